"""What n-best lists say about the model that made them. These figures read the references."""

import numpy as np

from mtframe.contracts.nbest import NBestLists
from mtframe.contracts.ragged import Array
from mtframe.kit.bleu import corpus_bleu, sentence_bleu


def diagnose(lists: NBestLists, statistics: Array) -> dict[str, float]:
    """Of lists that are sorted by model score. Nothing, if no list offers a choice.

    oracle_bleu: with each list's best translation by BLEU+1.
    rank_distance: the mean distance between a translation's place by model score and its place by BLEU+1.
    chance_rank_distance: the same for a model that orders at random.
    """
    if len(lists) == len(lists.sentences):
        return {}
    # Ties are broken at random: kept in the model's order, they would flatter it.
    shuffled = np.random.default_rng(0).permutation(len(lists))
    keys = 1000.0 * lists.sentence - sentence_bleu(statistics)
    by_bleu, firsts = shuffled[np.argsort(keys[shuffled])], lists.bounds[:-1]
    sizes = np.diff(lists.bounds)
    return {
        "oracle_bleu": max(
            corpus_bleu(statistics[rows].sum(axis=0), True) for rows in (by_bleu[firsts], firsts)
        ),
        "rank_distance": float(np.abs(by_bleu - np.arange(len(lists))).mean()),
        "chance_rank_distance": float((sizes**2 - 1).sum() / (3 * len(lists))),
    }

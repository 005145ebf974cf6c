"""What n-best lists say about the model that made them. These figures read the references."""

import numpy as np

from mtframe.kit.bleu import corpus_bleu, sentence_bleu
from mtframe.training.tuning_text import ScoredLists
from mtframe.values.nbest import NBestLists
from mtframe.values.ragged import Array


def round_figures(scored: ScoredLists) -> dict[str, float]:
    """Of lists that are sorted by model score. All but the first two are missing if no list offers a choice.

    score, bleu: of the first translations, by the run's metric and by BLEU on the model's words.
    oracle_score, oracle_bleu: with each list's best translation by that measure.
    rank_distance: the mean distance between a translation's place by model score and its place by the metric.
    chance_rank_distance: the same for a model that orders at random.
    """
    lists, objective = scored.lists, scored.objective
    firsts = lists.bounds[:-1]
    sign = objective.metric.sign

    def bleu_of(rows: Array) -> float:
        return corpus_bleu(scored.bleu_statistics[rows].sum(axis=0), effective_order=True)

    figures = {"score": float(sign * objective.score(firsts)), "bleu": bleu_of(firsts)}
    if len(lists) == len(lists.sentences):
        return figures
    by_metric = by_bleu = _ranking(lists, objective.sentence_scores())
    if objective.statistics is not scored.bleu_statistics:
        by_bleu = _ranking(lists, sentence_bleu(scored.bleu_statistics))
    sizes = np.diff(lists.bounds)
    return figures | {
        "oracle_score": float(sign * max(objective.score(by_metric[firsts]), objective.score(firsts))),
        "oracle_bleu": max(bleu_of(by_bleu[firsts]), figures["bleu"]),
        "rank_distance": float(np.abs(by_metric - np.arange(len(lists))).mean()),
        "chance_rank_distance": float((sizes**2 - 1).sum() / (3 * len(lists))),
    }


def _ranking(lists: NBestLists, scores: Array) -> Array:
    """Ties are broken at random: kept in the model's order, they would flatter it."""
    shuffled = np.random.default_rng(0).permutation(len(lists))
    # One key sorts faster than two. No score can outweigh a step to the next sentence.
    keys = (np.ptp(scores) + 1) * lists.sentence - scores
    return shuffled[np.argsort(keys[shuffled])]

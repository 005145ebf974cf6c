"""Times MERT on made-up lists whose BLEU rises with planted weights.

    python benchmarks/mert.py [--sentences 1000] [--nbest 200] [--features 15]

Exits with 1 if a climb takes a processor second or more for each 200,000 hypotheses, or ends far from the
planted weights' BLEU. Olteanu et al. (2006) report 30 s for a climb of that size.
"""

import argparse
import sys
import time

import numpy as np

from mtframe import NBestLists, Ragged, Text, TuningSet, Vocabulary, Workers
from mtframe.kit.bleu import statistics
from mtframe_plugins._tuning.linear import chosen_bleu
from mtframe_plugins.rerankers.mert import Mert

WORDS = 16


def as_text(tokens: np.ndarray, vocabulary: Vocabulary) -> Text:
    bounds = np.arange(len(tokens) + 1) * tokens.shape[1]
    return Text(Ragged(tokens.astype(np.int32).ravel(), bounds), vocabulary)


def planted_lists(sentences: int, nbest: int, features: int) -> tuple[TuningSet, dict[str, float]]:
    """The lower a hypothesis's planted score, the more of its words are wrong."""
    random = np.random.default_rng(1)
    vocabulary = Vocabulary(map(str, range(1000)))
    names = [f"score{number}" for number in range(features)]
    values = random.normal(size=(sentences * nbest, features)) @ random.normal(size=(features, features))
    planted = random.normal(size=features)
    quality = values @ planted
    wrong = random.random((len(values), WORDS)) < 1 / (1 + np.exp(quality / quality.std() / 2))[:, None]
    reference = random.integers(vocabulary["1"], len(vocabulary), (sentences, WORDS))
    target = as_text(np.where(wrong, vocabulary["0"], reference.repeat(nbest, axis=0)), vocabulary)
    references = [as_text(reference, vocabulary)]
    bounds = np.arange(sentences + 1) * nbest
    lists = NBestLists(references[0], bounds, target, names, values)
    counts = statistics(target, bounds, references)
    uniform = dict.fromkeys(names, 1.0)
    tuning = TuningSet(lists, references, counts, uniform, workers=Workers(1))
    return tuning, dict(zip(names, planted, strict=True))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in ("sentences", 1000), ("nbest", 200), ("features", 15):
        parser.add_argument(f"--{name}", type=int, default=default)
    sizes = parser.parse_args()
    # Compiles or loads the kernels, those of long lists too.
    Mert().learn(planted_lists(5, sizes.nbest, 3)[0])
    tuning, planted = planted_lists(sizes.sentences, sizes.nbest, sizes.features)
    started = time.process_time()
    learned = Mert(restarts=0).learn(tuning)
    seconds = time.process_time() - started
    start, end, goal = (
        chosen_bleu(tuning, tuning.lists.scores(w)) for w in (tuning.weights, learned, planted)
    )
    print(f"One climb over {len(tuning.lists):,} hypotheses: {seconds:.2f} processor seconds")
    print(f"BLEU: {start:.2f} at the start, {end:.2f} at the end, {goal:.2f} with the planted weights")
    return int(seconds >= max(1, len(tuning.lists) / 200_000) or end < goal - 1)


if __name__ == "__main__":
    sys.exit(main())

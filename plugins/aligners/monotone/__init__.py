"""An aligner for the letters of words."""

from pathlib import Path

import attrs

from mtframe import Aligner, Corpus, Ragged, TrainingContext, Workers, option


@attrs.define
class Monotone(Aligner):
    """Links letters to symbols in order. A letter writes several symbols, one, or none.

    So several letters can stand for several symbols: the first writes them, and the others are silent.
    """

    name = "monotone"

    longest: int = option(
        4, "The most symbols that a letter writes, unless its pair needs more.", minimum=1, maximum=20
    )
    iterations: int = option(10, "Rounds of EM.", minimum=1, maximum=1000)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .model import estimate

        estimate(context.corpus, self.longest, self.iterations, context.seed).save(folder)

    def load(self, folder: Path) -> None:
        from .model import Model

        self.model = Model.load(folder)

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from .model import align

        source = corpus.source.ids(self.source_vocabulary)
        target = corpus.target.ids(self.target_vocabulary)
        return align(self.model, source, target, self.longest, workers)

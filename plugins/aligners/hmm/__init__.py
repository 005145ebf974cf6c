"""The default aligner."""

from pathlib import Path

import attrs

from mtframe import Aligner, Corpus, Ragged, TrainingContext, Workers, hookimpl, option
from mtframe.kit.symmetrization import Symmetrization


@attrs.define
class Hmm(Aligner):
    """Hidden Markov models of both directions, trained to agree with each other."""

    name = "hmm"
    default = True

    model1_iterations: int = option(
        4, "Iterations of IBM Model 1, which gives the HMMs their start.", minimum=1
    )
    iterations: int = option(4, "Iterations of the HMMs.", minimum=1)
    symmetrize: Symmetrization = option(
        "grow-diag-final-and", "How the two directions are combined.", trains=False
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.link_grids import Bitext

        from .model import train

        source, target = context.corpus.source, context.corpus.target
        bitext, sizes = Bitext(source.tokens, target.tokens), (len(source.vocabulary), len(target.vocabulary))
        train(bitext, *sizes, self.model1_iterations, self.iterations, context.workers).save(folder)

    def load(self, folder: Path) -> None:
        from .model import Model

        self.model = Model.load(folder, len(self.source_vocabulary), len(self.target_vocabulary))

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from mtframe.kit.link_grids import Bitext, align_bitext

        bitext = Bitext(corpus.source.ids(self.source_vocabulary), corpus.target.ids(self.target_vocabulary))
        return align_bitext(self.model.lexicon, bitext, self.model.decode, self.symmetrize, workers)


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [Hmm]

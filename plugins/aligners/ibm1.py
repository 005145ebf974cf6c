"""IBM Model 1 as an aligner."""

from pathlib import Path

import attrs

from mtframe import Aligner, Corpus, Ragged, TrainingContext, Workers, hookimpl, option
from mtframe.kit.links.symmetrization import Symmetrization


@attrs.define
class Ibm1(Aligner):
    """IBM Model 1 in both directions. It ignores word order, so it is a baseline: `hmm` aligns far better."""

    name = "ibm1"

    iterations: int = option(5, "Iterations of EM.", minimum=1)
    symmetrize: Symmetrization = option(
        "grow-diag-final-and", "How the two directions are combined.", trains=False
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.links.grids import Bitext
        from mtframe.kit.links.model1 import train_model1

        source, target = context.corpus.source, context.corpus.target
        bitext = Bitext(source.tokens, target.tokens)
        sizes = (len(source.vocabulary), len(target.vocabulary))
        train_model1(bitext, *sizes, self.iterations, context.workers).save(folder)

    def load(self, folder: Path) -> None:
        from mtframe.kit.links.lexicon import Lexicon

        self.lexicon = Lexicon.load(folder, len(self.source_vocabulary), len(self.target_vocabulary))

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from mtframe.kit.links.grids import Bitext, align_bitext
        from mtframe.kit.links.model1 import infer_model1

        bitext = Bitext(corpus.source.ids(self.source_vocabulary), corpus.target.ids(self.target_vocabulary))
        return align_bitext(self.lexicon, bitext, infer_model1, self.symmetrize, workers)


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [Ibm1]

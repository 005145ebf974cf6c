"""The default aligner."""

from pathlib import Path

import attrs

from mtframe import Aligner, Corpus, Ragged, TrainingContext, Workers, hookimpl, option
from mtframe.kit.links.symmetrization import Symmetrization
from mtframe.kit.storage import load_vocabulary

from .stems import collect_stems, stem_ids


@attrs.define
class Hmm(Aligner):
    """Hidden Markov models of both directions, trained to agree with each other."""

    name = "hmm"
    default = True

    prefix: int = option(
        5,
        "Words that share this many first letters, in any case, count as one. 0: only equal words.",
        minimum=0,
    )
    null_probability: float = option(
        0.3, "That a word translates nothing. Higher gives fewer, surer links.", minimum=0.001, maximum=0.9
    )
    model1_iterations: int = option(
        3, "Iterations of IBM Model 1, which gives the HMMs their start.", minimum=1
    )
    iterations: int = option(4, "Iterations of the HMMs.", minimum=1)
    symmetrize: Symmetrization = option(
        "grow-diag-final-and", "How the two directions are combined.", trains=False
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.links.grids import Bitext

        from .model import train

        corpus = context.corpus
        source = collect_stems(corpus.source, self.prefix)
        target = collect_stems(corpus.target, self.prefix)
        source.save(folder / "source.stems")
        target.save(folder / "target.stems")
        bitext = Bitext(
            stem_ids(corpus.source, self.prefix, source, context.workers),
            stem_ids(corpus.target, self.prefix, target, context.workers),
        )
        model = train(
            bitext,
            len(source),
            len(target),
            self.null_probability,
            self.model1_iterations,
            self.iterations,
            context.workers,
        )
        model.save(folder)

    def load(self, folder: Path) -> None:
        from .model import Model

        self.source_stems = load_vocabulary(folder / "source.stems")
        self.target_stems = load_vocabulary(folder / "target.stems")
        self.model = Model.load(folder, len(self.source_stems), len(self.target_stems), self.null_probability)

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from mtframe.kit.links.grids import Bitext, align_bitext

        bitext = Bitext(
            stem_ids(corpus.source, self.prefix, self.source_stems, workers),
            stem_ids(corpus.target, self.prefix, self.target_stems, workers),
        )
        return align_bitext(self.model.lexicon, bitext, self.model.infer, self.symmetrize, workers)


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [Hmm]

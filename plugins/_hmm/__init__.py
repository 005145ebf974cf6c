"""Hidden Markov alignment models, for the aligners that build on them."""

from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from mtframe import Aligner, Corpus, Ragged, TrainingContext, Workers, option
from mtframe.kit.links.symmetrization import Symmetrization
from mtframe.kit.storage import load_vocabulary

from .stems import collect_stems, stem_ids

if TYPE_CHECKING:
    from mtframe.kit.links.grids import Bitext


@attrs.define
class HmmAligner(Aligner):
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
    identical: float = option(
        0.0,
        "A word, number, placeholder or punctuation mark that both sides have starts with this many "
        "imagined links to itself. Try 2 for short strings.",
        minimum=0,
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .model import train
        from .twins import Twins

        corpus = context.corpus
        self.source_stems = collect_stems(corpus.source, self.prefix)
        self.target_stems = collect_stems(corpus.target, self.prefix)
        self.source_stems.save(folder / "source.stems")
        self.target_stems.save(folder / "target.stems")
        bitext = self.stemmed(corpus, context.workers)
        twins = None
        if self.identical:
            twins = Twins.find(bitext, self.source_stems, self.target_stems, self.identical)
        model = train(
            bitext,
            len(self.source_stems),
            len(self.target_stems),
            self.null_probability,
            self.model1_iterations,
            self.iterations,
            context.workers,
            twins,
        )
        model.save(folder)

    def load(self, folder: Path) -> None:
        from .model import Model
        from .twins import Twins

        self.source_stems = load_vocabulary(folder / "source.stems")
        self.target_stems = load_vocabulary(folder / "target.stems")
        sizes = (len(self.source_stems), len(self.target_stems))
        twins = Twins.load(folder, *sizes) if self.identical else None
        self.hmms = Model.load(folder, *sizes, self.null_probability, twins)

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from mtframe.kit.links.grids import align_bitext

        bitext = self.stemmed(corpus, workers)
        return align_bitext(self.hmms.lexicon, bitext, self.hmms.infer, self.symmetrize, workers)

    def stemmed(self, corpus: Corpus, workers: Workers) -> "Bitext":
        from mtframe.kit.links.grids import Bitext

        return Bitext(
            stem_ids(corpus.source, self.prefix, self.source_stems, workers),
            stem_ids(corpus.target, self.prefix, self.target_stems, workers),
        )

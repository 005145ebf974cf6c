"""Decoding by regression: predict the translation's n-grams, then find the sentence that best holds them."""

from pathlib import Path

import attrs

from mtframe import Decoder, Derivations, Model, SearchGraph, Text, TrainingContext, hookimpl, option
from mtframe_plugins._regression.options import RegressionOptions


@attrs.define
class GraphDecoder(RegressionOptions, Decoder):
    """Searches the De Bruijn graph of the n-grams that a regression predicts. It needs no phrase table.

    For each sentence, a mapping from source to target n-grams is learned from a few training pairs that are
    selected for it (Biçici, "Sparse Regression for Machine Translation"). The model holds the training text.
    """

    name = "graph"
    uses_tables = False
    boundaries = True
    score_names = ("words", "log_words", "edges", "jumps", "brevity")
    initial_weights = (3.5, 1.0, 2.5, -1.0, 0.7)

    beam_size: int = option(50, "Paths of each length that are kept.", minimum=1, maximum=10**5, trains=False)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._regression.regressor import Regressor

        Regressor.train(self, context, folder)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._regression.pieces import remembering
        from mtframe_plugins._regression.regressor import Regressor

        from .debruijn import Predictor

        regressor = Regressor.load(self, folder, self.source_vocabulary, self.target_vocabulary)
        self._graph_of = remembering(Predictor(regressor, self.target_vocabulary).graph)

    def decode(self, model: Model, sentences: Text, nbest: int) -> Derivations:
        from .batch import Batch

        batch = Batch.of(sentences, self._graph_of, self.source_vocabulary, self.target_vocabulary)
        return batch.search(model, [model.weight(name) for name in self.score_names], self.beam_size, nbest)

    def graph(self, model: Model, sentence: Text) -> SearchGraph:
        from .batch import Batch
        from .drawing import drawn

        batch = Batch.of(sentence, self._graph_of, self.source_vocabulary, self.target_vocabulary)
        found = self.decode(model, sentence, 1)
        return drawn(batch, found.space.options, found.paths.row(0))


@hookimpl
def mtframe_decoders() -> list[type]:
    return [GraphDecoder]

"""A table for the letters of words, after Sejnowski and Rosenberg's NETtalk (1987)."""

import math
from pathlib import Path

import attrs
import numpy as np

from mtframe import Entries, PhraseTable, Spans, Text, TrainingContext, option

# Labels that are less likely than this are left out, but for the best few.
FLOOR = math.log(2e-4)
ALWAYS_KEPT = 2


@attrs.define
class LetterContext(PhraseTable):
    """What each letter may write, given the letters on both sides of it and the edges of the word.

    A small network, which needs no extra, chooses among all that the letter wrote in the corpus. The score is its
    log-probability above a floor, so that an option from elsewhere, which scores 0, counts as unlikely.
    """

    name = "letter_context"
    context_free = False
    score_names = ("context",)
    max_length = 1
    table_limit = 0

    window: int = option(5, "Letters on each side.", minimum=0, maximum=20)
    hidden: int = option(256, "The size of the hidden layer.", minimum=1, maximum=4096)
    effort: float = option(1.0, "Scales the time spent on training.", minimum=0.01, maximum=100)
    choices: int = option(8, "The most options for a letter.", minimum=1, maximum=1000, trains=False)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._letters.labels import LabelledWords

        from .training import train_network

        words = LabelledWords.of(context.corpus, context.alignments)
        # A larger corpus needs more updates, but fewer passes.
        steps = math.ceil(self.effort * 10 * math.sqrt(len(words.labels)))
        letters = len(context.corpus.source.vocabulary)
        network = train_network(
            words, letters, self.window, self.hidden, steps, context.seed, context.workers
        )
        network.save(folder)
        words.inventory.save(folder)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._letters.labels import Inventory

        from .network import Network

        self.inventory = Inventory.load(folder, self.target_vocabulary)
        self.network = Network.load(folder, len(self.source_vocabulary), len(self.inventory))

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        from .network import predict, windows_of

        words = sentences.ids(self.source_vocabulary)
        windows = windows_of(words, len(self.network.inputs) // 2)[words.bounds[spans.sentence] + spans.start]
        span, labels, log_probabilities = predict(self.network, windows, self.choices)
        rank = np.arange(len(span)) - np.searchsorted(span, span)
        kept = (log_probabilities > FLOOR) | (rank < ALWAYS_KEPT)
        scores = (log_probabilities[kept, None] - FLOOR).clip(0)
        return self.inventory.entries(span[kept], labels[kept], scores, self.target_vocabulary)

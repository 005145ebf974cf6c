"""A language model over word classes, as in Wuebker, Peitz, Rietig and Ney (2013)."""

from pathlib import Path

import attrs
import numpy as np

from mtframe import FIRST_WORD, Feature, Ragged, TrainingContext, hookimpl, option
from mtframe.kit.storage import save_array


@attrs.define
class ClassLanguageModel(Feature):
    """An n-gram model of the classes of the translation's words, which sees further back than one of words.

    The classes are induced from the target side of the corpus. The scores are the log-probability of the
    class sequence, and that of the words given their classes.
    """

    name = "class_lm"
    group = "language_models"

    classes: int = option(100, "The number of word classes.", minimum=1, maximum=2000)
    order: int = option(7, "The longest n-gram.", minimum=1, maximum=100)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.ngram.automaton import build_automaton, save_automaton
        from mtframe.kit.ngram.kneser_ney import estimate_symbols
        from mtframe_plugins._word_classes import induce_classes

        text = context.corpus.target.tokens
        size = len(context.corpus.target.vocabulary)
        classes = induce_classes(text, size, self.classes)
        model = estimate_symbols(
            Ragged(classes[text.values], text.bounds), FIRST_WORD + self.classes, self.order
        )
        save_automaton(folder, build_automaton(model))
        # An unknown word counts as seen once.
        counts = np.bincount(text.values, minlength=size).clip(1)
        sizes = np.bincount(classes[text.values])
        save_array(folder, "classes", classes)
        save_array(folder, "membership", np.log(counts / sizes[classes]).astype(np.float32))

    def load(self, folder: Path) -> None:
        from .scorer import ClassScorer

        self._scorer = ClassScorer(folder, len(self.target_vocabulary), self.classes)

    def scorer(self) -> Feature:
        return self._scorer


@hookimpl
def mtframe_features() -> list[type]:
    return [ClassLanguageModel]

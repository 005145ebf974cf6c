"""A neural model of words."""

import importlib
import logging
import math
from pathlib import Path

import attrs
import numpy as np

from mtframe import Feature, PhraseTable, TrainingContext, option

log = logging.getLogger(__name__)

_UNTRAINED = "untrained"


@attrs.define
class Transducer(Feature):
    """An ensemble of small LSTM networks that read a whole word, and say what each letter writes.

    It scores the letters' options, and proposes its own. Training needs the `neural` extra; translating does not.
    Without the extra it warns, and scores nothing. For a monotone search.
    """

    name = "transducer"
    optional_modules = ("torch",)

    members: int = option(4, "Networks in the ensemble.", minimum=1, maximum=100)
    units: int = option(128, "The size of the LSTM in each direction.", minimum=1, maximum=2048)
    effort: float = option(1.0, "Scales the time spent on training.", minimum=0.01, maximum=100)

    def train(self, context: TrainingContext, folder: Path) -> None:
        if not _has_torch():
            if context.final:
                log.warning(
                    "Going on without the transducer, which needs PyTorch: pip install 'mtframe[neural]'."
                )
            (folder / _UNTRAINED).touch()
            return
        from mtframe_plugins._letters.labels import LabelledWords

        from .training import Shape, train_ensemble

        words = LabelledWords.of(context.corpus, context.alignments)
        shape = Shape(
            letters=len(context.corpus.source.vocabulary),
            units=self.units,
            dropout=float(np.interp(math.log10(words.letters.rows), [3, 4.5], [0.4, 0.15])),
            steps=math.ceil(self.effort * 30 * math.sqrt(words.letters.rows)),
        )
        # The scores are means, so one member is enough to find their weights.
        members = self.members if context.final else 1
        train_ensemble(words, shape, members, context.seed, context.workers).save(folder)
        words.inventory.save(folder)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._letters.labels import Inventory

        from .network import Ensemble
        from .scorer import LabelScorer

        self._scorer = None
        if not (folder / _UNTRAINED).exists():
            inventory = Inventory.load(folder, self.target_vocabulary)
            ensemble = Ensemble.load(folder, len(self.source_vocabulary), len(inventory))
            self._scorer = LabelScorer(ensemble, inventory, self.source_vocabulary, self.target_vocabulary)

    def scorer(self) -> Feature:
        from .untrained import Untrained

        return self._scorer or Untrained()

    def proposals(self) -> PhraseTable | None:
        from .scorer import Proposals

        return Proposals(self._scorer) if self._scorer else None


def _has_torch() -> bool:
    try:
        importlib.import_module("torch")
    except ImportError:
        return False
    return True

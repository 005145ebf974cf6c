"""How good a translation is likely to be."""

import json
from collections.abc import Sequence
from pathlib import Path

import attrs

from mtframe import LineStep, Segment, Translate, Translation, hookimpl
from mtframe.kit.storage import unreadable

_MODEL = "confidence.json"
# How far the runners-up agree with the best is one of the clues.
RUNNERS_UP = 8


@attrs.define
class Confidence(LineStep):
    """Gives each translation a confidence from 0 to 1: the chrF that it can expect, over 100.

    It is fitted to the tuning set, which the system was not trained on. An exact match from the memory has 1.
    `mtframe translate --min-confidence` leaves out the weak ones.
    """

    name = "confidence"
    position = 10

    def calibrate(
        self, sources: Sequence[Segment], references: Sequence[Sequence[str]], inner: Translate, folder: Path
    ) -> None:
        from sacrebleu.metrics import CHRF

        from .clues import clues
        from .regression import Regression

        chrf = CHRF(lowercase=self.run_metric.lowercase)
        examples = []
        scores = []
        for source, answers, found in zip(sources, references, inner(sources, RUNNERS_UP), strict=True):
            if not _is_from_an_entry(found[0]):
                examples.append(clues(source.text, found[0], found, self.source_vocabulary))
                scores.append(chrf.sentence_score(found[0].text, list(filter(None, answers))).score / 100)
        model = Regression.fitted(examples, scores)
        (folder / _MODEL).write_text(json.dumps(attrs.asdict(model), indent=1), "utf-8")

    def load(self, folder: Path) -> None:
        from .regression import Regression

        try:
            self._model = Regression(**json.loads((folder / _MODEL).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise unreadable(folder / _MODEL, error) from None

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        lists = inner(segments, max(count, RUNNERS_UP))
        return [
            [self._judged(segment, each, found[:RUNNERS_UP]) for each in found[:count]]
            for segment, found in zip(segments, lists, strict=True)
        ]

    def _judged(
        self, segment: Segment, translation: Translation, rivals: Sequence[Translation]
    ) -> Translation:
        from .clues import clues

        if translation.notes.get("origin") == "exact":
            return translation.changed(confidence=1.0)
        if _is_from_an_entry(translation):
            return translation.changed(confidence=self._model.highest)
        found = clues(segment.text, translation, rivals, self.source_vocabulary)
        return translation.changed(confidence=round(self._model.predict(found), 3))


def _is_from_an_entry(translation: Translation) -> bool:
    """Or had no words to translate. Either way no search made it, so it has no clues."""
    return not translation.source_words


@hookimpl
def mtframe_text() -> list[type[LineStep]]:
    return [Confidence]

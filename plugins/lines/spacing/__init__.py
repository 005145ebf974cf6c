"""Spaces as the user's translators write them."""

import json
from collections.abc import Sequence
from pathlib import Path

import attrs

from mtframe import LineStep, Segment, TrainingContext, Translate, Translation, hookimpl
from mtframe.kit.storage import unreadable

_MODEL = "spacing.json"


@attrs.define
class Spacing(LineStep):
    """Learns from the training data where spaces stand around punctuation, and which kind of space.

    It mends `EU: n` to `EU:n`, puts a no-break space before a French colon, and parts Thai clauses. Where the
    data leaves doubt, the tokeniser's spacing stays.
    """

    name = "spacing"
    position = 40

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._strings.examples import examples

        from .model import count_gaps

        counts = count_gaps(examples(context.entries))
        (folder / _MODEL).write_text(json.dumps(counts, sort_keys=True, separators=(",", ":")), "utf-8")

    def load(self, folder: Path) -> None:
        try:
            self._counts = dict(json.loads((folder / _MODEL).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise unreadable(folder / _MODEL, error) from None

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        from .model import respaced

        lists = []
        for segment, translations in zip(segments, inner(segments, count), strict=True):
            distinct: dict[str, Translation] = {}
            for each in translations:
                text = respaced(each.text, segment.text, self._counts, each.terms)
                distinct.setdefault(text, each.changed(text))
            lists.append(list(distinct.values()))
        return lists


@hookimpl
def mtframe_text() -> list[type[LineStep]]:
    return [Spacing]

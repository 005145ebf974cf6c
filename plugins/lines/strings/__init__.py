"""Keeping all of a string that is not words: its codes, numbers, punctuation, case and layout.

frames.py     cuts a string into the pieces to translate, and puts it together again
pieces.py     what the system is shown of a piece, and how that is undone
faults.py     what a translation must not do
attempts.py   translating a piece again, more strictly, until it has no fault
habits.py     what is learnt from the user's data
"""

from collections.abc import Sequence
from pathlib import Path

import attrs

from mtframe import LineStep, Segment, TrainingContext, Translate, Translation, hookimpl


@attrs.define
class Strings(LineStep):
    """Keeps placeholders and their order, paired tags, code, paths, numbers, quotes, accelerators and layout.

    Each branch of an ICU plural is translated in its frame, and a string in capitals comes out in capitals.
    Quotation marks, final punctuation and the separators in numbers follow the training data.
    """

    name = "strings"
    position = 30

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._strings.examples import examples

        from .habits import Habits

        Habits.learnt(examples(context.entries), context.languages).save(folder)

    def load(self, folder: Path) -> None:
        from .habits import Habits

        self._habits = Habits.load(folder)

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        blank = iter(inner([each for each in segments if not each.text.strip()], count))
        framed = iter(self._framed([each for each in segments if each.text.strip()], count, inner))
        return [next(framed if each.text.strip() else blank) for each in segments]

    def _framed(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        from .attempts import translated
        from .frames import Frame
        from .pieces import Piece

        frames = [Frame.of(segment.text, self._habits.drops_stops) for segment in segments]
        pieces = [
            Piece(run, segment, self._habits, self.source_vocabulary)
            for segment, frame in zip(segments, frames, strict=True)
            for run in frame.runs()
        ]
        found = dict(zip((piece.run for piece in pieces), translated(pieces, count, inner), strict=True))
        return [frame.translations(found, count) for frame in frames]


@hookimpl
def mtframe_text() -> list[type[LineStep]]:
    return [Strings]

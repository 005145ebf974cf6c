"""A step around the translation of whole lines. Write `translate`.

It can answer a line itself, cut it up, mend what comes back, or add notes such as a confidence. A plugin of
another kind, such as a table, may subclass this too, and is then also asked.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import ClassVar

from mtframe.contracts.metric import Metric
from mtframe.contracts.plugin import Plugin
from mtframe.values.segments import Segment
from mtframe.values.translation import Translation

# For each segment, from one up to so many translations, best first.
Translate = Callable[[Sequence[Segment], int], list[list[Translation]]]


class LineStep(Plugin, ABC):
    """Switched on by `[lines.NAME]`. Tuning goes around these steps; tests and users go through them."""

    # The step with the lowest sees a line first, and its translations last.
    position: ClassVar[int] = 50

    # Set before use: the run's metric; and by name, the other systems that `[tune] combine` put into the model.
    run_metric: Metric
    members: Mapping[str, Translate]

    @abstractmethod
    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        """As `Translate`. `inner` is the rest of the system. A segment's result must not depend on the others."""

    def calibrate(
        self, sources: Sequence[Segment], references: Sequence[Sequence[str]], inner: Translate, folder: Path
    ) -> None:
        """In place of `train`, once the system is tuned: write what `load` needs, given the tuning set.

        `inner` has not been trained on that set. It may be empty, when the corpus is too small to spare one.
        """

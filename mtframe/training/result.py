"""What a run returns, and stores as `results.json`."""

import json
from pathlib import Path
from typing import Any

import attrs

from mtframe.store.steps import release
from mtframe.values.display import html_table

RESULTS = "results.json"
RESULTS_FORMAT = 1


@attrs.frozen
class RunResult:
    """What `results.json` holds. The model is in `out / "model"`."""

    out: Path
    test: dict[str, dict[str, Any]]
    steps: dict[str, dict[str, Any]] = attrs.field(repr=False)
    tuning: list[dict[str, Any]] = attrs.field(repr=False)
    weights: dict[str, float] = attrs.field(repr=False)
    corpus: dict[str, int]
    task: str = ""
    metric: str = ""  # the one that the run aimed at; each test set has a score of that name
    trial: list[dict[str, Any]] = attrs.field(factory=list, repr=False)
    # What the run warned of. They are not stored.
    warnings: list[str] = attrs.field(factory=list, eq=False)

    def as_json(self) -> str:
        stored = {"format": RESULTS_FORMAT, "mtframe": release()} | attrs.asdict(self)
        del stored["out"], stored["warnings"]
        return json.dumps(stored, indent=1, ensure_ascii=False) + "\n"

    def _repr_html_(self) -> str:
        """For Jupyter."""
        first = next(iter(self.test.values()), {})
        scores = [name for name, value in first.items() if isinstance(value, float)]
        rows = [
            [name, each["sentences"], *(f"{each[key]:.2f}" for key in scores)]
            for name, each in self.test.items()
        ]
        caption = f"{self.out}: the task '{self.task}', tuned for {self.metric}"
        warnings = html_table(["warnings"], ([each] for each in self.warnings)) if self.warnings else ""
        return html_table(["test set", "sentences", *scores], rows, caption) + warnings

"""An ablation's results as rows of text, for the terminal and for the page."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Figures = Mapping[str, Any]

LEVEL = 0.05


class Table(NamedTuple):
    title: str  # empty if there is only one
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    variants: Mapping[str, Figures]


def tables(results: Figures) -> list[Table]:
    """One for all test sets together, and then one for each if there are several."""
    by_set = results.get("test", {})
    return [
        _table("All test sets together" if by_set else "", results, results),
        *(_table(f"Test set {name}", figures, results) for name, figures in by_set.items()),
    ]


def verdict(variant: Figures, results: Figures) -> str:
    if variant["p"] >= LEVEL:
        return ""
    return "better" if (variant["delta"] > 0) == aim(results)["higher_is_better"] else "worse"


def aim(results: Figures) -> Figures:
    """The `title` of the metric that `delta` and `p` are of, and whether `higher_is_better`."""
    return dict(results["metrics"][results["metric"]])


def footnote(results: Figures) -> str:
    if results["seeds"] == 1:
        basis = "With one seed, intervals and p leave out tuning noise, and overstate what is known."
    else:
        basis = (
            f"Means of {results['seeds']} seeds. Intervals and p allow for test sentences and tuning noise."
        )
    metric = aim(results)
    direction = "" if metric["higher_is_better"] else f" Lower {metric['title']} is better."
    return f"{basis} p is corrected for the number of variants.{direction}"


def as_text(results: Figures) -> str:
    blocks = [
        "\n".join(filter(None, [each.title, aligned([each.header, *each.rows])])) for each in tables(results)
    ]
    failures = [f"{name} failed: {error}" for name, error in results["failed"].items()]
    signatures = [f"{name}: {signature}" for name, signature in results["signatures"].items()]
    return "\n\n".join([*blocks, "\n".join([footnote(results), *signatures, *failures])])


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """In columns, of which the first `left` are flush left and the others flush right."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < left else space + cell

    return "\n".join("  ".join(padded(*each) for each in enumerate(row)).rstrip() for row in rows)


def _table(title: str, figures: Figures, results: Figures) -> Table:
    first, *others = (each["title"] for each in results["metrics"].values())
    header = ["system", first, "sd", "delta", "95% interval", "p", "", *others]
    header += [f"tune {first}", "sent/s", "MB"] if "model_bytes" in figures["base"] else []
    systems = [("base", figures["base"]), *figures["variants"].items()]
    rows = [_row(name, each, results) for name, each in systems]
    return Table(title, header, rows, figures["variants"])


def _row(name: str, figures: Figures, results: Figures) -> list[str]:
    tested = [""] * 4
    if "delta" in figures:
        low, high = figures["interval"]
        p = figures["p"]
        shown = "<0.001" if p < 0.001 else f"{p:.3f}"
        tested = [f"{figures['delta']:+.2f}", f"[{low:+.2f}, {high:+.2f}]", shown, verdict(figures, results)]
    first, *others = (_score(figures[metric]) for metric in results["metrics"])
    row = [name, first, _score(figures[f"{results['metric']}_sd"]), *tested, *others]
    if "model_bytes" in figures:
        speed = figures["sentences_per_second"]
        size = figures["model_bytes"] / 1e6
        row += [_score(figures["tuning_score"]), f"{speed:.{int(speed < 10)}f}", f"{size:.1f}"]
    return row


def _score(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"

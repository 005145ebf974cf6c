"""Plots as inline SVG. Places across are percentages, so a plot fits any screen and its text keeps its size."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from markupsafe import Markup

from mtframe.report.pages import environment

Point = tuple[float, float]


class Axis(NamedTuple):
    low: float
    high: float
    ticks: Sequence[float]
    logarithmic: bool = False

    @staticmethod
    def covering(values: Sequence[float], whole: bool = False) -> "Axis":
        """From one round number to another, with at most seven ticks."""
        low, high = min(values, default=0.0), max(values, default=0.0)
        if high - low < 1e-9:
            low, high = low - 1, high + 1
        least = max((high - low) / 5, whole)
        power = 10 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        ticks = [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
        return Axis(ticks[0], ticks[-1], ticks)

    @staticmethod
    def of_powers(values: Sequence[float]) -> "Axis":
        """Logarithmic, for values above 0."""
        powers = Axis.covering([math.log10(value) for value in values], whole=True)
        return Axis(powers.low, powers.high, [10.0**power for power in powers.ticks], True)

    def share(self, value: float) -> float:
        """From 0 at the low end to 100 at the high end."""
        place = math.log10(value) if self.logarithmic else value
        return round(100 * (place - self.low) / (self.high - self.low), 2)


class Interval(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    verdict: str = ""  # "better", "worse", or nothing if it is not significant


def line_plot(
    series: Mapping[str, Sequence[Point]], x_label: str, y_label: str, log_x: bool = False
) -> Markup:
    """A line for each name. Points that the axes have no place for are left out."""
    shown = {
        name: [(x, y) for x, y in points if math.isfinite(x + y) and (x > 0 or not log_x)]
        for name, points in series.items()
    }
    xs, ys = ([point[index] for points in shown.values() for point in points] for index in (0, 1))
    across = Axis.of_powers(xs) if log_x else Axis.covering(xs, whole=all(x == int(x) for x in xs))
    return _drawn("lines", shown, across, Axis.covering(ys), x_label, y_label)


def interval_plot(intervals: Sequence[Interval], label: str) -> Markup:
    """Differences with their intervals, beside a line at 0."""
    ends = [end for each in intervals for end in (each.low, each.value, each.high)]
    return _drawn("intervals", intervals, Axis.covering([0.0, *ends]), label)


def bar_plot(values: Mapping[str, float], number_format: str = "{:.2f}") -> Markup:
    """A bar for each name, to the left for a value below 0. Names like a.x and a.y go under one heading."""
    rows = []
    for group, members in groupby(values, lambda name: name.partition(".")[0]):
        names = list(members)
        shared = len(names) > 1 and group not in names
        for name in names:
            label = name.partition(".")[2] if shared else name
            rows.append((group if shared and name == names[0] else "", label, shared, values[name]))
    low, high = min([0.0, *values.values()]), max([0.0, *values.values()])
    return _drawn("bars", rows, Axis(low, high if high > low else 1.0, ()), number_format)


def _drawn(macro: str, *arguments: Any) -> Markup:
    return Markup(getattr(environment().get_template("plots.html").module, macro)(*arguments))

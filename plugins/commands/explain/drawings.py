"""Boxes joined by curves, as inline SVG: a translation's phrases, and a decoder's graph. Units are pixels."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from markupsafe import Markup
from rich.cells import cell_len

from mtframe import SearchGraph
from mtframe.engine import render

OTHER_EDGES_SHOWN = 30
_LETTER = 8.5
_HEIGHT = 28
_MARGIN = 4
_ROW = 70


class Box(NamedTuple):
    text: str
    x: float  # of the centre
    y: float
    style: str

    @property
    def width(self) -> float:
        return _width(self.text)


class Curve(NamedTuple):
    points: Sequence[tuple[float, float]]  # the four of a Bézier curve
    style: str
    label: str = ""
    has_head: bool = False  # which points to the right

    @property
    def middle(self) -> tuple[float, float]:
        xs, ys = zip(*self.points, strict=True)
        return (xs[0] + 3 * xs[1] + 3 * xs[2] + xs[3]) / 8, (ys[0] + 3 * ys[1] + 3 * ys[2] + ys[3]) / 8


def phrase_drawing(source: Sequence[str], phrases: Sequence[Mapping[str, Any]]) -> Markup:
    """The source above and the translation below, each in its own order."""
    spans = {(phrase["source_span"][0], phrase["source_span"][1]) for phrase in phrases}
    covered = {word for span in spans for word in range(*span)}
    spans |= {(word, word + 1) for word in range(len(source)) if word not in covered}
    sources = {span: " ".join(source[slice(*span)]) for span in sorted(spans)}
    above = dict(zip(sources, _places(list(sources.values())), strict=True))
    below = _places([phrase["target"] for phrase in phrases])
    targets = []
    curves = []
    top = _MARGIN + _HEIGHT / 2
    bottom = 100
    boxes = {span: Box(text, above[span], top, "muted") for span, text in sources.items()}
    for index, (phrase, x) in enumerate(zip(phrases, below, strict=True)):
        span = tuple(phrase["source_span"])
        style = f"series{index % 6}"
        boxes[span] = boxes[span]._replace(style=style)
        targets.append(Box(phrase["target"], x, bottom, style))
        start = top + _HEIGHT / 2
        end = bottom - _HEIGHT / 2
        halfway = (top + bottom) / 2
        curves.append(Curve([(above[span], start), (above[span], halfway), (x, halfway), (x, end)], style))
    return _drawn([*boxes.values(), *targets], curves, "Which source phrase became which target phrase")


def edges_shown(graph: SearchGraph) -> list[int]:
    """The path's, and then the heaviest others."""
    path = dict.fromkeys(graph.path)
    others = sorted(set(range(len(graph.edges))) - set(path), key=lambda edge: (-graph.edges[edge][3], edge))
    return [*path, *others[:OTHER_EDGES_SHOWN]]


def graph_drawing(graph: SearchGraph) -> Markup:
    """The path runs along the top row. Other nodes hang below, near a neighbour."""
    shown = edges_shown(graph)
    on_path = dict.fromkeys(node for edge in graph.path for node in graph.edges[edge][:2])
    columns = _columns(list(on_path), [graph.edges[edge][:2] for edge in shown])
    labels = {edge: _label(graph, edge) for edge in shown}
    gap = 24 + 7 * max(map(cell_len, labels.values()))
    widths = [0.0] * (max(columns.values()) + 1)
    for node, column in columns.items():
        widths[column] = max(widths[column], _width(graph.nodes[node]))
    lefts = list(accumulate((width + gap for width in widths), initial=gap / 2))
    boxes = {}
    filled = Counter[int]()
    for node, column in columns.items():
        row = 0 if node in on_path else filled[column] + 1
        filled[column] = row
        style = "series0 chosen" if node in on_path else "muted"
        boxes[node] = Box(graph.nodes[node], lefts[column] + widths[column] / 2, _ROW * (row + 0.9), style)
    curves = []
    for edge in reversed(shown):
        tail, head = graph.edges[edge][:2]
        is_next = columns[head] == columns[tail] + 1
        style = "series0 chosen" if edge in graph.path else "muted"
        curves.append(Curve(_arrow(boxes[tail], boxes[head], is_next), style, labels[edge], True))
    return _drawn(list(boxes.values()), curves, "The decoder's graph, with the path that it chose", gap / 2)


def _label(graph: SearchGraph, edge: int) -> str:
    """One that only repeats its nodes' is left out, for room."""
    tail, head, label, weight = graph.edges[edge]
    repeats = set(label.split()) <= {*graph.nodes[tail].split(), *graph.nodes[head].split()}
    return f"{weight:.2f}" if repeats else f"{label} {weight:.2f}"


def _columns(path: Sequence[int], edges: Sequence[tuple[int, int]]) -> dict[int, int]:
    columns = {node: column for column, node in enumerate(path)}
    while waiting := [edge for edge in edges if not (edge[0] in columns and edge[1] in columns)]:
        tail, head = next((edge for edge in waiting if edge[0] in columns or edge[1] in columns), waiting[0])
        if head in columns:
            columns[tail] = max(0, columns[head] - 1)
        else:
            columns.setdefault(head, columns.setdefault(tail, 0) + 1)
    return columns


def _arrow(tail: Box, head: Box, is_next: bool) -> list[tuple[float, float]]:
    """An arrow that passes other boxes of its row arches over them, or under them if it leads back."""
    start, end = tail.x + tail.width / 2, head.x - head.width / 2
    rise = 0 if is_next or tail.y != head.y else 0.8 * _ROW * (1 if end > start else -1)
    reach = (end - start) / 2 if is_next else 45
    return [(start, tail.y), (start + reach, tail.y - rise), (end - reach, head.y - rise), (end, head.y)]


def _places(texts: Sequence[str]) -> list[float]:
    """The centres of boxes in a row, which runs from the right if most of its letters do."""
    edges = list(accumulate((_width(text) + 6 for text in texts), initial=0.0))
    centres = [edge + _width(text) / 2 for edge, text in zip(edges, texts, strict=False)]
    directions = Counter(map(unicodedata.bidirectional, "".join(texts)))
    from_right = directions["R"] + directions["AL"] > directions["L"]
    return [_MARGIN + (edges[-1] - 6 - centre if from_right else centre) for centre in centres]


def _width(text: str) -> float:
    return _LETTER * cell_len(text) + 16


def _drawn(boxes: Sequence[Box], curves: Sequence[Curve], label: str, margin: float = _MARGIN) -> Markup:
    width = max(box.x + box.width / 2 for box in boxes) + margin
    height = max([*(box.y + _HEIGHT / 2 for box in boxes), *(each.middle[1] for each in curves)]) + _MARGIN
    size = {"width": round(width), "height": round(height), "box_height": _HEIGHT}
    return Markup(render("drawing.html", __package__, boxes=boxes, curves=curves, label=label, **size))

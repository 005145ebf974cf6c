"""Tables and pictures for Jupyter. Whatever they are given is escaped."""

import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

_LETTER_WIDTH = 8
_GAP = 14


def html_table(header: Sequence[object], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} dir="auto">{escape(str(cell))}</{tag}>' for cell in cells) + "</tr>"

    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    body = "".join(row(cells, "td") for cells in rows)
    return f"<table>{title}<thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>"


def link_picture(source: Sequence[str], target: Sequence[str], links: Iterable[tuple[int, int]]) -> str:
    """SVG: the source above the target, with a line for each link."""
    source_centres, source_width = _centres(source)
    target_centres, target_width = _centres(target)
    lines = [
        f'<line x1="{source_centres[one]}" y1="22" x2="{target_centres[other]}" y2="62" stroke="currentColor"/>'
        for one, other in links
    ]
    words = [
        f'<text x="{x}" y="{y}">{escape(word)}</text>'
        for side, centres, y in ((source, source_centres, 16), (target, target_centres, 78))
        for word, x in zip(side, centres, strict=True)
    ]
    size = f'width="{max(source_width, target_width)}" height="86"'
    style = 'font-family="monospace" font-size="13" text-anchor="middle" fill="currentColor"'
    return f'<svg role="img" aria-label="Word links" {size} {style}>{"".join([*lines, *words])}</svg>'


def _centres(words: Sequence[str]) -> tuple[list[int], int]:
    """Of each word, and the width of them all."""
    centres = []
    edge = 0
    for word in words:
        width = _GAP + _LETTER_WIDTH * sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in word)
        centres.append(edge + width // 2)
        edge += width
    return centres, edge

"""Aligning from Python."""

from collections.abc import Iterable
from typing import Any

from mtframe import Workers
from mtframe.engine import Registry

from .bitext import bitext_of
from .saved import choose_aligner, train_and_apply


def align_lines(
    source_lines: Iterable[str],
    target_lines: Iterable[str],
    *,
    use: str | None = None,
    workers: Workers | None = None,
    **options: Any,
) -> list[list[tuple[int, int]]]:
    """For each pair of tokenised lines, its links as (source, target) positions from 0.

    `use` names another aligner than the default, and `options` are the aligner's.
    """
    registry = Registry()
    aligner = choose_aligner(registry, use, options)
    links = train_and_apply(aligner, bitext_of(source_lines, target_lines), registry, workers or Workers())
    return [[(source, target) for source, target in links.row(pair).tolist()] for pair in range(links.rows)]

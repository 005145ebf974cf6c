"""The names of the ways to symmetrise, apart from their kernel so that plugins can import them cheaply."""

from typing import Literal

Symmetrization = Literal[
    "grow-diag-final-and",
    "grow-diag-final",
    "grow-diag",
    "grow",
    "intersection",
    "union",
    "forward",
    "reverse",
]

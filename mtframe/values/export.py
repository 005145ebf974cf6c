"""What a plugin is given, and gives back, when its system is written as a Moses system."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mtframe.values.options import Options


class MosesExport(NamedTuple):
    """
    file: a new path for the plugin's file of this name, such as "lm.arpa.gz".
    escaped: whether words must be written with Moses's entities.
    pairs: the exported tables' phrase pairs, in blocks, each as an option that covers a whole sentence.
    """

    file: Callable[[str], Path]
    escaped: bool
    pairs: Callable[[], Iterator[Options]]


class MosesLine(NamedTuple):
    """A `[feature]` line without its name; for a decoder, the search settings. `from_moses` takes the same."""

    kind: str
    settings: Mapping[str, str | Path] = {}
    # For a feature that weighs a table's scores: that table, whose line then gets the weights of `scores`.
    table: str | None = None
    scores: Sequence[str] | None = None  # of the feature's `score_names`; by default all

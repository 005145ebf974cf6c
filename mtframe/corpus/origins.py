"""Where the training pairs came from, and which were dropped. Lines count from 0, through all datasets."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.corpus.data import Data, Row
from mtframe.values.ragged import Array

_FILE = "origins.json"


class Origins(NamedTuple):
    sizes: Sequence[int]  # the lines of each dataset
    dropped: Mapping[str, Sequence[int]]  # by reason


def counted_rows(data: Data, sizes: list[int]) -> Iterator[Row]:
    """The training rows. `sizes` gets each dataset's number of them."""
    for dataset in data.train:
        sizes.append(0)
        for row in data.rows([dataset]):
            sizes[-1] += 1
            yield row


def save_origins(folder: Path, sizes: Sequence[int], dropped: Mapping[str, Array]) -> None:
    """One dataset that lost nothing needs no record."""
    lines = {reason: np.flatnonzero(mask).tolist() for reason, mask in dropped.items() if mask.any()}
    if lines or len(sizes) > 1:
        (folder / _FILE).write_text(json.dumps([sizes, lines]), "utf-8")


def load_origins(folder: Path, lines: int) -> Origins:
    path = folder / _FILE
    return Origins(*json.loads(path.read_bytes())) if path.is_file() else Origins([lines], {})

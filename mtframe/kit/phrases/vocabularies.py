"""The two vocabularies that a stored table numbers its words by."""

from pathlib import Path

import numpy as np

from mtframe.kit.storage import load_array, load_vocabulary, require, save_array
from mtframe.values.vocabulary import Vocabulary

_NAMES = ("source.words", "target.words")


def save_vocabularies(folder: Path, source: Vocabulary, target: Vocabulary) -> None:
    source.save(folder / _NAMES[0])
    target.save(folder / _NAMES[1])
    save_array(folder, "vocabulary_sizes", np.array([len(source), len(target)], np.int64))


def load_vocabularies(folder: Path) -> tuple[Vocabulary, Vocabulary]:
    source, target = (load_vocabulary(folder / name) for name in _NAMES)
    # A list that was cut short would silently make words unknown.
    sizes = load_array(folder, "vocabulary_sizes", np.int64).tolist()
    require(sizes == [len(source), len(target)], folder, "its lists of words have changed")
    return source, target

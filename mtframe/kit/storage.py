"""A plugin's model as .npy files that load by mmap. Nothing is pickled."""

import hashlib
from pathlib import Path
from types import SimpleNamespace
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import DTypeLike

from mtframe.errors import MtframeError
from mtframe.native.cache_folder import cache_folder as cache_folder
from mtframe.values.ragged import Array, Ragged
from mtframe.values.vocabulary import Vocabulary

_vocabularies: WeakValueDictionary[bytes, Vocabulary] = WeakValueDictionary()


def require(holds: bool | np.bool_, path: Path, what: str) -> None:
    """Kernels check no bounds, so check what they rely on when a model is loaded."""
    if not holds:
        raise MtframeError(f"{path} is damaged: {what}. Copy the model again, or train it again.")


def unreadable(path: Path, error: Exception) -> MtframeError:
    return MtframeError(f"{path} cannot be read ({error}). Copy the model again, or train it again.")


def load_vocabulary(path: Path) -> Vocabulary:
    """Several plugins keep a copy of one list. As one object, it is built once and no id needs converting."""
    try:
        key = hashlib.sha256(path.read_bytes()).digest()
        vocabulary = _vocabularies[key] = _vocabularies.get(key) or Vocabulary.load(path)
        return vocabulary
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def save_array(folder: Path, name: str, array: Array) -> None:
    with (folder / f"{name}.npy").open("wb") as file:
        # Given a real file, numpy writes past Python, and a full disk's error loses its number.
        np.save(SimpleNamespace(write=file.write), np.ascontiguousarray(array), allow_pickle=False)


def load_array(folder: Path, name: str, dtype: DTypeLike, dimensions: int = 1) -> Array:
    path = folder / f"{name}.npy"
    try:
        # Copy-on-write: a read-only array is another type to numba, and would compile every kernel twice.
        array = np.asarray(np.load(path, mmap_mode="c", allow_pickle=False))
    except (OSError, ValueError, EOFError) as error:
        raise unreadable(path, error) from None
    expected = array.dtype == np.dtype(dtype) and array.ndim == dimensions and array.flags.c_contiguous
    require(expected, path, f"it holds {array.dtype} of shape {array.shape}")
    return array


def save_ragged(folder: Path, name: str, rows: Ragged) -> None:
    save_array(folder, name, rows.values)
    save_array(folder, f"{name}.bounds", rows.bounds)


def load_ragged(folder: Path, name: str, dtype: DTypeLike = np.int32, dimensions: int = 1) -> Ragged:
    rows = Ragged(load_array(folder, name, dtype, dimensions), load_array(folder, f"{name}.bounds", np.int64))
    bounds = rows.bounds
    ordered = len(bounds) > 0 and bounds[0] == 0 and bool((bounds[1:] >= bounds[:-1]).all())
    require(ordered and bounds[-1] == len(rows.values), folder / name, "its rows do not fit its values")
    return rows


def require_indices(values: Array, size: int, path: Path, lowest: int = 0) -> None:
    """That every value can index an array of this size."""
    require(
        not values.size or (values.min() >= lowest and values.max() < size), path, "an index is out of range"
    )

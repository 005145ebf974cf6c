"""The entries as the translator wrote them, found by their source.

entries   a row of UTF-8 for each: its fields as a JSON list
keys      sorted hashes of the sources, normalised and without their codes
numbers   for each key, its entry; among equal keys, rising
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mtframe import Entry, Ragged, Segment, Translation, bounds_of
from mtframe.formats.documents import with_edges
from mtframe.formats.lines import normalize
from mtframe.kit.storage import (
    load_array,
    load_ragged,
    require,
    require_indices,
    save_array,
    save_ragged,
    unreadable,
)
from mtframe_plugins._strings.codes import is_unnumbered, split_codes


def save_entries(entries: Sequence[Entry], folder: Path) -> None:
    rows = [json.dumps(entry, ensure_ascii=False).encode(errors="surrogatepass") for entry in entries]
    text = np.frombuffer(b"".join(rows), np.uint8)
    save_ragged(folder, "entries", Ragged(text, bounds_of([len(row) for row in rows])))
    keys = np.array([_key(entry.source) for entry in entries], np.int64)
    numbers = np.argsort(keys, kind="stable")
    save_array(folder, "keys", keys[numbers])
    save_array(folder, "numbers", numbers)


class StoredEntries:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "entries.npy"
        self._rows = load_ragged(folder, "entries", np.uint8)
        self._keys = load_array(folder, "keys", np.int64)
        self._numbers = load_array(folder, "numbers", np.int64)
        require(len(self._keys) == len(self._numbers), folder / "keys.npy", "it does not fit the entries")
        require_indices(self._numbers, len(self), folder / "numbers.npy")

    def __len__(self) -> int:
        return self._rows.rows

    def __getitem__(self, number: int) -> Entry:
        try:
            return Entry(*json.loads(self._rows.row(number).tobytes()))
        except (ValueError, TypeError) as error:
            raise unreadable(self._path, error) from None

    def answer(self, segment: Segment) -> Translation | None:
        """From an entry with the same source, or else from one that differs only in its codes."""
        key = _key(segment.text)
        first = np.searchsorted(self._keys, key)
        stop = np.searchsorted(self._keys, key, "right")
        latest_first = [self[number] for number in self._numbers[first:stop][::-1].tolist()]
        for entry in sorted(latest_first, key=lambda entry: _fit(entry, segment), reverse=True):
            if normalize(entry.source) == normalize(segment.text):
                return _exact(entry, segment)
            if (text := _with_other_codes(entry, segment.text)) is not None:
                text = with_edges(text, segment.text)
                return Translation(text).changed(origin="repaired", entry=entry.place, match=1.0)
        return None


def _key(source: str) -> int:
    text = "\0".join(split_codes(normalize(source))[::2]).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little", signed=True)


def _fit(entry: Entry, segment: Segment) -> tuple[bool, ...]:
    """What decides among entries, the weightiest first."""
    return (
        normalize(entry.source) == normalize(segment.text),
        entry.context == segment.context,
        entry.plural_form == segment.plural_form,
        entry.trains,
        entry.source == segment.text,
        not entry.context,
    )


def _exact(entry: Entry, segment: Segment) -> Translation:
    text = entry.target if entry.source == segment.text else with_edges(entry.target, segment.text)
    translation = Translation(text).changed(origin="exact", entry=entry.place, match=1.0)
    if (entry.context, entry.plural_form) != (segment.context, segment.plural_form):
        return translation.changed(review=True)
    return translation


def _with_other_codes(entry: Entry, source: str) -> str | None:
    """The entry's target with the codes of `source` in place of its own, if they can be matched."""
    own = split_codes(normalize(entry.source))
    wanted = split_codes(normalize(source))
    target = split_codes(entry.target)
    if own[::2] != wanted[::2] or sorted(own[1::2]) != sorted(target[1::2]):
        return None
    is_ordered = any(is_unnumbered(code) or code.startswith("<") for code in wanted[1::2])
    if is_ordered and own[1::2] != target[1::2]:
        return None
    replacements: dict[str, list[str]] = {}
    for old, new in zip(own[1::2], wanted[1::2], strict=True):
        replacements.setdefault(old, []).append(new)
    target[1::2] = [replacements[old].pop(0) for old in target[1::2]]
    return "".join(target)

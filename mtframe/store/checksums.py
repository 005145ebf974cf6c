"""Sizes and checksums of a folder's files, so that a damaged one is named before a kernel reads it."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from mtframe.values.workers import Workers

Checksums = Mapping[str, Sequence[int]]


def checksum(path: Path) -> list[int]:
    size = crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            size = size + len(block)
            crc = zlib.crc32(block, crc)
    return [size, crc]


def checksums(folder: Path) -> dict[str, list[int]]:
    return {
        path.relative_to(folder).as_posix(): checksum(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def first_damage(folder: Path, expected: Checksums) -> str | None:
    """Files are read on all cores, since for a large model this is most of the time to open it."""
    found = list(Workers().map(lambda name: _damage(folder / name, *expected[name]), list(expected)))
    return next(filter(None, found), None)


def _damage(path: Path, size: int, crc: int) -> str | None:
    if not path.is_file():
        return f"{path} is missing"
    if path.stat().st_size != size:
        return f"{path} has {path.stat().st_size:,} bytes, not {size:,}"
    return None if checksum(path)[1] == crc else f"{path} has been changed"

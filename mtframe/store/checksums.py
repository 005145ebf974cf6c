"""Sizes and checksums of a folder's files, so that a damaged one is named before a kernel reads it."""

import hashlib
import os
import time
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from mtframe.native.cache_folder import named_folder
from mtframe.values.workers import Workers

Checksums = Mapping[str, Sequence[int]]

# A smaller file is read in about the time that it takes to start a thread.
LARGE_FILE = 1 << 20
# File systems keep times coarsely, so a file this new could change again and keep its times.
SETTLED_NANOSECONDS = 3 * 10**9


def checksum(path: Path) -> list[int]:
    size = crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            size += len(block)
            crc = zlib.crc32(block, crc)
    return [size, crc]


def checksums(folder: Path) -> dict[str, list[int]]:
    return {
        path.relative_to(folder).as_posix(): checksum(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def first_damage(folder: Path, expected: Checksums) -> str | None:
    """For a large model this is most of the time to open it. So its large files are read once, on all cores."""
    receipt = _receipt(folder, expected)
    known_whole = receipt is not None and os.access(receipt, os.F_OK)
    names = [name for name, (size, _) in expected.items() if size < LARGE_FILE or not known_whole]
    found = list(Workers().map(lambda name: _damage(folder / name, *expected[name]), names))
    damage = next(filter(None, found), None)
    if receipt and not damage:
        with suppress(OSError):
            receipt.parent.mkdir(parents=True, exist_ok=True)
            receipt.touch()
    return damage


def _receipt(folder: Path, expected: Checksums) -> Path | None:
    """An empty file in the cache, which says that the large files were found whole as they now are.

    Its name covers the time of each one's last change, which no program can set back. Windows keeps none.
    """
    large = {name: list(entry) for name, entry in expected.items() if entry[0] >= LARGE_FILE}
    if not large or os.name != "posix":
        return None
    try:
        statuses = [(folder / name).stat() for name in large]
    except OSError:
        return None
    if max(each.st_ctime_ns for each in statuses) > time.time_ns() - SETTLED_NANOSECONDS:
        return None
    states = [
        (each.st_dev, each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in statuses
    ]
    return named_folder() / "checked" / hashlib.sha256(repr((large, states)).encode()).hexdigest()[:32]


def _damage(path: Path, size: int, crc: int) -> str | None:
    if not path.is_file():
        return f"{path} is missing"
    if path.stat().st_size != size:
        return f"{path} has {path.stat().st_size:,} bytes, not {size:,}"
    return None if checksum(path)[1] == crc else f"{path} has been changed"

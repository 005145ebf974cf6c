"""Sizes and checksums of a folder's files, so that a damaged one is named before a kernel reads it."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

Checksums = Mapping[str, Sequence[int]]


def checksum(path: Path) -> list[int]:
    size = crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            size, crc = size + len(block), zlib.crc32(block, crc)
    return [size, crc]


def checksums(folder: Path) -> dict[str, list[int]]:
    return {
        path.relative_to(folder).as_posix(): checksum(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def first_damage(folder: Path, expected: Checksums) -> str | None:
    for name, (size, crc) in expected.items():
        path = folder / name
        if not path.is_file():
            return f"{path} is missing"
        if path.stat().st_size != size:
            return f"{path} has {path.stat().st_size:,} bytes, not {size:,}"
        if checksum(path)[1] != crc:
            return f"{path} has been changed"
    return None

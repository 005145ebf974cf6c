"""Corrections as words and links, kept beside them so that opening a model need not align them again."""

import base64
import binascii
import zlib
from contextlib import suppress
from pathlib import Path

from mtframe.contracts.learner import LinkedPair

CACHE_PATTERN = ".corrections-*.cache"


class LinkCache:
    """Each line is a checksum, a correction's digest, its two sides and its links. It may be lost or deleted."""

    def __init__(self, folder: Path, key: str) -> None:
        self._path = folder / CACHE_PATTERN.replace("*", key)
        self._lines: dict[str, str] = {}
        self._offset = 0

    def get(self, digest: str) -> LinkedPair | None:
        if digest not in self._lines:
            self._read_on()
        try:
            source, target, links = self._lines[digest].split("\t")
            positions = base64.b64decode(links)
        except (KeyError, ValueError, binascii.Error):
            return None
        return LinkedPair(
            source.split(), target.split(), list(zip(positions[::2], positions[1::2], strict=True))
        )

    def put(self, digest: str, pair: LinkedPair) -> None:
        """A position fits a byte, since longer pairs are not learnt."""
        links = base64.b64encode(bytes(position for link in pair.links for position in link)).decode()
        self._lines[digest] = "\t".join([" ".join(pair.source), " ".join(pair.target), links])
        line = f"{digest}\t{self._lines[digest]}".encode()
        with suppress(OSError), self._path.open("ab") as file:
            file.write(b"\n%08x%b" % (zlib.crc32(line), line))

    def _read_on(self) -> None:
        with suppress(OSError), self._path.open("rb") as file:
            file.seek(self._offset)
            content = file.read()
            self._offset += len(content)
            for line in content.split(b"\n"):
                if line[:8] == b"%08x" % zlib.crc32(line[8:]):
                    digest, _, fields = line[8:].decode().partition("\t")
                    self._lines[digest] = fields

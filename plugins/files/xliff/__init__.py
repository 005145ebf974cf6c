"""XLIFF 1.2 and 2, also as Trados, memoQ and Phrase write it."""

import re
from collections.abc import Iterator, Sequence

from mtframe import Entry, FileFormat, TranslateSegments, UserFile

_START = re.compile(rb"(?:\s*+(?:<!--.*?-->|<[?!][^>]*+>))*+\s*+<(?:\w++:)?xliff[\s>]", re.DOTALL)


class Xliff(FileFormat):
    """XLIFF 1.2 and 2. Machine output gets a state that asks for review."""

    name = "xliff"
    suffixes = (".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".mxliff")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins.files.xliff.corpus import read_entries

        return read_entries(file)

    def languages(self, file: UserFile) -> Sequence[str]:
        from mtframe_plugins.files.xliff.corpus import stated_languages

        return stated_languages(file)

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        from mtframe_plugins.files.xliff.document import filled

        return filled(file, translate)

    def recognizes(self, start: bytes) -> bool:
        return _START.match(start) is not None

"""gettext catalogues."""

import re
from collections.abc import Iterator, Sequence

from mtframe import Entry, FileFormat, TranslateSegments, UserFile

_START = re.compile(
    rb'(?:[ \t]*+(?:#[^\n]*+)?\r?\n)*+(?:msgctxt\s*+(?:"[^\n]*+\s*+)+)?'
    rb'msgid\s*+(?:"[^\n]*+\s*+)+(?:msgid_plural|msgstr)\s*"'
)


class Po(FileFormat):
    """gettext catalogues and their templates. Machine output is marked as fuzzy."""

    name = "po"
    suffixes = (".po", ".pot")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins.files.po.corpus import read_entries

        return read_entries(file)

    def languages(self, file: UserFile) -> Sequence[str]:
        from mtframe_plugins.files.po.corpus import stated_languages

        return stated_languages(file)

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        from mtframe_plugins.files.po.document import filled

        content, self.unused = filled(file, translate)
        return content

    def recognizes(self, start: bytes) -> bool:
        return _START.match(start) is not None

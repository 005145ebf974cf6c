"""XLIFF 1.2 and 2."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Xliff(FileFormat):
    """XLIFF 1.2 and 2."""

    name = "xliff"
    suffixes = (".xlf", ".xliff")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.memories import read_xliff
        from mtframe_plugins._bilingual.request import Request

        return (pair and Entry(*pair) for pair in read_xliff(Request(*file)))

"""Columns with tabs between them."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Tsv(FileFormat):
    """Columns with tabs between them."""

    name = "tsv"
    suffixes = (".tsv",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.request import Request
        from mtframe_plugins._bilingual.tables import read_tsv

        return (pair and Entry(*pair) for pair in read_tsv(Request(*file)))

"""Columns as spreadsheets save them."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Csv(FileFormat):
    """Columns as spreadsheets save them."""

    name = "csv"
    suffixes = (".csv",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.delimited import read_delimited
        from mtframe_plugins._bilingual.request import Request

        return read_delimited(Request(*file), prefers_tabs=False)

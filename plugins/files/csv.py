"""Columns as spreadsheets save them."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Csv(FileFormat):
    """Columns as spreadsheets save them."""

    name = "csv"
    suffixes = (".csv",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.request import Request
        from mtframe_plugins._bilingual.tables import read_csv

        return (pair and Entry(*pair) for pair in read_csv(Request(*file)))

"""Columns with tabs between them, or lines of `source ||| target`."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Tsv(FileFormat):
    """Columns with tabs between them, or lines of `source ||| target`."""

    name = "tsv"
    suffixes = (".tsv",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.delimited import read_delimited
        from mtframe_plugins._bilingual.request import Request

        return read_delimited(Request(*file), prefers_tabs=True)

    def recognizes(self, start: bytes) -> bool:
        # The last line may be cut short.
        lines = start.splitlines()[:-1] or start.splitlines()
        counts = [line.split().count(b"|||") for line in lines if line.strip()]
        return 2 * counts.count(1) > len(counts)

"""A JSON object on each line."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class JsonLines(FileFormat):
    """A JSON object on each line."""

    name = "jsonl"
    suffixes = (".jsonl", ".ndjson")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.jsonlines import read_json_lines
        from mtframe_plugins._bilingual.request import Request

        return (pair and Entry(*pair) for pair in read_json_lines(Request(*file)))

"""TMX translation memories."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Tmx(FileFormat):
    """TMX translation memories."""

    name = "tmx"
    suffixes = (".tmx",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.memories import read_tmx
        from mtframe_plugins._bilingual.request import Request

        return (pair and Entry(*pair) for pair in read_tmx(Request(*file)))

"""gettext catalogues."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Po(FileFormat):
    """gettext catalogues."""

    name = "po"
    suffixes = (".po",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.gettext import read_po
        from mtframe_plugins._bilingual.request import Request

        return (pair and Entry(*pair) for pair in read_po(Request(*file)))

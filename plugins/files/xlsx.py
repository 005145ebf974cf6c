"""Excel workbooks."""

from collections.abc import Iterator

from mtframe import Entry, FileFormat, UserFile


class Xlsx(FileFormat):
    """Excel workbooks: each sheet whose header names both languages, or else two columns."""

    name = "xlsx"
    suffixes = (".xlsx", ".xlsm")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.request import Request
        from mtframe_plugins._bilingual.sheets import read_sheets
        from mtframe_plugins._bilingual.tables import table_entries, two_columns

        request = Request(*file)
        for sheet in read_sheets(request):
            layout = sheet.layout or two_columns(
                request, sheet.sample, f"{file.path}, sheet '{sheet.title}',"
            )
            yield from table_entries(sheet.rows, layout, f"{file.path.name}:{sheet.title}:")

"""Telling Moses's binary tables, which are not read, and how to get the text that each was made from."""

from pathlib import Path
from typing import NamedTuple


class BinaryTable(NamedTuple):
    what: str
    tool: str  # that makes it
    ending: str  # of one of its files, after the path that a moses.ini gives
    feature: str  # its name in a moses.ini

    @property
    def advice(self) -> str:
        if self.feature == "LexicalReordering":
            name, steps = "reordering-table.*.gz", "-first-step 5 -last-step 7"
        else:
            name, steps = "phrase-table.gz", "-first-step 4 -last-step 6"
        return (
            f"{self.what}, which cannot be read here. Give the text table that {self.tool} made it from: "
            f"training left it as model/{name}. If it is gone, `train-model.perl {steps}` writes it again."
        )


BINARY_TABLES = (
    BinaryTable("a compact phrase table", "processPhraseTableMin", ".minphr", "PhraseDictionaryCompact"),
    BinaryTable("a binary phrase table", "processPhraseTable", ".binphr.idx", "PhraseDictionaryBinary"),
    BinaryTable("an on-disk phrase table", "CreateOnDiskPt", "/TargetColl.dat", "PhraseDictionaryOnDisk"),
    BinaryTable("a probing phrase table", "CreateProbingPT", "/probing_hash.dat", "ProbingPT"),
    BinaryTable("a compact reordering table", "processLexicalTableMin", ".minlexr", "LexicalReordering"),
    BinaryTable("a binary reordering table", "processLexicalTable", ".binlexr.idx", "LexicalReordering"),
)


def binary_table_at(path: Path) -> BinaryTable | None:
    """The path may be that of the table's file or folder, or lack the ending, as in a moses.ini."""
    # A probing table has a TargetColl.dat too.
    for table in reversed(BINARY_TABLES):
        is_named = path.as_posix().endswith(table.ending) and _is_file(path)
        if is_named or (not _is_file(path) and _is_file(Path(f"{path}{table.ending}"))):
            return table
    return None


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False

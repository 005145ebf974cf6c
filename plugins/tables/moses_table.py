"""A phrase table read from Moses's text format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe import (
    Entries,
    MosesExport,
    MosesLine,
    MtframeError,
    PhraseTable,
    Spans,
    Text,
    TrainingContext,
    hookimpl,
    option,
)


@attrs.define
class MosesTable(PhraseTable):
    """A phrase table in Moses's text format, plain or compressed, with any number of scores.

    Four scores are named as those of `extracted`; any other number, score1, score2 and so on.
    """

    name = "moses_table"
    moses_features = ("PhraseDictionaryMemory",)

    path: Path = option(attrs.NOTHING, "The table: lines of source ||| target ||| scores ||| links.")
    escaped: bool | None = option(
        None,
        "Read &apos; and Moses's other entities as the characters they stand for. "
        'By default they are, unless tokenize = "none".',
    )
    max_length: int = option(0, "Use no source phrase of more words. 0 uses all.", minimum=0, trains=False)
    table_limit: int | None = option(
        None, "Translations of each phrase, instead of the decoder's `table_limit`.", minimum=0, trains=False
    )
    encoding: str | None = option(None, "The table's. By default UTF-8, or else Latin-1 with a warning.")

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._moses_tables.readers import read_phrase_table

        escaped = not context.verbatim if self.escaped is None else self.escaped
        read_phrase_table(Path(self.path), escaped, self.encoding).save(folder)

    def load(self, folder: Path) -> None:
        from mtframe.kit.phrases.index import PhraseIndex

        self.index = PhraseIndex.load(folder)
        self.source_vocabulary = self.index.source_vocabulary
        self.target_vocabulary = self.index.target_vocabulary
        self.score_names = self.index.score_names
        self.max_length = min(self.max_length or self.index.max_length, self.index.max_length)

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        return self.index.lookup(sentences, spans)

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        from mtframe_plugins._moses_tables.readers import check_settings, count_phrase_scores

        limits = {"table-limit": "table_limit", "max-phrase-length": "max_length"}
        check_settings(name, settings, ["path"], limits)
        path = settings["path"]
        count = str(count_phrase_scores(Path(path)))
        if (stated := settings.get("num-features", count)) != count:
            raise MtframeError(f"{name} has num-features={stated}, but {path} has {count}. Make them agree.")
        given = {option: int(settings[key]) for key, option in limits.items() if key in settings}
        return {"path": path, "escaped": False, **given}

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        from mtframe_plugins._moses_tables.writers import export_phrase_table

        return [export_phrase_table(export, self.index, self.table_limit, self.max_length)]


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [MosesTable]

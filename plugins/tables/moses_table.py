"""A phrase table read from Moses's text format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe import Entries, MtframeError, PhraseTable, Spans, Text, TrainingContext, hookimpl, option


@attrs.define
class MosesTable(PhraseTable):
    """A phrase table in Moses's text format, plain or compressed, with any number of scores.

    Four scores are named as those of `extracted`; any other number, score1, score2 and so on.
    """

    name = "moses_table"
    moses_features = ("PhraseDictionaryMemory",)

    path: Path = option(attrs.NOTHING, "The table: lines of source ||| target ||| scores ||| links.")
    escaped: bool = option(
        True, "Read &amp;, &apos; and Moses's other entities as the characters they stand for."
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.formats.moses_tables import read_phrase_table

        read_phrase_table(Path(self.path), self.escaped).save(folder)

    def load(self, folder: Path) -> None:
        from mtframe.kit.phrases.index import PhraseIndex

        self.index = PhraseIndex.load(folder)
        self.source_vocabulary = self.index.source_vocabulary
        self.target_vocabulary = self.index.target_vocabulary
        self.score_names = self.index.score_names
        self.max_length = self.index.max_length

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        return self.index.lookup(sentences, spans)

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        from mtframe.formats.moses_tables import check_settings, count_phrase_scores

        check_settings(name, settings, ["path"])
        path = settings["path"]
        count = str(count_phrase_scores(Path(path)))
        if (stated := settings.get("num-features", count)) != count:
            raise MtframeError(f"{name} has num-features={stated}, but {path} has {count}. Make them agree.")
        return {"path": path, "escaped": False}


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [MosesTable]

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe import Array, MosesExport, MosesLine, MtframeError, Options, PhraseFeature, hookimpl, option


@attrs.define
class PhraseScores(PhraseFeature):
    """The scores that the phrase tables give each pair.

    A pair scores 0 in the columns of the tables that it did not come from.
    """

    name = "phrase_scores"
    context_free = True
    initial_weights = 0.2
    moses_features = ("PhraseDictionaryMemory",)

    table: str | None = option(None, "Only this table's scores. By default, those of every table.")

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        return {"table": settings["name"]}

    def load(self, folder: Path) -> None:
        tables = self.table_score_names
        if self.table is not None and self.table not in tables:
            raise MtframeError(
                f"phrase_scores: no table named '{self.table}' is on. Choose from: {', '.join(tables)}."
            )
        columns = [(table, score) for table, scores in tables.items() for score in scores]
        chosen = [index for index, (table, _) in enumerate(columns) if self.table in (None, table)]
        self._columns = slice(chosen[0], chosen[-1] + 1) if chosen else slice(0)
        self._tables = [table for table, _ in columns[self._columns]]
        qualified = self.table is None and sum(map(bool, tables.values())) > 1
        self.score_names = [
            f"{table}.{score}" if qualified else score for table, score in columns[self._columns]
        ]

    def score_all(self, options: Options) -> Array:
        return options.table_scores[:, self._columns]

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        scores: dict[str, list[str]] = {}
        for table, score in zip(self._tables, self.score_names, strict=True):
            scores.setdefault(table, []).append(score)
        return [
            MosesLine("PhraseDictionaryMemory", table=table, scores=names) for table, names in scores.items()
        ]


@hookimpl
def mtframe_features() -> list[type]:
    return [PhraseScores]

"""One translation, with how it came about."""

from collections.abc import Sequence
from typing import Any

from mtframe.pipeline.model import Decoded


class Translation:
    """`text` is for readers. Positions in `phrases` and `alignment` count `source_words` and `words`."""

    __slots__ = ("_batch", "_row", "score", "source_words", "text", "words")

    def __init__(
        self,
        text: str,
        score: float,
        words: Sequence[str],
        source_words: Sequence[str],
        batch: Decoded,
        row: int,
    ) -> None:
        self.text, self.score, self.words, self.source_words = text, score, words, source_words
        self._batch, self._row = batch, row

    def __repr__(self) -> str:
        return f"Translation({self.text!r}, score={self.score:.4f})"

    def __str__(self) -> str:
        return self.text

    @property
    def features(self) -> dict[str, float]:
        """By score name. Their sum, weighted by the system's weights, is `score`."""
        lists = self._batch.lists
        return dict(zip(lists.names, lists.features[self._row].tolist(), strict=True)) | lists.sparse.row(
            self._row
        )

    @property
    def phrases(self) -> list[dict[str, Any]]:
        """In target order: `source` and `target` text, and `source_span` and `target_span` as [start, end)."""
        options, phrases, position = self._batch.options, [], 0
        for row in self._batch.paths.row(self._row):
            start, end, target = int(options.start[row]), int(options.end[row]), options.target.words(row)
            phrases.append(
                {
                    "source": " ".join(self.source_words[start:end]),
                    "target": " ".join(target),
                    "source_span": [start, end],
                    "target_span": [position, position + len(target)],
                }
            )
            position += len(target)
        return phrases

    @property
    def alignment(self) -> list[tuple[int, int]]:
        """Sorted (source, target) word links."""
        rows, links = self._batch.paths.row(self._row), self._batch.options.links
        return sorted(
            (phrase["source_span"][0] + source, phrase["target_span"][0] + target)
            for row, phrase in zip(rows, self.phrases, strict=True)
            for source, target in links.row(row).tolist()
        )

    def as_dict(self) -> dict[str, Any]:
        keys = ("text", "score", "features", "phrases", "alignment", "source_words", "words")
        return {key: getattr(self, key) for key in keys}

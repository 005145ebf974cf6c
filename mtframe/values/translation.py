"""One translation, with how it came about."""

import copy
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple, Protocol

from mtframe.values.display import link_picture
from mtframe.values.nbest import NBestLists
from mtframe.values.options import Options
from mtframe.values.ragged import Ragged

Link = tuple[int, int]


class Decoded(NamedTuple):
    lists: NBestLists
    options: Options
    paths: Ragged  # for each hypothesis, its rows of `options`


class Derivation(Protocol):
    """The details of a translation. They are worked out when asked for, since most callers want only the text."""

    def features(self) -> dict[str, float]: ...

    def phrases(self) -> list[dict[str, Any]]: ...

    def alignment(self) -> list[Link]: ...


class Translation:
    """`text` is for readers. Positions in `phrases` and `alignment` count `source_words` and `words`.

    `notes` holds what line steps added, such as "origin" and "confidence". `terms` are the glossary's, as
    the text spells them. `Translation(text)` is one that no search made.
    """

    __slots__ = ("_derivation", "notes", "score", "source_words", "terms", "text", "words")

    def __init__(
        self,
        text: str,
        score: float = 0.0,
        words: Sequence[str] = (),
        source_words: Sequence[str] = (),
        batch: Decoded | None = None,
        row: int = 0,
    ) -> None:
        self.text = text
        self.score = score
        self.words = words
        self.source_words = source_words
        self.terms: Sequence[str] = ()
        self.notes: Mapping[str, Any] = {}
        self._derivation: Derivation = (
            _Stored({}, [], []) if batch is None else _Path(batch, row, source_words)
        )

    @staticmethod
    def joined(text: str, parts: Sequence["Translation"]) -> "Translation":
        """Of a line that was translated in parts. Scores add up, and positions count from the line's start."""
        whole = Translation(
            text,
            sum(part.score for part in parts),
            [word for part in parts for word in part.words],
            [word for part in parts for word in part.source_words],
        )
        whole.terms = [term for part in parts for term in part.terms]
        whole._derivation = _Joined(parts)
        return whole

    def changed(self, text: str | None = None, **notes: Any) -> "Translation":
        """A copy with another text, or with more notes. Notes are JSON values."""
        other = Translation(self.text if text is None else text, self.score, self.words, self.source_words)
        other.notes = {**self.notes, **notes}
        other.terms = self.terms
        other._derivation = self._derivation
        return other

    def __repr__(self) -> str:
        return f"Translation({self.text!r}, score={self.score:.4f})"

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        """For Jupyter."""
        picture = link_picture(self.source_words, self.words, self.alignment) if self.words else ""
        return f'<p dir="auto">{escape(self.text)}</p>{picture}'

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """Without the batch that it was decoded in, which holds whole vocabularies."""
        state = {name: getattr(self, name) for name in Translation.__slots__}
        return None, state | {"_derivation": _Stored(self.features, self.phrases, self.alignment)}

    @property
    def features(self) -> dict[str, float]:
        """By score name. Their sum, weighted by the system's weights, is `score`."""
        return self._derivation.features()

    @property
    def phrases(self) -> list[dict[str, Any]]:
        """In target order: `source` and `target` text, and `source_span` and `target_span` as [start, end)."""
        return self._derivation.phrases()

    @property
    def alignment(self) -> list[Link]:
        """Sorted (source, target) word links."""
        return self._derivation.alignment()

    def as_dict(self) -> dict[str, Any]:
        keys = ("text", "score", "features", "phrases", "alignment", "source_words", "words")
        return {**self.notes, **{key: getattr(self, key) for key in keys}}


class _Path(NamedTuple):
    """One hypothesis of a decoded batch."""

    batch: Decoded
    row: int
    source_words: Sequence[str]

    def features(self) -> dict[str, float]:
        lists = self.batch.lists
        dense = dict(zip(lists.names, lists.features[self.row].tolist(), strict=True))
        return dense | lists.sparse.row(self.row)

    def phrases(self) -> list[dict[str, Any]]:
        options = self.batch.options
        phrases = []
        position = 0
        for option in self.batch.paths.row(self.row):
            start, end = int(options.start[option]), int(options.end[option])
            target = options.target.words(option)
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

    def alignment(self) -> list[Link]:
        return sorted(
            (phrase["source_span"][0] + source, phrase["target_span"][0] + target)
            for option, phrase in zip(self.batch.paths.row(self.row), self.phrases(), strict=True)
            for source, target in self.batch.options.links.row(option).tolist()
        )


class _Joined(NamedTuple):
    parts: Sequence[Translation]

    def features(self) -> dict[str, float]:
        sums: dict[str, float] = {}
        for part in self.parts:
            for name, value in part.features.items():
                sums[name] = sums.get(name, 0.0) + value
        return sums

    def phrases(self) -> list[dict[str, Any]]:
        return [
            phrase
            | {
                "source_span": [source + each for each in phrase["source_span"]],
                "target_span": [target + each for each in phrase["target_span"]],
            }
            for part, source, target in self._with_offsets()
            for phrase in part.phrases
        ]

    def alignment(self) -> list[Link]:
        return [
            (source + link[0], target + link[1])
            for part, source, target in self._with_offsets()
            for link in part.alignment
        ]

    def _with_offsets(self) -> list[tuple[Translation, int, int]]:
        """Each part, with the number of source and of target words before it."""
        placed = []
        source = target = 0
        for part in self.parts:
            placed.append((part, source, target))
            source += len(part.source_words)
            target += len(part.words)
        return placed


class _Stored(NamedTuple):
    feature_values: dict[str, float]
    phrase_pairs: list[dict[str, Any]]
    links: list[Link]

    def features(self) -> dict[str, float]:
        return dict(self.feature_values)

    def phrases(self) -> list[dict[str, Any]]:
        return copy.deepcopy(self.phrase_pairs)

    def alignment(self) -> list[Link]:
        return list(self.links)

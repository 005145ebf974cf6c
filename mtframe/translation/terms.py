"""The terms of the tables that force their entries: where they stand in a line, and how they are written."""

from collections.abc import Mapping, Sequence

import numpy as np

from mtframe.translation.search.lookup import Tables
from mtframe.values.options import COPIED
from mtframe.values.text import Text
from mtframe.values.translation import Decoded
from mtframe.values.vocabulary import Vocabulary

Span = tuple[int, int]
Spellings = Mapping[Span, str]  # by span of a translation's words


class Terms:
    def __init__(self, tables: Tables, vocabulary: Vocabulary) -> None:
        self._parts = {index: part for index, part in enumerate(tables.parts) if part.plugin.forces}
        self._tables = Tables(list(self._parts.values()), tables.markup)
        self._vocabulary = vocabulary

    def __bool__(self) -> bool:
        return bool(self._parts)

    def spans(self, words: Sequence[str]) -> list[Span]:
        """In order, and without overlaps."""
        text = Text.from_words([words], self._vocabulary)
        options = self._tables.options(text, 1, lambda candidates: np.zeros(len(candidates)))
        forced = options.table != COPIED
        return sorted(zip(options.start[forced].tolist(), options.end[forced].tolist(), strict=True))

    def spellings(self, decoded: Decoded) -> dict[int, dict[Span, str]]:
        """For each hypothesis that holds a term."""
        options, paths = decoded.options, decoded.paths
        found: dict[int, dict[Span, str]] = {}
        positions = options.target.tokens.take(paths.values).bounds
        hypothesis = paths.row_of_value()
        for step in np.flatnonzero(np.isin(options.table[paths.values], list(self._parts))).tolist():
            row = paths.values[step]
            owner = int(hypothesis[step])
            part = self._parts[options.table[row]]
            target = options.target.words(row)
            source = options.sentences.words(options.sentence[row])[options.start[row] : options.end[row]]
            with part.plugin_class.blamed("spelling a term"):
                spelling = part.plugin.spelling(source, target)
            if spelling:
                start = int(positions[step] - positions[paths.bounds[owner]])
                found.setdefault(owner, {})[start, start + len(target)] = spelling
        return found

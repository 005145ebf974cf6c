"""Moses's ways with a line of input: factors, markup that suggests translations, walls, zones and unknown words."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import COPIED, Array, MtframeError, Options, Ragged, Text, bounds_of
from mtframe.engine import FirstPass, Frontend, Markup, Memory, Source, Tables
from mtframe.formats.lines import normalize
from mtframe.kit.phrases import LOWEST_SCORE
from mtframe_plugins.moses.backoff import DecodingPath, allowed_options
from mtframe_plugins.moses.sections import Sections, take_switch
from mtframe_plugins.moses.xml_input import Marked, parse_markup

_XML_MODES = ("pass-through", "ignore", "exclusive", "inclusive")
_PUNCTUATION = frozenset(',.!?:;"')
_DIGITS = frozenset("0123456789")


class InputSettings(NamedTuple):
    factors: tuple[int, ...] = (0,)  # those that a word of the input has, in order
    source_factor: int = 0  # the one that the tables read
    target_factor: int = 0  # the one that they write, and that is copied from an unknown word
    delimiter: str = "|"
    xml: str = "pass-through"
    drop_unknown: bool = False
    walls_at_punctuation: bool = False
    paths: tuple[DecodingPath, ...] = ()  # if a table backs off

    @staticmethod
    def take(sections: Sections, source_factor: int, target_factor: int) -> "InputSettings":
        """Removes the sections that it reads."""
        factors = [0]
        delimiter = "|"
        xml = _XML_MODES[0]
        if section := sections.pop("input-factors", None):
            factors = [line.count(word) for line in section.lines for word in line.text.split()] or [0]
        if section := sections.pop("factor-delimiter", None):
            delimiter = section.whole.text or delimiter
        if (section := sections.pop("xml-input", None)) and (xml := section.whole.text) not in _XML_MODES:
            raise section.error(f"'{xml[:40]}' is not supported. These are: {', '.join(_XML_MODES)}.")
        return InputSettings(
            tuple(factors), source_factor, target_factor, delimiter, xml,
            take_switch(sections, "drop-unknown"), take_switch(sections, "monotone-at-punctuation"),
        )  # fmt: skip

    def parse(self, line: str) -> Marked:
        """The words keep all their factors."""
        marked = Marked(line.split(), [], []) if self.xml == "pass-through" else parse_markup(line)
        if self.walls_at_punctuation:
            for place, word in enumerate(marked.words):
                # As in Moses, the first word is never walled off.
                if place and self.factor(word, 0) in _PUNCTUATION:
                    marked.walls.extend(range(max(place, 2), place + 2))
        return marked._replace(suggestions=[]) if self.xml == "ignore" else marked

    def factor(self, word: str, factor: int) -> str:
        if factor not in self.factors:
            return "UNK"
        if len(self.factors) == 1:
            return word
        values = word.split(self.delimiter)
        if len(values) < len(self.factors) or not all(values):
            raise MtframeError(
                f"The word '{word[:60]}' lacks one of the {len(self.factors)} factors of [input-factors]. "
                f"Join them with {self.delimiter}."
            )
        return values[self.factors.index(factor)]

    def copy(self, word: str) -> list[str]:
        """The translation of an unknown word. One with a digit is never dropped."""
        dropped = self.drop_unknown and _DIGITS.isdisjoint(self.factor(word, self.factors[0]))
        return [] if dropped else [self.factor(word, self.target_factor)]


@attrs.frozen
class MosesFrontend(Frontend):
    settings: InputSettings = attrs.field(kw_only=True)

    def _tokenized(self, line: str) -> Source:
        line = normalize(line)
        settings = self.settings
        words = [settings.factor(word, settings.source_factor) for word in settings.parse(line).words]
        return Source(line, words, words)

    def first_pass(self, model: FirstPass, sources: Sequence[Source]) -> FirstPass:
        marked = [self.settings.parse(source.line) for source in sources]
        return attrs.evolve(model, tables=_MarkedTables(model.tables, self.settings, marked))


class _WallsAndZones(Markup):
    """A wall inside a zone orders only the words of the innermost such zone."""

    def __init__(self, marked: Sequence[Marked]) -> None:
        super().__init__()
        self._marked = marked

    def walls(self, sentences: Text) -> Array:
        walls = np.zeros(len(sentences.tokens.values), bool)
        for offset, line in zip(sentences.tokens.bounds.tolist(), self._marked, strict=False):
            outer = [wall for wall in line.walls if wall < len(line.words) and not _zone_around(wall, line)]
            walls[[offset + wall for wall in outer]] = True
        return walls

    def zones(self, sentences: Text) -> Array:
        rows = set()
        for offset, line in zip(sentences.tokens.bounds.tolist(), self._marked, strict=False):
            rows |= {(offset + start, offset + start, offset + end) for start, end in line.zones}
            for wall in line.walls:
                if zone := _zone_around(wall, line):
                    rows.add((offset + zone[0], offset + wall, offset + zone[1]))
        return np.array(sorted(rows), np.int64).reshape(-1, 3)


def _zone_around(wall: int, line: Marked) -> tuple[int, int] | None:
    around = [(start, end) for start, end in line.zones if start < wall < end]
    return min(around, key=lambda zone: zone[1] - zone[0], default=None)


class _MarkedTables(Tables):
    """The tables of one batch, with what its lines add to them."""

    def __init__(self, tables: Tables, settings: InputSettings, marked: Sequence[Marked]) -> None:
        self._tables = tables
        self._settings = settings
        self._marked = marked
        self.score_names = tables.score_names
        self.markup = _WallsAndZones(marked)

    def options(
        self, sentences: Text, limit: int, estimate: Callable[[Options], Array], memory: Memory | None = None
    ) -> Options:
        found = self._tables.options(sentences, limit, estimate, memory)
        suggested = self._suggested(found)
        kept = (found.table != COPIED) & allowed_options(found, self._settings.paths)
        if self._settings.xml == "exclusive":
            taken = np.zeros(len(sentences.tokens.values), bool)
            for start, end in zip(*_places(suggested), strict=True):
                taken[start:end] = True
            running = bounds_of(taken)
            (start, end) = _places(found)
            kept &= running[start] == running[end]
        options = Options.concatenate([found.take(np.flatnonzero(kept)), suggested])
        return Options.concatenate([options, self._copied(options, _alone(found) & ~_alone(options))])

    def _suggested(self, like: Options) -> Options:
        """As in Moses, the log of a suggestion's probability is spread over the first table's scores."""
        rows = [(index, each) for index, marked in enumerate(self._marked) for each in marked.suggestions]
        spans = [(index, each.start, each.end) for index, each in rows]
        targets = [each.target for _, each in rows]
        options = _options(like, spans, targets, Ragged.no_links(len(rows)), 0)
        logs = [math.log(max(each.probability, math.exp(LOWEST_SCORE))) for _, each in rows]
        width = len(next(iter(self.score_names.values()), ()))
        options.table_scores[:, :width] = np.array(logs)[:, None] / max(width, 1)
        return options

    def _copied(self, options: Options, missing: Array) -> Options:
        tokens = options.sentences.tokens
        sentence = tokens.row_of_value()[missing]
        places = (np.flatnonzero(missing) - tokens.bounds[sentence]).tolist()
        spans = [(index, place, place + 1) for index, place in zip(sentence.tolist(), places, strict=True)]
        targets = [self._settings.copy(self._marked[index].words[place]) for index, place, _ in spans]
        links = Ragged.from_links([[(0, 0)] * len(target) for target in targets])
        return _options(options, spans, targets, links, COPIED)


def _places(options: Options) -> tuple[Array, Array]:
    """Where each option starts and ends among all the words of its batch."""
    offset = options.sentences.tokens.bounds[options.sentence]
    return offset + options.start, offset + options.end


def _alone(options: Options) -> Array:
    """For each word of the batch, whether an option covers it and nothing else."""
    alone = np.zeros(len(options.sentences.tokens.values), bool)
    (start, end) = _places(options)
    alone[start[end - start == 1]] = True
    return alone


def _options(
    like: Options, spans: list[tuple[int, int, int]], targets: list[list[str]], links: Ragged, table: int
) -> Options:
    sentence, start, end = np.array(spans, np.int32).reshape(-1, 3).T.copy()
    return Options(
        like.sentences, sentence, start, end, Text.from_words(targets), links,
        np.full(len(spans), table, np.int8), np.zeros((len(spans), like.table_scores.shape[1]), np.float32),
    )  # fmt: skip

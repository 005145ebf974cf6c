"""Reading Moses's text tables, plain or compressed, in any order of lines.

phrase table      source ||| target ||| probabilities [||| links [||| counts [||| more]]]
reordering table  source ||| target ||| probabilities, or source ||| probabilities
"""

import logging
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from mtframe import FIRST_WORD, Array, MtframeError, Ragged, Text, Vocabulary, bounds_of
from mtframe.formats.moses_escapes import unescape
from mtframe.kit.phrases import LOWEST_SCORE, SCORE_NAMES
from mtframe.kit.phrases.fingerprints import Numbering, Slices
from mtframe.kit.phrases.index import IndexArrays, PhraseIndex, places
from mtframe.kit.phrases.pair_scores import PairScores, distinct_rows, pair_keys
from mtframe_plugins._moses_tables.binary import binary_table_at
from mtframe_plugins._moses_tables.encoding import USUAL_ENCODING, table_encoding
from mtframe_plugins._moses_tables.fields import Block, read_blocks

SOURCE, TARGET, SCORES, LINKS, COUNTS, SPARSE = range(6)
MAX_PHRASE_WORDS = 1000
_LINK = re.compile(r"([0-9]{1,4})-([0-9]{1,4})")
_LABEL = re.compile(r"\s\[\S+\]\s*$")
_log = logging.getLogger(__name__)


def read_phrase_table(path: Path, escaped: bool = True, encoding: str | None = None) -> PhraseIndex:
    """With `escaped`, entities in words become the characters that they stand for. Counts are not kept."""
    _refuse_binary(path)
    encoding = encoding or table_encoding(path)
    score_count = count_phrase_scores(path)
    source_words, target_words = _WordReader(escaped), _WordReader(escaped)
    alignments = _AlignmentReader()
    numbering = Numbering()
    sources = []
    targets = []
    source_numbers = []
    entries = []
    scores = []
    pooled = 0
    sparse = False
    for block in _entries(path, "source ||| target ||| scores", encoding):
        source, target = source_words.read(block, SOURCE), target_words.read(block, TARGET)
        scores.append(_read_scores(block, SCORES, score_count, "the first entry has"))
        alignment = alignments.read(block, source.lengths, target.lengths)
        numbers, fresh = numbering.add(Slices.of_rows(source).fingerprints())
        sources.append(source.take(fresh))
        source_numbers.append(numbers)
        targets.append(target.values)
        entries.append(places(pooled + target.bounds[:-1], pooled + target.bounds[1:], alignment))
        pooled += len(target.values)
        sparse = sparse or bool(block.words(SPARSE).bounds[-1])
    if sparse:
        _log.warning("%s has sparse features in its sixth field. They are left out.", path)
    source = Ragged.concatenate(sources)
    numbers = np.concatenate(source_numbers)
    order = np.argsort(numbers, kind="stable")
    links = Ragged.from_links(alignments.distinct)
    arrays = IndexArrays(
        slots=numbering.compact(),
        source_words=source.values,
        sources=places(source.bounds[:-1], source.bounds[1:]),
        first_entry=bounds_of(np.bincount(numbers)),
        target_words=_drain(targets),
        entries=_drain(entries).take(order, axis=0),
        scores=_drain(scores).take(order, axis=0),
        links=links.values,
        first_link=links.bounds,
        counts=np.zeros((0, 2), np.int32),
    )
    numbered = tuple(f"score{number + 1}" for number in range(score_count))
    names = SCORE_NAMES if score_count == len(SCORE_NAMES) else numbered
    longest = int(source.lengths.max())
    return PhraseIndex(source_words.vocabulary(), target_words.vocabulary(), names, longest, arrays)


def read_phrase_pairs(path: Path, escaped: bool = True) -> Iterator[tuple[Text, Text]]:
    """A phrase table's source and target phrases, in blocks."""
    for block in _entries(path, "source ||| target ||| scores", "utf-8", lines_at_once=1 << 17):
        sources, targets = _WordReader(escaped), _WordReader(escaped)
        source, target = sources.read(block, SOURCE), targets.read(block, TARGET)
        yield Text(source, sources.vocabulary()), Text(target, targets.vocabulary())


def count_phrase_scores(path: Path) -> int:
    """The number of scores in a phrase table's first entry."""
    block = next(_entries(path, "source ||| target ||| scores", USUAL_ENCODING, warn=False, lines_at_once=1))
    first = np.zeros(1, np.int64)
    if all(_LABEL.search(block.spell(block.field(side), first)[0]) for side in (SOURCE, TARGET)):
        raise block.error(0, "this is a rule of a hierarchical or syntax model. Give a phrase-based table.")
    count = int(block.words(SCORES).lengths[0])
    if not count:
        raise block.error(0, "the third field has no scores. Write source ||| target ||| scores.")
    return count


def read_reordering_table(
    path: Path, score_count: int, with_target: bool = True, escaped: bool = True, encoding: str | None = None
) -> PairScores:
    """Of two lines for one pair, the later counts, as in Moses."""
    _refuse_binary(path)
    form = "source ||| target ||| scores" if with_target else "source ||| scores"
    source_words = _WordReader(escaped)
    target_words = _WordReader(escaped)
    pairs = Numbering()
    numbers = []
    scores = []
    for block in _entries(path, form, encoding or table_encoding(path)):
        scores.append(_read_scores(block, SCORES if with_target else 1, score_count, "its `type` calls for"))
        source = Slices.of_rows(source_words.read(block, SOURCE))
        target = Slices.of_rows(target_words.read(block, TARGET)) if with_target else None
        numbers.append(pairs.add(pair_keys(source, target))[0])
    rows, row_of_line = distinct_rows(_drain(scores))
    last_line = np.zeros(len(pairs), np.int64)
    np.maximum.at(last_line, _drain(numbers), np.arange(len(row_of_line)))
    vocabularies = source_words.vocabulary(), target_words.vocabulary()
    return PairScores.build(vocabularies, pairs, rows, row_of_line[last_line])


def check_settings(
    name: str, settings: Mapping[str, str], needed: Collection[str], optional: Collection[str] = ()
) -> None:
    """Refuses what a table's line in a moses.ini asks for and is not supported."""
    harmless = {"name", "num-features", "tuneable", "verbosity", *optional}
    for key, value in settings.items():
        if key in ("input-factor", "output-factor"):
            if value != "0":
                raise MtframeError(f"{name}: {key}={value} is not supported. Only factor 0 is.")
        elif key not in harmless and key not in needed:
            raise MtframeError(f"{name}: the setting '{key}' is not supported. Remove it.")
    for key in needed:
        if key not in settings:
            raise MtframeError(f"{name} has no {key}. Add {key}=... to its line.")


def _refuse_binary(path: Path) -> None:
    if table := binary_table_at(path):
        raise MtframeError(f"{path} is {table.advice}")


def _entries(
    path: Path, form: str, encoding: str, warn: bool = True, lines_at_once: int = 1 << 14
) -> Iterator[Block]:
    """Blocks of lines that have the fields of `form` and a source phrase. There is at least one."""
    entries = skipped = 0
    for block in read_blocks(path, lines_at_once, encoding):
        block.refuse(block.field_count <= form.count("|||"), f"a field is missing. Write {form}.")
        has_source = block.words(SOURCE).lengths > 0
        kept = int(has_source.sum())
        entries += kept
        skipped += len(has_source) - kept
        if kept:
            yield block if kept == len(has_source) else block.take(has_source)
    if not entries:
        raise MtframeError(f"{path} has no entries. Give a text table with lines of the form {form}.")
    if skipped and warn:
        _log.warning("%s: skipped %d lines with no source phrase.", path, skipped)


def _read_scores(block: Block, field: int, count: int, authority: str) -> Array:
    words = block.words(field)
    numbers = words.numbers()
    faulty = np.flatnonzero(~((numbers >= 0) & (numbers < np.inf)))[:1]
    if len(faulty):
        row = int(np.searchsorted(words.bounds, faulty[0], side="right")) - 1
        word = block.spell(words.slices, faulty)[0][:40]
        raise block.error(
            row, f"{word!r} is not a score. Field {field + 1} takes numbers from 0 up, not logs."
        )
    if (wrong := words.lengths != count).any():
        row = int(wrong.argmax())
        raise block.error(row, f"{words.lengths[row]} scores, where {authority} {count}. Make them agree.")
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(numbers), LOWEST_SCORE).astype(np.float32).reshape(-1, count)


def _drain(parts: list[Array]) -> Array:
    """Concatenates the parts and lets go of them."""
    whole = np.concatenate(parts)
    parts.clear()
    return whole


class _WordReader:
    """One side's words as ids. Each spelling is decoded once."""

    def __init__(self, escaped: bool) -> None:
        self._escaped = escaped
        self._spellings = Numbering()
        self._id_of_spelling = np.zeros(0, np.int32)
        self._ids: dict[str, int] = {}

    def read(self, block: Block, field: int) -> Ragged:
        words = block.words(field)
        too_long = words.lengths > MAX_PHRASE_WORDS
        block.refuse(too_long, f"a phrase has more than {MAX_PHRASE_WORDS} words. Remove the line.")
        numbers, fresh = self._spellings.add(words.slices.fingerprints())
        ids = np.array([self._id(word) for word in block.spell(words.slices, fresh)], np.int32)
        self._id_of_spelling = np.concatenate([self._id_of_spelling, ids])
        return Ragged(self._id_of_spelling.take(numbers), words.bounds)

    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self._ids)

    def _id(self, spelling: str) -> int:
        word = unicodedata.normalize("NFC", unescape(spelling) if self._escaped else spelling)
        return self._ids.setdefault(word, FIRST_WORD + len(self._ids))


class _AlignmentReader:
    """Fields of links as numbers into `distinct`. Each is parsed once."""

    def __init__(self) -> None:
        self.distinct: list[list[tuple[int, int]]] = []
        self._numbering = Numbering()
        self._highest = np.zeros((0, 2), np.int64)

    def read(self, block: Block, source_lengths: Array, target_lengths: Array) -> Array:
        field = block.field(LINKS)
        numbers, fresh = self._numbering.add(field.fingerprints())
        highest = []
        for row, text in zip(fresh.tolist(), block.spell(field, fresh), strict=True):
            links = set()
            for word in text.split():
                if not (match := _LINK.fullmatch(word)):
                    raise block.error(
                        row, f"{word[:40]!r} is not a link. Field 4 takes links such as 0-0 1-2."
                    )
                links.add((int(match[1]), int(match[2])))
            self.distinct.append(sorted(links))
            highest.append([max(side) for side in zip((-1, -1), *links, strict=True)])
        self._highest = np.concatenate([self._highest, np.array(highest, np.int64).reshape(-1, 2)])
        source, target = self._highest.take(numbers, axis=0).T
        outside = (source >= source_lengths) | (target >= target_lengths)
        block.refuse(outside, "a link points past the end of a phrase. Count from 0, source first.")
        return numbers

"""Language models in the ARPA text format, as KenLM, SRILM and IRSTLM write it."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.formats.arpa_entries import (
    BAD_NUMBER,
    FIELD_COUNT,
    FINE,
    MAX_NUMBER_BYTES,
    UNLISTED_WORD,
    WordIndex,
    format_entries,
    index_words,
    parse_entries,
    spell,
)
from mtframe.formats.arpa_words import RESERVED, escape, unescape
from mtframe.formats.lines import SAVE_AS_UTF8, read_blocks, read_lines
from mtframe.kit.ngram.model import BackoffModel, Listing, RepeatedNgramError, from_listings
from mtframe.values.ragged import Array, Ragged
from mtframe.values.vocabulary import FIRST_WORD, UNKNOWN, Vocabulary
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

MAX_ORDER = 100
# KenLM's log10 probability for unknown words in a model that has none.
MISSING_UNKNOWN = -100.0

_BATCH = 1 << 15
_BATCH_BYTES = 1 << 23
_HEADING = re.compile(r"\n[ \t\r]*(\\[^\n]*)")
_COUNT = re.compile(r"ngram\s+([0-9]{1,9})\s*=\s*([0-9]{1,18})")
_SECOND_FIELD = re.compile(r"^[ \t\r]*[^ \t\r\n]+[ \t\r]+([^ \t\r\n]+)", re.MULTILINE)
_IRSTLM_FORMATS = (b"iARPA", b"qARPA", b"blmt", b"Qblmt", b"LMINTERPOLATION")
_MEND = "Mend the line, or build the model again."


class _Lines(NamedTuple):
    """Consecutive lines, each with its line end."""

    first: int
    text: str


class _Reader:
    """A file as headings, which start with a backslash, and the lines between them."""

    def __init__(self, path: Path, encoding: str, remedy: str) -> None:
        self.path = path
        self.heading = ""
        self.line = 0
        self._pieces = self._split(read_lines(path, encoding, remedy))

    @staticmethod
    def _split(lines: Iterator[str]) -> Iterator[str]:
        while batch := list(islice(lines, _BATCH)):
            yield from filter(None, _HEADING.split("\n" + "\n".join(batch)))

    def body(self) -> Iterator[_Lines]:
        """The lines up to the next heading. That then is `heading`, which is empty at the end of the file."""
        self.heading = ""
        for piece in self._pieces:
            if piece.startswith("\\"):
                self.heading = piece.strip()
                self.line = self.line + 1
                return
            first = self.line + 1
            self.line = self.line + piece.count("\n")
            yield _Lines(first, piece[1:] + "\n")

    def expect(self, heading: str) -> None:
        if not self.heading:
            raise self.error(self.line, f"the file ends before {heading}", "It is cut short: copy it again.")
        if self.heading != heading:
            raise self.error(self.line, f"expected {heading}, not '{self.heading[:60]}'")

    def error(self, line: int, fault: str, remedy: str = _MEND) -> MtframeError:
        return MtframeError(f"{self.path}, line {line}: {fault}. {remedy}")


def read_arpa(path: Path, encoding: str = "utf-8", remedy: str = SAVE_AS_UTF8) -> BackoffModel:
    """`remedy` ends the message about undecodable bytes."""
    reader = _Reader(path, encoding, remedy)
    counts = _read_counts(reader)
    listings = []
    lines = []
    for order, count in enumerate(counts, 1):
        reader.expect(f"\\{order}-grams:")
        heading_line = reader.line
        body = reader.body()
        if order == 1:
            unigrams = list(body)
            spellings = [word for part in unigrams for word in _SECOND_FIELD.findall(part.text)]
            index = index_words(spellings)
            body = iter(unigrams)
        listing, listing_lines = _read_entries(reader, body, order, index)
        if reader.heading and len(listing_lines) != count:
            fault = f"{len(listing_lines):,} {order}-grams follow, but \\data\\ announces {count:,}"
            raise reader.error(heading_line, fault, "Mend the count, or build the model again.")
        listings.append(listing)
        lines.append(listing_lines)
    reader.expect("\\end\\")
    if any(part.text.strip() for part in reader.body()) or reader.heading:
        raise reader.error(reader.line, "the file goes on after \\end\\", "Keep one model in each file.")
    return _assemble(reader, spellings, listings, lines)


def read_order(path: Path) -> int:
    """The order of an ARPA file, from its first lines alone."""
    return len(_read_counts(_Reader(path, "latin-1", "Give an ARPA file.")))


def _read_counts(reader: _Reader) -> list[int]:
    # A pipe can be read only once.
    if reader.path.is_file() and next(read_blocks(reader.path), b"").lstrip().startswith(_IRSTLM_FORMATS):
        raise reader.error(1, "this is one of IRSTLM's own formats", "Convert it with compile-lm --text=yes.")
    while reader.heading != "\\data\\":
        for _ in reader.body():  # anything may come first
            pass
        if not reader.heading:
            raise MtframeError(f"{reader.path} has no \\data\\ line. Give an ARPA file or a KenLM binary.")
    counts: list[int] = []
    for part in reader.body():
        for number, line in enumerate(map(str.strip, part.text.split("\n")), part.first):
            if not line:
                continue
            match = _COUNT.fullmatch(line)
            if not match or int(match[1]) != len(counts) + 1:
                raise reader.error(number, f"expected 'ngram {len(counts) + 1}=COUNT', not '{line[:60]}'")
            if len(counts) == MAX_ORDER:
                raise reader.error(
                    number, f"the highest order is {MAX_ORDER}", "Build a model of lower order."
                )
            counts.append(int(match[2]))
    if not counts:
        raise reader.error(reader.line, "expected 'ngram 1=COUNT' after \\data\\")
    return counts


def _blank_listing(rows: int, order: int) -> Listing:
    return Listing(np.zeros((rows, order), np.int32), np.zeros(rows, np.float32), np.zeros(rows, np.float32))


def _join(listings: Sequence[Listing]) -> Listing:
    return Listing(*map(np.concatenate, zip(*listings, strict=True)))


def _read_entries(
    reader: _Reader, body: Iterator[_Lines], order: int, index: WordIndex
) -> tuple[Listing, Array]:
    """One section's entries, and the line of each."""
    listings = [_blank_listing(0, order)]
    all_lines = [np.zeros(0, np.int64)]
    for part in body:
        data = bytearray(part.text, "utf-8")
        room = part.text.count("\n")
        listing = _blank_listing(room, order)
        lines = np.zeros(room, np.int64)
        rows, fault, start, stop = parse_entries(np.frombuffer(data, np.uint8), index, listing, lines)
        if fault != FINE:
            field = data[start:stop].decode()[:60]
            faults = {
                BAD_NUMBER: f"'{field}' stands where a {order}-gram has a log10 probability or weight",
                UNLISTED_WORD: f"the word '{field}' of this {order}-gram is not among the 1-grams",
                FIELD_COUNT: f"expected a log10 probability, a {order}-gram and perhaps a back-off weight",
            }
            raise reader.error(part.first + int(lines[rows]), faults[fault])
        listings.append(Listing(*(column[:rows] for column in listing)))
        all_lines.append(part.first + lines[:rows])
    return _join(listings), np.concatenate(all_lines)


def _number_words(reader: _Reader, spellings: list[str], lines: Array) -> tuple[Vocabulary, Array]:
    """The vocabulary, and the id of each unigram."""
    listed: set[str] = set()
    for spelling, line in zip(spellings, lines.tolist(), strict=True):
        if spelling in listed:
            raise reader.error(line, f"the 1-gram '{spelling[:60]}' is listed twice")
        listed.add(spelling)
    for boundary in ("<s>", "</s>"):
        if boundary not in listed:
            raise MtframeError(f"{reader.path} has no 1-gram {boundary}. Build it with sentence boundaries.")
    # Beside <unk>, <UNK> can only have been a word of the corpus.
    reserved = {word: id_ for word, id_ in RESERVED.items() if word != "<UNK>" or "<unk>" not in listed}
    words = {}
    for spelling in spellings:
        if spelling not in reserved:
            # Text is NFC by the time it is scored. Where the file has both forms, they stay two words.
            composed = unicodedata.normalize("NFC", spelling)
            words[spelling] = unescape(spelling if composed in listed else composed)
            listed.add(composed)
    vocabulary = Vocabulary(words.values())
    ids = [vocabulary[words[spelling]] if spelling in words else reserved[spelling] for spelling in spellings]
    return vocabulary, np.array(ids, np.int32)


def _assemble(
    reader: _Reader, spellings: list[str], listings: list[Listing], lines: list[Array]
) -> BackoffModel:
    vocabulary, ids = _number_words(reader, spellings, lines[0])
    for listing in listings:
        listing.words[:] = ids.take(listing.words)
    if positive := sum(np.count_nonzero(listing.log_probability > 0) for listing in listings):
        log.warning("%s has log probabilities above 0 (%d). They are read as 0.", reader.path, positive)
        for listing in listings:
            listing.log_probability.clip(max=0, out=listing.log_probability)
    if UNKNOWN not in ids:
        log.warning("%s has no <unk>. Unknown words get log10 probability %d.", reader.path, MISSING_UNKNOWN)
        unknown = _blank_listing(1, 1)
        unknown.words[0] = UNKNOWN
        unknown.log_probability[0] = MISSING_UNKNOWN
        listings[0] = _join([listings[0], unknown])
    try:
        return from_listings(vocabulary, listings)
    except RepeatedNgramError as repeated:
        line = int(lines[repeated.order - 1][repeated.row])
        raise reader.error(line, f"this {repeated.order}-gram is listed twice") from None


def write_arpa(model: BackoffModel, stream: IO[bytes], workers: Workers | None = None) -> None:
    """The workers spell out batches of entries while earlier ones are written."""
    trie = model.trie
    orders = range(1, trie.order + 1)
    spellings = spell([*list(RESERVED)[:FIRST_WORD], *map(escape, model.vocabulary.words[FIRST_WORD:])])
    longest_word = int(spellings.lengths.max())
    counts = "".join(f"ngram {order}={trie.bounds[order + 1] - trie.bounds[order]}\n" for order in orders)
    stream.write(f"\\data\\\n{counts}".encode())
    for order in orders:
        stream.write(f"\n\\{order}-grams:\n".encode())
        level = trie.level(order)
        longest_entry = order * (longest_word + 1) + MAX_NUMBER_BYTES
        step = max(_BATCH_BYTES // longest_entry, 1)
        batches = [
            range(first, min(first + step, level.stop)) for first in range(level.start, level.stop, step)
        ]
        for text in (workers or Workers(1)).map(
            partial(_formatted, model, spellings, longest_entry), batches
        ):
            stream.write(text.data)
    stream.write(b"\n\\end\\\n")


def _formatted(model: BackoffModel, spellings: Ragged, longest_entry: int, ngrams: range) -> Array:
    """Most of the room is never touched, and so costs nothing."""
    room = np.empty(len(ngrams) * longest_entry, np.uint8)
    start = format_entries(
        model.trie, model.log_probability, model.backoff, spellings, ngrams.start, ngrams.stop, room
    )
    return room[start:]

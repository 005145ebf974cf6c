"""The first step: cleaning the training corpus, holding sets out of it, tokenising and casing it."""

import hashlib
import json
import logging
import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Protocol

import numpy as np

from mtframe.contracts.preprocessing import Caser, Tokenizer
from mtframe.contracts.training import Corpus
from mtframe.corpus.data import Data, Row, with_alternatives
from mtframe.corpus.holding_out import Split, hold_out
from mtframe.corpus.origins import Origins, counted_rows, load_origins, save_origins
from mtframe.errors import MtframeError
from mtframe.kit.storage import load_array, load_ragged, save_array, save_ragged
from mtframe.registry.components import Component, LoadedComponent
from mtframe.store.steps import Step, Store
from mtframe.translation.spec import SIDES, SystemSpec, load_vocabularies, save_vocabularies
from mtframe.values.ragged import Array
from mtframe.values.text import Text
from mtframe.values.vocabulary import FIRST_WORD, Vocabulary
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 10_000


class TextPlugins(Protocol):
    """The part of a config that turns lines into words."""

    @property
    def path(self) -> Path: ...

    @property
    def tokenizers(self) -> tuple[Component, Component]: ...

    @property
    def casers(self) -> tuple[Component, Component]: ...


class Prepared:
    """The step's folder, open."""

    def __init__(self, config: TextPlugins, data: Data, step: Step) -> None:
        self.key, self._folder = step
        self.data = data
        self.counts: dict[str, int] = json.loads((step.folder / "counts.json").read_bytes())
        sections = {
            section: [
                each.at(step.folder / section / side) for each, side in zip(components, SIDES, strict=True)
            ]
            for section, components in (("tokenizers", config.tokenizers), ("casers", config.casers))
        }
        vocabularies = load_vocabularies(step.folder)
        self.spec = SystemSpec(data.languages, vocabularies, sections, split_sentences=data.split_sentences)

    @cached_property
    def corpus(self) -> Corpus:
        source, target = (
            Text(load_ragged(self._folder, side), vocabulary)
            for side, vocabulary in zip(SIDES, self.spec.vocabularies, strict=True)
        )
        return Corpus(source, target, load_array(self._folder, "lines", np.int64), self.counts["lines"])

    @cached_property
    def origins(self) -> Origins:
        return load_origins(self._folder, self.counts["lines"])

    def copy_with_source(self, source: Text, folder: Path) -> None:
        """Fills `folder` like this one, but for other words on the source side."""
        shutil.copytree(self._folder, folder, dirs_exist_ok=True)
        source = _by_frequency(source)
        save_vocabularies(folder, [source.vocabulary, self.spec.vocabularies[1]])
        save_ragged(folder, "source", source.tokens)

    def held_out(self, name: str) -> list[Row]:
        return [tuple(row) for row in json.loads((self._folder / f"{name}.json").read_bytes())]

    def seen(self, rows: Sequence[Row]) -> Array:
        """For each row, whether its source sentence was trained on."""
        hashes = np.array([_line_hash(row[0]) for row in rows], np.int64)
        return np.isin(hashes, load_array(self._folder, "hashes", np.int64))


def prepare(config: TextPlugins, data: Data, split: Split, store: Store, workers: Workers) -> Prepared:
    inputs = {
        "data": [data.identity(), data.max_length, data.alternatives],
        "held out": split if split.sets or split.fold else None,
        "plugins": [component.identity() for component in (*config.tokenizers, *config.casers)],
    }
    return Prepared(
        config, data, store.step("prepare", inputs, partial(_build, config, data, split, workers))
    )


def warn_of_dropped(prepared: Prepared) -> None:
    counts = prepared.counts
    if counts["blank"]:
        message = "Skipped %d of %d training pairs, which have a blank side."
        log.warning(message, counts["blank"], counts["lines"])
    if counts["long"]:
        message = (
            "Dropped %d of %d training pairs, which have more than %d words on a side ([data] max_length)."
        )
        log.warning(message, counts["long"], counts["lines"], prepared.data.max_length)


def _build(config: TextPlugins, data: Data, split: Split, workers: Workers, folder: Path) -> None:
    spools = [folder / f"{side}.txt" for side in SIDES]
    sizes: list[int] = []
    hashes, filled = _spool(counted_rows(data, sizes), spools)
    held, usable = hold_out(hashes, filled, split)
    for name, chosen in held.items():
        rows = _spooled_rows(spools, chosen)
        if data.alternatives:
            rows = with_alternatives(rows, _spooled_rows(spools, np.isin(hashes, hashes[chosen])))
        (folder / f"{name}.json").write_text(json.dumps(rows), "utf-8")
    tokenizers = [_tokenizer(config, data, side, spools, usable, folder) for side in range(2)]
    sides = [_tokenized(*each, usable, workers) for each in zip(tokenizers, spools, strict=True)]
    for spool in spools:
        spool.unlink()
    lengths = np.stack([side.lengths for side in sides])
    blank = lengths.min(axis=0) == 0
    long = (lengths.max(axis=0) > data.max_length) & ~blank
    kept = np.flatnonzero(~blank & ~long)
    if data.train and not len(kept):
        too_long = f"all have more than {data.max_length} words: raise [data] max_length"
        why = too_long if long.any() else "all are blank"
        raise MtframeError(f"{data.train[0].files[0]} has no pair to train on: {why}.")
    cased = [
        _cased(config, data, side, tokenizers[side], sides[side].take(kept), folder) for side in range(2)
    ]
    save_vocabularies(folder, [text.vocabulary for text in cased])
    for side, text in zip(SIDES, cased, strict=True):
        save_ragged(folder, side, text.tokens)
    numbers = np.flatnonzero(usable)[kept]
    save_array(folder, "lines", numbers)
    save_array(folder, "hashes", np.unique(hashes[numbers]))
    dropped = {"blank": ~filled, "long": np.zeros_like(filled)}
    dropped["blank"][usable] = blank
    dropped["long"][usable] = long
    save_origins(folder, sizes, dropped)
    counts = {"lines": len(hashes), "pairs": len(kept)} | {
        why: int(mask.sum()) for why, mask in dropped.items()
    }
    (folder / "counts.json").write_text(json.dumps(counts), "utf-8")


def _line_hash(line: str) -> int:
    return int.from_bytes(hashlib.blake2b(line.encode(), digest_size=8).digest(), "little", signed=True)


def _spool(rows: Iterable[Row], paths: Sequence[Path]) -> tuple[Array, Array]:
    """Writes each side's lines to a file. Returns the hashes of the source lines, and which pairs are whole."""
    with paths[0].open("w", encoding="utf-8") as source, paths[1].open("w", encoding="utf-8") as target:

        def written() -> Iterator[tuple[int, bool]]:
            for row in rows:
                source.write(row[0] + "\n")
                target.write(row[1] + "\n")
                yield _line_hash(row[0]), bool(row[0] and row[1])

        facts = np.fromiter(written(), [("hash", np.int64), ("filled", bool)])
    return facts["hash"], facts["filled"]


def _spooled(path: Path, chosen: Array) -> Iterator[str]:
    with path.open(encoding="utf-8") as file:
        yield from (line[:-1] for line in compress(file, chosen))


def _spooled_rows(spools: Sequence[Path], chosen: Array) -> list[Row]:
    return list(zip(*(_spooled(spool, chosen) for spool in spools), strict=True))


def _tokenizer(
    config: TextPlugins, data: Data, side: int, spools: Sequence[Path], usable: Array, root: Path
) -> LoadedComponent:
    component = config.tokenizers[side]
    language = data.languages[side]
    folder = root / "tokenizers" / SIDES[side]
    if component.cls.learn is not Tokenizer.learn:
        if not data.train:
            raise MtframeError(
                f"{config.path}: the tokeniser '{component.name}' learns from a corpus. Set [data] train."
            )
        folder.mkdir(parents=True)
        own = _spooled(spools[side], usable)
        other = _spooled(spools[1 - side], usable)
        with component.plugin_class.blamed("learning its units"):
            component.create(language=language).learn(own, other, folder)
    return component.load(folder, language=language)


def _tokenized(tokenizer: LoadedComponent, spool: Path, usable: Array, workers: Workers) -> Text:
    lines = workers.track(_spooled(spool, usable), f"Tokenising {spool.stem}", int(usable.sum()))
    with tokenizer.plugin_class.blamed("tokenising"):
        return Text.from_words(map(tokenizer.plugin.tokenize, lines))


def _cased(
    config: TextPlugins, data: Data, side: int, tokenizer: LoadedComponent, text: Text, root: Path
) -> Text:
    component = config.casers[side]
    folder = root / "casers" / SIDES[side]
    if not data.train and component.cls.learn is not Caser.learn:
        raise MtframeError(
            f"{config.path}: the caser '{component.name}' learns from a corpus. "
            'Set [data] train, or case = "lower" or "keep".'
        )
    folder.mkdir(parents=True)
    with component.plugin_class.blamed("learning case"):
        component.create(tokenizer=tokenizer.plugin).learn(text, folder)
        caser = component.load(folder, tokenizer=tokenizer.plugin).plugin
        return _by_frequency(Text.from_words(map(caser.apply, rows_of(text))))


def rows_of(text: Text) -> Iterator[list[str]]:
    """A section at a time, so that a large corpus is never all in memory as strings."""
    for start in range(0, len(text), _ROWS_AT_ONCE):
        yield from text.section(start, start + _ROWS_AT_ONCE)


def _by_frequency(text: Text) -> Text:
    """Frequent words get low ids, so that their entries in every model share cache lines."""
    words = text.vocabulary.words
    order = np.argsort(-np.bincount(text.tokens.values, minlength=len(words))[FIRST_WORD:], kind="stable")
    vocabulary = Vocabulary(words[index] for index in (order + FIRST_WORD).tolist())
    return Text(text.ids(vocabulary), vocabulary)

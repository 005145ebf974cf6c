"""The first step: cleaning the training corpus, holding sets out of it, tokenising and casing it."""

import hashlib
import json
import logging
import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.preprocessing import Caser
from mtframe.contracts.ragged import Array
from mtframe.contracts.text import Text
from mtframe.contracts.training import Corpus
from mtframe.contracts.vocabulary import FIRST_WORD, Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.kit.storage import load_array, load_ragged, save_array, save_ragged
from mtframe.pipeline.blueprint import SIDES, Blueprint, Placed, load_vocabularies, save_vocabularies
from mtframe.pipeline.config import Config
from mtframe.pipeline.data import Row
from mtframe.pipeline.origins import Origins, counted_rows, load_origins, save_origins
from mtframe.pipeline.parts import Part
from mtframe.pipeline.steps import Step, Store

log = logging.getLogger(__name__)

HELD_OUT_SHARE, HELD_OUT_MOST = 0.05, 1_000
# The distinct sentences that a corpus needs to spare a set. Weights tuned on a handful are worse than none.
NEEDED_TO_HOLD_OUT = {"test": 20, "tune": 400}


class Prepared:
    """The step's folder, open."""

    def __init__(self, config: Config, step: Step) -> None:
        self.key, self._folder = step
        self.counts: dict[str, int] = json.loads((step.folder / "counts.json").read_bytes())
        casers = [
            Placed(choice, step.folder / side) for choice, side in zip(config.casers, SIDES, strict=True)
        ]
        tokenizers = [Placed(choice, step.folder / "untrained") for choice in config.tokenizers]
        sections = {"tokenizers": tokenizers, "casers": casers}
        self.blueprint = Blueprint(
            config.data.languages,
            load_vocabularies(step.folder),
            sections,
            split_sentences=config.data.split_sentences,
        )

    @cached_property
    def corpus(self) -> Corpus:
        source, target = (
            Text(load_ragged(self._folder, side), vocabulary)
            for side, vocabulary in zip(SIDES, self.blueprint.vocabularies, strict=True)
        )
        return Corpus(source, target, load_array(self._folder, "lines", np.int64), self.counts["lines"])

    @cached_property
    def origins(self) -> Origins:
        return load_origins(self._folder, self.counts["lines"])

    def copy_with_source(self, source: Text, folder: Path) -> None:
        """Fills `folder` like this one, but for other words on the source side."""
        shutil.copytree(self._folder, folder, dirs_exist_ok=True)
        source = _by_frequency(source)
        save_vocabularies(folder, [source.vocabulary, self.blueprint.vocabularies[1]])
        save_ragged(folder, "source", source.tokens)

    def held_out(self, name: str) -> list[Row]:
        return [tuple(row) for row in json.loads((self._folder / f"{name}.json").read_bytes())]

    def count_seen(self, rows: Sequence[Row]) -> int:
        """How many of these rows' source sentences were trained on."""
        hashes = np.array([_line_hash(row[0]) for row in rows if row[0]], np.int64)
        return int(np.isin(hashes, load_array(self._folder, "hashes", np.int64)).sum())


def prepare(config: Config, store: Store, workers: Workers) -> Prepared:
    data = config.data
    wanted = [name for name, given in (("test", data.test), ("tune", data.tune)) if given is None]
    inputs = {
        "files": [dataset.files for dataset in data.train],
        "reading": [data.languages, data.encoding, data.max_length],
        "held out": [wanted, config.general.seed] if wanted else None,
        "plugins": [choice.identity() for choice in (*config.tokenizers, *config.casers)],
    }
    prepared = Prepared(
        config, store.step("prepare", inputs, lambda folder: _build(config, wanted, workers, folder))
    )
    counts = prepared.counts
    if counts["blank"]:
        log.warning(
            "Skipped %d of %d training pairs, which have a blank side.", counts["blank"], counts["lines"]
        )
    if counts["long"]:
        message = (
            "Dropped %d of %d training pairs, which have more than %d words on a side ([data] max_length)."
        )
        log.warning(message, counts["long"], counts["lines"], data.max_length)
    return prepared


def _build(config: Config, wanted: Sequence[str], workers: Workers, folder: Path) -> None:
    data, spools = config.data, [folder / f"{side}.txt" for side in SIDES]
    sizes: list[int] = []
    hashes, filled = _spool(counted_rows(data, sizes), spools)
    held, usable = _hold_out(hashes, filled, wanted, config.general.seed)
    for name, chosen in held.items():
        rows = compress(zip(*map(_spooled, spools), strict=True), chosen)
        (folder / f"{name}.json").write_text(json.dumps(list(rows)), "utf-8")
    tokenizers = [
        choice.load(folder, language=language)
        for choice, language in zip(config.tokenizers, data.languages, strict=True)
    ]
    sides = []
    for spool, tokenizer in zip(spools, tokenizers, strict=True):
        lines = workers.track(
            compress(_spooled(spool), usable), f"Tokenising {spool.stem}", int(usable.sum())
        )
        with tokenizer.offer.blamed("tokenising"):
            sides.append(Text.from_words(map(tokenizer.plugin.tokenize, lines)))
        spool.unlink()
    lengths = np.stack([side.lengths for side in sides])
    blank, long = lengths.min(axis=0) == 0, lengths.max(axis=0) > data.max_length
    kept = np.flatnonzero(~blank & ~long)
    if data.train and not len(kept):
        why = (
            f"all have more than {data.max_length} words: raise [data] max_length"
            if long.any()
            else "all are blank"
        )
        raise MtframeError(f"{data.train[0].files[0]} has no pair to train on: {why}.")
    cased = [
        _cased(config, index, tokenizers[index], side.take(kept), folder) for index, side in enumerate(sides)
    ]
    save_vocabularies(folder, [text.vocabulary for text in cased])
    for side, text in zip(SIDES, cased, strict=True):
        save_ragged(folder, side, text.tokens)
    numbers = np.flatnonzero(usable)[kept]
    save_array(folder, "lines", numbers)
    save_array(folder, "hashes", np.unique(hashes[numbers]))
    dropped = {"blank": ~filled, "long": np.zeros_like(filled)}
    dropped["blank"][usable], dropped["long"][usable] = blank, long & ~blank
    save_origins(folder, sizes, dropped)
    counts = {
        "lines": len(hashes),
        "pairs": len(kept),
        "blank": (~filled).sum() + blank.sum(),
        "long": (long & ~blank).sum(),
    }
    (folder / "counts.json").write_text(
        json.dumps({name: int(count) for name, count in counts.items()}), "utf-8"
    )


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


def _spooled(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8") as file:
        yield from (line[:-1] for line in file)


def _hold_out(
    hashes: Array, filled: Array, wanted: Sequence[str], seed: int
) -> tuple[dict[str, Array], Array]:
    """Which lines each set gets, and which are left to train on. A held-out sentence's copies all go."""
    candidates = np.flatnonzero(filled)
    distinct = candidates[np.unique(hashes[candidates], return_index=True)[1]]
    shuffled = np.random.default_rng(seed).permutation(distinct)
    size = min(int(HELD_OUT_SHARE * len(distinct)), HELD_OUT_MOST)
    held, usable = {}, filled.copy()
    for index, name in enumerate(wanted):
        held[name] = np.zeros(len(hashes), bool)
        if len(distinct) >= NEEDED_TO_HOLD_OUT[name]:
            held[name][shuffled[index * size : (index + 1) * size]] = True
            usable &= ~np.isin(hashes, hashes[held[name]])
        elif name == "test":
            # Nothing can be spared, so the run is tested on what it trained on, and warns of that.
            held[name][distinct] = True
    return held, usable


def _cased(config: Config, side: int, tokenizer: Part, text: Text, root: Path) -> Text:
    choice, folder = config.casers[side], root / SIDES[side]
    if not config.data.train and choice.offer.cls.learn is not Caser.learn:  # type: ignore[attr-defined]
        raise MtframeError(
            f"{config.path}: the caser '{choice.name}' learns from a corpus. "
            'Set [data] train, or case = "lower" or "keep".'
        )
    folder.mkdir()
    with choice.offer.blamed("learning case"):
        choice.create(tokenizer=tokenizer.plugin).learn(text, folder)
        caser = choice.load(folder, tokenizer=tokenizer.plugin).plugin
        rows = (row for start in range(0, len(text), 10_000) for row in text.section(start, start + 10_000))
        return _by_frequency(Text.from_words(map(caser.apply, rows)))


def _by_frequency(text: Text) -> Text:
    """Frequent words get low ids, so that their entries in every model share cache lines."""
    words = text.vocabulary.words
    order = np.argsort(-np.bincount(text.tokens.values, minlength=len(words))[FIRST_WORD:], kind="stable")
    vocabulary = Vocabulary(words[index] for index in (order + FIRST_WORD).tolist())
    return Text(text.ids(vocabulary), vocabulary)

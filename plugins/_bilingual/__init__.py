"""Corpora that hold both languages in one file. Each reader yields (source, target), not yet normalised."""

import logging
from collections.abc import Iterator
from pathlib import Path

from mtframe import MtframeError
from mtframe_plugins._bilingual.gettext import read_po
from mtframe_plugins._bilingual.jsonlines import read_json_lines
from mtframe_plugins._bilingual.memories import read_tmx, read_xliff
from mtframe_plugins._bilingual.request import Pair, Request
from mtframe_plugins._bilingual.tables import read_csv, read_tsv

log = logging.getLogger(__name__)

# A reader yields None for an entry that has no finished translation.
READERS = {
    ".tmx": read_tmx,
    ".xlf": read_xliff,
    ".xliff": read_xliff,
    ".po": read_po,
    ".tsv": read_tsv,
    ".csv": read_csv,
    ".jsonl": read_json_lines,
    ".ndjson": read_json_lines,
}

BILINGUAL_SUFFIXES = tuple(READERS)


def read_bilingual(path: Path, suffix: str, source: str, target: str, encoding: str) -> Iterator[Pair]:
    if suffix not in READERS:
        raise MtframeError(f"{path} is not a bilingual file. Its name must end in {', '.join(READERS)}.")
    read = skipped = 0
    for pair in READERS[suffix](Request(path, source, target, encoding)):
        if pair is None:
            skipped += 1
        else:
            read += 1
            yield pair
    if not read:
        raise MtframeError(f"{path} holds no finished translations. Check that it is the right file.")
    if skipped:
        log.warning("%s: left out %d of %d entries as untranslated or fuzzy.", path, skipped, read + skipped)

"""Parallel corpora: finding the files behind a path in `[data]`, and reading them as rows."""

import logging
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import zip_longest
from pathlib import Path

from mtframe.contracts.files import UserFile
from mtframe.errors import MtframeError
from mtframe.formats.lines import COMPRESSED_SUFFIXES, SET_ENCODING, normalize, read_blocks, read_lines
from mtframe.registry.file_formats import by_suffix, file_formats, recognized, suffix_of, uncompressed
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry
from mtframe.values.segments import Entry

log = logging.getLogger(__name__)


def corpus_formats(registry: Registry | None = None) -> dict[str, PluginClass]:
    """By suffix. Where two want one, the built-in keeps it."""
    return by_suffix(each for each in file_formats(registry) if each.cls.is_corpus())


def corpus_format(path: Path, registry: Registry | None = None) -> PluginClass | None:
    """By the file's suffix, or else by how it starts."""
    formats = [each for each in file_formats(registry) if each.cls.is_corpus()]
    return by_suffix(formats).get(suffix_of(path)) or recognized(formats, next(read_blocks(path), b""))


def corpus_files(path: Path, source: str, target: str, registry: Registry | None = None) -> list[Path]:
    """One bilingual file, or the source and the target file that have `path` as their prefix."""
    suffixes = corpus_formats(registry)
    if suffix_of(path) in suffixes and (found := _existing(path)):
        return [found]
    sides = [Path(f"{path}.{language}") for language in (source, target)]
    files = [file for side in sides if (file := _existing(side))]
    if len(files) == 2:
        return files
    if files:
        missing = next(side for side in sides if not _existing(side))
        raise MtframeError(f"There is {files[0]}, but no {missing}. {_suggestion(missing, files)}".strip())
    if (found := _existing(path)) and corpus_format(found, registry):
        return [found]
    if path.is_file():
        raise MtframeError(
            f"{path} is not a bilingual file ({', '.join(suffixes)}). For a file in each language, "
            f"such as train.{source} and train.{target}, give their path without the language: train."
        )
    wanted = path if suffix_of(path) in suffixes else f"{sides[0]} and {sides[1].name}"
    raise MtframeError(f"Cannot find {wanted}. {_suggestion(path, [], (source, target))}".strip())


def corpus_name(path: Path, *languages: str, registry: Registry | None = None) -> str:
    """`corpus/test`, `test.zh.gz` and `test.tmx` are all `test`. Without languages, two letters are one."""
    path = uncompressed(path)
    ending = path.suffix[1:]
    is_language = ending in (*languages, "txt", "src") if languages else re.fullmatch("[a-z]{2}", ending)
    return path.stem if is_language or suffix_of(path) in corpus_formats(registry) else path.name


def read_pairs(
    files: Sequence[Path], source: str, target: str, encoding: str, registry: Registry | None = None
) -> Iterator[tuple[str, ...]]:
    """Normalised rows of source, target and any further references. Blank ones too, so that numbers hold."""
    if len(files) > 1:
        return (tuple(map(normalize, row)) for row in _side_by_side(files, encoding))
    entries = _bilingual(UserFile(files[0], source, target, encoding), registry)
    return ((normalize(each.source), normalize(each.target)) for each in entries if each.trains)


def read_entries(
    files: Sequence[Path], source: str, target: str, encoding: str, registry: Registry | None = None
) -> Iterator[Entry]:
    """The whole pairs as the user wrote them, each with its place."""
    if len(files) > 1:
        entries: Iterator[Entry] = (Entry(row[0], row[1]) for row in _side_by_side(files, encoding))
    else:
        entries = _bilingual(UserFile(files[0], source, target, encoding), registry)
    for number, entry in enumerate(entries, 1):
        if entry.source.strip() and entry.target.strip():
            yield entry._replace(place=entry.place or f"{files[0].name}:{number}")


def _bilingual(file: UserFile, registry: Registry | None) -> Iterator[Entry]:
    plugin_class = corpus_format(file.path, registry)
    if plugin_class is None:
        suffixes = ", ".join(corpus_formats(registry))
        raise MtframeError(f"{file.path} is not a bilingual file. Its name must end in {suffixes}.")
    read = skipped = 0
    with plugin_class.blamed(f"reading {file.path}"):
        for entry in plugin_class.cls().entries(file):
            if entry is None:
                skipped += 1
                continue
            entry = Entry(*entry)
            read += entry.trains
            yield entry
    if not read:
        raise MtframeError(f"{file.path} holds no finished translations. Check that it is the right file.")
    if skipped:
        message = "%s: left out %d of %d entries as untranslated or fuzzy."
        log.warning(message, file.path, skipped, read + skipped)


def _side_by_side(files: Sequence[Path], encoding: str) -> Iterator[tuple[str, ...]]:
    rows = zip_longest(*(read_lines(file, encoding, SET_ENCODING) for file in files))
    for complete, row in enumerate(rows):
        if None not in row:
            yield row
            continue
        counts = [complete + (line is not None) for line in row]
        has_text = any(line and line.strip() for line in row)
        for rest in rows:
            counts = [count + (line is not None) for count, line in zip(counts, rest, strict=True)]
            has_text = has_text or any(line and line.strip() for line in rest)
        other = next(index for index, count in enumerate(counts) if count != counts[0])
        raise MtframeError(
            f"{files[0]} has {_lines(counts[0])}, but {files[other]} has {_lines(counts[other])}. "
            + (
                "Each line must translate the same line of the other file."
                if has_text
                else "Remove the blank lines at the end."
            )
        )


def _lines(count: int) -> str:
    return "1 line" if count == 1 else f"{count} lines"


def _existing(path: Path) -> Path | None:
    candidates = (Path(f"{path}{suffix}") for suffix in ("", *COMPRESSED_SUFFIXES))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _suggestion(path: Path, taken: Sequence[Path], languages: Sequence[str] = ()) -> str:
    """Offers the existing name nearest to the first part of the path that is missing."""
    while not path.parent.is_dir() and path.parent != path:
        path = path.parent
    try:
        entries = sorted(entry for entry in path.parent.iterdir() if entry not in taken)
    except OSError as error:
        return f"Cannot read {path.parent}: {error.strerror}."
    if path.is_dir():
        return f"{path} is a folder: add the name that the files in it start with."
    prefixes = {
        bare.stem if (bare := uncompressed(entry)).suffix[1:] in languages else entry.name
        for entry in entries
    }
    close = get_close_matches(path.name, sorted(prefixes), n=1, cutoff=0.5)
    return f"Did you mean '{path.parent / close[0]}'?" if close else "Paths are relative to the config file."

"""A pattern or a folder as corpora: the files in it that hold the two languages."""

import glob
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from mtframe.contracts.files import UserFile
from mtframe.corpus.reading import corpus_files, corpus_formats
from mtframe.errors import MtframeError
from mtframe.formats.labels import OtherLanguagesError, check_one_script, fit, is_language
from mtframe.formats.monolingual import files_of
from mtframe.registry.file_formats import suffix_of, uncompressed
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry

log = logging.getLogger(__name__)

_WILDCARD = re.compile(r"[*?\[]")
# A code as the whole of a name or at its end: de, pt_BR, messages_de, values-pt-rBR, sr@latin.
_CODE = re.compile(r"(?:\A|[-_])([a-z]{2}(?:[-_](?:r?[A-Z]{2}|[A-Z][a-z]{3}))*(?:@[a-z]+)?)\Z")
# What a spreadsheet leaves beside a file that is open.
_LOCK = "~$"


class _Found(NamedTuple):
    path: Path
    label: str  # the language of its translations, if it or its path names just that
    family: tuple[str, ...]  # its path without languages, which its siblings in other languages share


def find_corpora(
    base: Path, name: str, languages: tuple[str, str], encoding: str, registry: Registry | None = None
) -> list[tuple[Path, list[Path]]]:
    """For what `[data]` names: each corpus's path, and its files. They come in the order of their names."""
    given = Path(name).expanduser()
    path = base / given
    try:
        return [(path, corpus_files(path, *languages, registry))]
    except MtframeError:
        if not path.is_dir() and (path.exists() or not _WILDCARD.search(name)):
            raise
    root = (
        path
        if path.is_dir()
        else base.joinpath(*takewhile(lambda part: not _WILDCARD.search(part), given.parts))
    )
    files = sorted(set(files_of(path if path.is_dir() else _matches(base, given, languages))), key=_natural)
    formats = corpus_formats(registry)
    prefixes = {
        uncompressed(file).with_suffix("") for file in files if uncompressed(file).suffix[1:] in languages
    }
    tree = _Tree(root, languages, encoding)
    for file in files:
        if suffix_of(file) in formats and not file.name.startswith(_LOCK):
            tree.add(file, formats[suffix_of(file)])
    chosen = tree.chosen()
    found = [(file, [file]) for file in chosen]
    found += [(prefix, corpus_files(prefix, *languages, registry)) for prefix in prefixes]
    if not found:
        raise _nothing_in(path, len(files), languages, tree.other_labels)
    if left_out := tree.count - len(chosen):
        log.info("%s: left out %d files that have other languages or no translations.", path, left_out)
    return sorted(found, key=lambda each: _natural(each[0]))


def places(files: Sequence[Path]) -> list[str]:
    """For each file, the folders that tell it from others of its name, such as "shop/de/"; or ""."""
    folders = defaultdict(set)
    for file in files:
        folders[file.name].add(file.absolute().parent)
    common = {name: os.path.commonpath(each) for name, each in folders.items()}
    parts = (file.absolute().parent.relative_to(common[file.name]).parts for file in files)
    return ["".join(f"{part}/" for part in each) for each in parts]


def _matches(base: Path, pattern: Path, languages: Sequence[str]) -> Iterator[Path]:
    """A pattern may end where a prefix does."""
    for ending in ("", *(f".{glob.escape(language)}*" for language in languages)):
        for match in glob.iglob(f"{pattern}{ending}", root_dir=base, recursive=True):  # noqa: PTH207
            if not ending or uncompressed(Path(match)).suffix[1:] in languages:
                yield base / match


def _natural(path: Path) -> list[str]:
    """v2 comes before v10, since of two translations the later one wins."""
    return [*(re.sub(r"\d+", lambda number: number[0].zfill(20), part) for part in path.parts), str(path)]


def _nothing_in(path: Path, files: int, languages: Sequence[str], labels: set[str]) -> MtframeError:
    if not files:
        what = f"{path} is a folder without files." if path.is_dir() else f"No file matches {path}."
        return MtframeError(f"{what} Paths are relative to the config file.")
    where = f"{path} is a folder, but no file in it" if path.is_dir() else f"No file that matches {path}"
    remedy = "It takes bilingual files, and pairs of files such as train.{} and train.{}.".format(*languages)
    if labels:
        remedy = f"Set `source` and `target` in [data] to languages that it has: {', '.join(sorted(labels))}."
    return MtframeError(
        f"{where} has finished translations of '{languages[0]}' and '{languages[1]}'. {remedy}"
    )


class _Tree:
    """Chooses among bilingual files, by the languages that they state or else by their paths."""

    def __init__(self, root: Path, languages: tuple[str, str], encoding: str) -> None:
        self._root = root
        self._source, self._target = languages
        self._encoding = encoding
        self._found: list[_Found] = []
        self.other_labels: set[str] = set()
        self.count = 0

    def add(self, path: Path, file_format: PluginClass) -> None:
        self.count += 1
        file = UserFile(path, self._source, self._target, self._encoding)
        names = [name for part in path.relative_to(self._root).parts for name in part.split(".")]
        codes = [code for name in names[:-1] if (code := self._code_in(name))]
        named = next((code for code in codes if fit(self._target, code)), None) or self._foreign(codes)
        family = tuple(name.removesuffix(self._code_in(name)) for name in names)
        with file_format.blamed(f"reading {path}"):
            plugin = file_format.cls()
            try:
                stated = plugin.languages(file) or [named]
                if stated[-1] and not self._is_wanted(stated[-1]):
                    self.other_labels.add(stated[-1])
                elif any(entry and entry[0].strip() and entry[1].strip() for entry in plugin.entries(file)):
                    self._found.append(_Found(path, stated[0] if len(stated) == 1 else "", family))
            except OtherLanguagesError:
                pass
            except MtframeError as error:
                # A fault in another language's file does not matter.
                if not named or self._is_wanted(named):
                    raise MtframeError(f"{error} To leave the file out, give a narrower pattern.") from None

    def chosen(self) -> list[Path]:
        sided = [each for each in self._found if each.label]
        forwards = [each for each in sided if fit(self._target, each.label)]
        backwards = [each for each in sided if not fit(self._target, each.label)]
        # A catalogue translates from English unless it says otherwise, so one into English only rewords it.
        if fit("en", self._source) and (forwards or self.other_labels):
            backwards = []
        elif fit("en", self._target) and backwards:
            forwards = []
        elif forwards and backwards:
            raise MtframeError(
                f"{backwards[0].path} translates into '{self._source}' and {forwards[0].path} into "
                f"'{self._target}', and neither says from what. Give a pattern for the files that hold both."
            )
        best = self._best(forwards, "target", self._target) + self._best(backwards, "source", self._source)
        return [each.path for each in best] + [each.path for each in self._found if not each.label]

    def _best(self, found: Sequence[_Found], key: str, language: str) -> list[_Found]:
        """`pt` takes pt.po alone where pt_BR.po stands beside it."""
        fits: dict[tuple[str, ...], int] = {}
        for each in found:
            fits[each.family] = max(fits.get(each.family, 0), fit(language, each.label))
        best = [each for each in found if fit(language, each.label) == fits[each.family]]
        check_one_script(str(self._root), key, language, {each.label for each in best})
        return best

    def _foreign(self, codes: Sequence[str]) -> str:
        """The last that is neither language. A path that names the source says nothing of the other side."""
        return next((code for code in reversed(codes) if not self._is_wanted(code)), "")

    def _is_wanted(self, label: str) -> bool:
        return bool(fit(self._target, label) or fit(self._source, label))

    def _code_in(self, name: str) -> str:
        if len(name) <= 12 and fit(self._target, name):
            return name
        found = _CODE.search(name)
        return found[1] if found and is_language(found[1]) else ""

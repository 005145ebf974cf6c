"""Writing a system as a moses.ini and its files. Each plugin that Moses has writes its own."""

import json
import logging
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import MosesExport, MosesLine, MtframeError, Options, Ragged, System
from mtframe.engine import LoadedComponent, SystemSpec, checksum, checksums, qualified_names
from mtframe.formats.arpa_words import RESERVED
from mtframe_plugins._moses_tables.readers import read_phrase_pairs
from mtframe_plugins.moses.ini import format_moses_ini
from mtframe_plugins.moses.input import MosesFrontend

log = logging.getLogger(__name__)

INI = "moses.ini"
_RECORD = ".mtframe-export"
# What Moses takes for factors, or for a label of a syntax model.
_UNREADABLE = re.compile(r"\||^\[.*\]$")


class Exported(NamedTuple):
    escaped: bool
    left_out: list[str]
    lacks_weights: bool  # some of those that the first pass was tuned with


class _Feature(NamedTuple):
    kind: str
    settings: dict[str, str]
    weights: list[float]


def export_moses(spec: SystemSpec, loaded: System, folder: Path) -> Exported:
    """Nothing in the folder changes until all is written, and then only what an export left there."""
    if folder.exists() and not folder.is_dir():
        raise MtframeError(f"{folder} is a file. Name a folder with --moses.")
    try:
        return _export(spec, loaded, folder)
    except OSError as error:
        raise MtframeError(
            f"Cannot write into {folder}: {error.strerror or error}. Make room there, or name another folder."
        ) from None


def _export(spec: SystemSpec, loaded: System, folder: Path) -> Exported:
    folder.mkdir(parents=True, exist_ok=True)
    ours = _untouched(folder)
    _refuse_to_overwrite(folder, [INI], ours)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as name:
        work = Path(name)
        exporter = _Exporter(spec, loaded, work, folder.absolute())
        (work / INI).write_bytes(exporter.write().encode())
        files = checksums(work)
        _refuse_to_overwrite(folder, list(files), ours)
        (work / _RECORD).write_text(json.dumps(files), "utf-8")
        # From here on no room is needed. Without a moses.ini, nobody loads a mixture of old and new files.
        for stale in sorted(ours, key=lambda each: each != INI):
            (folder / stale).unlink()
        for file in sorted([_RECORD, *files], key=lambda each: each == INI):
            (work / file).replace(folder / file)
    return Exported(exporter.escaped, exporter.left_out, exporter.lacks_weights)


def _untouched(folder: Path) -> list[str]:
    """The files of an earlier export that are still as it wrote them."""
    try:
        record = dict(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []
    recorded = [path for path in folder.iterdir() if path.name in record and path.is_file()]
    return [path.name for path in recorded if checksum(path) == record[path.name]]


def _refuse_to_overwrite(folder: Path, names: Sequence[str], ours: Sequence[str]) -> None:
    for path in (folder / name for name in names if name not in ours):
        if path.exists() or path.is_symlink():
            raise MtframeError(
                f"{path} was not made by mtframe, or was changed since, and would be overwritten. "
                "Name another folder with --moses."
            )


class _Exporter:
    def __init__(self, spec: SystemSpec, loaded: System, work: Path, folder: Path) -> None:
        self._loaded = loaded
        self._work = work
        self._folder = folder
        self._tables = spec.loaded("tables")
        score_names = loaded.first.tables.score_names
        self._features = [
            part
            for kind in ("features", "reordering")
            for part in spec.loaded(kind, table_score_names=score_names)
        ]
        self._table_files: list[Path] = []
        self._taken: set[str] = set()
        self.left_out = [*_text_processing(loaded), *_corrections(spec, loaded)]
        self.lacks_weights = False
        # Text that the model takes as it is, and that Moses can read, is in Moses's form already.
        self.escaped = not loaded.frontend.writes_words or any(map(_holds_unreadable_word, self._tables))

    def write(self) -> str:
        """Writes the files, and returns the text of the moses.ini."""
        first, second = self._loaded.first, self._loaded.second
        search = {
            key: str(value)
            for line in self._lines(first.decoder, "decoder")
            for key, value in line.settings.items()
        }
        limit = {"table-limit": search.pop("table-limit")} if "table-limit" in search else {}
        tables = {}
        for part in self._tables:
            for line in self._lines(part, "table")[:1]:
                zeros = [0.0] * len(part.plugin.score_names)
                tables[part.name] = _Feature(line.kind, limit | self._spelt(line.settings), zeros)
                self._table_files.append(Path(line.settings["path"]))
        if not tables:
            raise MtframeError("The model has no phrase table that Moses could load. Export one that has.")
        features = list(tables.values())
        scorers = {scorer.name: scorer for scorer in first.scorers}
        for part in self._features:
            if part.name not in scorers:
                self.left_out.append(f"the feature '{part.name}', of the second pass")
                continue
            for line in self._lines(part, "feature"):
                feature = scorers[part.name].feature
                names = qualified_names(
                    part.name, feature.score_names if line.scores is None else line.scores
                )
                weights = [first.weights.get(name, 0.0) / feature.moses_scale for name in names]
                if line.table is None:
                    features.append(_Feature(line.kind, self._spelt(line.settings), weights))
                elif table := tables.get(line.table):
                    table.weights[:] = np.add(table.weights, weights).tolist()
        if second.reranker:
            self.left_out.append(f"the second pass, by '{second.reranker.name}'")
        mapping = "\n".join(f"{index} T {index}" for index in range(len(tables)))
        return format_moses_ini(features, {"input-factors": "0", "mapping": mapping} | search)

    def _lines(self, part: LoadedComponent, what: str) -> Sequence[MosesLine]:
        export = MosesExport(lambda name: self._file(part, name), self.escaped, self._pairs)
        with part.plugin_class.blamed("writing its model for Moses"):
            lines: Sequence[MosesLine] = part.plugin.to_moses(export)
        if not lines:
            self.left_out.append(f"the {what} '{part.name}', which cannot be written for Moses")
            self.lacks_weights |= what == "feature"
        return lines

    def _file(self, part: LoadedComponent, name: str) -> Path:
        prefix = re.sub(r"[^\w-]", "_", part.name)
        while name.lower() in self._taken:
            name = f"{prefix}.{name}"
        self._taken.add(name.lower())
        return self._work / name

    def _spelt(self, settings: Mapping[str, str | Path]) -> dict[str, str]:
        return {
            key: self._path(value) if isinstance(value, Path) else value for key, value in settings.items()
        }

    def _path(self, file: Path) -> str:
        """Moses tries a path from the current folder alone, so it is absolute where a moses.ini can hold that."""
        path = str(self._folder / file.name)
        if path.isprintable() and not re.search(r"[\s#]", path):
            return path
        log.warning("Moses cannot read the path %s. Start it in that folder.", path)
        return file.name

    def _pairs(self) -> Iterator[Options]:
        for path in self._table_files:
            for source, target in read_phrase_pairs(path, self.escaped):
                count = len(source)
                yield Options(
                    source, np.arange(count, dtype=np.int32), np.zeros(count, np.int32),
                    source.lengths.astype(np.int32), target, Ragged.no_links(count), np.zeros(count, np.int8),
                    np.zeros((count, 0), np.float32),
                )  # fmt: skip


def _holds_unreadable_word(table: LoadedComponent) -> bool:
    words = (*table.plugin.source_vocabulary.words, *table.plugin.target_vocabulary.words)
    return any(word in RESERVED or _UNREADABLE.search(word) for word in words)


def _text_processing(loaded: System) -> list[str]:
    frontend = loaded.frontend
    left_out = []
    for side, language in (("source", frontend.source), ("target", frontend.target)):
        if language and language.tokenizer.plugin.changes_text:
            left_out.append(f"the {side} tokeniser '{language.tokenizer.name}'")
        if language and language.caser.plugin.changes_text:
            left_out.append(f"the {side} caser '{language.caser.name}'")
    if isinstance(frontend, MosesFrontend):
        left_out.append("the settings for factors, markup, unknown words and back-off")
    left_out += [f"the text step '{step.name}'" for step in frontend.steps]
    return left_out + [f"what '{step.name}' does with whole lines" for step in loaded.line_steps]


def _corrections(spec: SystemSpec, loaded: System) -> list[str]:
    learnt = [each for each in loaded.corrections() if each.digest not in spec.trained_corrections]
    if not learnt:
        return []
    return [
        f"the learnt corrections ({len(learnt):,}). Run the config again to train on them, and export that"
    ]

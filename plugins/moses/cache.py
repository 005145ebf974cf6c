"""The files of a moses.ini, compiled once. After that, opening one takes no lock and hashes nothing."""

import hashlib
import json
import logging
import os
import shutil
import tempfile
from pathlib import Path

import filelock

from mtframe import Corpus, TrainingContext, Vocabulary
from mtframe.engine import Component, key_of, plain, replace_folder
from mtframe.kit.storage import cache_folder

log = logging.getLogger(__name__)


def compiled(component: Component) -> Component:
    """The folder is named for the content of the plugin's files, so that a copy of them finds it too."""
    if not component.trains:
        return component
    key = key_of(plain(component.identity(training_only=True), _digest))
    folder = _root() / f"{component.plugin_class.name}-{key}"
    if not _is_whole(folder):
        with filelock.FileLock(folder.with_suffix(".lock")):
            if not _is_whole(folder):
                _compile(component, folder)
    return component.at(folder)


def _root() -> Path:
    root = cache_folder() / "moses"
    root.mkdir(exist_ok=True)
    return root


def _compile(component: Component, folder: Path) -> None:
    log.info("Compiling %s into %s. This is done once.", component.name, folder.parent)
    work = folder.with_suffix(".partial")
    shutil.rmtree(work, ignore_errors=True)
    (work / "model").mkdir(parents=True)
    try:
        context = TrainingContext(Corpus.from_lines((), ()), scratch=work / "scratch", verbatim=True)
        plugin = component.create(source_vocabulary=Vocabulary(), target_vocabulary=Vocabulary())
        with component.plugin_class.blamed("reading its files"):
            plugin.train(context, work / "model")
        replace_folder(work / "model", folder)
        _write(folder.with_suffix(".json"), _listing(folder))
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _listing(folder: Path) -> str:
    files = {path.relative_to(folder).as_posix(): path.stat() for path in folder.rglob("*")}
    return json.dumps({name: [each.st_size, each.st_mtime_ns] for name, each in sorted(files.items())})


def _is_whole(folder: Path) -> bool:
    try:
        return folder.with_suffix(".json").read_bytes() == _listing(folder).encode()
    except OSError:
        return False


def _digest(path: Path) -> str:
    """Of the file's content. It is remembered for as long as the file's size and times stay the same."""
    status = path.stat()
    stamp = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} "
    note = _root() / f"{hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]}.digest"
    if note.is_file() and (text := note.read_text("ascii", "replace")).startswith(stamp):
        return text.removeprefix(stamp)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    _write(note, stamp + digest)
    return digest


def _write(path: Path, text: str) -> None:
    """Several processes may do this at once."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder, path.name)
        partial.write_bytes(text.encode())
        partial.replace(path)

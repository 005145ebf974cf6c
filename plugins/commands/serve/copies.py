"""Serving a private copy of a model.

A model's files are mapped into memory. If `cp` overwrote one, the server would read other numbers, or die of SIGBUS.
"""

import logging
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from mtframe import MtframeError, System
from mtframe.engine import model_folder_at
from mtframe.kit.storage import cache_folder

log = logging.getLogger(__name__)


@contextmanager
def privately(path: Path, open_: Callable[..., System]) -> Iterator[System]:
    """`open_` takes a path and `home`. Corrections still go to the model's own folder."""
    folder = model_folder_at(path)
    if folder is None:  # a moses.ini, whose files are compiled into the cache
        yield open_(path)
        return
    with ExitStack() as stack:
        try:
            copy = stack.enter_context(_copied(folder))
        except OSError:
            log.warning(
                "%s has no room for a copy of %s, so it is served in place. Do not overwrite its files meanwhile.",
                cache_folder(),
                folder,
            )
            copy = folder
        try:
            system = open_(copy, home=folder)
        except MtframeError as error:
            raise MtframeError(str(error).replace(str(copy), str(folder))) from None
        yield system


@contextmanager
def _copied(folder: Path) -> Iterator[Path]:
    root = cache_folder() / "served"
    root.mkdir(exist_ok=True)
    for abandoned in filter(Path.is_dir, root.iterdir()):
        _remove_unless_in_use(abandoned)
    copy = root / uuid.uuid4().hex
    try:
        with _lock(copy):
            shutil.copytree(folder, copy, copy_function=shutil.copyfile, ignore_dangling_symlinks=True)
            yield copy
    finally:
        _remove_unless_in_use(copy)


def _lock(copy: Path) -> filelock.BaseFileLock:
    """Held by the copy's server. A killed one lets go of it, so the next can tidy up."""
    return filelock.FileLock(copy.with_suffix(".lock"), timeout=0)


def _remove_unless_in_use(copy: Path) -> None:
    with suppress(OSError):
        with _lock(copy):
            # The copy of a read-only model is read-only too.
            for folder in filter(Path.is_dir, [copy, *copy.rglob("*")]):
                folder.chmod(0o700)
            shutil.rmtree(copy, ignore_errors=True)
        copy.with_suffix(".lock").unlink()

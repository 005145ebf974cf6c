"""Replacing several files and folders of a run together.

Each new one is first written beside its place. A journal then lists them, and from that moment the change
counts: all the old ones leave, and then all the new ones come. Those few renames take microseconds. If the
process dies among them, the next one that opens the folder finishes them.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from mtframe.errors import MtframeError

JOURNAL = ".mtframe-run.journal"
LOCK = ".mtframe-run.lock"


class Place:
    """Where a name in the run's folder leads, if it is a link, and its neighbours during the change."""

    def __init__(self, path: Path) -> None:
        self.current = Path(os.path.realpath(path))
        self.new = self.current.with_name(f".{self.current.name}.new")
        self.old = self.current.with_name(f".{self.current.name}.old")


class Publication:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.names: list[str] = []
        # Called when the new ones are in place, and the old ones are not yet deleted.
        self.afterwards: list[Callable[[], None]] = []

    def place(self, name: str) -> Place:
        """The caller fills its `new`. They arrive in the order in which they were asked for."""
        place = Place(self.out / name)
        place.current.parent.mkdir(parents=True, exist_ok=True)
        _remove(place.new)
        _remove(place.old)
        self.names.append(name)
        return place

    def write(self, name: str, text: str) -> None:
        self.place(name).new.write_bytes(text.encode())


@contextmanager
def publishing(out: Path) -> Iterator[Publication]:
    """The caller has the folder to itself."""
    publication = Publication(out)
    journal = out / JOURNAL
    try:
        yield publication
        partial = journal.with_suffix(".partial")
        partial.write_text(json.dumps(publication.names), "utf-8")
        partial.replace(journal)
        try:
            _exchange(out, publication.names)
        except KeyboardInterrupt:
            _exchange(out, publication.names)
            raise
        for finish in publication.afterwards:
            finish()
    except OSError as error:
        raise MtframeError(
            f"Cannot write {error.filename or out}: {error.strerror or error}. Mend that and run again: "
            "the earlier results and the steps that finished are kept."
        ) from error
    finally:
        if not journal.exists():
            _tidy(out, publication.names)


def finish_publishing(out: Path) -> None:
    """What a killed run left half done. The caller has the folder to itself."""
    if (out / JOURNAL).is_file():
        names = [Path(name).name for name in json.loads((out / JOURNAL).read_bytes())]
        _exchange(out, names)
        _tidy(out, names)


def await_publishing(out: Path) -> None:
    """For a reader, which does not have the folder to itself."""
    if (out / JOURNAL).is_file():
        import filelock

        with filelock.FileLock(out / LOCK):
            finish_publishing(out)


def _exchange(out: Path, names: Sequence[str]) -> None:
    """It can be repeated, wherever it was stopped."""
    waiting = [place for place in (Place(out / name) for name in names) if place.new.exists()]
    leaving = [place for place in reversed(waiting) if place.current.exists()]
    try:
        for place in leaving:
            place.current.rename(place.old)
    except OSError:
        # One that cannot be moved, such as a mount point, keeps all the others too.
        for place in leaving:
            if not place.current.exists():
                place.old.rename(place.current)
        (out / JOURNAL).unlink()
        raise
    for place in waiting:
        place.new.rename(place.current)
    (out / JOURNAL).unlink(missing_ok=True)


def _tidy(out: Path, names: Sequence[str]) -> None:
    for name in names:
        place = Place(out / name)
        _remove(place.new)
        _remove(place.old)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()

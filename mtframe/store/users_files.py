"""When a run replaces one of its folders, what the user put there stays, and what they edited is set aside."""

import filecmp
import logging
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from mtframe.store.checksums import checksum
from mtframe.store.publishing import Place, Publication

log = logging.getLogger(__name__)

SET_ASIDE = "set-aside"
# By path within the folder, the size and checksum of each file that a run wrote there. None: not recorded.
Written = Mapping[str, Sequence[int] | None]


def keep_users_files(publication: Publication, name: str, place: Place, written: Written) -> None:
    """Call it once the new folder is filled."""
    edited = []
    for path in _files_in(place.current):
        relative = path.relative_to(place.current)
        successor = place.new / relative
        if relative.as_posix() in written:
            if not _is_as_written(path, written[relative.as_posix()], successor):
                edited.append(relative)
        elif not _is_free(successor, place.new):
            edited.append(relative)
        else:
            _link(path, successor)
    if edited:
        _set_aside(publication.out, name, place.current, edited)

    def keep_latecomers() -> None:
        for path in _files_in(place.old):
            relative = path.relative_to(place.old)
            if relative.as_posix() not in written and _is_free(place.current / relative, place.current):
                _link(path, place.current / relative)

    publication.afterwards.append(keep_latecomers)


def _files_in(folder: Path) -> Iterator[Path]:
    """Links count as files, wherever they lead."""
    for parent, folders, files in os.walk(folder):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        yield from (Path(parent, name) for name in sorted([*files, *links]))


def _is_as_written(path: Path, recorded: Sequence[int] | None, successor: Path) -> bool:
    if not path.is_file():
        return False
    if recorded is not None and checksum(path) == list(recorded):
        return True
    return successor.is_file() and filecmp.cmp(path, successor, shallow=False)


def _is_free(path: Path, root: Path) -> bool:
    blocked = any(parent.is_file() for parent in path.parents if parent.is_relative_to(root))
    return not blocked and not os.path.lexists(path)


def _link(path: Path, copy: Path) -> None:
    """A second name for the same file, so that what is appended to it meanwhile is kept too."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if path.is_symlink():
        copy.symlink_to(path.readlink())
        return
    try:
        copy.hardlink_to(path)
    except OSError:
        shutil.copy2(path, copy)


def _set_aside(out: Path, name: str, folder: Path, files: Sequence[Path]) -> None:
    aside = next(each for number in count(1) if not (each := out / SET_ASIDE / f"{name}-{number}").exists())
    for relative in files:
        _link(folder / relative, aside / relative)
    listed = ", ".join(each.as_posix() for each in files[:5]) + (" and others" if files[5:] else "")
    log.warning(
        "In %s, %s had been changed since the last run. Your version is kept in %s.",
        out / name,
        listed,
        aside,
    )

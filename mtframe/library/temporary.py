"""A system whose folder lasts only as long as it does. Its pickle therefore holds the folder's files."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mtframe.registry.plugin_class import IN_PROGRAM
from mtframe.store.loading import open_model, read_spec
from mtframe.translation.system import System


class TemporaryRun:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="mtframe-run-"))
        weakref.finalize(self, _remove, self.folder, os.getpid())

    def opened(self, classes: Sequence[type] = ()) -> System:
        shutil.rmtree(self.folder / "cache", ignore_errors=True)
        model = self.folder / "model"
        system = open_model(model, classes)

        def reopening() -> Any:
            files = {
                path.relative_to(model).as_posix(): path.read_bytes()
                for path in model.rglob("*")
                if path.is_file()
            }
            spec, _ = read_spec(model, classes)
            own = [each.cls for _, each in spec if each.plugin_class.origin == IN_PROGRAM]
            return _unpacked, (files, own)

        # Held by the system, and so is the folder.
        reopening.run = self  # type: ignore[attr-defined]
        return attrs.evolve(system, reopening=reopening)


def _unpacked(files: Mapping[str, bytes], classes: Sequence[type]) -> System:
    run = TemporaryRun()
    for name, content in files.items():
        path = run.folder / "model" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return run.opened(classes)


def _remove(folder: Path, owner: int) -> None:
    """A forked child leaves its parent's folder alone."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)

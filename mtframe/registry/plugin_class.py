"""A plugin's class with its origin, which every message about the plugin names."""

import errno
import hashlib
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from mtframe.errors import MtframeError, PluginError
from mtframe.native.sources import plugin_digest
from mtframe.registry.kinds import Kind
from mtframe.registry.live_code import live_digest

BUILT_IN = "mtframe"
# The origin of a class that a program or a notebook defined itself.
IN_PROGRAM = "this program"
_MACHINE_FAULTS = {
    errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.EMFILE, errno.ENOMEM, errno.EACCES,
}  # fmt: skip


@attrs.frozen(slots=False)
class PluginClass:
    """`origin` is a distribution's name, or that of the local `file`."""

    cls: Any
    kind: Kind
    origin: str
    file: Path | None = None

    @property
    def name(self) -> str:
        return str(self.cls.name)

    @property
    def is_built_in(self) -> bool:
        return self.origin == BUILT_IN

    @cached_property
    def code_digest(self) -> str:
        """Of its module and all that this imports, so that editing a plugin or its helpers trains it again."""
        if self.file:
            return str(self.cls.__module__.rpartition("_")[2])
        own = [live_digest(self.cls)] if self.origin == IN_PROGRAM else []
        modules = dict.fromkeys(base.__module__ for base in self.cls.__mro__ if not _is_contract(base))
        return hashlib.sha256(repr([*own, *map(plugin_digest, modules)]).encode()).hexdigest()

    def fault(self, what: str) -> PluginError:
        return PluginError(f"The plugin '{self.name}' (from {self.origin}) {what}")

    @contextmanager
    def blamed(self, doing: str, remedy: str = "") -> Iterator[None]:
        """Turns what the plugin raises into one message. The machine's faults are not the plugin's."""
        try:
            yield
        except (MtframeError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if isinstance(error, OSError) and error.errno in _MACHINE_FAULTS:
                raise
            what = f"failed while {doing}: {summary(error, self.cls.__module__)}"
            raise self.fault(f"{what}. {remedy}" if remedy else what) from error


def summary(error: BaseException, module: str) -> str:
    """The exception, and the last place in this module's package that it passed through."""
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg} ({error.filename}, line {error.lineno})"
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] == module.partition(".")[0]
        and not frame.f_code.co_filename.startswith("<")
    ]
    ours = type(error).__module__.startswith("mtframe.")
    return ("" if ours else f"{type(error).__name__}: ") + without_colour(str(error)) + "".join(places[-1:])


def without_colour(text: str) -> str:
    """numba colours its messages, wherever they go."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def _is_contract(cls: type) -> bool:
    return cls.__module__.startswith("mtframe.contracts.") or cls.__module__ in ("abc", "builtins")

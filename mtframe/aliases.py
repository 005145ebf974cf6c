"""Keeps the import paths of earlier releases working, by the table in `aliases.toml`."""

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any


@cache
def _table() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def reserved_names() -> list[str]:
    """Of built-in plugins, which no outside one may take."""
    return list(_table()["reserved"])


class _Alias(ModuleType):
    """An old module. Its names are those of the modules that took its place, to read and to set."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        path = f"{self.__name__}.{name}"
        if not name.startswith("__"):
            if path in _table()["modules"]:
                return import_module(path)
            name = _table()["names"].get(path, name)
            for home in self._homes():
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = name.startswith("__") or isinstance(value, _Alias)
        holders = [] if is_own else [home for home in self._homes() if hasattr(home, name)]
        for holder in holders:
            setattr(holder, name, value)
        if not holders:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({name for home in self._homes() for name in dir(home)})

    def _homes(self) -> list[ModuleType]:
        return [import_module(home) for home in _table()["modules"][self.__name__]]


class _Finder:
    """Python asks it last, and so only about modules that do not exist."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith("mtframe.") and name in _table()["modules"]:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.append(_Finder())

"""A plugin in a local file, which may import the modules beside it."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import sys
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, ModuleType

from mtframe.native.sources import digest_of, sources

_PLUGIN = "mtframe_local"
# By name, the helper modules that local plugins have brought in, and the digest of the code that they came with.
_helpers_imported: dict[str, str] = {}


def files_of(path: Path) -> dict[str, Path]:
    """The plugin's file and the local modules that it imports, by module name."""
    folder = path.absolute().parent
    found = sources(_PLUGIN, path.absolute(), in_functions=True, beside=folder)
    return {name: file for name, file in found.items() if name.partition(".")[0] != "mtframe"}


def files_beside(path: Path) -> dict[str, Path]:
    """Those of `files_of` that the plugin finds only because they are in its folder, and itself."""
    folder = path.absolute().parent
    return {
        name: file
        for name, file in files_of(path).items()
        if name == _PLUGIN
        or file.is_relative_to(folder / name.partition(".")[0])
        or file == folder / f"{name}.py"
    }


def module_name(path: Path) -> str:
    """For its place and all its code, so that two files do not meet and an edited one is read again."""
    place = hashlib.sha256(bytes(path.absolute())).hexdigest()
    return f"{_PLUGIN}_{place[:16]}_{digest_of(files_of(path))[:16]}"


def import_file(name: str, path: Path) -> ModuleType:
    if name in sys.modules:
        return sys.modules[name]
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    module.__file__ = str(path.absolute())
    helpers = {each: file for each, file in files_beside(path).items() if each != _PLUGIN}
    if helpers:
        _make_importable(helpers, path.absolute().parent)
    sys.modules[name] = module
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


class _HelperFinder:
    """Finds just the helpers, so that a plugin's folder hides no installed package from other code."""

    def __init__(self) -> None:
        self.folders: dict[str, Path] = {}  # by top-level name

    def find_spec(self, name: str, path: object = None, target: object = None) -> object:
        top = name.partition(".")[0]
        if top not in self.folders:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path or [str(self.folders[top])])  # type: ignore[arg-type]
        if spec and isinstance(spec.loader, importlib.machinery.SourceFileLoader):
            spec.loader = _SourceOnlyLoader(name, spec.loader.path)
        return spec


class _SourceOnlyLoader(importlib.machinery.SourceFileLoader):
    """Python trusts its cached bytecode after an edit that keeps the size and falls in the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec")


_finder = _HelperFinder()


def _make_importable(helpers: Mapping[str, Path], folder: Path) -> None:
    """A helper that was edited since it was imported, or is another plugin's, is imported anew."""
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)  # type: ignore[arg-type]
    importlib.invalidate_caches()
    digest = digest_of(helpers)
    for name, file in helpers.items():
        _finder.folders[name.partition(".")[0]] = folder
        is_this_file = getattr(sys.modules.get(name), "__file__", None) == str(file)
        if (is_this_file or name in _helpers_imported) and _helpers_imported.get(name) != digest:
            sys.modules.pop(name, None)
        _helpers_imported[name] = digest

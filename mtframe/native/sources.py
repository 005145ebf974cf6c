"""The source files that a module depends on. Kernels and cached steps are named for them.

Imports are read from the text, and nothing is imported. They are followed through the module's own package,
through mtframe, and through any code that is no installed library, such as a helper beside a plugin.
"""

import hashlib
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

_FROM = re.compile(r"^([ \t]*)from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^([ \t]*)import ([\w., ]+)", re.MULTILINE)
_OURS = ("mtframe", "mtframe_plugins")
# These only pass names on. Following them would make every plugin depend on the whole core.
_FACADES = ("mtframe", "mtframe.engine", "mtframe.command")
# Most imports are of these, and need no search of the disk.
_NEVER_FOLLOWED = sys.stdlib_module_names | {"attrs", "numba", "numpy"}
# The values that `mtframe` passes on, and that a kernel may have compiled in.
_CONSTANTS = {
    "mtframe.values.vocabulary": {"BEGIN", "END", "FIRST_WORD", "UNKNOWN"},
    "mtframe.values.options": {"COPIED"},
    "mtframe.contracts.decoder": {"FINISH"},
}


@cache
def source_digest(module_name: str) -> str:
    """For kernels, which see only what their module imports at its top. Empty for a module without a file."""
    files = sources(module_name, _file_of(module_name), in_functions=False)
    return digest_of(files) if files else ""


@cache
def plugin_digest(module_name: str) -> str:
    """For a plugin's steps. It is taken once, so that it describes the code that this process runs."""
    return digest_of(sources(module_name, _file_of(module_name), in_functions=True))


def digest_of(files: Mapping[str, Path]) -> str:
    """Of the files' content, wherever they are."""
    contents = (files[name].read_bytes() for name in sorted(files))
    return hashlib.sha256(b"".join(contents)).hexdigest()


def sources(name: str, file: Path | None, in_functions: bool, beside: Path | None = None) -> dict[str, Path]:
    """The module's file and those that it imports, by module name. The folder `beside` is searched first."""
    found = {name: file} if file else {}
    waiting = list(found)
    own_package = name.partition(".")[0]
    while waiting:
        importer = waiting.pop()
        for imported in _imports(importer, found[importer], in_functions):
            if imported in found or imported in _FACADES or imported.partition(".")[0] in _NEVER_FOLLOWED:
                continue
            is_ours = imported.partition(".")[0] in _OURS
            path = _locate_ours(imported) if is_ours else _locate(imported, beside)
            if path and (is_ours or imported.partition(".")[0] == own_package or not _is_library(path)):
                found[imported] = path
                waiting.append(imported)
    return found


def _file_of(module_name: str) -> Path | None:
    path = getattr(sys.modules.get(module_name), "__file__", None)
    return Path(path) if path and Path(path).is_file() else None


def _imports(name: str, file: Path, in_functions: bool) -> tuple[str, ...]:
    status = file.stat()
    return _parsed_imports(name, file, in_functions, (status.st_mtime_ns, status.st_size))


@cache
def _parsed_imports(name: str, file: Path, in_functions: bool, version: tuple[int, int]) -> tuple[str, ...]:
    """The names that may be modules."""
    text = file.read_bytes().decode(errors="replace")
    package = name if file.name == "__init__.py" else name.rpartition(".")[0]
    # An outside module may import under `try` or `if`, so there indentation says nothing.
    indented_too = in_functions or name.partition(".")[0] not in _OURS
    names: list[str] = []
    for indent, modules in _IMPORT.findall(text):
        if indented_too or not indent:
            names += [each.split()[0] for each in modules.split(",") if each.strip()]
    for indent, module, members in _FROM.findall(text):
        if indented_too or not indent:
            names += _from_import(module, re.findall(r"\w+", members), package)
    return (*names, *_outside_packages(names))


def _outside_packages(modules: Sequence[str]) -> list[str]:
    """Importing a module runs the packages around it too. Ours hold no code that a kernel or a step could use."""
    outside = [each.split(".") for each in modules if each.partition(".")[0] not in _OURS]
    return [".".join(parts[:end]) for parts in outside for end in range(1, len(parts))]


def _from_import(module: str, members: Sequence[str], package: str) -> Iterator[str]:
    try:
        module = resolve_name(module, package)
    except ImportError:
        return
    if module == "mtframe":
        yield from (home for home, constants in _CONSTANTS.items() if constants.intersection(members))
    elif module not in _FACADES:
        yield module
        yield from (f"{module}.{member}" for member in members)


@cache
def _locate_ours(name: str) -> Path | None:
    """Every kernel's module asks for the same ones, and they stay where they are."""
    return _locate(name, None)


def _locate(name: str, beside: Path | None) -> Path | None:
    top, *inner = name.split(".")
    for root in _roots(top, beside):
        path = root.joinpath(*inner)
        for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
            if file.is_file():
                return file
    return None


def _roots(top: str, beside: Path | None) -> list[Path]:
    """A top-level package's folders, or a module's path without its suffix."""
    spec = PathFinder.find_spec(top, [str(beside)]) if beside and top not in _OURS else None
    if spec is None or not spec.origin:
        try:
            elsewhere = find_spec(top)
        except (ImportError, ValueError):
            return []
        # Of two folders without an __init__.py, the one beside the plugin is meant.
        if elsewhere and (elsewhere.origin or spec is None):
            spec = elsewhere
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return list(map(Path, spec.submodule_search_locations))
    return [Path(spec.origin).with_suffix("")] if spec.has_location and spec.origin else []


def _is_library(path: Path) -> bool:
    return bool({"site-packages", "dist-packages"}.intersection(path.parts))

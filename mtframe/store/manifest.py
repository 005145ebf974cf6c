"""A model's `manifest.json`: which plugins it is made of, with which options, and the checksums of its files."""

import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from mtframe.errors import MtframeError
from mtframe.native.cache_folder import cache_folder
from mtframe.native.sources import digest_of
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.local_files import files_beside
from mtframe.registry.options import plain
from mtframe.registry.plugin_class import IN_PROGRAM
from mtframe.registry.registry import Registry
from mtframe.registry.vetting import VALID_NAME

MANIFEST = "manifest.json"
AGAIN = "Copy the model again, or train it again."
_KINDS = (
    kinds.MANY
    | kinds.ONE
    | {"tokenizers": kinds.TOKENIZER, "casers": kinds.CASER, "metric": kinds.METRIC, "learner": kinds.LEARNER}
)
# In a remembered plugin's folder: the name of its own file, among those of its helpers.
_MAIN_FILE = "main"


def read_json(path: Path) -> dict[str, Any]:
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise MtframeError(f"{path} cannot be read ({error}). {AGAIN}") from None
    if not isinstance(value, dict):
        raise MtframeError(f"{path} must hold a JSON object. {AGAIN}")
    return value


def listed_files(manifest: Mapping[str, Any]) -> dict[str, list[int]]:
    """By path, their sizes and checksums."""
    for name in manifest["files"]:
        for path in (PurePosixPath(name), PureWindowsPath(name)):
            if path.anchor or ".." in path.parts or "\0" in name:
                raise ValueError(f"the path {name!r} leaves the model's folder")
    return dict(manifest["files"])


def described(component: Component) -> dict[str, Any]:
    plugin_class = component.plugin_class
    options = {key: value for key, value in component.all_options().items() if value is not None}
    entry = {
        "name": component.name,
        "plugin": plugin_class.name,
        "version": component.cls.version,
        "distribution": plugin_class.origin,
        "options": plain(options, lambda path: path.name),
    }
    if plugin_class.file:
        entry["file_sha256"] = digest_of(files_beside(plugin_class.file))
    return entry


def component_of(entry: Mapping[str, Any], section: str, folder: Path, registry: Registry) -> Component:
    """`folder` is the model's."""
    name = entry["name"]
    plugin = entry["plugin"]
    origin = entry["distribution"]
    if not VALID_NAME.match(name):
        raise ValueError(f"{name!r} is no name")
    if registry.get(plugin) is None and plugin not in registry.failures:
        raise MtframeError(
            f"{folder} needs the plugin '{plugin}', which is not installed. {_how_to_get(entry)}."
        )
    plugin_class = registry.find(plugin, _KINDS[section], str(folder))
    if entry["version"] > plugin_class.cls.version:
        raise MtframeError(
            f"{folder} was trained with a newer version of the plugin '{plugin}'. Upgrade {origin}."
        )
    return Component.checked(name, plugin_class, entry["options"], f"{folder / MANIFEST}: {name}", None)


def _how_to_get(entry: Mapping[str, Any]) -> str:
    origin = entry["distribution"]
    if origin in (IN_PROGRAM, "__main__"):
        return (
            "A program or a notebook defined its class. Pass that class to mtframe.load as plugins=[...], "
            "or put it in a file and give that with --plugin"
        )
    return f"Give its file with --plugin {origin}" if "file_sha256" in entry else f"Install {origin} with pip"


def remember_local_plugin(file: Path) -> None:
    """In the user's own cache. A model can then name code that this user has run, but never bring any."""
    files = files_beside(file)
    folder = cache_folder() / "plugins" / digest_of(files)
    if _remembered_in(folder):
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder.parent) as scratch:
        partial = Path(scratch, "plugin")
        for source in files.values():
            copy = partial / source.relative_to(file.absolute().parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
        (partial / _MAIN_FILE).write_text(file.name, "utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)


def remembered_plugin(entry: Mapping[str, Any]) -> Path | None:
    digest = entry.get("file_sha256", "")
    return (
        _remembered_in(cache_folder() / "plugins" / digest) if re.fullmatch("[0-9a-f]{64}", digest) else None
    )


def _remembered_in(folder: Path) -> Path | None:
    """Only if the code is whole."""
    main = folder / _MAIN_FILE
    file = folder / main.read_text("utf-8") if main.is_file() else next(folder.glob("*.py"), None)
    return file if file and file.is_file() and digest_of(files_beside(file)) == folder.name else None

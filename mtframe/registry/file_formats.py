"""Choosing the plugin for a user's file: by its suffix, or else by how it starts."""

from collections.abc import Iterable
from pathlib import Path

from mtframe.formats.lines import COMPRESSED_SUFFIXES, unmarked
from mtframe.registry import kinds
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry

START_BYTES = 1 << 16


def file_formats(registry: Registry | None = None) -> list[PluginClass]:
    """The built-in ones first, so that installing a package never changes how a file is read."""
    return sorted((registry or Registry()).of_kind(kinds.FILE), key=lambda each: not each.is_built_in)


def by_suffix(formats: Iterable[PluginClass]) -> dict[str, PluginClass]:
    found: dict[str, PluginClass] = {}
    for each in formats:
        for suffix in each.cls.suffixes:
            found.setdefault(suffix, each)
    return found


def recognized(formats: Iterable[PluginClass], start: bytes) -> PluginClass | None:
    start = unmarked(start[:START_BYTES])
    for each in formats:
        with each.blamed("recognising a file"):
            if each.cls().recognizes(start):
                return each
    return None


def uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path


def suffix_of(path: Path) -> str:
    return uncompressed(path).suffix.lower()

"""The model folder: self-contained, movable, and free of code.

Format 2 adds line steps, a metric and member systems to format 1, and checksums that tell hand edits.
"""

import json
import math
import shutil
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mtframe.errors import MtframeError
from mtframe.learning.link_cache import CACHE_PATTERN
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.plugin_class import IN_PROGRAM
from mtframe.registry.registry import LocalPlugin, Registry, program_classes
from mtframe.registry.vetting import VALID_NAME
from mtframe.store.checksums import checksum, checksums, first_damage
from mtframe.store.manifest import (
    AGAIN,
    MANIFEST,
    component_of,
    described,
    listed_files,
    read_json,
    remember_local_plugin,
    remembered_plugin,
)
from mtframe.store.publishing import Publication, publishing
from mtframe.store.steps import release
from mtframe.store.users_files import Written, keep_users_files
from mtframe.translation.spec import (
    SECTIONS,
    SIDES,
    SystemSpec,
    WeightedSpec,
    load_vocabularies,
    save_vocabularies,
)
from mtframe.values.nbest import Weights

FORMAT = 2
WEIGHTS = "weights.json"
MEMBERS = "members"


def write_model(folder: Path, key: str, spec: SystemSpec, weights: Weights) -> None:
    """Into a new folder. `key` stands for the system."""
    folder.mkdir(parents=True)
    save_vocabularies(folder, spec.vocabularies)
    if not spec.sections.get("rerank") and not spec.sections.get("lines"):
        # Nothing reads it, and so a model tuned for an outside metric opens without that.
        spec = spec.with_section("metric", [])
    parts: dict[str, list[dict[str, Any]]] = {section: [] for section in SECTIONS}
    for section, component in spec:
        if component.folder.is_dir():
            shutil.copytree(
                component.folder, _part_folder(folder, section, len(parts[section]), component.name)
            )
        parts[section].append(described(component))
    stored_weights = _as_json(weights)
    manifest = {
        "format": FORMAT,
        "mtframe": release(),
        "key": key,
        "languages": spec.languages,
        "rerank_nbest": spec.rerank_nbest,
        "split_sentences": spec.split_sentences,
        "parts": parts,
        "members": list(spec.members),
        "trained_corrections": sorted(spec.trained_corrections),
        "files": checksums(folder),
        "trained_weights": [len(stored_weights), zlib.crc32(stored_weights)],
    }
    for name, member in spec.members.items():
        write_model(folder / MEMBERS / name, key, *member)
    (folder / WEIGHTS).write_bytes(stored_weights)
    (folder / MANIFEST).write_bytes(_as_json(manifest | {"checksum": zlib.crc32(_as_json(manifest))}))


def remember_local_plugins(spec: SystemSpec) -> None:
    for file in {component.plugin_class.file for _, component in spec} - {None}:
        remember_local_plugin(file)  # type: ignore[arg-type]
    for member in spec.members.values():
        remember_local_plugins(member.spec)


def read_model(folder: Path, plugin_files: Iterable[LocalPlugin] = (), decodes: bool = True) -> WeightedSpec:
    """A model that `decodes` is a translator; one that does not is a reranker for others' lists."""
    manifest = read_json(folder / MANIFEST)
    stored = manifest.get("format")
    if isinstance(stored, int) and stored > FORMAT:
        raise MtframeError(
            f"{folder} has model format {stored}, and this mtframe reads up to {FORMAT}. Upgrade mtframe."
        )
    try:
        if stored not in range(1, FORMAT + 1):
            raise ValueError(f"its format is {stored!r}")
        if damage := first_damage(folder, listed_files(manifest)):
            raise MtframeError(f"{damage}. {AGAIN}")
        spec = _spec(folder, manifest, list(plugin_files), decodes)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise MtframeError(
            f"{folder / MANIFEST} is damaged ({type(error).__name__}: {error}). {AGAIN}"
        ) from None
    return WeightedSpec(spec, _read_weights(folder / WEIGHTS))


def _spec(folder: Path, manifest: Mapping[str, Any], plugins: list[LocalPlugin], decodes: bool) -> SystemSpec:
    parts = {"lines": [], "metric": [], "learner": [], **manifest["parts"]}
    files = [each for each in plugins if not isinstance(each, type)]
    remembered = (remembered_plugin(entry) for section in SECTIONS for entry in parts[section])
    given = {each.name for each in plugins if isinstance(each, type)}
    wanted = {
        entry["plugin"]
        for section in SECTIONS
        for entry in parts[section]
        if entry["distribution"] == IN_PROGRAM
    }
    defined = [cls for name, cls in program_classes.items() if name in wanted - given and not files]
    registry = Registry([*plugins, *defined, *(() if files else filter(None, dict.fromkeys(remembered)))])
    sections = {
        section: [
            component_of(entry, section, folder, registry).at(
                _part_folder(folder, section, index, entry["name"])
            )
            for index, entry in enumerate(parts[section])
        ]
        for section in SECTIONS
    }
    if decodes and sections["rerank"] and not sections["decoder"]:
        raise MtframeError(f"{folder} is a reranker, and cannot translate. Use `mtframe rerank apply`.")
    if not decodes and sections["decoder"]:
        raise MtframeError(f"{folder} is a translator. Make a reranker with `mtframe rerank train`.")
    for section, count in (("tokenizers", 2), ("casers", 2), ("decoder" if decodes else "rerank", 1)):
        if len(sections[section]) != count:
            raise ValueError(f"it must list {count} under '{section}'")
    if sections["rerank"] and not sections["metric"]:
        # Format 1 was always tuned for the default one.
        metric = registry.default(kinds.METRIC)
        sections["metric"] = [Component(metric.name, metric, {})]
    source, target = manifest["languages"]
    members = manifest.get("members", [])
    if not all(map(VALID_NAME.match, members)):
        raise ValueError("a member has no valid name")
    return SystemSpec(
        (source, target),
        load_vocabularies(folder),
        sections,
        max(1, int(manifest["rerank_nbest"])),
        bool(manifest.get("split_sentences", True)),
        {name: read_model(folder / MEMBERS / name, plugins) for name in members},
        frozenset(manifest.get("trained_corrections", ())),
    )


def _read_weights(path: Path) -> Weights:
    weights = read_json(path)
    for name, weight in weights.items():
        if type(weight) not in (int, float) or not abs(weight) < 1e30 or not math.isfinite(weight):
            raise MtframeError(f"{path}: the weight of '{name}' must be a finite number, not {weight!r}.")
    return weights


def _part_folder(root: Path, section: str, index: int, name: str) -> Path:
    return root / section / (SIDES[index] if section in ("tokenizers", "casers") else name)


def save_model(folder: Path, key: str, spec: SystemSpec, weights: Weights) -> None:
    """In place of the model that the folder holds. The caller has its parent to itself."""
    with publishing(folder.parent) as publication:
        publish_model(publication, folder.name, key, spec, weights)


def publish_model(publication: Publication, name: str, key: str, spec: SystemSpec, weights: Weights) -> None:
    """Does nothing if the folder already holds the system that `key` stands for."""
    remember_local_plugins(spec)
    if _holds(publication.out / name, key):
        return
    place = publication.place(name)
    write_model(place.new, key, spec, weights)
    caches = {path.name: checksum(path) for path in place.current.glob(CACHE_PATTERN)}
    keep_users_files(publication, name, place, {**_written(place.current), **caches})


def _holds(folder: Path, key: str) -> bool:
    written = _written(folder)
    if not written or None in written.values() or read_json(folder / MANIFEST).get("key") != key:
        return False
    return not first_damage(folder, written)  # type: ignore[arg-type]


def _written(folder: Path) -> Written:
    """Nothing, if the manifest is lost. An edited one is known by its own checksum."""
    try:
        manifest = read_json(folder / MANIFEST)
        recorded = manifest.pop("checksum", None)
        is_edited = recorded not in (None, zlib.crc32(_as_json(manifest)))
        written: dict[str, Any] = {
            **listed_files(manifest),
            WEIGHTS: manifest.get("trained_weights"),
            MANIFEST: None if is_edited else checksum(folder / MANIFEST),
        }
        for member in filter(VALID_NAME.match, manifest.get("members", ())):
            inner = _written(folder / MEMBERS / member) or {MANIFEST: None}
            written |= {f"{MEMBERS}/{member}/{path}": each for path, each in inner.items()}
    except (MtframeError, KeyError, TypeError, ValueError):
        return {}
    return written


def _as_json(value: Any) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False) + "\n").encode(errors="backslashreplace")

"""The model folder: self-contained, movable, and free of code. docs/formats.md describes it."""

import hashlib
import json
import math
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.nbest import Weights
from mtframe.kit.cache import cache_folder
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import (
    SECTIONS,
    SIDES,
    Blueprint,
    Placed,
    load_vocabularies,
    save_vocabularies,
)
from mtframe.pipeline.checksums import checksums, first_damage
from mtframe.pipeline.options import plain
from mtframe.pipeline.overrides import MANY, ONE
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import VALID_NAME, Registry
from mtframe.pipeline.steps import release, replace_folder

FORMAT = 1
MANIFEST = "manifest.json"
_KINDS = MANY | ONE | {"tokenizers": kinds.TOKENIZER, "casers": kinds.CASER}
_AGAIN = "Copy the model again, or train it again."


def save_model(folder: Path, key: str, blueprint: Blueprint, weights: Weights) -> None:
    """Does nothing if the folder already holds the system that `key` stands for."""
    for _, placed in blueprint:
        _remember_local_plugin(placed.choice.offer.file)
    if _holds(folder, key, weights):
        return
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    save_vocabularies(partial, blueprint.vocabularies)
    parts: dict[str, list[dict[str, Any]]] = {section: [] for section in SECTIONS}
    for section, (choice, trained) in blueprint:
        if trained.is_dir():
            shutil.copytree(trained, _part_folder(partial, section, len(parts[section]), choice.name))
        parts[section].append(_described(choice))
    manifest = {
        "format": FORMAT,
        "mtframe": release(),
        "key": key,
        "languages": blueprint.languages,
        "rerank_nbest": blueprint.rerank_nbest,
        "split_sentences": blueprint.split_sentences,
        "parts": parts,
        "files": checksums(partial),
    }
    (partial / "weights.json").write_text(json.dumps(weights, indent=1, ensure_ascii=False) + "\n", "utf-8")
    (partial / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")
    replace_folder(partial, folder)


def read_model(
    folder: Path, plugin_files: Iterable[Path] = (), decodes: bool = True
) -> tuple[Blueprint, Weights]:
    """A model that `decodes` is a translator; one that does not is a reranker for others' lists."""
    manifest = _read_json(folder / MANIFEST)
    stored = manifest.get("format")
    if isinstance(stored, int) and stored > FORMAT:
        raise MtframeError(
            f"{folder} has model format {stored}, and this mtframe reads up to {FORMAT}. Upgrade mtframe."
        )
    try:
        if stored != FORMAT:
            raise ValueError(f"its format is {stored!r}")
        if damage := first_damage(folder, manifest["files"]):
            raise MtframeError(f"{damage}. {_AGAIN}")
        entries = [entry for section in SECTIONS for entry in manifest["parts"][section]]
        registry = Registry([*plugin_files] or filter(None, dict.fromkeys(map(_remembered_plugin, entries))))
        sections = {
            section: [
                _placed(folder, section, *each, registry) for each in enumerate(manifest["parts"][section])
            ]
            for section in SECTIONS
        }
        if decodes and sections["rerank"] and not sections["decoder"]:
            raise MtframeError(f"{folder} is a reranker, and cannot translate. Use `mtframe rerank apply`.")
        if not decodes and sections["decoder"]:
            raise MtframeError(f"{folder} is a translator. Make a reranker with `mtframe rerank train`.")
        (source, target), (_,) = manifest["languages"], sections["decoder" if decodes else "rerank"]
        (_, _), (_, _) = sections["tokenizers"], sections["casers"]
        blueprint = Blueprint(
            (source, target),
            load_vocabularies(folder),
            sections,
            max(1, int(manifest["rerank_nbest"])),
            bool(manifest.get("split_sentences", True)),
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise MtframeError(
            f"{folder / MANIFEST} is damaged ({type(error).__name__}: {error}). {_AGAIN}"
        ) from None
    return blueprint, _read_weights(folder / "weights.json")


def _holds(folder: Path, key: str, weights: Weights) -> bool:
    try:
        manifest = _read_json(folder / MANIFEST)
        whole = manifest["key"] == key and not first_damage(folder, manifest["files"])
        return whole and _read_json(folder / "weights.json") == weights
    except (MtframeError, KeyError):
        return False


def _read_json(path: Path) -> dict[str, Any]:
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise MtframeError(f"{path} cannot be read ({error}). {_AGAIN}") from None
    if not isinstance(value, dict):
        raise MtframeError(f"{path} must hold a JSON object. {_AGAIN}")
    return value


def _read_weights(path: Path) -> Weights:
    weights = _read_json(path)
    for name, weight in weights.items():
        if type(weight) not in (int, float) or not abs(weight) < 1e30 or not math.isfinite(weight):
            raise MtframeError(f"{path}: the weight of '{name}' must be a finite number, not {weight!r}.")
    return weights


def _part_folder(root: Path, section: str, index: int, name: str) -> Path:
    return root / section / (SIDES[index] if section in ("tokenizers", "casers") else name)


def _described(choice: Choice) -> dict[str, Any]:
    offer = choice.offer
    options = {key: value for key, value in choice.all_options().items() if value is not None}
    described = {
        "name": choice.name,
        "plugin": offer.name,
        "version": offer.cls.version,
        "distribution": offer.origin,
        "options": plain(options, lambda path: path.name),
    }
    return described | ({"file_sha256": _sha256(offer.file)} if offer.file else {})


def _placed(folder: Path, section: str, index: int, entry: Mapping[str, Any], registry: Registry) -> Placed:
    name, plugin, origin = entry["name"], entry["plugin"], entry["distribution"]
    if not VALID_NAME.match(name):
        raise ValueError(f"{name!r} is no name")
    if registry.get(plugin) is None and plugin not in registry.failures:
        remedy = (
            f"Give its file with --plugin {origin}"
            if "file_sha256" in entry
            else f"Install {origin} with pip"
        )
        raise MtframeError(f"{folder} needs the plugin '{plugin}', which is not installed. {remedy}.")
    offer = registry.find(plugin, _KINDS[section], str(folder))
    if entry["version"] > offer.cls.version:
        raise MtframeError(
            f"{folder} was trained with a newer version of the plugin '{plugin}'. Upgrade {origin}."
        )
    choice = Choice.checked(name, offer, entry["options"], f"{folder / MANIFEST}: {name}", None)
    return Placed(choice, _part_folder(folder, section, index, name))


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _remember_local_plugin(file: Path | None) -> None:
    """In the user's own cache. A model can then name code that this user has run, but never bring any."""
    if file:
        folder = cache_folder() / "plugins" / _sha256(file)
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.glob("*.py")):
            shutil.copyfile(file, folder / "partial")
            (folder / "partial").replace(folder / f"{file.stem}.py")


def _remembered_plugin(entry: Mapping[str, Any]) -> Path | None:
    digest = entry.get("file_sha256", "")
    known = re.fullmatch("[0-9a-f]{64}", digest)
    return next((cache_folder() / "plugins" / digest).glob("*.py"), None) if known else None

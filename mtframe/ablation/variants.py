"""The systems that an ablation compares with its base, each named for what changed."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from mtframe.config.config import Config
from mtframe.errors import MtframeError
from mtframe.registry.components import Component


class Variant(NamedTuple):
    name: str
    changes: Sequence[str]  # each is +NAME, -NAME or section.key=value
    config: Config


def plan_variants(
    base: Config, toggles: Sequence[str] = (), sweeps: Sequence[str] = (), combinations: Sequence[str] = ()
) -> list[Variant]:
    """All checked. With nothing asked for, each plugin that can be off is switched off, and each group."""
    if base.data.test is not None and not base.data.test:
        raise MtframeError(f"{base.path}: an ablation needs a test set. Name one in [data] test.")
    rows = [_toggled_together(base, text) for text in toggles]
    rows += [[change] for sweep in sweeps for change in _swept(sweep)]
    if not rows and not combinations:
        rows = _removals(base)
    named = {" ".join(changes): changes for changes in rows}
    for name, changes in map(_combined, combinations):
        if named.setdefault(name, changes) != changes:
            raise MtframeError(f"Two variants are named '{name}'. Rename one.")
    if not named:
        raise MtframeError(f"{base.path} has no plugin that can be off. Name one to try with --toggle.")
    return [Variant(name, changes, _changed(base, name, changes)) for name, changes in named.items()]


def _removals(config: Config) -> list[list[str]]:
    optional = config.optional_components
    groups = [members for members in _groups(optional).values() if len(members) > 1]
    alone = [[component.name] for component in optional]
    return [[f"-{name}" for name in names] for names in (*alone, *groups)]


def _groups(components: Sequence[Component]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for component in components:
        if component.cls.group:
            groups.setdefault(component.cls.group, []).append(component.name)
    return groups


def _toggled_together(config: Config, text: str) -> list[str]:
    """Of names with commas between them. A group's name stands for those of its plugins that are on."""
    groups = _groups(config.optional_components)
    names = [member for name in _split(text, ",") for member in groups.get(name, [name])]
    if not names:
        raise MtframeError(f"--toggle '{text}': name a plugin, or several with commas between them.")
    return [_toggled(config, name) for name in dict.fromkeys(names)]


def _toggled(config: Config, name: str) -> str:
    parts = [component for components in config.parts.values() for component in components]
    only = [config.decoder, config.aligner, config.reranker, config.tuner if config.tuning.enabled else None]
    in_use = {component.name for component in (*parts, *only) if component}
    for components in (config.tokenizers, config.casers):
        in_use |= {components[0].name} & {components[1].name}
    return f"-{name}" if name in in_use else f"+{name}"


def _swept(sweep: str) -> list[str]:
    key, _, text = sweep.partition("=")
    values = list(_split(text, ","))
    if not key.strip() or not values:
        raise MtframeError(f"--sweep {sweep}: write it like decoder.distortion_limit=0,3,6.")
    return [f"{key.strip()}={value}" for value in values]


def _combined(text: str) -> tuple[str, list[str]]:
    # A colon after an equals sign may be a value's, as in C:/corpus, unless a space follows it.
    named = re.fullmatch(r"([^=]*?):(.*)", text, re.DOTALL) or re.fullmatch(r"(\S*):\s(.*)", text, re.DOTALL)
    name, rest = named.groups() if named else ("", text)
    changes = list(_split(rest, " \t\n"))
    if not changes or any(change[0] not in "+-" and "=" not in change for change in changes):
        raise MtframeError(
            f"--variant '{text}': write it like 'my row: +NAME -NAME section.key=value'. The name is optional."
        )
    return name.strip() or " ".join(changes), changes


def _split(text: str, separators: str) -> Iterator[str]:
    """At separators outside TOML's quotes and brackets."""
    depth = start = 0
    for token in re.finditer(r""""(?:\\.|[^"\\])*"|'[^']*'|.|\Z""", text, re.DOTALL):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if not token[0] or (not depth and token[0] in separators):
            if piece := text[start : token.start()].strip():
                yield piece
            start = token.end()


def _changed(base: Config, name: str, changes: Sequence[str]) -> Config:
    off = [change[1:] for change in changes if change[0] == "-"]
    try:
        config = _without_weights(base, off).changed(
            [change[1:] for change in changes if change[0] == "+"],
            off,
            [change for change in changes if change[0] not in "+-"],
        )
        if config.data.test != base.data.test:
            raise MtframeError("it has other test sets than the base, so the two cannot be compared.")
        if config.reranker and getattr(config.reranker.plugin_class.cls, "reads_references", False):
            raise MtframeError(f"'{config.reranker.name}' reads the references, so it cannot translate.")
    except MtframeError as error:
        raise type(error)(f"The variant '{name}': {error}") from None
    return config


def _without_weights(config: Config, features: Sequence[str]) -> Config:
    """A starting weight for a feature that is off would be refused as misspelt."""
    kept = {
        name: each for name, each in config.tuning.weights.items() if name.partition(".")[0] not in features
    }
    return attrs.evolve(config, table={**config.table, "tune": {**config.table["tune"], "weights": kept}})

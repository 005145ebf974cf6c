"""A config file, checked against the plugins' options before any work starts."""

import copy
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import attrs

from mtframe.contracts.errors import MtframeError, nearest
from mtframe.contracts.plugin import option
from mtframe.contracts.workers import DEFAULT_MEMORY
from mtframe.formats.lines import read_lines
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.data import Data
from mtframe.pipeline.options import check_options, option_fields
from mtframe.pipeline.overrides import (
    MANY,
    ONE,
    Table,
    apply_setting,
    preset_in_use,
    subtable,
    switch_off,
    switch_on,
)
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import VALID_NAME, Offer, Registry

MAX_NBEST = 100_000
LEAST_MEMORY = 1 << 20


@attrs.frozen
class General:
    seed: int = option(1, "Seeds everything that is random.", minimum=0, maximum=2**31 - 1)
    preset: Literal["fast", "default", "best"] = option("default", "Trades time for quality.")
    defaults: bool = option(True, "With false, only the features and reordering models named here are on.")
    plugins: list[Path] = option([], "Local Python files that offer plugins.")
    memory: str = option(f"{DEFAULT_MEMORY >> 30}GB", "What training may use before it spills to disk.")

    def __attrs_post_init__(self) -> None:
        if self.memory_bytes < LEAST_MEMORY:
            raise MtframeError(f'memory is "{self.memory}". Give a size from 1MB up, like "500MB" or "2GB".')

    @property
    def memory_bytes(self) -> int:
        size = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([MGT])I?B?", self.memory.strip().upper())
        return int(float(size[1]) * 1024 ** (2 + "MGT".index(size[2]))) if size else 0


@attrs.frozen
class Tuning:
    enabled: bool = option(True, "With false, the starting weights are kept.")
    rounds: int = option(10, "The most times that weights are optimised.", minimum=1)
    nbest: int = option(100, "Translations of each sentence in each round.", minimum=1, maximum=MAX_NBEST)
    start: Literal["default", "uniform", "zero"] = option("default", "The starting weights.")
    weights: dict[str, Any] = option({}, "Starting weights by score name, over those of `start`.")
    seed: int | None = option(None, "Seeds tuning alone.", minimum=0, maximum=2**31 - 1)


@attrs.frozen
class Reranking:
    enabled: bool = option(True, "With false, the section is ignored.")
    nbest: int = option(100, "Translations that the second pass chooses among.", minimum=1, maximum=MAX_NBEST)


_LOOP_KEYS = tuple(option_fields(Tuning))


@attrs.frozen
class Config:
    path: Path
    table: Table  # as written, with the command line's changes
    registry: Registry
    general: General
    data: Data
    tokenizers: tuple[Choice, Choice]
    casers: tuple[Choice, Choice]
    aligner: Choice
    parts: dict[str, list[Choice]]  # by section: text, tables, features, reordering
    decoder: Choice
    tuning: Tuning
    tuner: Choice
    reranking: Reranking
    reranker: Choice | None

    @staticmethod
    def read(
        path: Path, enable: Iterable[str] = (), disable: Iterable[str] = (), settings: Iterable[str] = ()
    ) -> "Config":
        try:
            table = tomllib.loads("".join(line + "\n" for line in read_lines(path)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = (
                " Write Windows paths with / or in 'single quotes'."
                if "\\" in str(error) or "hex" in str(error)
                else ""
            )
            raise MtframeError(f"{path} is not valid TOML: {error}.{hint}") from None
        return _checked(path, table, None, enable, disable, list(settings))

    def changed(
        self, enable: Iterable[str] = (), disable: Iterable[str] = (), settings: Iterable[str] = ()
    ) -> "Config":
        return _checked(self.path, copy.deepcopy(self.table), self.registry, enable, disable, list(settings))

    @property
    def tuning_seed(self) -> int:
        return self.general.seed if self.tuning.seed is None else self.tuning.seed


def _checked(
    path: Path,
    table: Table,
    registry: Registry | None,
    enable: Iterable[str],
    disable: Iterable[str],
    settings: list[str],
) -> Config:
    try:
        for setting in settings:
            if "." not in setting.partition("=")[0]:
                apply_setting(table, setting)
        sections = ("data", *MANY, *ONE)
        top = {key: value for key, value in table.items() if key not in sections}
        general = General(**check_options(General, top, "the top level", path.parent, sections))
        registry = registry or Registry(general.plugins)
        for name in disable:
            switch_off(table, name, registry)
        for name in enable:
            switch_on(table, name, registry, _LOOP_KEYS)
        for setting in settings:
            apply_setting(table, setting)
        return _Reader(path, table, registry, general, preset_in_use(table, registry)).config()
    except MtframeError as error:
        raise type(error)(f"{path}: {error}") from None


def _checked_weights(table: Table, owners: list[str], prefix: str = "") -> dict[str, float]:
    """By dotted name. TOML reads a dotted key as nested tables."""
    weights: dict[str, float] = {}
    for key, value in table.items():
        name = prefix + key
        if (owner := name.partition(".")[0]) not in owners:
            raise MtframeError(f"[tune.weights] names '{owner}', which is not on. {nearest(owner, owners)}")
        if isinstance(value, dict):
            weights |= _checked_weights(value, owners, f"{name}.")
        elif type(value) in (int, float) and abs(value) < 1e30:
            weights[name] = float(value)
        else:
            raise MtframeError(f"[tune.weights] {name} must be a number.")
    return weights


@attrs.frozen
class _Reader:
    path: Path
    table: Table
    registry: Registry
    general: General
    preset: str

    def config(self) -> Config:
        data = Data.checked(subtable(self.table, "data"), self.path.parent)
        tokenizers = self._per_language(data, "tokenize", kinds.TOKENIZER, (None, None))
        preferred = [choice.create().preferred_case for choice in tokenizers]
        casers = self._per_language(data, "case", kinds.CASER, (preferred[0], preferred[1]))
        decoder = self._one("decoder")
        parts = {section: self._many(section, decoder) for section in MANY}
        names = [choice.name for choice in (*parts["features"], *parts["reordering"], decoder)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise MtframeError(
                f"two sections are named '{twice[0]}', so their weights would be one. Rename one."
            )
        tuning, reranking = self._own_keys("tune", Tuning), self._own_keys("rerank", Reranking)
        reranks = reranking.enabled and any(key not in ("enabled", "nbest") for key in self.table["rerank"])
        tuning = attrs.evolve(tuning, weights=_checked_weights(tuning.weights, names))
        return Config(
            self.path, self.table, self.registry, self.general, data, tokenizers, casers,
            self._one("aligner"), parts, decoder, tuning, self._one("tune", Tuning),
            reranking, self._one("rerank", Reranking) if reranks else None,
        )  # fmt: skip

    def _preset(self, offer: Offer) -> dict[str, Any]:
        return dict(offer.cls.presets.get(self.preset, {}))

    def _choice(self, name: str, offer: Offer, table: Table, where: str, also: tuple[str, ...]) -> Choice:
        preset = {key: value for key, value in self._preset(offer).items() if key != "enabled"}
        options = {key: value for key, value in (preset | table).items() if key not in also}
        return Choice.checked(name, offer, options, where, self.path.parent, also)

    def _own_keys(self, section: str, cls: type) -> Any:
        table = {
            key: value for key, value in subtable(self.table, section).items() if key in option_fields(cls)
        }
        return cls(**check_options(cls, table, f"[{section}]", None))

    def _one(self, section: str, own: type = object) -> Choice:
        table, kind = subtable(self.table, section), ONE[section]
        if "use" in table:
            offer = self.registry.find(str(table["use"]), kind, f"[{section}] use")
        elif section == "rerank":
            raise MtframeError('[rerank] needs use = "NAME". `mtframe plugins` lists the rerankers.')
        else:
            offer = self.registry.default(kind, self.preset)
        return self._choice(offer.name, offer, table, f"[{section}]", ("use", *option_fields(own)))

    def _many(self, section: str, decoder: Choice) -> list[Choice]:
        named, kind = subtable(self.table, section), MANY[section]
        choices, own = [], ("enabled", "plugin")
        for name in named:
            table, where = subtable(self.table, section, name), f"[{section}.{name}]"
            if not VALID_NAME.match(name):
                raise MtframeError(
                    f"{where}: a name starts with a letter, and holds letters, digits, _ and -."
                )
            enabled = table.get("enabled", True)
            if not isinstance(enabled, bool):
                raise MtframeError(f"{where} enabled must be true or false.")
            plugin = str(table.get("plugin", name))
            if enabled or plugin not in self.registry.failures:
                offer = self.registry.find(plugin, kind, where)
                if enabled:
                    choices.append(self._choice(name, offer, table, where, own))
        uses_tables = decoder.create().uses_tables
        # A decoder that needs a table gets the default one, unless the config says what to do.
        wanted = self.general.defaults or (section == "tables" and not named)
        if wanted and (uses_tables or section not in ("tables", "reordering")):
            for offer in self.registry.offers():
                if (
                    offer.kind is kind
                    and offer.name not in named
                    and self._preset(offer).get("enabled", offer.cls.default)
                ):
                    choices.append(self._choice(offer.name, offer, {}, f"[{section}.{offer.name}]", own))
        if section == "tables" and uses_tables and not choices:
            raise MtframeError(f"the decoder '{decoder.name}' needs a table, and all are off. Switch one on.")
        return sorted(choices, key=lambda choice: (getattr(choice.offer.cls, "position", 0), choice.name))

    def _per_language(
        self, data: Data, key: str, kind: kinds.Kind, fallback: tuple[str | None, str | None]
    ) -> tuple[Choice, Choice]:
        value, where = subtable(self.table, "data").get(key, {}), f"[data] {key}"
        by_language = value if isinstance(value, dict) else dict.fromkeys(data.languages, value)
        for language in by_language:
            if language not in data.languages:
                raise MtframeError(
                    f"{where} names the language '{language}'. {nearest(language, data.languages)}"
                )
        choices = []
        for language, other in zip(data.languages, fallback, strict=True):
            name = by_language.get(language, other)
            offer = self.registry.find(name, kind, where) if name else self.registry.default(kind)
            choices.append(self._choice(offer.name, offer, {}, where, ()))
        return choices[0], choices[1]

"""A system from a moses.ini. Plugins say which of its lines they serve; their files are compiled into a cache."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs

from mtframe import JumpFeature, MtframeError, ReorderingModel, StatefulFeature, System, Vocabulary, Weights
from mtframe.engine import (
    MANY,
    Component,
    Frontend,
    PluginClass,
    Registry,
    Scorer,
    SystemSpec,
    kinds,
    option_fields,
)
from mtframe.formats.lines import check_encoding
from mtframe_plugins._moses_tables.binary import BINARY_TABLES
from mtframe_plugins._moses_tables.encoding import USUAL_ENCODING
from mtframe_plugins.moses.backoff import take_backoff
from mtframe_plugins.moses.cache import compiled
from mtframe_plugins.moses.checks import check_mapping, drop_idle, find_file, take_factors
from mtframe_plugins.moses.ini import MosesFeature, MosesIni, read_moses_ini
from mtframe_plugins.moses.input import InputSettings, MosesFrontend
from mtframe_plugins.moses.mbr import Mbr, take_mbr
from mtframe_plugins.moses.output import OUTPUT_SECTIONS
from mtframe_plugins.moses.sections import Line, Sections, take_count

log = logging.getLogger(__name__)

TABLE_LIMIT, MAX_PHRASE_LENGTH = 20, 20  # Moses's defaults
# Settings that any feature may have, and that its plugin need not know.
_COMMON = ("tuneable", "verbosity", "filterable")


class MosesSystem(System):
    """Its n-best lines keep Moses's signs, and hide what Moses hides."""

    def _shown_values(self, scorer: Scorer, values: list[float]) -> list[float]:
        return [scorer.feature.moses_scale * value for value in values] if scorer.feature.moses_shown else []

    def _shown_text(self, text: str) -> str:
        return text.replace("|", "&#124;")


@attrs.frozen
class MosesSpec(SystemSpec):
    """It has its own weights, since those get their names only once the features are loaded."""

    ini: MosesIni = attrs.field(kw_only=True)
    input: InputSettings = attrs.field(kw_only=True)
    mbr: Mbr | None = attrs.field(kw_only=True, default=None)

    def frontend(self) -> Frontend:
        return Frontend() if self.input == InputSettings() else MosesFrontend(settings=self.input)

    def load(self, weights: Weights) -> System:
        plain = super().load(weights)
        loaded = MosesSystem(**attrs.asdict(plain, recurse=False))
        features = {feature.name: feature for feature in self.ini.features}
        own: dict[str, float] = {}
        for scorer in (*loaded.first.scorers, *loaded.second.scorers):
            feature = features[scorer.name]
            if "tuneable" in feature.settings:
                # Moses shows what it tunes.
                scorer.feature.moses_shown = feature.line.truth(feature.settings["tuneable"])
            own |= self._weights(scorer, feature)
        order = list(features)
        scorers = sorted(loaded.first.scorers, key=lambda each: (_stateless(each), order.index(each.name)))
        first = attrs.evolve(loaded.first, scorers=scorers, weights=own | dict(weights))
        weighted = attrs.evolve(loaded, first=first)
        return self.mbr.added_to(weighted) if self.mbr else weighted

    def _weights(self, scorer: Scorer, feature: MosesFeature) -> dict[str, float]:
        count = len(scorer.names)
        if feature.line.count(feature.settings.get("num-features", str(count))) != count:
            raise feature.line.error(f"{feature.name} has {count} scores. Set num-features={count}.")
        values, line = self.ini.weights.get(feature.name, ([1.0] * count, feature.line))
        if len(values) != count:
            raise line.error(
                f"{len(values)} weights for {feature.name}, which has {count} scores. Match them."
            )
        if feature.name not in self.ini.weights and scorer.feature.moses_shown:
            log.warning(
                "%s: %s has no line in [weight], so it weighs 1, as in Moses.", line.where, feature.name
            )
        scale = scorer.feature.moses_scale
        return {name: weight * scale for name, weight in zip(scorer.names, values, strict=True)}


def _stateless(scorer: Scorer) -> bool:
    """In Moses's terms. It lists such features last."""
    return not isinstance(scorer.feature, StatefulFeature | JumpFeature | ReorderingModel)


def read_moses_system(path: Path, plugin_files: Iterable[Path] = ()) -> tuple[SystemSpec, Weights]:
    ini = read_moses_ini(path)
    for name in OUTPUT_SECTIONS:
        if (section := ini.sections.pop(name, None)) and name not in ("threads", "verbose"):
            log.warning("%s: only `mtframe moses` acts on %s.", section.where, section.label)
    return moses_spec(path, ini, plugin_files), {}


def moses_spec(path: Path, ini: MosesIni, plugin_files: Iterable[Path] = ()) -> MosesSpec:
    """Everything is checked before any file is compiled. The caller has taken the OUTPUT_SECTIONS."""
    registry = Registry(plugin_files)
    sections = dict(ini.sections)
    serving = {feature.name: _serving(feature, registry) for feature in ini.features}
    tables = [
        each
        for each in ini.features
        if any(plugin_class.kind is kinds.TABLE for plugin_class in serving[each.name])
    ]
    drop_idle(sections)
    if not tables:
        raise MtframeError(f"{path} has no phrase table. Add one to [feature].")
    paths = take_backoff(sections, check_mapping(sections, tables))
    settings = InputSettings.take(sections, *take_factors(sections, ini.features))._replace(paths=paths)
    mbr = take_mbr(sections, registry)
    encoding = stated_encoding(sections)
    sections.pop("encoding", None)
    if settings.source_factor not in settings.factors:
        raise tables[0].line.error(
            f"the input has no factor {settings.source_factor}. Add it to [input-factors]."
        )
    table_limit = _set_limits(tables, take_count(sections, "max-phrase-length", MAX_PHRASE_LENGTH))
    components = {"decoder": [_decoder(path, registry.default(kinds.DECODER), sections, table_limit)]}
    for feature in ini.features:
        given = {key: value for key, value in feature.settings.items() if key not in _COMMON}
        if "tuneable-components" in given:
            raise feature.line.error("tuneable-components is not supported. Remove it.")
        if "path" in given:
            given["path"] = str(find_file(path, feature))
        for plugin_class in serving[feature.name]:
            component = _choice(
                feature.name, feature.kind, plugin_class, given | {"name": feature.name}, feature.line
            )
            component = _with_encoding(component, encoding)
            section = next(section for section, kind in MANY.items() if kind is plugin_class.kind)
            components.setdefault(section, []).append(component)
    placed = {
        section: [compiled(component) for component in chosen] for section, chosen in components.items()
    }
    vocabularies = (Vocabulary(), Vocabulary())
    return MosesSpec(("source", "target"), vocabularies, placed, ini=ini, input=settings, mbr=mbr)


def stated_encoding(sections: Sections) -> str | None:
    """Moses has no [encoding], since it reads bytes."""
    if "encoding" not in sections:
        return None
    line = sections["encoding"].whole
    try:
        return check_encoding(line.text)
    except MtframeError as error:
        raise line.error(str(error)) from None


def _with_encoding(component: Component, stated: str | None) -> Component:
    """A file in UTF-8 is read as that, whichever encoding is named."""
    field = option_fields(component.cls).get("encoding")
    finds_its_own = field is not None and field.default is None
    if field is None or (finds_its_own and not stated):
        return component
    return attrs.evolve(component, options={**component.options, "encoding": stated or USUAL_ENCODING})


def _serving(feature: MosesFeature, registry: Registry) -> list[PluginClass]:
    plugin_classes = [
        plugin_class for plugin_class in registry.plugin_classes() if plugin_class.kind in MANY.values()
    ]
    serving = [
        plugin_class for plugin_class in plugin_classes if feature.kind in plugin_class.cls.moses_features
    ]
    if not serving:
        for table in BINARY_TABLES:
            if table.feature == feature.kind:
                raise feature.line.error(
                    f"{feature.kind} is {table.advice} Then write PhraseDictionaryMemory in its place."
                )
        known = sorted({kind for plugin_class in plugin_classes for kind in plugin_class.cls.moses_features})
        raise feature.line.error(
            f"the feature {feature.kind[:60]} is not supported. These are, from text tables: {', '.join(known)}."
        )
    return serving


def _set_limits(tables: Sequence[MosesFeature], longest: int) -> int:
    """The decoder's table limit, which is the first table's. A table keeps its own only if that differs."""
    limits = [each.line.count(each.settings.pop("table-limit", str(TABLE_LIMIT))) for each in tables]
    for table, limit in zip(tables, limits, strict=True):
        table.settings["max-phrase-length"] = str(longest)
        if limit != limits[0]:
            table.settings["table-limit"] = str(limit)
    return limits[0]


def _decoder(path: Path, plugin_class: PluginClass, sections: Sections, table_limit: int) -> Component:
    """The sections that are left are the search's."""
    for name, section in sections.items():
        # One by one first, so that a refusal says where.
        _choice(
            plugin_class.name,
            "search",
            plugin_class,
            {name: section.whole.text},
            Line("", section.where),
            section.label,
        )
    settings = {name: section.whole.text for name, section in sections.items()}
    return _choice(
        plugin_class.name,
        "search",
        plugin_class,
        {"table-limit": str(table_limit)} | settings,
        Line("", str(path)),
    )


def _choice(
    name: str, kind: str, plugin_class: PluginClass, settings: Mapping[str, str], line: Line, label: str = ""
) -> Component:
    where = f"{line.where}: {label}".strip()
    try:
        with plugin_class.blamed("reading a moses.ini"):
            options = plugin_class.cls.from_moses(kind, settings)
    except MtframeError as error:
        raise type(error)(f"{where} {error}") from None
    return Component.checked(name, plugin_class, options, where, Path())

"""A system from a moses.ini. Plugins say which of its lines they serve; their files are compiled into a cache."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.features import JumpFeature, ReorderingModel, StatefulFeature
from mtframe.contracts.nbest import Weights
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.formats.moses_ini import MosesFeature, MosesIni, read_moses_ini
from mtframe.formats.moses_output import OUTPUT_SECTIONS
from mtframe.formats.moses_sections import Line, Sections, take_count
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Blueprint, Loaded
from mtframe.pipeline.frontend import Frontend
from mtframe.pipeline.moses_cache import compiled
from mtframe.pipeline.moses_checks import check_mapping, drop_idle, find_file, take_factors
from mtframe.pipeline.moses_input import InputSettings, MosesFrontend
from mtframe.pipeline.overrides import MANY
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import Offer, Registry
from mtframe.pipeline.scorer import Scorer

log = logging.getLogger(__name__)

TABLE_LIMIT, MAX_PHRASE_LENGTH = 20, 20  # Moses's defaults
# Settings that any feature may have, and that its plugin need not know.
_COMMON = ("tuneable", "verbosity", "filterable")


@attrs.frozen
class MosesBlueprint(Blueprint):
    """It has its own weights, since those get their names only once the features are loaded."""

    ini: MosesIni = attrs.field(kw_only=True)
    input: InputSettings = attrs.field(kw_only=True)

    def frontend(self) -> Frontend:
        return Frontend() if self.input == InputSettings() else MosesFrontend(settings=self.input)

    def load(self, weights: Weights) -> Loaded:
        loaded = super().load(weights)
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
        return loaded._replace(first=attrs.evolve(loaded.first, scorers=scorers, weights=own | dict(weights)))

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


def read_moses_system(path: Path, plugin_files: Iterable[Path] = ()) -> tuple[Blueprint, Weights]:
    ini = read_moses_ini(path)
    for name in OUTPUT_SECTIONS:
        if (section := ini.sections.pop(name, None)) and name not in ("threads", "verbose"):
            log.warning("%s: only `mtframe moses` acts on %s.", section.where, section.label)
    return moses_blueprint(path, ini, plugin_files), {}


def moses_blueprint(path: Path, ini: MosesIni, plugin_files: Iterable[Path] = ()) -> MosesBlueprint:
    """Everything is checked before any file is compiled. The caller has taken the OUTPUT_SECTIONS."""
    registry, sections = Registry(plugin_files), dict(ini.sections)
    serving = {feature.name: _serving(feature, registry) for feature in ini.features}
    tables = [each for each in ini.features if any(offer.kind is kinds.TABLE for offer in serving[each.name])]
    drop_idle(sections)
    if not tables:
        raise MtframeError(f"{path} has no phrase table. Add one to [feature].")
    check_mapping(sections, tables)
    settings = InputSettings.take(sections, *take_factors(sections, ini.features))
    if settings.source_factor not in settings.factors:
        raise tables[0].line.error(
            f"the input has no factor {settings.source_factor}. Add it to [input-factors]."
        )
    table_limit = _set_limits(tables, take_count(sections, "max-phrase-length", MAX_PHRASE_LENGTH))
    choices = {"decoder": [_decoder(path, registry.default(kinds.DECODER), sections, table_limit)]}
    for feature in ini.features:
        given = {key: value for key, value in feature.settings.items() if key not in _COMMON}
        if "tuneable-components" in given:
            raise feature.line.error("tuneable-components is not supported. Remove it.")
        if "path" in given:
            given["path"] = str(find_file(path, feature))
        for offer in serving[feature.name]:
            choice = _choice(feature.name, feature.kind, offer, given | {"name": feature.name}, feature.line)
            section = next(section for section, kind in MANY.items() if kind is offer.kind)
            choices.setdefault(section, []).append(choice)
    placed = {section: [compiled(choice) for choice in chosen] for section, chosen in choices.items()}
    return MosesBlueprint(("source", "target"), (Vocabulary(), Vocabulary()), placed, ini=ini, input=settings)


def _serving(feature: MosesFeature, registry: Registry) -> list[Offer]:
    offers = [offer for offer in registry.offers() if offer.kind in MANY.values()]
    serving = [offer for offer in offers if feature.kind in offer.cls.moses_features]
    if not serving:
        known = sorted({kind for offer in offers for kind in offer.cls.moses_features})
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


def _decoder(path: Path, offer: Offer, sections: Sections, table_limit: int) -> Choice:
    """The sections that are left are the search's."""
    for name, section in sections.items():
        # One by one first, so that a refusal says where.
        _choice(
            offer.name, "search", offer, {name: section.whole.text}, Line("", section.where), section.label
        )
    settings = {name: section.whole.text for name, section in sections.items()}
    return _choice(
        offer.name, "search", offer, {"table-limit": str(table_limit)} | settings, Line("", str(path))
    )


def _choice(
    name: str, kind: str, offer: Offer, settings: Mapping[str, str], line: Line, label: str = ""
) -> Choice:
    where = f"{line.where}: {label}".strip()
    try:
        with offer.blamed("reading a moses.ini"):
            options = offer.cls.from_moses(kind, settings)
    except MtframeError as error:
        raise type(error)(f"{where} {error}") from None
    return Choice.checked(name, offer, options, where, Path())

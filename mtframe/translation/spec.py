"""What a system is made of and where each component's model is, whether in a run or in a stored model."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mtframe.contracts.features import SentenceFeature
from mtframe.contracts.lines import LineStep
from mtframe.registry.components import Component, LoadedComponent
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.frontend import Frontend, Language
from mtframe.translation.search.lookup import Tables
from mtframe.translation.search.markup import Markup
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.system import SecondPass, System
from mtframe.values.nbest import Weights
from mtframe.values.vocabulary import Vocabulary

SIDES = ("source", "target")
SECTIONS = (
    "tokenizers", "casers", "text", "tables", "features", "reordering", "decoder", "rerank", "lines", "metric",
    "learner",
)  # fmt: skip


class WeightedSpec(NamedTuple):
    spec: "SystemSpec"
    weights: Weights


@attrs.frozen
class SystemSpec:
    languages: tuple[str, str]
    vocabularies: tuple[Vocabulary, Vocabulary]
    sections: Mapping[str, Sequence[Component]]  # tokenizers and casers: source, then target
    rerank_nbest: int = 1
    split_sentences: bool = True
    # Other systems, by name, for a line step to combine with this one.
    members: Mapping[str, WeightedSpec] = attrs.field(factory=dict)
    # The digests of the corrections that its models were trained on.
    trained_corrections: frozenset[str] = frozenset()

    def with_section(self, section: str, components: Sequence[Component]) -> "SystemSpec":
        return attrs.evolve(self, sections={**self.sections, section: components})

    def __iter__(self) -> Iterator[tuple[str, Component]]:
        return ((section, each) for section in SECTIONS for each in self.sections.get(section, ()))

    def load(self, weights: Weights) -> System:
        frontend = self.frontend()
        markup = Markup(frontend.source.tokenizer.plugin if frontend.source else None)
        tables = self.loaded("tables")
        score_names = {table.name: tuple(table.plugin.score_names) for table in tables}
        features = [
            feature
            for section in ("features", "reordering")
            for feature in self.loaded(section, table_score_names=score_names)
        ]
        tables += filter(None, map(_proposals, features))
        scorers = [Scorer(feature) for feature in features]
        later = [scorer for scorer in scorers if isinstance(scorer.feature, SentenceFeature)]
        searched = [scorer for scorer in scorers if scorer not in later]
        first = FirstPass(Tables(tables, markup), searched, self.loaded("decoder")[0], weights)
        system = System(self.languages, frontend, self.vocabularies[0], first, SecondPass(later))
        return self.completed(system, {name: spec.load(own) for name, (spec, own) in self.members.items()})

    def completed(self, system: System, members: Mapping[str, System]) -> System:
        """The system, whose first pass is open already, with this one's reranker and line steps."""
        judging = self.metric_attribute(system.frontend)
        second = SecondPass(system.second.scorers)
        if rerankers := self.loaded("rerank", **judging):
            second = SecondPass(system.second.scorers, rerankers[0], self.rerank_nbest)
        others = {name: member.translate_segments for name, member in members.items()}
        first = system.first
        scorers = (*first.scorers, *second.scorers)
        inside = [*first.tables.parts, *(scorer.part for scorer in scorers), first.decoder]
        steps = [
            *self.loaded("lines", members=others, **judging),
            *(each for each in inside if isinstance(each.plugin, LineStep)),
        ]
        steps.sort(key=lambda step: (step.plugin.position, step.name))
        return attrs.evolve(system, second=second, line_steps=steps)

    def frontend(self) -> Frontend:
        if not self.sections.get("tokenizers"):
            return Frontend()
        sides = []
        for side, language in enumerate(self.languages):
            tokenizer = self._load(self.sections["tokenizers"][side], language=language)
            caser = self._load(self.sections["casers"][side], tokenizer=tokenizer.plugin)
            sides.append(Language(tokenizer, caser))
        return Frontend(sides[0], sides[1], self.loaded("text"), self.split_sentences)

    def metric_attribute(self, frontend: Frontend) -> dict[str, Any]:
        """What the contracts promise to rerankers and line steps."""
        metrics = self.sections.get("metric")
        return {"run_metric": load_metric(metrics[0], frontend).plugin} if metrics else {}

    def loaded(self, section: str, **attributes: Any) -> list[LoadedComponent]:
        return [self._load(component, **attributes) for component in self.sections.get(section, ())]

    def _load(self, component: Component, **attributes: Any) -> LoadedComponent:
        source, target = self.vocabularies
        return component.load(source_vocabulary=source, target_vocabulary=target, **attributes)


def _proposals(feature: LoadedComponent) -> LoadedComponent | None:
    with feature.plugin_class.blamed("giving its proposals"):
        table = feature.plugin.proposals()
    return (
        None if table is None else LoadedComponent(f"{feature.name}.proposals", feature.plugin_class, table)
    )


def load_metric(metric: Component, frontend: Frontend) -> LoadedComponent:
    """Set for the text that this frontend writes."""
    if not frontend.target:
        return metric.load()
    lowercase = frontend.target.caser.plugin.lowercases
    return metric.load(lowercase=lowercase, tokenizer=frontend.target.tokenizer.plugin)


def save_vocabularies(folder: Path, vocabularies: Sequence[Vocabulary]) -> None:
    for side, vocabulary in zip(SIDES, vocabularies, strict=True):
        vocabulary.save(folder / f"{side}.words")


def load_vocabularies(folder: Path) -> tuple[Vocabulary, Vocabulary]:
    return Vocabulary.load(folder / "source.words"), Vocabulary.load(folder / "target.words")

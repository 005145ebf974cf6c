"""What a system is made of and where each part's model is, whether in a run, a model folder or a moses.ini."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mtframe.contracts.features import SentenceFeature
from mtframe.contracts.nbest import Weights
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.pipeline.frontend import Frontend, Language
from mtframe.pipeline.lookup import Tables
from mtframe.pipeline.markup import Markup
from mtframe.pipeline.model import FirstPass
from mtframe.pipeline.parts import Choice, Part
from mtframe.pipeline.scorer import Scorer
from mtframe.pipeline.system import SecondPass, System

SIDES = ("source", "target")
SECTIONS = ("tokenizers", "casers", "text", "tables", "features", "reordering", "decoder", "rerank")


class Placed(NamedTuple):
    choice: Choice
    folder: Path  # need not exist, if the plugin trains nothing


class Loaded(NamedTuple):
    """A system's parts, open."""

    languages: tuple[str, str]
    frontend: Frontend
    vocabulary: Vocabulary
    first: FirstPass
    second: SecondPass

    def system(self) -> System:
        return System(*self)

    def with_weights(self, weights: Weights) -> "Loaded":
        return self._replace(first=attrs.evolve(self.first, weights=weights))


@attrs.frozen
class Blueprint:
    languages: tuple[str, str]
    vocabularies: tuple[Vocabulary, Vocabulary]
    sections: Mapping[str, Sequence[Placed]]  # tokenizers and casers: source, then target
    rerank_nbest: int = 1
    split_sentences: bool = True

    def with_section(self, section: str, placed: Sequence[Placed]) -> "Blueprint":
        return attrs.evolve(self, sections={**self.sections, section: placed})

    def __iter__(self) -> Iterator[tuple[str, Placed]]:
        return ((section, placed) for section in SECTIONS for placed in self.sections.get(section, ()))

    def load(self, weights: Weights) -> Loaded:
        frontend = self.frontend()
        tables = Tables(
            self.parts("tables"), Markup(frontend.source.tokenizer.plugin if frontend.source else None)
        )
        parts = [
            part
            for kind in ("features", "reordering")
            for part in self.parts(kind, table_score_names=tables.score_names)
        ]
        scorers = [Scorer(part) for part in parts]
        later = [scorer for scorer in scorers if isinstance(scorer.feature, SentenceFeature)]
        first = FirstPass(
            tables, [each for each in scorers if each not in later], self.parts("decoder")[0], weights
        )
        rerankers = self.parts("rerank")
        second = SecondPass(later, rerankers[0], self.rerank_nbest) if rerankers else SecondPass(later)
        return Loaded(self.languages, frontend, self.vocabularies[0], first, second)

    def frontend(self) -> Frontend:
        if not self.sections.get("tokenizers"):
            return Frontend()
        sides = []
        for side, language in enumerate(self.languages):
            tokenizer = self._part(self.sections["tokenizers"][side], language=language)
            sides.append(
                Language(tokenizer, self._part(self.sections["casers"][side], tokenizer=tokenizer.plugin))
            )
        return Frontend(sides[0], sides[1], self.parts("text"), self.split_sentences)

    def parts(self, section: str, **attributes: Any) -> list[Part]:
        return [self._part(placed, **attributes) for placed in self.sections.get(section, ())]

    def _part(self, placed: Placed, **attributes: Any) -> Part:
        source, target = self.vocabularies
        return placed.choice.load(
            placed.folder, source_vocabulary=source, target_vocabulary=target, **attributes
        )


def save_vocabularies(folder: Path, vocabularies: Sequence[Vocabulary]) -> None:
    for side, vocabulary in zip(SIDES, vocabularies, strict=True):
        vocabulary.save(folder / f"{side}.words")


def load_vocabularies(folder: Path) -> tuple[Vocabulary, Vocabulary]:
    return Vocabulary.load(folder / "source.words"), Vocabulary.load(folder / "target.words")

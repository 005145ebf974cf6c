"""The n-gram language model. Its folder holds an automaton and its words, or a copy of a KenLM binary."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

import attrs

from mtframe import (
    MosesExport,
    MosesLine,
    MtframeError,
    Phrase,
    StatefulFeature,
    Text,
    TrainingContext,
    Vocabulary,
    hookimpl,
    option,
)
from mtframe.formats.kenlm_binary import is_kenlm_binary, open_kenlm
from mtframe.formats.lines import normalize, read_blocks, read_lines
from mtframe.kit.storage import load_vocabulary

from .moses import export_automaton, export_binary, options_from_moses, unescaped

_WORDS = "words.txt"
_BINARY = "kenlm.bin"
_ESCAPED = "escaped"
_SET_ENCODING = "Set the language model's `encoding` key, or save the file as UTF-8."


@attrs.define
class LanguageModel(StatefulFeature):
    """The log-probability of the translation under an n-gram model.

    The model is estimated with interpolated modified Kneser-Ney smoothing, from the target side of the corpus
    or from `text`. Or it is read from `path`.
    """

    name = "lm"
    group = "language_models"
    initial_weights = 0.5
    moses_features: ClassVar[tuple[str, ...]] = ("KENLM", "SRILM", "IRSTLM")

    order: int = option(5, "The longest n-gram. A model from `path` keeps its own.", minimum=1, maximum=100)
    text: Path | list[Path] | None = option(
        None, "Target-language text, one sentence on each line, to use instead of the corpus's target side."
    )
    path: Path | None = option(None, "A finished model: an ARPA file or a KenLM binary.")
    prune: list[int] = option(
        [], "For each order, drop n-grams seen at most this often. [0, 0, 1]: singletons from trigrams up."
    )
    encoding: str = option("utf-8", "The encoding of `text`, or of an ARPA file.")
    escaped: bool | None = option(
        None,
        "Read &apos; and Moses's other entities in `path` as the characters they stand for. "
        'By default they are, unless tokenize = "none".',
    )

    def __attrs_post_init__(self) -> None:
        if self.path and (self.text or self.prune):
            other = "text" if self.text else "prune"
            raise MtframeError(
                f"A language model from `path` is finished, so takes no `{other}`. Remove one."
            )
        if self.prune:
            from mtframe.kit.ngram.kneser_ney import pruning_thresholds

            pruning_thresholds(self.prune, self.order)

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        return options_from_moses(name, settings)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.formats.arpa import read_arpa
        from mtframe.kit.ngram.automaton import build_automaton, save_automaton
        from mtframe.kit.ngram.kneser_ney import estimate

        escaped = self.path and (not context.verbatim if self.escaped is None else self.escaped)
        if self.path is None:
            model = estimate(self._training_text(context), self.order, self.prune, context.workers)
        elif is_kenlm_binary(self.path):
            with (folder / _BINARY).open("wb") as copy:
                copy.writelines(read_blocks(self.path))
            open_kenlm(folder / _BINARY, self.path)  # so that a bad file is refused now, and by its own name
            if escaped:
                (folder / _ESCAPED).touch()
            return
        else:
            model = read_arpa(self.path, self.encoding, _SET_ENCODING)
        (unescaped(model.vocabulary) if escaped else model.vocabulary).save(folder / _WORDS)
        save_automaton(folder, build_automaton(model))

    def _training_text(self, context: TrainingContext) -> Text:
        if not self.text:
            return context.corpus.target
        paths = self.text if isinstance(self.text, list) else [self.text]
        lines = chain.from_iterable(read_lines(path, self.encoding, _SET_ENCODING) for path in paths)
        text = Text.from_words(context.tokenize(map(normalize, lines), "target"))
        if not text.lengths.any():
            raise MtframeError(
                f"There are no words in {', '.join(map(str, paths))}. Set `text` to another file."
            )
        return text

    def load(self, folder: Path) -> None:
        self._scorer: StatefulFeature
        if (folder / _BINARY).exists():
            from .kenlm_scorer import KenlmScorer

            self._scorer = KenlmScorer(folder / _BINARY, (folder / _ESCAPED).exists())
        else:
            from .automaton_scorer import AutomatonScorer

            self._scorer = AutomatonScorer(folder, load_vocabulary(folder / _WORDS))
        self._scorer.source_vocabulary = getattr(self, "source_vocabulary", Vocabulary())
        self.target_vocabulary = self._scorer.target_vocabulary
        self.start_state = self._scorer.start_state
        self.blank_state = self._scorer.blank_state

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        scorer: Any = self._scorer
        if hasattr(scorer, "automaton"):
            return [export_automaton(export, scorer.automaton, self.target_vocabulary)]
        return [export_binary(export, scorer.path, scorer.escaped)]

    def scorer(self) -> StatefulFeature:
        return self._scorer

    def extend(self, state: Any, phrase: Phrase) -> tuple[Any, Any]:
        return self._scorer.extend(state, phrase)

    def finish(self, state: Any) -> Any:
        return self._scorer.finish(state)


@hookimpl
def mtframe_features() -> list[type]:
    return [LanguageModel]

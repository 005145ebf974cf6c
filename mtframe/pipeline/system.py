"""A translator: text in, text out."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, pairwise
from operator import add
from typing import NamedTuple

import attrs
import numpy as np

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.nbest import NBestLists, Weights
from mtframe.contracts.ragged import Array, Ragged
from mtframe.contracts.reranker import Tuner
from mtframe.contracts.text import Text
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.formats.nbest import escape, format_line
from mtframe.pipeline.frontend import Frontend, Source
from mtframe.pipeline.model import Decoded, FirstPass
from mtframe.pipeline.paragraphs import Paragraph, best_combinations
from mtframe.pipeline.parts import Part
from mtframe.pipeline.scorer import Scorer
from mtframe.pipeline.space import RESCORED_SENTENCES, with_features
from mtframe.pipeline.terms import Terms
from mtframe.pipeline.translation import Translation

# A batch is large enough to hide the interpreter's share, and small enough to keep all workers busy.
BATCH_SENTENCES = 128
BATCH_CHARACTERS = 10_000
BATCH_HYPOTHESES = 100_000


@attrs.frozen(eq=False)
class SecondPass:
    """Sentence features, and the reranker that chooses among `nbest` translations with them."""

    scorers: Sequence[Scorer] = ()
    reranker: Part | None = None
    nbest: int = 1


@attrs.frozen(eq=False, repr=False)
class System:
    """Get one from `mtframe.load`. It may be used from several threads."""

    languages: tuple[str, str]
    _frontend: Frontend
    _vocabulary: Vocabulary
    _first: FirstPass
    _second: SecondPass

    @property
    def weights(self) -> Weights:
        """Those that give a translation's score from its features."""
        reranker = self._second.reranker and self._second.reranker.plugin
        return reranker.weights if isinstance(reranker, Tuner) else self._first.weights

    def translate(self, line: str) -> Translation:
        return self.nbest(line, 1)[0]

    def nbest(self, line: str, count: int) -> list[Translation]:
        """Up to `count` distinct translations, best first."""
        return self._translate_batch([line], count)[0]

    def translate_all(self, lines: Iterable[str], jobs: int | None = None) -> Iterator[Translation]:
        """One for each line, in order, on all cores. Much faster than `translate` line by line."""
        if isinstance(lines, str):
            raise MtframeError("translate_all takes a list of lines. For one line, use translate.")
        return (each[0] for each in self.nbest_lists(lines, 1, Workers(jobs) if jobs else Workers()))

    def nbest_lists(self, lines: Iterable[str], count: int, workers: Workers) -> Iterator[list[Translation]]:
        groups = self._batches(lines, count)
        return chain.from_iterable(workers.map(lambda batch: self._translate_batch(batch, count), groups))

    def nbest_line(self, index: int, translation: Translation) -> str:
        """In Moses's format. A system from a moses.ini keeps Moses's signs, and hides what Moses hides."""
        features, from_moses = translation.features, self._frontend.source is None
        groups: list[tuple[str, Sequence[float]]] = []
        for scorer in (*self._first.scorers, *(self._second.scorers if self._second.reranker else ())):
            scale = scorer.feature.moses_scale if from_moses else 1.0
            values = [scale * features.pop(name) for name in scorer.names]
            if values and (scorer.feature.moses_shown or not from_moses):
                groups.append((scorer.name, values))
        groups += [(escape("_".join(name.split())), [value]) for name, value in features.items()]
        text = translation.text.replace("|", "&#124;") if from_moses else escape(translation.text)
        spans = [
            f"{_inclusive(*phrase['source_span'])}={_inclusive(*phrase['target_span'])}"
            for phrase in (translation.phrases if self._frontend.writes_words else ())
            if phrase["target"]
        ]
        return format_line(
            index, text, groups, translation.score, [" ".join(spans)] if self._frontend.writes_words else []
        )

    def _batches(self, lines: Iterable[str], count: int) -> Iterator[list[str]]:
        size = RESCORED_SENTENCES if self._second.scorers else BATCH_SENTENCES
        return batches(lines, max(count, self._second.nbest), size)

    def _translate_batch(self, lines: Sequence[str], count: int) -> list[list[Translation]]:
        if count < 1:
            raise MtframeError(f"The number of translations must be at least 1, not {count}.")
        frontend, terms = self._frontend, self._terms
        paragraphs = [frontend.sentences(line, terms) for line in lines]
        sources = list(chain.from_iterable(paragraphs))
        decoded, merits = self._ranked(sources, count)
        lists, spellings = decoded.lists, terms.spellings(decoded) if terms else {}
        scores, bounds, targets = (
            lists.scores(self.weights).tolist(),
            lists.bounds.tolist(),
            list(lists.target),
        )
        owners = [sources[sentence] for sentence in lists.sentence.tolist()]
        tokens = [
            frontend.restore(targets[row], owners[row], spellings.get(row)) for row in range(len(lists))
        ]

        def of_sentence(text: str, row: int) -> Translation:
            return Translation(text, scores[row], targets[row], owners[row].words, decoded, row)

        def of_line(first: int, stop: int) -> Iterator[Translation]:
            line, starts = sources[first].line, bounds[first : stop + 1]
            if stop - first == 1:
                yield from (of_sentence(frontend.join(tokens[row], line), row) for row in range(*starts))
                return
            choices = [(merits or scores)[start:end] for start, end in pairwise(starts)]
            for ranks in best_combinations(choices, count):
                rows = list(map(add, starts, ranks))
                text = frontend.join([token for row in rows for token in tokens[row]], line)
                yield Paragraph(text, [of_sentence("", row) for row in rows])

        return [_distinct(of_line(*span)) for span in pairwise(accumulate(map(len, paragraphs), initial=0))]

    def _ranked(self, sources: Sequence[Source], count: int) -> tuple[Decoded, list[float]]:
        """Each sentence's best translations in their final order, and the reranker's scores if there is one."""
        sentences = Text.from_words((source.words for source in sources), self._vocabulary)
        first = self._frontend.first_pass(self._first, sources)
        decoded = first.decode(sentences, max(count, self._second.nbest))
        lists, rows, merits = decoded.lists, np.arange(len(decoded.lists)), []
        if self._second.reranker:
            lists = with_features(lists, self._second.scorers)
            scores = reranker_scores(self._second.reranker, lists)
            rows = lists.ranking(scores)
            rows = rows[np.arange(len(rows)) - lists.bounds[lists.sentence] < count]
            lists, merits = lists.take(rows), scores[rows].tolist()
        # Only the options that were used are kept, since a caller may hold on to every translation.
        paths = decoded.paths.take(rows)
        steps = Ragged(np.arange(len(paths.values)), paths.bounds)
        return Decoded(lists, decoded.options.take(paths.values), steps), merits

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self._first.tables, self._vocabulary)


class Brief(NamedTuple):
    """As much of a translation as a test needs, and a cluster sends back."""

    text: str
    source_words: Sequence[str]


def translate_briefly(system: System, lines: Iterable[str], workers: Workers) -> Iterator[Brief]:
    return chain.from_iterable(workers.spread(_briefs, system, system._batches(lines, 1)))


def _briefs(system: System, lines: Sequence[str]) -> list[Brief]:
    return [Brief(each[0].text, each[0].source_words) for each in system._translate_batch(lines, 1)]


def _distinct(translations: Iterable[Translation]) -> list[Translation]:
    by_text: dict[str, Translation] = {}
    for translation in translations:
        by_text.setdefault(translation.text, translation)
    return list(by_text.values())


def reranker_scores(reranker: Part, lists: NBestLists) -> Array:
    with reranker.offer.blamed("reranking"):
        scores = np.asarray(reranker.plugin.score(lists), np.float64)
        if scores.shape != (len(lists),) or not np.isfinite(scores).all():
            raise ValueError("it must return one finite number for each hypothesis")
    return scores


def batches(lines: Iterable[str], nbest: int, sentences: int = BATCH_SENTENCES) -> Iterator[list[str]]:
    most = max(1, min(sentences, BATCH_HYPOTHESES // nbest))
    batch: list[str] = []
    size = 0
    for line in lines:
        batch.append(line)
        size += len(line)
        if len(batch) == most or size >= BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _inclusive(start: int, end: int) -> str:
    return f"{start}-{end - 1}" if end - start > 1 else str(start)

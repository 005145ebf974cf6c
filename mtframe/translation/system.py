"""A translator: text in, text out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, overload

import attrs
import numpy as np

from mtframe.contracts.reranker import Tuner
from mtframe.errors import MtframeError
from mtframe.formats.nbest import escape, format_line
from mtframe.registry.components import LoadedComponent
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.frontend import Frontend, Source
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import RESCORED_SENTENCES, with_features
from mtframe.translation.terms import Terms
from mtframe.translation.writing import Ranked, written
from mtframe.values.nbest import MAX_NBEST, NBestLists, Weights
from mtframe.values.ragged import Array, Ragged
from mtframe.values.segments import Entry, Segment
from mtframe.values.text import Text
from mtframe.values.translation import Decoded, Translation
from mtframe.values.vocabulary import Vocabulary
from mtframe.values.workers import Workers

if TYPE_CHECKING:
    from mtframe.learning.corrections import Correction
    from mtframe.learning.keeper import Keeper

# A batch is large enough to hide the interpreter's share, and small enough to keep all workers busy.
BATCH_SENTENCES = 128
BATCH_CHARACTERS = 10_000
BATCH_HYPOTHESES = 100_000

Lists = list[list[Translation]]
Line = TypeVar("Line", str, Segment)


@attrs.frozen(eq=False)
class SecondPass:
    """Sentence features, and the reranker that chooses among `nbest` translations with them."""

    scorers: Sequence[Scorer] = ()
    reranker: LoadedComponent | None = None
    nbest: int = 1
    # Of features that joined the system after a Tuner learnt its weights.
    added_weights: Weights = attrs.field(factory=dict)


@attrs.frozen(eq=False, repr=False, slots=False)
class System:
    """Get one from `mtframe.load` or `mtframe.train`. It may be used from several threads."""

    languages: tuple[str, str]
    frontend: Frontend
    vocabulary: Vocabulary  # of the source language
    first: FirstPass
    second: SecondPass
    line_steps: Sequence[LoadedComponent] = ()  # the outermost first
    keeper: "Keeper | None" = None  # of its corrections, if it was opened from a model folder
    # Puts corrections first in these segments' lists. It is asked at each line step, which may see parts of a line.
    correct: Callable[[Sequence[Segment], Lists], Lists] | None = None
    reopening: Callable[[], Any] | None = None  # what `__reduce__` gives

    def __repr__(self) -> str:
        return f"System({self.languages[0]!r} to {self.languages[1]!r})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A pickle says how to open the system again. Its models are mapped files, which processes share."""
        return self.reopening() if self.reopening else super().__reduce_ex__(protocol)

    @property
    def weights(self) -> Weights:
        """Those that give a translation's score from its features."""
        system = self.current()
        reranker = system.second.reranker and system.second.reranker.plugin
        if isinstance(reranker, Tuner):
            return {**reranker.weights, **system.second.added_weights}
        return system.first.weights

    @overload
    def translate(self, line: str | Segment) -> Translation: ...  # type: ignore[overload-overlap]

    @overload
    def translate(self, line: Iterable[str | Segment]) -> list[Translation]: ...

    def translate(self, line: str | Segment | Iterable[str | Segment]) -> Translation | list[Translation]:
        """The translation of a line. Given several lines, a list of them."""
        if isinstance(line, str | Segment) or not isinstance(line, Iterable):
            return self.nbest(line, 1)[0]
        return list(self.translate_all(line))

    def nbest(self, line: str | Segment, count: int) -> list[Translation]:
        """Up to `count` distinct translations, best first."""
        return self.translate_segments([_segment(line)], count)[0]

    def translate_all(self, lines: Iterable[str | Segment], jobs: int | None = None) -> Iterator[Translation]:
        """One for each line, in order, on all cores. Much faster than `translate` line by line."""
        if isinstance(lines, str | Segment):
            raise MtframeError("translate_all takes a list of lines. For one line, use translate.")
        return (each[0] for each in self.nbest_lists(lines, 1, Workers(jobs) if jobs else Workers()))

    def nbest_lists(
        self, lines: Iterable[str | Segment], count: int, workers: Workers
    ) -> Iterator[list[Translation]]:
        translate = partial(self.translate_segments, count=count)
        return chain.from_iterable(workers.map(translate, self.batches(lines, count)))

    def translate_segments(self, segments: Sequence[Segment], count: int) -> list[list[Translation]]:
        """One batch, in this thread."""
        check_count(count)
        if self.keeper:
            return self.keeper.translate(segments, count)
        return self._through_steps(0, segments, count)

    def learn(self, source: str, target: str, context: str = "") -> None:
        """From now on the source gives this target, and other lines gain from it. It is kept in the model's folder."""
        self.learn_all([Entry(source, target, context)])

    def learn_all(self, pairs: Iterable[tuple[str, str] | Entry]) -> None:
        """In order. If one is faulty, none is learnt."""
        self._keeper().learn([_entry(pair) for pair in pairs])

    def corrections(self) -> "list[Correction]":
        """Those in force, the latest last."""
        return self.keeper.corrections() if self.keeper else []

    def forget(self, which: int | str | None = None) -> "list[Correction]":
        """Undoes corrections: the one of this number, those of this source, or the latest. Returns them."""
        return self._keeper().forget(which)

    def current(self) -> "System":
        """Its passes as they are now, with the table and the features of what it has learnt."""
        return self.keeper.current() if self.keeper else self

    def nbest_line(self, index: int, translation: Translation) -> str:
        """In Moses's format."""
        features = translation.features
        groups = []
        for scorer in (*self.current().first.scorers, *(self.second.scorers if self.second.reranker else ())):
            values = self._shown_values(scorer, [features.pop(name, 0.0) for name in scorer.names])
            if values:
                groups.append((scorer.name, values))
        groups += [(escape("_".join(name.split())), [value]) for name, value in features.items()]
        spans = [_spans(translation)] if self.frontend.writes_words else []
        return format_line(index, self._shown_text(translation.text), groups, translation.score, spans)

    def with_weights(self, weights: Weights) -> "System":
        return attrs.evolve(
            self, first=attrs.evolve(self.first, weights=weights), keeper=None, reopening=None
        )

    def inside(self, position: int, name: str) -> "System":
        """With only the line steps that come after such a one."""
        steps = [each for each in self.line_steps if (each.plugin.position, each.name) > (position, name)]
        return attrs.evolve(self, line_steps=steps)

    def batches(self, lines: Iterable[str | Segment], count: int) -> Iterator[list[Segment]]:
        size = RESCORED_SENTENCES if self.second.scorers else BATCH_SENTENCES
        return batches(map(_segment, lines), max(count, self.second.nbest), size)

    def _keeper(self) -> "Keeper":
        if self.keeper is None:
            raise MtframeError(
                "This system has no model folder to keep corrections in. Use one that a run made."
            )
        return self.keeper

    def _shown_values(self, scorer: Scorer, values: list[float]) -> list[float]:
        """In an n-best line. A model format's own System may have other signs, or hide a feature."""
        return values

    def _shown_text(self, text: str) -> str:
        return escape(text.replace("\n", " "))

    def _through_steps(self, depth: int, segments: Sequence[Segment], count: int) -> list[list[Translation]]:
        if not segments:
            return []
        lists = self._through_step(depth, segments, count)
        return [each[:count] for each in self.correct(segments, lists)] if self.correct else lists

    def _through_step(self, depth: int, segments: Sequence[Segment], count: int) -> list[list[Translation]]:
        if depth == len(self.line_steps):
            return self._searched([segment.text for segment in segments], count)
        step = self.line_steps[depth]
        with step.plugin_class.blamed("translating"):
            lists = step.plugin.translate(segments, count, partial(self._through_steps, depth + 1))
            if len(lists) != len(segments) or not all(
                each and isinstance(each[0], Translation) for each in lists
            ):
                raise ValueError("it must return a list of at least one Translation for each segment")
        return [list(each[:count]) for each in lists]

    def _searched(self, lines: Sequence[str], count: int) -> list[list[Translation]]:
        paragraphs = [self.frontend.sentences(line, self._terms) for line in lines]
        ranked = self._ranked(list(chain.from_iterable(paragraphs)), count)
        return written(paragraphs, ranked, self.frontend, self._terms, count)

    def _ranked(self, sources: Sequence[Source], count: int) -> Ranked:
        sentences = Text.from_words((source.words for source in sources), self.vocabulary)
        first = self.frontend.first_pass(self.first, sources)
        decoded = first.decode(sentences, max(count, self.second.nbest))
        lists = decoded.lists
        rows = np.arange(len(lists))
        merits = None
        if self.second.reranker:
            lists = with_features(lists, self.second.scorers)
            merits = reranker_scores(self.second.reranker, lists) + lists.scores(self.second.added_weights)
            rank = np.arange(len(lists)) - lists.bounds[lists.sentence]
            rows = lists.ranking(merits)[rank < count]
            lists = lists.take(rows)
        # Only the options that were used are kept, since a caller may hold on to every translation.
        paths = decoded.paths.take(rows)
        steps = Ragged(np.arange(len(paths.values)), paths.bounds)
        scores = lists.scores(self.weights)
        kept = Decoded(lists, decoded.options.take(paths.values), steps)
        return Ranked(kept, scores.tolist(), (scores if merits is None else merits[rows]).tolist())

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self.first.tables, self.vocabulary)


def translate_anywhere(
    system: System, lines: Iterable[str], count: int, workers: Workers
) -> Iterator[list[Translation]]:
    """`System.nbest_lists`, on the cluster if there is one."""
    return chain.from_iterable(workers.spread(_translated, (system, count), system.batches(lines, count)))


def _translated(common: tuple[System, int], segments: Sequence[Segment]) -> list[list[Translation]]:
    system, count = common
    return system.translate_segments(segments, count)


def check_count(count: int) -> None:
    if count < 1:
        raise MtframeError(f"The number of translations must be at least 1, not {count}.")
    if count > MAX_NBEST:
        raise MtframeError(f"The number of translations must be at most {MAX_NBEST:,}, not {count:,}.")


def reranker_scores(reranker: LoadedComponent, lists: NBestLists) -> Array:
    with reranker.plugin_class.blamed("reranking"):
        scores = np.asarray(reranker.plugin.score(lists), np.float64)
        if scores.shape != (len(lists),) or not np.isfinite(scores).all():
            raise ValueError("it must return one finite number for each hypothesis")
    return scores


def batches(lines: Iterable[Line], nbest: int, sentences: int = BATCH_SENTENCES) -> Iterator[list[Line]]:
    most = max(1, min(sentences, BATCH_HYPOTHESES // nbest))
    batch: list[Line] = []
    size = 0
    for line in lines:
        batch.append(line)
        size += len(line if isinstance(line, str) else line.text)
        if len(batch) == most or size >= BATCH_CHARACTERS:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


def _segment(line: object) -> Segment:
    if isinstance(line, str):
        return Segment(line)
    if isinstance(line, Segment):
        return line
    hint = " For several lines, use translate or translate_all." if isinstance(line, list | tuple) else ""
    raise MtframeError(f"A line to translate must be a string, not {type(line).__name__}.{hint}")


def _entry(pair: object) -> Entry:
    if isinstance(pair, Entry):
        return pair
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise MtframeError(f"A correction is a pair of a source and its translation, not {pair!r:.60}.")
    return Entry(*pair)


def _spans(translation: Translation) -> str:
    return " ".join(
        f"{_inclusive(*phrase['source_span'])}={_inclusive(*phrase['target_span'])}"
        for phrase in translation.phrases
        if phrase["target"]
    )


def _inclusive(start: int, end: int) -> str:
    return f"{start}-{end - 1}" if end - start > 1 else str(start)

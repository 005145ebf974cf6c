"""A translator: text in, text out."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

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
from mtframe.pipeline.frontend import Frontend
from mtframe.pipeline.model import Decoded, FirstPass
from mtframe.pipeline.parts import Part
from mtframe.pipeline.scorer import Scorer
from mtframe.pipeline.space import RESCORED_SENTENCES, with_features
from mtframe.pipeline.translation import Translation

# A batch is large enough to hide the interpreter's share, and small enough to keep all workers busy.
BATCH_SENTENCES = 64
BATCH_CHARACTERS = 8_000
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
        size = RESCORED_SENTENCES if self._second.scorers else BATCH_SENTENCES
        groups = batches(lines, max(count, self._second.nbest), size)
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
        text = translation.text if from_moses else escape(translation.text)
        spans = [
            f"{_inclusive(*phrase['source_span'])}={_inclusive(*phrase['target_span'])}"
            for phrase in (translation.phrases if self._frontend.writes_words else ())
            if phrase["target"]
        ]
        return format_line(
            index, text, groups, translation.score, [" ".join(spans)] if self._frontend.writes_words else []
        )

    def _translate_batch(self, lines: Sequence[str], count: int) -> list[list[Translation]]:
        if count < 1:
            raise MtframeError(f"The number of translations must be at least 1, not {count}.")
        sources = [self._frontend.read(line) for line in lines]
        sentences = Text.from_words((source.words for source in sources), self._vocabulary)
        decoded = self._first.decode(sentences, max(count, self._second.nbest))
        lists, rows = decoded.lists, np.arange(len(decoded.lists))
        if self._second.reranker:
            lists = with_features(lists, self._second.scorers)
            rows = lists.ranking(reranker_scores(self._second.reranker, lists))
            rows = rows[np.arange(len(rows)) - lists.bounds[lists.sentence] < count]
            lists = lists.take(rows)
        # Only the options that were used are kept, since a caller may hold on to every translation.
        paths = decoded.paths.take(rows)
        kept = Decoded(
            lists, decoded.options.take(paths.values), Ragged(np.arange(len(paths.values)), paths.bounds)
        )
        results: list[dict[str, Translation]] = [{} for _ in lines]
        scores = lists.scores(self.weights).tolist()
        for row, (sentence, words) in enumerate(zip(lists.sentence.tolist(), lists.target, strict=True)):
            source = sources[sentence]
            text = self._frontend.write(words, source)
            results[sentence].setdefault(text, Translation(text, scores[row], words, source.words, kept, row))
        return [list(distinct.values()) for distinct in results]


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

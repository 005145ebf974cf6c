"""From the ranked hypotheses of each sentence to the translations of whole lines."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mtframe.kit.combinations import best_combinations
from mtframe.translation.frontend import Frontend, Source
from mtframe.translation.terms import Terms
from mtframe.values.translation import Decoded, Translation


class Ranked(NamedTuple):
    """Each sentence's best hypotheses in their final order."""

    decoded: Decoded
    scores: Sequence[float]  # weights · features
    merits: Sequence[float]  # what ranked them: the reranker's scores, if there is one


def written(
    paragraphs: Sequence[Sequence[Source]], ranked: Ranked, frontend: Frontend, terms: Terms, count: int
) -> list[list[Translation]]:
    """For each line, given as its sentences, up to `count` translations with distinct texts."""
    lists = ranked.decoded.lists
    sources = [source for paragraph in paragraphs for source in paragraph]
    source_of = [sources[sentence] for sentence in lists.sentence.tolist()]
    spellings = terms.spellings(ranked.decoded) if terms else {}
    words = list(lists.target)
    tokens = [frontend.restore(words[row], source_of[row], spellings.get(row)) for row in range(len(lists))]
    bounds = lists.bounds.tolist()

    def of_sentence(text: str, row: int) -> Translation:
        translation = Translation(
            text, ranked.scores[row], words[row], source_of[row].words, ranked.decoded, row
        )
        if row in spellings:
            translation.terms = list(spellings[row].values())
        return translation

    def of_line(first: int, stop: int) -> Iterator[Translation]:
        line = sources[first].line
        starts = bounds[first : stop + 1]
        if stop - first == 1:
            yield from (of_sentence(frontend.join(tokens[row], line), row) for row in range(*starts))
            return
        merits = [ranked.merits[start:end] for start, end in pairwise(starts)]
        for ranks in best_combinations(merits, count):
            rows = [start + rank for start, rank in zip(starts, ranks, strict=False)]
            text = frontend.join([token for row in rows for token in tokens[row]], line)
            yield Translation.joined(text, [of_sentence("", row) for row in rows])

    return [_distinct(of_line(*span)) for span in pairwise(accumulate(map(len, paragraphs), initial=0))]


def one_line(text: str) -> str:
    """For output that has a line for each line. A text from a memory may hold line breaks."""
    return text.replace("\r\n", " ").replace("\n", " ")


def _distinct(translations: Iterable[Translation]) -> list[Translation]:
    by_text: dict[str, Translation] = {}
    for translation in translations:
        by_text.setdefault(translation.text, translation)
    return list(by_text.values())

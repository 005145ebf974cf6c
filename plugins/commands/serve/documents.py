"""Texts of many lines, and HTML, as lines to translate and the text that stands around them."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice
from typing import NamedTuple

from mtframe import MtframeError, System, Workers
from mtframe.formats.documents import with_edges
from mtframe.formats.lines import normalize
from mtframe.kit.combinations import best_combinations
from mtframe_plugins._html import HtmlText
from mtframe_plugins.commands.serve.placeholders import guarded, keeps_placeholders, restored

_LINE_BREAK = re.compile(r"(\r\n|\r|\n)")


class Answer(NamedTuple):
    text: str
    alternatives: list[str]


class _Candidate(NamedTuple):
    text: str
    score: float


class Translator:
    """Each request is translated in its own thread. `languages` are the codes that clients use."""

    def __init__(self, system: System, languages: tuple[str, str] | None = None) -> None:
        self.languages = languages or system.languages
        self._system = system
        source = system.frontend.source
        self._keeps_tags = bool(source and source.tokenizer.plugin.is_wall("<b>"))
        # This also loads the kernels, or compiles them, before the first client has to wait for that.
        sample = system.nbest(" a b .\n\nc ", 2)[0].text
        self._keeps_layout = sample.startswith(" ") and "\n\n" in sample

    def plain(self, texts: Sequence[str], alternatives: int) -> list[Answer]:
        """Line breaks, and the whitespace around each line, are kept."""
        pieces = [self._pieces(text) for text in texts]
        lists = self._lists([each[::2] for each in pieces], alternatives + 1)
        return [_answer(*each, alternatives + 1) for each in zip(pieces, lists, strict=True)]

    def html(self, texts: Sequence[str]) -> list[Answer]:
        documents = [HtmlText(text, self._keeps_tags) for text in texts]
        lists = self._lists([document.lines for document in documents], 1)
        return [
            Answer(document.with_lines([each[0].text for each in found]), [])
            for document, found in zip(documents, lists, strict=True)
        ]

    def learn(self, text: str, translation: str) -> None:
        """In the pieces in which the text would be translated."""
        sources, targets = (
            [line for line in self._pieces(each)[::2] if line.strip()] or [each]
            for each in (text, translation)
        )
        if len(sources) != len(targets):
            raise MtframeError(
                f"this model learns line by line, and q has {len(sources)} lines but s has {len(targets)}"
            )
        self._system.learn_all(zip(sources, targets, strict=True))

    def known_share(self, text: str) -> float:
        """Of the text's words, those that the model was trained on. A moses.ini does not say."""
        language = self._system.frontend.source
        if not language:
            return 1.0
        words = [word for word in language.read(normalize(text))[1] if any(map(str.isalpha, word))]
        return sum(word in self._system.vocabulary for word in words) / max(len(words), 1)

    def _pieces(self, text: str) -> list[str]:
        """Lines and breaks by turns. A model that keeps the layout gets all at once, so that its memory matches."""
        return [text] if self._keeps_layout else _LINE_BREAK.split(text)

    def _lists(self, documents: Sequence[Sequence[str]], count: int) -> list[list[list[_Candidate]]]:
        lines = list(chain.from_iterable(documents))
        found = map(partial(self._with_placeholders, count=count), lines, self._candidates(lines, count))
        return [list(islice(found, len(each))) for each in documents]

    def _candidates(self, lines: Sequence[str], count: int) -> Iterator[list[_Candidate]]:
        for line, found in zip(lines, self._system.nbest_lists(lines, count, Workers(1)), strict=True):
            yield [
                _Candidate(each.text if self._keeps_layout else with_edges(each.text, line), each.score)
                for each in found
            ]

    def _with_placeholders(self, line: str, found: list[_Candidate], count: int) -> list[_Candidate]:
        """The line as it came is tried first, since a correction may be kept under it."""
        if keeps_placeholders(line, found[0].text):
            return [each for each in found if keeps_placeholders(line, each.text)]
        passage = guarded(line)
        (again,) = self._candidates([passage.text], count)
        return [each._replace(text=restored(passage, each.text)) for each in again]


def _answer(pieces: Sequence[str], lists: Sequence[Sequence[_Candidate]], count: int) -> Answer:
    # A reranker's order holds, even where it is not that of the scores.
    scores = [list(accumulate((each.score for each in found), min)) for found in lists]
    texts = []
    for ranks in best_combinations(scores, count):
        written = list(pieces)
        written[::2] = (found[rank].text for found, rank in zip(lists, ranks, strict=True))
        texts.append("".join(written))
    return Answer(texts[0], texts[1:])

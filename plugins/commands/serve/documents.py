"""Texts of many lines, and HTML, as lines to translate and the text that stands around them."""

import re
from collections.abc import Sequence
from itertools import accumulate, chain, islice
from typing import NamedTuple

from mtframe import System, Translation, Workers
from mtframe.formats.lines import normalize
from mtframe.kit.combinations import best_combinations
from mtframe_plugins.commands.serve.html_text import HtmlText

_LINE_BREAK = re.compile(r"(\r\n|\r|\n)")


class Answer(NamedTuple):
    text: str
    alternatives: list[str]


class Translator:
    """Each request is translated in its own thread."""

    def __init__(self, loaded: System) -> None:
        self._system = loaded
        self._loaded = loaded
        source = loaded.frontend.source
        self._keeps_tags = bool(source and source.tokenizer.plugin.is_wall("<b>"))

    def plain(self, texts: Sequence[str], alternatives: int) -> list[Answer]:
        """Line breaks, and the whitespace around each line, are kept."""
        pieces = [_LINE_BREAK.split(text) for text in texts]
        lists = self._lists([each[::2] for each in pieces], alternatives + 1)
        return [_answer(*each, alternatives + 1) for each in zip(pieces, lists, strict=True)]

    def html(self, texts: Sequence[str]) -> list[Answer]:
        documents = [HtmlText(text, self._keeps_tags) for text in texts]
        lists = self._lists([document.lines for document in documents], 1)
        return [
            Answer(document.with_lines([each[0].text for each in found]), [])
            for document, found in zip(documents, lists, strict=True)
        ]

    def known_share(self, text: str) -> float:
        """Of the text's words, those that the model was trained on. A moses.ini does not say."""
        language = self._loaded.frontend.source
        if not language:
            return 1.0
        words = [word for word in language.read(normalize(text))[1] if any(map(str.isalpha, word))]
        return sum(word in self._loaded.vocabulary for word in words) / max(len(words), 1)

    def _lists(self, documents: Sequence[Sequence[str]], count: int) -> list[list[list[Translation]]]:
        found = self._system.nbest_lists(chain.from_iterable(documents), count, Workers(1))
        return [list(islice(found, len(lines))) for lines in documents]


def _answer(pieces: Sequence[str], lists: Sequence[Sequence[Translation]], count: int) -> Answer:
    # A reranker's order holds, even where it is not that of the scores.
    scores = [list(accumulate((each.score for each in found), min)) for found in lists]
    texts = []
    for ranks in best_combinations(scores, count):
        written = list(pieces)
        written[::2] = (
            _padded(found[rank].text, line)
            for line, found, rank in zip(pieces[::2], lists, ranks, strict=True)
        )
        texts.append("".join(written))
    return Answer(texts[0], texts[1:])


def _padded(text: str, line: str) -> str:
    return (
        line[: len(line) - len(line.lstrip())] + text + line[len(line.rstrip()) :] if line.strip() else line
    )

"""Translating a user's document or lines: holding back what is too weak, and counting what came from where."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from mtframe.contracts.files import UserFile
from mtframe.errors import MtframeError
from mtframe.formats.documents import is_exact, with_edges
from mtframe.kit.markup import spelling, split_markup
from mtframe.registry.plugin_class import PluginClass
from mtframe.translation.frontend import LineTooLongError
from mtframe.translation.system import System
from mtframe.values.segments import Segment
from mtframe.values.translation import Translation
from mtframe.values.workers import Workers

EMPTY = "left empty"
_OUTCOMES = ("exact", "repaired", "new", EMPTY)


@attrs.define
class Tally:
    """Decides whether a translation is used, and counts it."""

    min_confidence: float = 0.0
    counts: Counter[str] = attrs.Factory(Counter)

    def __str__(self) -> str:
        return ", ".join(f"{self.counts[outcome]} {outcome}" for outcome in _OUTCOMES)

    def admits(self, translation: Translation) -> bool:
        is_strong = not self.min_confidence or _confidence(translation) >= self.min_confidence
        self.counts[_origin(translation) if is_strong else EMPTY] += 1
        return is_strong

    def take_back(self, translation: Translation) -> None:
        self.counts[_origin(translation)] -= 1
        self.counts[EMPTY] += 1


def translated_document(
    system: System, path: Path, file_format: PluginClass, encoding: str, tally: Tally, workers: Workers
) -> bytes:
    def translate(segments: Sequence[Segment]) -> list[Translation | None]:
        distinct = list(dict.fromkeys(segments))
        lists = workers.track(system.nbest_lists(distinct, 1, workers), "Translating", len(distinct))
        best = {segment: _padded(each[0], segment) for segment, each in zip(distinct, lists, strict=True)}
        best |= _in_parts(system, best, workers)
        return [best[segment] if tally.admits(best[segment]) else None for segment in segments]

    with file_format.blamed(f"translating {path}"):
        plugin = file_format.cls()
        try:
            content = plugin.translated(UserFile(path, *system.languages, encoding), translate)
        except LineTooLongError as error:
            raise LineTooLongError(f"{path}: {error}") from None
        if not isinstance(content, bytes):
            raise TypeError(f"it must return bytes, not {type(content).__name__}")
        for translation in getattr(plugin, "unused", ()):
            tally.take_back(translation)
    return content


def _in_parts(
    system: System, best: Mapping[Segment, Translation], workers: Workers
) -> dict[Segment, Translation]:
    """Where a model loses line breaks or knows no markup, the text between them is translated again."""
    source = system.frontend.source
    knows_markup = bool(source and source.tokenizer.plugin.is_wall("<b>"))
    parts = {}
    for segment, translation in best.items():
        has_lost_breaks = "\n" in segment.text.strip() and "\n" not in translation.text.strip()
        if not is_exact(translation) and (has_lost_breaks or not knows_markup):
            pieces = _cut(segment.text, knows_markup)
            if len(pieces) > 1:
                parts[segment] = pieces
    lists = system.nbest_lists([text for pieces in parts.values() for text in pieces[::2]], 1, workers)
    for pieces in parts.values():
        pieces[::2] = [with_edges(next(lists)[0].text, text) for text in pieces[::2]]
    return {segment: best[segment].changed("".join(pieces)) for segment, pieces in parts.items()}


def _cut(text: str, knows_markup: bool) -> list[str]:
    """Text and what stands between, by turns."""
    pieces = []
    for line in text.split("\n"):
        parts = [line] if knows_markup else split_markup(line)
        parts[1::2] = map(spelling, parts[1::2])
        pieces += [*parts, "\n"]
    return pieces[:-1]


def _padded(translation: Translation, segment: Segment) -> Translation:
    if is_exact(translation):
        return translation
    return translation.changed(with_edges(translation.text, segment.text))


def _origin(translation: Translation) -> str:
    origin = translation.notes.get("origin")
    return str(origin) if origin in ("exact", "repaired") else "new"


def _confidence(translation: Translation) -> float:
    confidence = translation.notes.get("confidence", translation.notes.get("probability"))
    if confidence is not None:
        return float(confidence)
    # What was looked up or only copied needed no search.
    if is_exact(translation) or not translation.source_words:
        return 1.0
    raise MtframeError(
        "--min-confidence: this model gives its translations no confidence. Leave the option out, or train the "
        "model with [lines.confidence] in its config and with a tuning set."
    )

"""What the Moses decoder reads from and writes to, and the form of its lines, down to their spaces."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mtframe_plugins.moses.sections import Sections, take_count, take_switch

OUTPUT_SECTIONS = (
    "input-file", "threads", "verbose", "show-weights", "n-best-list", "alignment-output-file",
    "start-translation-id", "print-id", "output-hypo-score", "report-segmentation", "print-alignment-info",
    "labeled-n-best-list", "include-segmentation-in-n-best", "print-alignment-info-in-n-best",
)  # fmt: skip
MAX_NBEST = 100_000
MAX_THREADS = 1024

Phrases = Sequence[Mapping[str, Any]]  # as `Translation.phrases`
Links = Sequence[tuple[int, int]]


class OutputSettings(NamedTuple):
    input_file: str | None
    threads: int | None  # None: all cores
    quiet: bool
    show_weights: bool
    nbest_file: str | None
    nbest: int
    distinct: bool
    alignment_file: str | None
    first_id: int
    print_id: bool
    print_score: bool
    segmentation: bool
    alignment: bool
    nbest_labels: bool
    nbest_segmentation: bool
    nbest_alignment: bool

    @staticmethod
    def take(sections: Sections) -> "OutputSettings":
        """Removes OUTPUT_SECTIONS from the sections."""
        return OutputSettings(
            take_file(sections, "input-file"),
            _take_threads(sections),
            take_count(sections, "verbose", 1) == 0,
            take_switch(sections, "show-weights"),
            *_take_nbest(sections),
            take_file(sections, "alignment-output-file"),
            take_count(sections, "start-translation-id", 0),
            take_switch(sections, "print-id"),
            take_switch(sections, "output-hypo-score"),
            take_switch(sections, "report-segmentation"),
            take_switch(sections, "print-alignment-info"),
            take_switch(sections, "labeled-n-best-list", True),
            take_switch(sections, "include-segmentation-in-n-best"),
            take_switch(sections, "print-alignment-info-in-n-best"),
        )

    def best_line(
        self, index: int, words: Sequence[str], score: float, phrases: Phrases, links: Links
    ) -> str:
        line = f"{_number(score)} " * self.print_score + f"{index} " * self.print_id
        return (
            line
            + self._surface(words, phrases, str)
            + (f"||| {alignment_line(phrases, links)}" if self.alignment else "")
        )

    def nbest_line(
        self,
        index: int,
        words: Sequence[str],
        groups: Iterable[tuple[str, Sequence[float]]],
        score: float,
        phrases: Phrases,
        links: Links,
    ) -> str:
        features = "".join(f" {name}=" * self.nbest_labels + numbers(values) for name, values in groups)
        # Moses stops at a bar in a word. Here it passes, so it must not end the field.
        text = self._surface(words, phrases, lambda text: text.replace("|", "&#124;"))
        line = f"{index} ||| {text} |||{features} ||| {_number(score)}"
        if self.nbest_segmentation:
            spans = (f" {_span(*each['source_span'])}={_span(*each['target_span'])}" for each in phrases)
            line += " |||" + "".join(spans)
        return line + (f" ||| {alignment_line(phrases, links)}" if self.nbest_alignment else "")

    def _surface(self, words: Sequence[str], phrases: Phrases, spell: Callable[[str], str]) -> str:
        if not self.segmentation:
            return spell(_spaced(words))
        spans = ((spell(phrase["target"]), phrase["source_span"]) for phrase in phrases)
        return _spaced(f"{target} |{start}-{end - 1}|" for target, (start, end) in spans if target)


def alignment_line(phrases: Phrases, links: Links) -> str:
    """Phrase by phrase, in target order."""
    phrase_start = {
        place: each["target_span"][0] for each in phrases for place in range(*each["target_span"])
    }
    ordered = sorted(links, key=lambda link: (phrase_start[link[1]], link))
    return _spaced(f"{source}-{target}" for source, target in ordered)


def numbers(values: Iterable[float]) -> str:
    return "".join(f" {_number(value)}" for value in values)


def take_file(sections: Sections, name: str) -> str | None:
    section = sections.pop(name, None)
    if section and (len(section.lines) != 1 or not section.lines[0].text):
        raise section.error("takes one file. Name it.")
    return section.lines[0].text if section else None


def _take_threads(sections: Sections) -> int | None:
    section = sections.pop("threads", None)
    if not section or section.whole.text == "all":
        return None
    if not 0 < (threads := section.whole.count(section.whole.text)) <= MAX_THREADS:
        raise section.error(f"must be 'all', or from 1 to {MAX_THREADS}.")
    return threads


def _take_nbest(sections: Sections) -> tuple[str | None, int, bool]:
    if not (section := sections.pop("n-best-list", None)):
        return None, 1, True
    values = [line.text for line in section.lines]
    if len(values) < 2 or values[2:] not in ([], ["distinct"]) or not values[0]:
        raise section.error("takes a file, a number, and perhaps the word distinct.")
    if not 0 < (size := section.lines[1].count(values[1])) <= MAX_NBEST:
        raise section.error(f"takes a number from 1 to {MAX_NBEST:,}.")
    return values[0], size, len(values) == 3


def _spaced(words: Iterable[str]) -> str:
    return "".join(f"{word} " for word in words)


def _number(value: float) -> str:
    return f"{value + 0.0:g}"  # adding 0 turns -0 into 0


def _span(start: int, end: int) -> str:
    return f"{start}-{end - 1}" if end - start > 1 else str(start)

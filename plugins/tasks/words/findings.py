"""What a test says of a model of words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from mtframe import Findings, TestedSet, Translation
from mtframe.kit.graphemes import graphemes
from mtframe_plugins._letters.symbols import are_symbols

_CONFUSIONS_LISTED = 20
_PROBABILITY_BANDS = 5


class Outcome(NamedTuple):
    source: str
    references: Sequence[str]
    answers: Sequence[Translation]
    seen: bool

    @property
    def is_right(self) -> bool:
        return self.answers[0].text in self.references

    @property
    def is_among_answers(self) -> bool:
        return any(answer.text in self.references for answer in self.answers)


def findings(tested: TestedSet) -> Findings:
    outcomes = [
        Outcome(source, [*filter(None, references)] or [""], answers, seen)
        for source, references, answers, seen in zip(*tested, strict=True)
    ]
    groups = {
        "all": outcomes,
        "seen": [each for each in outcomes if each.seen],
        "unseen": [each for each in outcomes if not each.seen],
    }
    confusions = _commonest_confusions(outcomes)
    figures = {
        "word_error": _error(outcomes),
        "word_error_seen": _error(groups["seen"]),
        "word_error_unseen": _error(groups["unseen"]),
        "accuracy_5best": _five_best(outcomes),
        "confusions": [each._asdict() for each in confusions],
    }
    errors = [
        [name, f"{len(group):,}", f"{_error(group):.2f}", f"{_five_best(group):.2f}"]
        for name, group in groups.items()
        if group
    ]
    tables = {
        "Errors on seen and unseen words": [
            ["words", "count", "word error, %", "5-best accuracy, %"],
            *errors,
        ],
        "Commonest confusions": [
            ["expected", "written", "times", "as in"],
            *(
                [each.expected or "(nothing)", each.written or "(nothing)", str(each.times), each.example]
                for each in confusions
            ),
        ],
        "Probability of the first answer": [
            ["probability", "words", "mean, %", "right, %"],
            *_bands(outcomes),
        ],
    }
    return Findings(figures, {title: rows for title, rows in tables.items() if len(rows) > 1})


def _error(outcomes: Sequence[Outcome]) -> float | None:
    return 100 * fmean(not each.is_right for each in outcomes) if outcomes else None


def _five_best(outcomes: Sequence[Outcome]) -> float | None:
    return 100 * fmean(each.is_among_answers for each in outcomes) if outcomes else None


class Confusion(NamedTuple):
    expected: str
    written: str
    times: int
    example: str


def _commonest_confusions(outcomes: Sequence[Outcome]) -> list[Confusion]:
    """Each wrong answer is compared with its nearest reference."""
    spaced = are_symbols([each.references[0] for each in outcomes])
    units = str.split if spaced else graphemes
    separator = " " if spaced else ""
    counts: Counter[tuple[str, str]] = Counter()
    examples: dict[tuple[str, str], str] = {}
    for outcome in outcomes:
        written = units(outcome.answers[0].text)
        expected = min(map(units, outcome.references), key=lambda each: Levenshtein.distance(each, written))
        for edit in Levenshtein.opcodes(expected, written):
            if edit.tag != "equal":
                pair = (
                    separator.join(expected[edit.src_start : edit.src_end]),
                    separator.join(written[edit.dest_start : edit.dest_end]),
                )
                counts[pair] += 1
                examples.setdefault(pair, outcome.source)
    return [Confusion(*pair, count, examples[pair]) for pair, count in counts.most_common(_CONFUSIONS_LISTED)]


def _bands(outcomes: Sequence[Outcome]) -> Iterator[list[str]]:
    """Where probabilities are calibrated, the last two columns agree."""
    bands: dict[int, list[tuple[float, bool]]] = {}
    for outcome in outcomes:
        if (probability := outcome.answers[0].notes.get("probability")) is not None:
            band = min(int(probability * _PROBABILITY_BANDS), _PROBABILITY_BANDS - 1)
            bands.setdefault(band, []).append((probability, outcome.is_right))
    for band, members in sorted(bands.items()):
        means = (f"{100 * fmean(column):.1f}" for column in zip(*members, strict=True))
        yield [
            f"{band / _PROBABILITY_BANDS:.1f} to {(band + 1) / _PROBABILITY_BANDS:.1f}",
            f"{len(members):,}",
            *means,
        ]

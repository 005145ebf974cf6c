"""What a run says of its corpora: the pairs that it dropped or doubts, and sides that are swapped or shifted."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.corpus import mismatches
from mtframe.corpus.data import Data, Dataset, Row
from mtframe.corpus.misaligned import misaligned_rows
from mtframe.corpus.prepare import Prepared, warn_of_dropped
from mtframe.translation.frontend import Frontend
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.text import Text

log = logging.getLogger(__name__)

# Against the corpus's median ratio. The padding, in characters, spares short pairs.
EXTREME_RATIO = 4
_RATIO_PADDING = 10
# A shorter line is often a name, which is its own translation.
COPY_WORDS = 4
# In source words. A larger corpus would wait seconds for the check, and a few bad pairs do it no harm.
LINKS_CHECKED_UP_TO = 300_000
_SAMPLE_PAIRS = 200
_HEADER = "file\tline\taction\treason\n"


class Named(NamedTuple):
    """One dataset's pairs, with their lines counted from its start."""

    dataset: Dataset
    corpus: Corpus

    def place(self, start: int, stop: int) -> str:
        files = self.dataset.files[:2]
        unit = "line" if len(files) > 1 else "pair"
        return f"{' and '.join(map(str, files))}, from about {unit} {start + 1} to {stop}"


def check_corpus(
    prepared: Prepared,
    tuning_rows: Sequence[Row],
    test_sets: Mapping[str, Sequence[Row]],
    report: Path,
    expects_copies: bool = False,
) -> tuple[dict[str, int], str]:
    """Warns. Returns how many pairs are doubted, by reason, and the listing that belongs in `report`."""
    warn_of_dropped(prepared)
    data, corpus = prepared.data, prepared.corpus
    frontend = prepared.spec.frontend()
    assert frontend.source
    bounds = bounds_of(prepared.origins.sizes)
    training = list(_by_dataset(data.train, corpus, bounds))
    warn_of_swaps(training, list(_samples(data, tuning_rows, test_sets, frontend)), data.languages)
    for each in training:
        warn_of_shift(each)
    doubted = {"length_ratio": corpus.lines[_has_extreme_ratio(corpus)], "copies": corpus.lines[:0]}
    if not (expects_copies or frontend.source.tokenizer.plugin.spells):
        doubted["copies"] = corpus.lines[_is_copy(corpus)]
    _warn_of_doubted(prepared, doubted, report)
    if prepared.origins.dropped:
        log.info("%s lists the pairs that were dropped.", report)
    counts = {reason: len(lines) for reason, lines in doubted.items()}
    return counts, _HEADER + _listing(data, bounds, prepared.origins.dropped, doubted)


def check_links(prepared: Prepared, links: Ragged, report: Path) -> tuple[dict[str, int], str]:
    """As `check_corpus`, for what only the word links show. The listing continues that one."""
    corpus = prepared.corpus
    frontend = prepared.spec.frontend()
    assert frontend.source
    if frontend.source.tokenizer.plugin.spells or len(corpus.source.tokens.values) > LINKS_CHECKED_UP_TO:
        return {}, ""
    doubted = {"misaligned": corpus.lines[misaligned_rows(corpus, links)]}
    _warn_of_doubted(prepared, doubted, report)
    listing = _listing(prepared.data, bounds_of(prepared.origins.sizes), {}, doubted)
    return {reason: len(lines) for reason, lines in doubted.items() if len(lines)}, listing


def _warn_of_doubted(prepared: Prepared, doubted: Mapping[str, Array], report: Path) -> None:
    for reason, lines in doubted.items():
        if len(lines):
            message = "Kept %d of %d training pairs in which %s. %s lists them."
            log.warning(
                message, len(lines), prepared.corpus.line_count, _reasons(prepared.data)[reason], report
            )


def warn_of_swaps(training: Sequence[Named], others: Sequence[Named], languages: tuple[str, str]) -> None:
    """`others` are the tuning and test sets. The first of them, or else the corpus's start, is the standard."""
    sound = [each for each in (*others, *training) if not _warned_of_scripts(each, languages)]
    if not sound:
        return
    sample = sound[0].corpus.take(np.arange(min(len(sound[0].corpus), _SAMPLE_PAIRS)))
    votes = [mismatches.side_votes(each.corpus, sample) for each in sound]
    standard = f"the start of {sound[0].dataset.files[0]}"
    # The standard may itself be the odd one out. Each set that is not for training has a say.
    says = [
        int(np.sign(vote.sum()))
        for each, vote in zip(sound, votes, strict=True)
        if any(each is other for other in others)
    ]
    trained = sum(int(vote.sum()) for vote in votes[len(says) :])
    if sum(says) + np.sign(trained) < 0:
        votes = [-vote for vote in votes]
        standard = "the rest of the data"
    for each, vote in zip(sound, votes, strict=True):
        if stretch := mismatches.swapped_stretch(vote):
            lines = each.corpus.lines
            whole = stretch.stop == len(lines)
            log.warning(
                "%s: the sides seem swapped, since '%s' here has the words of '%s' in %s. Exchange the wrong ones.",
                each.place(
                    lines[stretch.start], each.corpus.line_count if whole else lines[stretch.stop - 1] + 1
                ),
                *languages,
                standard,
            )


def warn_of_shift(named: Named) -> None:
    corpus = named.corpus
    found = mismatches.shifted_stretch(corpus.lines, _characters(corpus.source), _characters(corpus.target))
    if found:
        stretch, offset = found
        log.warning(
            "%s: the sides seem shifted, since by their lengths each translation stands %d %s %s its source. "
            "Look there for a line that is missing, or broken in two.",
            named.place(stretch.start, stretch.stop),
            abs(offset),
            "line" if abs(offset) == 1 else "lines",
            "after" if offset > 0 else "before",
        )


def _warned_of_scripts(named: Named, languages: tuple[str, str]) -> bool:
    if scripts := mismatches.swapped_scripts(named.corpus, languages):
        log.warning(
            "%s: the sides seem swapped, since '%s' is in %s script and '%s' in %s. Exchange them.",
            " and ".join(map(str, named.dataset.files[:2])),
            *(languages[0], scripts[0].lower(), languages[1], scripts[1].lower()),
        )
    return bool(scripts)


def _by_dataset(datasets: Sequence[Dataset], corpus: Corpus, bounds: Array) -> Iterator[Named]:
    for dataset, (first, end) in zip(datasets, pairwise(bounds.tolist()), strict=False):
        start, stop = np.searchsorted(corpus.lines, [first, end]).tolist()
        if start < stop:
            sides = corpus.source.section(start, stop), corpus.target.section(start, stop)
            yield Named(dataset, Corpus(*sides, corpus.lines[start:stop] - first, end - first))


def _samples(
    data: Data, tuning_rows: Sequence[Row], test_sets: Mapping[str, Sequence[Row]], frontend: Frontend
) -> Iterator[Named]:
    """The start of each tuning and test set that has files of its own."""
    sets: list[tuple[Dataset, Sequence[Row]]] = [(data.tune[0], tuning_rows)] if data.tune else []
    sets += [(dataset, test_sets[dataset.name]) for dataset in data.test or ()]
    assert frontend.source
    assert frontend.target
    for dataset, rows in sets:
        source, target = (
            Text.from_words(language.words(row[side] for row in rows[:_SAMPLE_PAIRS]))
            for side, language in enumerate((frontend.source, frontend.target))
        )
        yield Named(dataset, Corpus(source, target, line_count=len(rows)))


def _characters(text: Text) -> Array:
    return mismatches.row_sums(text, np.array([len(word) for word in mismatches.spellings(text)], np.int32))


def _has_extreme_ratio(corpus: Corpus) -> Array:
    source, target = _characters(corpus.source), _characters(corpus.target)
    usual = np.sqrt(np.median(source / target)) if len(corpus) else 1.0
    ratio = (source / usual + _RATIO_PADDING) / (target * usual + _RATIO_PADDING)
    return np.abs(np.log(ratio)) > np.log(EXTREME_RATIO)


def _is_copy(corpus: Corpus) -> Array:
    """The rows whose sides have the same words, but for case."""
    source, target = corpus.source, corpus.target
    rows = np.flatnonzero((source.lengths == target.lengths) & (source.lengths >= COPY_WORDS))
    numbers: dict[str, int] = {}
    first, second = (
        np.array([numbers.setdefault(word.lower(), len(numbers)) for word in mismatches.spellings(side)])[
            side.tokens.take(rows).values
        ]
        for side in (source, target)
    )
    return rows[np.diff(bounds_of(first != second)[bounds_of(source.lengths[rows])]) == 0]


def _reasons(data: Data) -> dict[str, str]:
    return {
        "blank": "a side is blank",
        "long": f"a side has more than {data.max_length} words",
        "length_ratio": f"one side is over {EXTREME_RATIO} times too long for the other",
        "copies": "the target is a copy of the source",
        "misaligned": "the sides do not seem to translate each other",
    }


def _listing(
    data: Data, bounds: Array, dropped: Mapping[str, Sequence[int]], doubted: Mapping[str, Array]
) -> str:
    reasons = _reasons(data)
    rows = []
    entries = [(line, "dropped", reason) for reason, lines in dropped.items() for line in lines]
    entries += [(line, "kept", reason) for reason, lines in doubted.items() for line in lines.tolist()]
    entries.sort()
    datasets = np.searchsorted(bounds, [entry[0] for entry in entries], "right") - 1
    for index, (line, action, reason) in zip(datasets.tolist(), entries, strict=True):
        rows.append(
            f"{data.train[index].files[0]}\t{line - bounds[index] + 1}\t{action}\t{reasons[reason]}\n"
        )
    return "".join(rows)

"""Mistakes in outside plugins that no later step would notice, looked for on a few sentences before tuning.

What is surely a mistake ends the run, and what only looks like one gets a warning. A plugin that merely fails
here is left to the search, which says more about it.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mtframe.contracts.features import ReorderingModel, StatefulFeature
from mtframe.native.binding import prepared_for
from mtframe.native.returns import BadScoresError, checked_scores, checked_sparse, checked_step
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.system import System
from mtframe.values.options import Options
from mtframe.values.text import Text
from mtframe.values.vocabulary import FIRST_WORD

log = logging.getLogger(__name__)

SENTENCES = 5
WORDS = 20
OPTIONS_OF_A_PHRASE = 5
# No feature counts more than this in one phrase. A larger whole number is an id or a hash.
LARGEST_COUNT = 100

_SWAPPED = "`extend` must return the next state first, and then the scores."
Step = tuple[Any, Any]


def check_outside_plugins(system: System, lines: Sequence[str]) -> None:
    scorers = [
        each
        for each in system.first.scorers
        if not each.plugin_class.is_built_in and isinstance(each.feature, StatefulFeature | ReorderingModel)
    ]
    if not scorers:
        return
    rows = [system.frontend.read(line).words[:WORDS] for line in lines[:SENTENCES]]
    sentences = Text.from_words(rows or [system.vocabulary.words[FIRST_WORD:][:WORDS]], system.vocabulary)
    options = system.first.tables.options(sentences, OPTIONS_OF_A_PHRASE, lambda found: np.zeros(len(found)))
    for scorer in scorers:
        check_returns(scorer, options)


def check_returns(scorer: Scorer, options: Options) -> None:
    if isinstance(scorer.feature, ReorderingModel):
        _check_logarithms(scorer, np.asarray(scorer.option_scores(options)))
    elif isinstance(scorer.feature, StatefulFeature):
        _check_order(scorer, *_walk(scorer.feature, options))


def _check_logarithms(scorer: Scorer, scores: Any) -> None:
    if scores.max(initial=0) <= 1e-6:
        return
    rule = "A reordering model gives the logs of probabilities"
    if scores.min() >= 0 and scores.max() <= 1 + 1e-6:
        raise scorer.plugin_class.fault(f"returns only scores from 0 to 1. {rule}: apply math.log to them.")
    log.warning("%s", scorer.plugin_class.fault(f"returns scores above 0. {rule}."))


def _walk(feature: Any, options: Options) -> tuple[list[Step], bool]:
    """What `extend` returns along each sentence, word by word; and whether it failed on the way."""
    steps: list[Step] = []
    with suppress(Exception), np.errstate(all="ignore"):
        feature = prepared_for(feature, options)
        phrases = options.phrases(feature.source_vocabulary, feature.target_vocabulary)
        single = np.flatnonzero(options.end - options.start == 1).tolist()
        by_place = {(options.sentence[row], options.start[row]): row for row in single}
        states: dict[int, Any] = {}
        for (sentence, _), row in sorted(by_place.items()):
            step = checked_step(feature.extend(states.get(sentence, feature.start_state), phrases[row]))
            states[sentence] = step[0]
            steps.append(step)
        return steps, False
    return steps, True


def _check_order(scorer: Scorer, steps: Sequence[Step], failed: bool) -> None:
    """Swapped, the first values can be scores, and the second are like the start state."""
    start = scorer.feature.start_state
    if not steps or not all(_are_scores(scorer, first) and _alike(second, start) for first, second in steps):
        return
    firsts, seconds = zip(*steps, strict=True)
    unlike = [each for each in firsts if not _alike(each, start)]
    are_ids = _is_whole(start) and max(abs(int(each)) for each in seconds) > LARGEST_COUNT
    if not unlike and not (are_ids and max(abs(int(each)) for each in firsts) <= LARGEST_COUNT):
        return
    example = next(step for step in steps if not unlike or step[0] is unlike[0])
    found = f"returned ({example[0]!s:.40}, {example[1]!s:.40}), and its start_state is {start!r:.40}"
    # A state may be a fraction and a score a small count, but nobody writes whole states as floats.
    is_sure = bool(unlike) and (
        failed
        or are_ids
        or not all(_are_scores(scorer, each) for each in seconds)
        or all(isinstance(each, float | np.floating) and float(each).is_integer() for each in unlike)
    )
    if is_sure:
        raise scorer.plugin_class.fault(f"has state and score swapped: it {found}. {_SWAPPED}")
    log.warning("%s", scorer.plugin_class.fault(f"may have state and score swapped: it {found}. {_SWAPPED}"))


def _are_scores(scorer: Scorer, value: Any) -> bool:
    try:
        if scorer.feature.sparse:
            checked_sparse(value)
        else:
            checked_scores(value, len(scorer.names))
    except BadScoresError:
        return False
    return True


def _alike(value: Any, start: Any) -> bool:
    return _is_whole(value) if _is_whole(start) else isinstance(value, type(start))


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer | np.bool_)

"""Checking a learner: it is attached to the small system, taught some corrections, and made to forget them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe.contracts.learner import LinkedPair
from mtframe.learning.attaching import add, linked, with_learner
from mtframe.registry.components import LoadedComponent
from mtframe.testing.bench import Bench, repeatable, same
from mtframe.translation.system import System

_NBEST = 3
_CORRECTIONS = (
    ("Xylo", "xylophone"),
    ("Der Zyx kauft Äpfel in Qwerty.", "The zyx buys apples in Qwerty."),
    ("Es regnet in Berlin.", "It rains in Berlin."),
)


def check_learner(bench: Bench, part: LoadedComponent) -> Any:
    fault = part.plugin_class.fault

    def links() -> list[LinkedPair]:
        return [linked(bench.system, part, source, target) for source, target in _CORRECTIONS]

    pairs = repeatable(fault, links)
    if any(list(pair.links) != sorted(pair.links) for pair in pairs):
        raise fault("must return sorted links from `link`.")
    system = with_learner(bench.system, part, {})
    if not np.isfinite(list(system.first.weights.values())).all():
        raise fault("must return a finite number from `scale`.")
    before = _translations(bench, system)
    add(part, pairs)
    after = repeatable(fault, lambda: _translations(bench, system))
    if same(before, after):
        raise fault(
            "changes no translation and no score by learning. Its table and features must read what `add` "
            "has kept by the time they are asked, not a copy."
        )
    if not same(links(), pairs):
        raise fault("links a pair differently once it has learnt. `link` may read only the system's tables.")
    if _takes_back(part, pairs) and not same(_translations(bench, system), before):
        raise fault("is not as it was after `remove`. Undo all that `add` did, or return False.")
    return after


def _translations(bench: Bench, system: System) -> list[Any]:
    lists = system.first.decode(bench.together, _NBEST).lists
    return list(zip(lists.target, lists.scores(system.first.weights).tolist(), strict=True))


def _takes_back(part: LoadedComponent, pairs: Sequence[LinkedPair]) -> bool:
    with part.plugin_class.blamed("forgetting"):
        return all(part.plugin.remove(pair) for pair in pairs)

"""-mbr: Moses's minimum Bayes risk decoding, as a second pass by the installed reranker of that name."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import NBestLists, System, Text, TuningSet
from mtframe.engine import Component, Registry, kinds
from mtframe_plugins.moses.output import MAX_NBEST
from mtframe_plugins.moses.sections import Sections, take_switch

SIZE, SCALE = 200, 1.0  # Moses's defaults


class Mbr(NamedTuple):
    reranker: Component
    size: int  # of the lists that it chooses from

    def added_to(self, system: System) -> System:
        """With a fixed scale there is nothing to tune, so the reranker is fitted to the weights alone."""
        nothing = Text.from_words([])
        lists = NBestLists(nothing, np.zeros(1, np.int64), nothing, [], np.zeros((0, 0)))
        tuning = TuningSet(lists, [], np.zeros((0, 10), np.int32), system.first.weights)
        with TemporaryDirectory() as folder:
            self.reranker.create().fit(tuning, Path(folder))
            reranker = self.reranker.load(Path(folder))
        return attrs.evolve(system, second=attrs.evolve(system.second, reranker=reranker, nbest=self.size))


def take_mbr(sections: Sections, registry: Registry) -> Mbr | None:
    size = SIZE
    scale = SCALE
    if section := sections.pop("mbr-size", None):
        size = section.whole.count(section.whole.text)
        if not 0 < size <= MAX_NBEST:
            raise section.error(f"takes a number from 1 to {MAX_NBEST:,}.")
    if section := sections.pop("mbr-scale", None):
        scale = section.whole.number(section.whole.text)
    if not take_switch(sections, "minimum-bayes-risk"):
        return None
    plugin_class = registry.find("mbr", kinds.RERANKER, "-mbr")
    options = {"metric": "bleu", "candidates": size, "scale": scale}
    return Mbr(Component.checked(plugin_class.name, plugin_class, options, "-mbr", Path()), size)

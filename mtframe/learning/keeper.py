"""A stored system's corrections, kept in step with their file."""

import hashlib
import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import attrs

from mtframe.contracts.learner import LinkedPair
from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.learning import attaching
from mtframe.learning.corrections import CORRECTIONS, Change, Correction, Corrections, checked_entry
from mtframe.learning.link_cache import LinkCache
from mtframe.registry import kinds
from mtframe.registry.components import Component, LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.translation.spec import SystemSpec
from mtframe.translation.system import System
from mtframe.values.segments import Entry, Segment
from mtframe.values.translation import Translation

# In the folder of a learner that a run has tuned.
TUNED_WEIGHTS = "replayed-weights.json"


class _Gate:
    """Many threads may translate at once, or one may learn."""

    def __init__(self) -> None:
        self._entry = threading.Lock()
        self._idle = threading.Condition()
        self._readers = 0

    @contextmanager
    def shared(self) -> Iterator[None]:
        with self._entry, self._idle:
            self._readers += 1
        try:
            yield
        finally:
            with self._idle:
                self._readers -= 1
                self._idle.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        with self._entry:
            with self._idle:
                self._idle.wait_for(lambda: not self._readers)
            yield


class Keeper:
    """`system` is as it was trained, and `key` stands for it."""

    def __init__(self, system: System, spec: SystemSpec, folder: Path, key: str) -> None:
        self._trained = system
        self._current = system
        self._spec = spec
        self._corrections = Corrections(folder)
        # Flags may have switched off a step that changes the words.
        words = [[each.name, each.all_options()] for each in spec.sections.get("text", ())]
        self._links = LinkCache(folder, hashlib.sha256(repr([key, words]).encode()).hexdigest()[:16])
        self._learner: LoadedComponent | None = None
        self._stale = False
        self._gate = _Gate()

    def current(self) -> System:
        """With all that has been learnt, also by other processes."""
        if self._stale or self._corrections.has_changed():
            with self._gate.alone():
                self._refresh()
        return self._current

    def translate(self, segments: Sequence[Segment], count: int) -> list[list[Translation]]:
        self.current()
        with self._gate.shared():
            lists = self._current.translate_segments(segments, count)
            if not len(self._corrections):
                return lists
            found = map(self._corrections.find, segments)
            return [_with_notes(*each) for each in zip(found, lists, strict=True)]

    def learn(self, entries: Sequence[Entry]) -> None:
        if entries:
            self._corrections.append([checked_entry(entry) for entry in entries])
            self.current()

    def corrections(self) -> list[Correction]:
        self.current()
        with self._gate.shared():
            return self._corrections.in_force()

    def forget(self, which: int | str | None) -> list[Correction]:
        in_force = self.corrections()
        if which is None:
            chosen = in_force[-1:]
        elif isinstance(which, str):
            chosen = [each for each in in_force if normalize(each.source) == normalize(which)]
        else:
            chosen = [each for each in in_force if each.number == which]
        if not chosen:
            wanted = (
                "" if which is None else f" for {which!r}" if isinstance(which, str) else f" number {which}"
            )
            raise MtframeError(
                f"{self._corrections.path} has no correction{wanted} in force, so none is undone."
            )
        self._corrections.append(chosen, forget=True)
        self.current()
        return chosen

    def _correct(
        self, segments: Sequence[Segment], lists: list[list[Translation]]
    ) -> list[list[Translation]]:
        found = map(self._corrections.find, segments)
        return [_with_correction(*each) for each in zip(segments, found, lists, strict=True)]

    def _refresh(self) -> None:
        change = self._corrections.refresh()
        # Until the learner has caught up, which an error or Ctrl-C may prevent.
        was_stale = self._stale
        self._stale = True
        if not len(self._corrections):
            self._learner = None
            self._current = self._trained
        else:
            if was_stale or not self._learner or not self._remove(self._learner, change):
                self._start_learner()
                change = Change(self._corrections.in_force(), ())
            assert self._learner
            attaching.add(self._learner, self._pairs(self._learner, change.added))
        self._stale = False

    def _remove(self, learner: LoadedComponent, change: Change) -> bool:
        with learner.plugin_class.blamed("forgetting"):
            return all(map(learner.plugin.remove, self._pairs(learner, change.removed)))

    def _start_learner(self) -> None:
        spec = self._spec
        if not spec.sections.get("learner"):
            default = Registry().default(kinds.LEARNER)
            spec = spec.with_section("learner", [Component(default.name, default, {})])
        self._learner = spec.loaded("learner")[0]
        tuned = spec.sections["learner"][0].folder / TUNED_WEIGHTS
        weights = json.loads(tuned.read_bytes()) if tuned.is_file() else {}
        # A decoder that makes its own options gains nothing from a table. The same source is still answered.
        uses_tables = self._trained.first.decoder.plugin.uses_tables
        system = (
            attaching.with_learner(self._trained, self._learner, weights) if uses_tables else self._trained
        )
        self._current = attrs.evolve(system, correct=self._correct)

    def _pairs(self, learner: LoadedComponent, corrections: Sequence[Correction]) -> list[LinkedPair]:
        """But for those that the system was trained on."""
        pairs = []
        for correction in corrections:
            digest = correction.digest
            if digest in self._spec.trained_corrections:
                continue
            pair = self._links.get(digest)
            if pair is None:
                pair = attaching.linked(self._trained, learner, correction.source, correction.target)
                self._links.put(digest, pair)
            pairs.append(pair)
        return pairs


def _with_correction(
    segment: Segment, correction: Correction | None, found: list[Translation]
) -> list[Translation]:
    """The search's own translation of that text lends its phrases and links, if it has one."""
    if correction is None:
        return found
    text = correction.target
    if segment.text != correction.source:
        text = segment.text.replace(segment.text.strip(), text.strip(), 1)
    same = next((each for each in found if each.text == text), Translation(text, found[0].score))
    others = [each for each in found if each.text != text]
    if "probability" in found[0].notes:
        return [same.changed(probability=1.0), *(each.changed(probability=0.0) for each in others)]
    return [same, *others]


def _with_notes(correction: Correction | None, found: list[Translation]) -> list[Translation]:
    """For a whole line, whose first translation is that correction."""
    if correction is None:
        return found
    entry = f"{CORRECTIONS}:{correction.number}"
    return [found[0].changed(origin="exact", entry=entry, confidence=1.0), *found[1:]]

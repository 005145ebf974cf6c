import sys

import numpy as np
import pytest
from ngram_reference import TINY_LINES, text_of

from mtframe.kit.ngram.automaton import build_automaton
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe_plugins import _busy_automaton
from mtframe_plugins._busy_automaton import BusyAutomaton

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives large pages unasked")


@pytest.fixture
def automaton(monkeypatch):
    monkeypatch.setattr(_busy_automaton, "BYTES_PER_OPTION", 10)
    return build_automaton(estimate(text_of(TINY_LINES), 3))


def test_it_is_copied_once_and_only_when_busy(automaton):
    busy = BusyAutomaton(automaton)
    assert busy.for_batch(range(3)) is automaton
    copy = busy.for_batch(range(10**6))
    assert not np.shares_memory(copy.slots, automaton.slots)
    assert all(map(np.array_equal, copy, automaton))
    assert busy.for_batch(range(10**6)) is copy


def test_a_large_one_is_never_copied(automaton, monkeypatch):
    monkeypatch.setattr(_busy_automaton, "MOST_BYTES", 100)
    assert BusyAutomaton(automaton).for_batch(range(10**6)) is automaton

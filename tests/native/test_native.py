"""Features as their authors write them: each must give the same values compiled and in Python, or say why not."""

import logging
import math
import signal
import types
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import attrs
import numpy as np
import pytest

from mtframe import (
    BEGIN,
    UNKNOWN,
    JumpFeature,
    PhraseFeature,
    PluginError,
    ReorderingModel,
    SentenceFeature,
    StatefulFeature,
    option,
)
from mtframe.kit.hashing import combine
from mtframe.registry.components import Component
from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin
from mtframe.testing.bench import small_bench
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import with_features

limits = types.ModuleType("limits")
limits.LONGEST = 2


def feature(base, **members):
    return type("Mine", (base,), {"name": "mine", "initial_weights": 0.1, "__module__": __name__} | members)


def scorer_of(cls, name="mine", **options):
    component = Component(name, Registry().add(cls, "my-package"), options)
    return Scorer(component.load(None, **small_bench().attributes(component)))


def model_with(*scorers):
    first = small_bench().first
    model = attrs.evolve(first, scorers=[*first.scorers, *scorers])
    return attrs.evolve(model, weights=model.initial_weights)


def decoded_with(*scorers):
    if isinstance(scorers[0].feature, SentenceFeature):
        return with_features(small_bench().decoded.lists, scorers)
    return model_with(*scorers).decode(small_bench().together, 5).lists


def column(lists, name):
    return lists.features[:, lists.names.index(name)].tolist()


def said(caplog):
    return [each.getMessage() for each in caplog.records if "'mine'" in each.getMessage()]


class Pair(NamedTuple):
    table: np.ndarray
    scale: float


def doubled(number):
    return 2 * number


def looked_up(self, word):
    return doubled(self._pair.table[word]) * self._pair.scale


def load_pair(self, folder):
    self._pair = Pair(np.ones(len(self.target_vocabulary), np.float32), 0.5)


def by_helpers(self, phrase):
    total = 0.0
    for word in phrase.target_ids:
        total += looked_up(self, word)
    return total


def count_on_self(self, phrase):
    self.calls = 1
    return len(phrase.target_ids)


def words(self, state, phrase):
    return state, len(phrase.target_ids)


# Every one of these counts the target's words.
COUNTERS = {
    "ints": (PhraseFeature, {"score": lambda self, phrase: len(phrase.target_ids)}, "is compiled"),
    "helpers and private attributes": (
        PhraseFeature,
        {"load": load_pair, "score": by_helpers},
        "is compiled",
    ),
    "a list": (StatefulFeature, {"extend": lambda self, s, p: (s, [len(p.target_ids)])}, "is compiled"),
    "finish returns None at times": (
        StatefulFeature,
        {
            "extend": lambda self, state, phrase: (state + len(phrase.target_ids), 0),
            "finish": lambda self, state: state if state else None,
        },
        "is compiled",
    ),
    "prepare": (
        StatefulFeature,
        {
            "prepare": lambda self, options: {"lengths": options.target.lengths},
            "extend": lambda self, state, phrase: (state, self.lengths[phrase.row]),
        },
        "is compiled",
    ),
    "prepare with a list": (
        StatefulFeature,
        {
            "prepare": lambda self, options: {"rows": list(options.target)},
            "extend": lambda self, state, phrase: (state, len(self.rows[phrase.row])),
        },
        "because it reads self.rows, a list",
    ),
    "strings": (PhraseFeature, {"score": lambda self, phrase: len(phrase.target)}, "reads phrase.target,"),
    "a method": (
        PhraseFeature,
        {"count": lambda self, ids: len(ids), "score": lambda self, phrase: self.count(phrase.target_ids)},
        "because it calls self.count",
    ),
    "a strided array": (
        PhraseFeature,
        {"ones": np.ones(4)[::2], "score": lambda self, phrase: self.ones[0] * len(phrase.target_ids)},
        "not contiguous",
    ),
    "half precision": (
        PhraseFeature,
        {"ones": np.ones(1, np.float16), "score": lambda self, phrase: self.ones[0] * len(phrase.target_ids)},
        "runs as Python",
    ),
    "a generator": (
        PhraseFeature,
        {"score": lambda _, p: sum(1 for _ in p.target_ids)},
        "generator expression",
    ),
    "writes to self": (PhraseFeature, {"score": count_on_self}, "because it sets self.calls"),
    "a tuple as the state": (
        StatefulFeature,
        {
            "start_state": (),
            "blank_state": (),
            "extend": lambda self, s, p: ((s + p.target)[-2:], len(p.target)),
        },
        "because its state is not an int",
    ),
    "None as the state": (StatefulFeature, {"start_state": None, "extend": words}, "state is not an int"),
    "a float as the state": (
        StatefulFeature,
        {"extend": lambda self, state, phrase: (0.5, np.array(len(phrase.target_ids)))},
        "because its state is not an int",
    ),
    "a kernel called from Python": (
        StatefulFeature,
        {"extend": lambda self, state, phrase: (combine(0, len(phrase.target)), len(phrase.target))},
        "reads phrase.target,",
    ),
}


@pytest.mark.parametrize("case", COUNTERS)
def test_ordinary_python_scores_rightly_and_the_log_says_how_it_runs(case, caplog):
    base, members, expected = COUNTERS[case]
    caplog.set_level(logging.INFO, "mtframe")
    scorer = scorer_of(feature(base, **members))
    for _ in range(2):
        lists = decoded_with(scorer)
    assert column(lists, "mine") == lists.target.lengths.tolist()
    (message,) = said(caplog)
    assert expected in message


@attrs.define
class Repeats(StatefulFeature):
    """The manual's first feature: its state is a word id, and it reads an option and two constants."""

    name = "mine"
    initial_weights = 5.0
    start_state = BEGIN

    unknown: bool = option(False, "Count two unknown words in a row too.")

    def extend(self, state, phrase):
        repeats = 0
        for word in phrase.target_ids:
            if word == state and (self.unknown or word != UNKNOWN):
                repeats += 1
            state = word
        return state, repeats


def test_the_feature_of_the_manual_is_compiled():
    scorer = scorer_of(Repeats, unknown=True)
    lists = decoded_with(scorer)
    ids = lists.target.ids(scorer.feature.target_vocabulary)
    expected = [np.count_nonzero(np.diff(ids.row(row)) == 0) for row in range(len(lists))]
    assert scorer.is_compiled
    assert column(lists, "mine") == expected
    assert any(expected)


def test_a_compiled_method_sees_the_phrase_that_python_sees():
    def score(self, phrase):
        source, whole = phrase.source_ids, phrase.sentence_ids
        return (
            source.sum(),
            whole.sum(),
            phrase.start + 0.5,
            phrase.end,
            phrase.links[:, 1].sum(),
            len(source) > 1,
        )

    scorer = scorer_of(feature(PhraseFeature, score=score, score_names=tuple("abcdef")))
    options, mine = small_bench().decoded.options, scorer.feature
    phrases = options.phrases(mine.source_vocabulary, mine.target_vocabulary)
    assert scorer.option_scores(options).tolist() == [list(mine.score(each)) for each in phrases]
    assert scorer.is_compiled
    assert [list(each.target) for each in phrases] == list(options.target)


@pytest.mark.parametrize("base", [PhraseFeature, StatefulFeature, SentenceFeature])
def test_sparse_values_are_summed_and_weighed(base):
    def counts(self, item):
        return {word: item.target.count(word) for word in item.target}

    members = (
        {"extend": lambda self, s, p: (s, counts(self, p))} if base is StatefulFeature else {"score": counts}
    )
    cls = feature(base, sparse=True, **members)
    lists = decoded_with(scorer_of(cls))
    for row, target in enumerate(lists.target):
        assert lists.sparse.row(row) == {f"mine.{word}": target.count(word) for word in target}
    check_plugin(cls)
    if base is not SentenceFeature:
        model = model_with(scorer_of(cls))
        averse = attrs.evolve(model, weights=model.weights | {"mine.the": -1000.0})
        before, after = (
            sum(target.count("the") for target in each.decode(small_bench().together, 1).lists.target)
            for each in (model, averse)
        )
        assert after < before


def test_two_instances_keep_their_own_options():
    @attrs.define
    class Scaled(StatefulFeature):
        name = "scaled"
        scale: float = option(1.0, "")
        shift: int = attrs.field(default=0)

        def extend(self, state, phrase):
            return state, self.scale * len(phrase.target_ids) + self.shift

    lists = decoded_with(scorer_of(Scaled, "one"), scorer_of(Scaled, "three", scale=3.0))
    assert column(lists, "one") == lists.target.lengths.tolist()
    assert column(lists, "three") == (3 * lists.target.lengths).tolist()


def test_a_changed_constant_in_another_module_is_compiled_again(monkeypatch):
    cls = feature(PhraseFeature, score=lambda self, phrase: limits.LONGEST)
    for value in (2, 3):
        monkeypatch.setattr(limits, "LONGEST", value)
        scorer = scorer_of(cls)
        assert set(scorer.option_scores(small_bench().decoded.options).ravel()) == {value}
        assert scorer.is_compiled


@pytest.mark.parametrize("case", ["prepare", "prepare with a list", "a tuple as the state"])
def test_threads_do_not_share_a_batch(case):
    base, members, _ = COUNTERS[case]
    model, batches = model_with(scorer_of(feature(base, **members))), small_bench().apart * 2
    with ThreadPoolExecutor(2) as pool:
        for lists in pool.map(lambda batch: model.decode(batch, 5).lists, batches):
            assert column(lists, "mine") == lists.target.lengths.tolist()


def test_a_memo_that_overflows_changes_no_score(monkeypatch):
    cls = feature(StatefulFeature, start_state="", extend=lambda self, s, p: (p.target[-1], len(s)))
    roomy = decoded_with(scorer_of(cls))
    monkeypatch.setattr("mtframe.native.callback._MOST_SLOT_BITS", 1)
    assert np.array_equal(decoded_with(scorer_of(cls)).features, roomy.features)


def fails(self, state, phrase):
    if len(phrase.target_ids) > 1:
        raise ValueError("too long for me")
    return state, 0.0


def stateful(extend, **members):
    return feature(StatefulFeature, extend=extend, **members)


def in_python(extend, **members):
    return stateful(extend, start_state="", **members)


FAULTS = [
    (
        stateful(fails),
        rf"ValueError: too long for me \(.*test_native.py, line {fails.__code__.co_firstlineno + 2}\)",
    ),
    (in_python(fails), r"ValueError: too long for me \(.*test_native.py, line"),
    (stateful(lambda self, s, p: (s, self.few[p.target_ids[0]]), few=np.ones(3)), "IndexError: index"),
    (stateful(lambda self, s, p: (s, math.nan)), "returned nan"),
    (in_python(lambda self, s, p: (s, -math.inf)), "returned -inf"),
    (in_python(words, finish=lambda self, state: math.nan), "returned nan"),
    (stateful(lambda self, s, p: (s, (1.0, 2.0))), "2 scores, and score_names has 1"),
    (in_python(words, score_names=("a", "b")), "1 score, and score_names has 2"),
    (stateful(lambda self, s, p: 1.0), r"extend returned 1.0, and must return \(next state, scores\)"),
    (in_python(lambda self, s, p: ([s], 0.0)), "must be hashable"),
    (in_python(words, prepare=lambda self, options: None), "prepare returned None"),
    (in_python(words, sparse=True), "a sparse feature returns a dict"),
    (in_python(lambda self, s, p: (s, {"a": math.nan}), sparse=True), "returned nan"),
    (feature(PhraseFeature, score=lambda self, phrase: None), "Is a return missing"),
    (feature(PhraseFeature, score=lambda self, phrase: self.typo), "AttributeError.*typo"),
    (feature(PhraseFeature, score=lambda self, phrase: {phrase.target: 1}, sparse=True), "must be strings"),
    (feature(PhraseFeature, score_all=lambda self, options: np.ones(3)), r"shape \(3,\)"),
    (feature(PhraseFeature, score_all=lambda self, options: np.full(len(options), np.nan)), "NaN"),
    (feature(SentenceFeature, score=lambda self, hypothesis: {"a": 1}), "sets sparse = True"),
    (feature(SentenceFeature, score=lambda self, hypothesis: "1"), "not a number"),
    (feature(SentenceFeature, score=lambda self, hypothesis: exit(3)), "SystemExit"),
    (feature(JumpFeature, score=lambda self, jump: 1 / jump), "ZeroDivisionError"),
    (feature(JumpFeature, score=lambda self, jump: {}, sparse=True), "cannot be sparse"),
    (feature(ReorderingModel, score=words, score_names=("a",)), "8 `columns`"),
    (in_python(words, score_names="count"), "a tuple of distinct names"),
    (in_python(words, initial_weights=(1, 2)), "one for each of its score_names"),
]


@pytest.mark.parametrize(("cls", "expected"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_names_the_plugin_and_what_to_mend(cls, expected):
    with pytest.raises(PluginError, match=rf"^The plugin 'mine' \(from my-package\) .*{expected}"):
        decoded_with(scorer_of(cls))


def test_ctrl_c_in_the_search_stops_it():
    calls = []

    def extend(self, state, phrase):
        calls.append(phrase)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            decoded_with(scorer_of(in_python(extend)))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(calls) == 1

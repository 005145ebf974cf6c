"""Every built-in plugin passes check_plugin, and each of its checks can fail."""

import itertools
import json
import math
from pathlib import Path

import attrs
import numpy as np
import pytest

import mtframe.testing
from mtframe import (
    Aligner,
    Caser,
    Derivations,
    Entries,
    FileFormat,
    LineStep,
    Metric,
    MtframeError,
    PhraseFeature,
    PhraseTable,
    PluginError,
    Ragged,
    ReorderingModel,
    Reranker,
    SentenceFeature,
    StatefulFeature,
    Task,
    Text,
    TextStep,
    Tokenizer,
    Tuner,
    option,
)
from mtframe.registry.kinds import KINDS
from mtframe.registry.plugin_class import BUILT_IN
from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin

OFFERS = {
    plugin_class.name: plugin_class
    for plugin_class in Registry().plugin_classes()
    if plugin_class.origin == BUILT_IN
}

# For the plugins that need files: the options, and the content of each file that they name.
FILES = {
    "terms.tsv": "Berlin\tBerlin City\nist\tis\n",
    "trees.ptb": "(ROOT (S (NP (DT the) (NN train)) (VP (VBZ is) (ADJP (JJ late))) (. .)))\n" * 3,
    "links.txt": "0-0\n" * 792,
    "table.txt": "der ||| the ||| 0.5 0.4 0.3 0.2 ||| 0-0\nist ||| is ||| 1 1 1 1 ||| 0-0\n",
}
OPTIONS = {
    "file": {"path": "links.txt"},
    "glossary": {"path": "terms.tsv"},
    "pcfg": {"treebank": "trees.ptb"},
    "moses_table": {"path": "table.txt"},
    "voting": {"runs": 2},
    "transducer": {"members": 1, "units": 8, "effort": 0.01},
}
# These have tests of their own, since they need an extra.
WITH_EXTRAS = {"charniak", "neural_lm", "pretrained"}


def test_every_built_in_plugin_imports():
    registry = Registry()
    registry.plugin_classes()
    assert [failure for failure in registry.failures.values() if f"(from {BUILT_IN})" in failure] == []


@pytest.mark.parametrize("name", [name for name in OFFERS if name not in WITH_EXTRAS])
def test_built_in_plugin(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file, content in FILES.items():
        Path(file).write_text(content, "utf-8")
    check_plugin(OFFERS[name].cls, **OPTIONS.get(name, {}))


def test_charniak(shared):
    pytest.importorskip("bllipparser")
    model = shared / "data" / "treebank" / "charniak-model"
    check_plugin(OFFERS["charniak"].cls, model=model, max_length=2, cache=False)


counter = itertools.count()


def broken(base, **members):
    return type("Broken", (base,), {"name": "broken", "__module__": __name__} | members)


def sentence(**members):
    return broken(SentenceFeature, **{"score": lambda self, hypothesis: self.value, "value": 0.0} | members)


def keep_on_self(self, context, folder):
    self.value = 1.0


def last_word_on_self(self, state, phrase):
    score, self.last = len(self.last), phrase.target[-1]
    return state, score


class Careless(str):
    """A state whose equality ignores what it holds."""

    def __eq__(self, other):
        return True

    def __hash__(self):
        return 0


def decoder(change):
    stack = OFFERS["stack"].cls
    return broken(stack, default=False, decode=lambda self, *given: change(stack.decode, self, *given))


def first_phrases_only(decode, self, *given):
    found = decode(self, *given)
    rows = [found.paths.row(row)[:1] for row in range(found.paths.rows)]
    return found._replace(paths=Ragged.from_rows(rows))


def twice(decode, self, model, sentences, nbest):
    found = decode(self, model, sentences, 1)
    return Derivations(
        found.space, found.paths.take(np.repeat(np.arange(found.paths.rows), 2)), found.bounds * 2
    )


def table(score, link=(0, 0)):
    def lookup(self, sentences, spans):
        count = len(spans.start)
        target, links = Text.from_words([["x"]] * count), Ragged.from_links([[link]] * count)
        return Entries(np.arange(count), target, links, np.full((count, 1), score(sentences)))

    return broken(PhraseTable, lookup=lookup, score_names=("p",))


def aligner(links):
    return broken(
        Aligner, align=lambda self, corpus, workers: Ragged.from_links([links(workers)] * len(corpus))
    )


def metric(**members):
    sound = {
        "statistics": lambda self, translation, references: [translation in references, 1],
        "score": lambda self, summed: summed[0] / max(summed[1], 1),
    }
    return broken(Metric, **sound | members)


def task(**members):
    sound = {"preset_file": OFFERS["sentences"].cls.preset_file, "recognizes": lambda self, sample: None}
    return broken(Task, **sound | members)


def numbering(self, segments, count, inner):
    return [[own[0].changed(place=place)] for place, own in enumerate(inner(segments, count))]


def decoded_as_json(self, file):
    yield from json.loads(file.path.read_bytes())


def learner(**members):
    return broken(OFFERS["phrase_cache"].cls, default=False, **members)


BROKEN = {
    "learner that learns nothing": (learner(add=lambda self, pairs: None), "changes no translation"),
    "learner that never forgets": (learner(remove=lambda self, pair: True), "after `remove`"),
    "learner's links": (learner(link=lambda self, *_: [(0, 99)]), "does not have"),
    "learner's scale": (learner(scale=lambda self, weights: math.nan), "from `scale`"),
    "metric of nothing": (metric(score=lambda self, summed: summed[0] / summed[1]), "not finite"),
    "metric's direction": (metric(higher_is_better=False), "higher_is_better"),
    "metric's width": (metric(statistics=lambda self, text, references: [1] * len(text)), "as many"),
    "metric's blanks": (metric(statistics=lambda self, text, given: [text == given[0], 1]), "blank"),
    "metric's shortcut": (metric(score_all=lambda self, summed: summed[:, 1]), "from score_all"),
    "task's reason": (task(recognizes=lambda self, sample: True), "in words"),
    "task's preset": (task(settings=lambda self, *_: {"features": {"ml": {}}}), "would refuse"),
    "line step's batch": (broken(LineStep, translate=numbering), "alone than in a batch"),
    "suffix": (broken(FileFormat, suffixes=(".abc")), "Give a tuple"),
    "broken file": (broken(FileFormat, suffixes=(".abc",), entries=decoded_as_json), "Raise MtframeError"),
    "swapped": (
        broken(StatefulFeature, extend=lambda self, state, phrase: (1.0, len(phrase.target))),
        "state and score swapped",
    ),
    "NaN": (sentence(value=math.nan), "must be finite"),
    "shape": (sentence(value=(1, 2)), "2 scores, and score_names has 1"),
    "random": (sentence(score=lambda self, hypothesis: next(counter)), "asked the same again"),
    "batch": (sentence(score_all=lambda self, lists: np.arange(len(lists))), "alone than in a batch"),
    "score_all": (sentence(score_all=lambda self, lists: np.ones(len(lists))), "from score_all"),
    "model kept on self": (sentence(train=keep_on_self), "other results after save and load"),
    "absolute path": (
        sentence(
            train=lambda self, context, folder: setattr(self, "home", folder),
            load=lambda self, folder: self.home.stat(),
        ),
        "only after save and load",
    ),
    "unseeded training": (
        sentence(train=lambda self, context, folder: (folder / "n").write_text(str(next(counter)))),
        "wrote another n when it was trained again",
    ),
    "hidden state": (broken(StatefulFeature, extend=last_word_on_self, last=""), "reaches equal states"),
    "careless equality": (
        broken(
            StatefulFeature, start_state=Careless(), extend=lambda _, s, p: (Careless(p.target[-1]), len(s))
        ),
        "reaches equal states",
    ),
    "overflow in a phrase feature": (
        broken(PhraseFeature, score=lambda self, phrase: phrase.target_ids[0] * 2**30 % 1001),
        "compiled, and .* as Python",
    ),
    "overflow in a state": (
        broken(StatefulFeature, extend=lambda self, state, phrase: (state * 2**40 + 1, state % 1001)),
        "in the search, and .* when Python scores it again",
    ),
    "context": (
        broken(PhraseFeature, context_free=True, score_all=lambda self, options: options.start),
        "differently in two places",
    ),
    "probabilities": (
        broken(ReorderingModel, score_all=lambda self, options: np.full((len(options), 6), 1 / 3)),
        "logs of probabilities",
    ),
    "reranker's shape": (broken(Reranker, score=lambda self, lists: [1.0]), "for each hypothesis"),
    "reranker's batch": (
        broken(Reranker, score=lambda self, lists: np.arange(len(lists)) % 7),
        "alone than in a batch",
    ),
    "tuner's names": (broken(Tuner, learn=lambda self, tuning: {"ml": 1.0}), "a weight for 'ml'"),
    "tuner's NaN": (broken(Tuner, learn=lambda self, tuning: {"lm": math.nan}), "not finite"),
    "coverage": (decoder(first_phrases_only), "cover each word once"),
    "duplicates": (decoder(twice), "distinct words"),
    "decoder's batch": (
        decoder(lambda decode, self, model, text, nbest: decode(self, model, text, min(len(text), nbest))),
        "alone than in a batch",
    ),
    "table's infinity": (table(lambda sentences: -math.inf), "not finite"),
    "table's batch": (table(len), "alone than in a batch"),
    "table's links": (table(len, (0, 1)), "the link 0-1"),
    "links out of range": (aligner(lambda workers: [(0, 99)]), "the link 0-99"),
    "links unsorted": (aligner(lambda workers: [(1, 0), (0, 0)]), "sorted links"),
    "links by workers": (aligner(lambda workers: [(0, workers.jobs - 1)]), "with two workers"),
    "whitespace": (broken(TextStep, apply=lambda self, words: [" ".join(words)]), "with whitespace"),
    "caser's count": (broken(Caser, apply=lambda self, words: words[1:]), "as many words"),
    "detokenize": (
        broken(
            Tokenizer, tokenize=lambda self, line: line.split(), detokenize=lambda self, words, source: words
        ),
        "one line of text",
    ),
}


@pytest.mark.parametrize("case", BROKEN)
def test_broken_plugin(case):
    cls, expected = BROKEN[case]
    with pytest.raises(PluginError, match=f"'broken'.*{expected}"):
        check_plugin(cls)


@attrs.define
class ReadsItsFileLate(SentenceFeature):
    name = "late"
    path: Path = option(attrs.NOTHING, "")

    def score(self, hypothesis):
        return len(self.path.read_bytes())


def test_a_file_that_is_read_after_training_is_missed_on_another_machine():
    with pytest.raises(PluginError, match=r"FileNotFoundError.*only after save and load"):
        check_plugin(ReadsItsFileLate, path=__file__)


def test_options_and_the_class_are_checked_first():
    with pytest.raises(MtframeError, match="Did you mean 'path'"):
        check_plugin(ReadsItsFileLate, paht=__file__)
    with pytest.raises(PluginError, match="Broken must define extend"):
        check_plugin(broken(StatefulFeature))


def test_every_kind_has_a_check():
    assert set(mtframe.testing._CHECKS) == set(KINDS)

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from operation_reference import Story

from mtframe import COPIED, FIRST_WORD, Corpus, MtframeError, Options, Ragged, Text, TrainingContext
from mtframe.kit.ngram.automaton import build_automaton, score_sentences
from mtframe.kit.ngram.kneser_ney import estimate_symbols
from mtframe.kit.storage import save_array
from mtframe.registry.components import LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import Space
from mtframe_plugins.features.operation_sequence import OperationSequence

FIXED = ["gap", "forward", "continue", "identical", *(f"back:{gaps}" for gaps in range(8))]


def random_pair(random, index):
    source, target = (
        list(random.choice(list(letters), random.integers(1, 25))) for letters in ("abc", "xyz")
    )
    order = random.permutation(len(source)) if index % 3 == 0 else np.arange(len(source))
    links = {(int(s), t) for t, s in enumerate(order[: len(target)]) if random.random() < 0.8}
    links |= {
        (int(random.integers(len(source))), int(random.integers(len(target)))) for _ in range(index % 4)
    }
    if index % 10 == 0:
        links.add((len(source), len(target)))
        source, target = [*source, f"name{index}"], [*target, f"name{index}"]
    return [str(word) for word in source], [str(word) for word in target], sorted(links)


class Systems:
    """The plugin, and an n-gram model of the reference's operations for the same corpus."""

    def __init__(self, folder):
        random = np.random.default_rng(1)
        pairs = [random_pair(random, index) for index in range(200)]
        sources, targets, links = zip(*pairs, strict=True)
        corpus = Corpus(Text.from_words(sources), Text.from_words(targets))
        self.folder, self.plugin = folder, OperationSequence(order=4)
        self.plugin.source_vocabulary = corpus.source.vocabulary
        self.plugin.target_vocabulary = corpus.target.vocabulary
        self.plugin.train(TrainingContext(corpus, Ragged.from_links(links)), folder)
        self.plugin.load(folder)
        self.scorer = Scorer(LoadedComponent("osm", Registry().find("operation_sequence"), self.plugin))
        self.twins = {
            word for word, count in Counter(w for row in sources for w in row).items() if count == 1
        }
        stories = [Story(s, self.twins).add(0, len(s), t, links).operations for s, t, links in pairs]
        names = dict.fromkeys(FIXED + [operation for story in stories for operation in story])
        self.ids = {name: number for number, name in enumerate(names, FIRST_WORD)}
        self.automaton = build_automaton(estimate_symbols(self.numbered(stories), FIRST_WORD + len(names), 4))

    def numbered(self, stories):
        return Ragged.from_rows([[self.ids.get(operation, 0) for operation in story] for story in stories])

    def expected(self, sentence, phrases):
        story = Story(sentence, self.twins | {"new"})
        for phrase in phrases:
            story.add(*phrase)
        total = score_sentences(self.automaton, self.numbered([story.operations])).values.sum()
        deletions = sum(operation.startswith("delete") for operation in story.operations)
        return [total, story.operations.count("gap"), story.open_gaps, deletions]

    def found(self, sentence, phrases):
        starts, ends, targets, links = zip(*phrases, strict=True)
        count, tables = len(phrases), [COPIED if target == ["new"] else 0 for target in targets]
        options = Options(
            Text.from_words([sentence]), np.zeros(count, np.int32), np.int32(starts), np.int32(ends),
            Text.from_words(targets), Ragged.from_links(links), np.int8(tables), np.zeros((count, 0), np.float32),
        )  # fmt: skip
        return Space(options, [self.scorer], {}).features(Ragged.from_rows([range(count)]))[0][0]


@pytest.fixture(scope="module")
def systems(tmp_path_factory):
    return Systems(tmp_path_factory.mktemp("operations"))


@st.composite
def derivations(draw):
    """Of up to 18 words, so that no gap is forgotten."""
    sentence, phrases = [], []
    for width in draw(st.lists(st.integers(1, 3), min_size=1, max_size=6)):
        target = draw(st.lists(st.sampled_from("xyz"), max_size=3))
        cells = [(source, index) for source in range(width) for index in range(len(target))]
        links = sorted(draw(st.sets(st.sampled_from(cells), max_size=4))) if cells else []
        phrases.append((len(sentence), len(sentence) + width, target, links))
        sentence += draw(st.lists(st.sampled_from("abc"), min_size=width, max_size=width))
    return sentence, draw(st.permutations(phrases))


def test_the_reference_tells_a_worked_example():
    sentence, links = ["sie", "hat", "ja", "ein", "buch", "gelesen"], [(0, 0), (1, 1), (3, 2), (4, 3), (5, 1)]
    assert Story(sentence).add(0, 6, ["she", "read", "a", "book"], links).operations == [
        "generate:sie:she", "generate:hat_gelesen:read", "delete:ja", "gap", "continue", "back:0",
        "generate:ein:a", "generate:buch:book",
    ]  # fmt: skip


@given(derivations())
def test_any_order_of_phrases_scores_as_in_the_reference(systems, derivation):
    assert systems.found(*derivation) == pytest.approx(systems.expected(*derivation), abs=1e-3)
    assert systems.scorer.is_compiled


def test_a_sentence_longer_than_the_state_can_count(systems):
    sentence = list("abc" * 200)
    order = [block + offset for block in range(0, 600, 6) for offset in (1, 3, 5, 0, 4, 2)]
    phrases = [(start, start + 1, ["xyz"[start % 3]], [(0, 0)]) for start in order]
    assert systems.found(sentence, phrases) == pytest.approx(systems.expected(sentence, phrases), abs=1e-2)


def test_a_copy_scores_like_a_name_seen_once(systems):
    scores = [systems.found([word], [(0, 1, [word], [(0, 0)])]) for word in ("new", "name10")]
    assert scores[0] == pytest.approx(systems.expected(["new"], [(0, 1, ["new"], [(0, 0)])]))
    assert scores[1] == pytest.approx(scores[0])


def test_a_forgotten_gap_can_still_be_filled(systems):
    sentence, phrases = ["a"] * 80, [(start, start + 1, ["x"], [(0, 0)]) for start in [*range(1, 80), 0]]
    found, expected = systems.found(sentence, phrases), systems.expected(sentence, phrases)
    assert found[:2] == pytest.approx(expected[:2], abs=1e-3)
    assert found[2] < expected[2]


@pytest.mark.parametrize("options", [{}, {"classes": 10}])
def test_contract(options):
    check_plugin(OperationSequence, **options)


def test_a_damaged_model_is_refused(tmp_path):
    plugin = Systems(tmp_path).plugin
    save_array(tmp_path, "units.twins", np.zeros(1, np.int32))
    with pytest.raises(MtframeError, match="damaged"):
        plugin.load(tmp_path)

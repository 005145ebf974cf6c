"""The stack decoder, and the core's feature values, against brute force on random small systems."""

import random
import zlib

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import Entries, PhraseTable, Ragged, ReorderingModel, StatefulFeature, Text, Vocabulary
from mtframe.pipeline.lookup import Tables
from mtframe.pipeline.markup import Markup
from mtframe.pipeline.model import FirstPass
from mtframe.pipeline.parts import Part
from mtframe.pipeline.registry import FEATURE, Offer
from mtframe.pipeline.scorer import Scorer
from mtframe_plugins.decoders.stack import StackDecoder
from mtframe_plugins.features.distortion import Distortion
from mtframe_plugins.features.phrase_scores import PhraseScores
from mtframe_plugins.text.moses import Moses

SOURCE, TARGET = Vocabulary("abc"), Vocabulary("xyz")


def noise(*key):
    return -zlib.crc32(repr(key).encode()) / 2**31


class Table(PhraseTable):
    name, score_names = "table", ("p",)

    def __init__(self, pairs):
        self.pairs = pairs

    def lookup(self, sentences, spans):
        phrases = [tuple(sentences.words(row)[start:end]) for row, start, end in zip(*spans, strict=True)]
        found = [
            (span, source, target)
            for span, source in enumerate(phrases)
            for target in self.pairs.get(source, ())
        ]
        scores = np.array([noise(source, target) for _, source, target in found])
        targets = Text.from_words([target for *_, target in found], TARGET)
        return Entries(np.array([span for span, *_ in found]), targets, Ragged.no_links(len(found)), scores)


class Forcing(Table):
    name, forces = "forcing", True


@attrs.define
class Bigrams(StatefulFeature):
    name, start_state, blank_state = "bigrams", 1, 0
    table = np.array([[noise(before, word) for word in range(6)] for before in range(6)])

    def extend(self, state, phrase):
        total = 0.0
        for word in phrase.target_ids:
            total += self.table[state, word]
            state = word
        return state, total

    def finish(self, state):
        return self.table[state, 2]


class Orientations(ReorderingModel):
    name = "orientations"
    score_names, columns = tuple("01234567"), tuple(range(8))

    def __init__(self, unit):
        self.unit = unit

    def score_all(self, options):
        return np.reshape(
            [noise(self.unit, words, event) for words in options.target for event in range(8)], (-1, 8)
        )


def part(name, plugin, tables=None):
    plugin.source_vocabulary, plugin.target_vocabulary = SOURCE, TARGET
    plugin.table_score_names = tables and tables.score_names
    plugin.load(None)
    return Part(name, Offer(type(plugin), FEATURE, "mtframe"), plugin)


def system(pairs, units=(), forced=None, **options):
    sources = [part("table", Table(pairs)), *([part("forcing", Forcing(forced))] if forced else [])]
    tables = Tables(sources, Markup(Moses()))
    features = {"table": PhraseScores(table="table"), "bigrams": Bigrams(), "distortion": Distortion()}
    features |= {unit: Orientations(unit) for unit in units}
    scorers = [Scorer(part(name, feature, tables)) for name, feature in features.items()]
    weights = {name: noise(name) + 1.5 for scorer in scorers for name in scorer.names}
    return FirstPass(tables, scorers, part("stack", StackDecoder(**options)), weights)


def random_pairs(seed):
    draw = random.Random(seed)
    sources = {tuple(draw.choices("abc", k=draw.choice([1, 1, 2, 2, 3]))) for _ in range(7)}
    return {
        source: sorted({tuple(draw.choices("xyz", k=draw.randrange(3))) for _ in range(2)})
        for source in sorted(sources)
    }


def derivations(words, pairs, limit, done=()):
    """Every sequence of (start, end, target) that the distortion limit and the tags allow."""
    covered = {position for start, end, _ in done for position in range(start, end)}
    if len(covered) == len(words):
        yield done
        return
    gap, last = min(set(range(len(words))) - covered), done[-1][1] if done else 0
    for start in range(gap, len(words)):
        for end in range(start + 1, len(words) + 1):
            jumps = start > gap and (end - gap > limit or "<b>" in words[gap:end])
            overtakes = (
                start > gap
                and start - 1 not in covered
                and not {(words[start - 1],), (words[start],)} & set(pairs)
            )
            if covered & set(range(start, end)) or abs(start - last) > limit or jumps or overtakes:
                continue
            source = tuple(words[start:end])
            for target in pairs.get(source, [source] if len(source) == 1 else []):
                yield from derivations(words, pairs, limit, (*done, (start, end, target)))


def event(before, start, end):
    return 0 if start == before[1] else 1 if end == before[0] else 3 if start > before[1] else 2


def features(words, pairs, derivation, units):
    values = dict.fromkeys(["table.p", "bigrams", "distortion"], 0.0)
    values |= {f"{unit}.{index}": 0.0 for unit in units for index in range(8)}
    ids = [1, *(TARGET[word] for *_, target in derivation for word in target), 2]
    values["bigrams"] = Bigrams.table[ids[:-1], ids[1:]].sum()
    before, blocks, covered = (0, 0, None), [(0, 0)], set()
    for start, end, target in derivation:
        source = tuple(words[start:end])
        values["table.p"] += noise(source, target) if source in pairs else 0
        values["distortion"] -= abs(start - before[1])
        for unit in units:
            behind = ahead = event(before, start, end)
            if unit == "block":
                behind = event(blocks[-1], start, end)
                if ahead == 3 and before[1] not in covered:
                    ahead = 0
                elif ahead == 2 and before[0] - 1 not in covered:
                    ahead = 1
            values[f"{unit}.{behind}"] += noise(unit, list(target), behind)
            if before[2] is not None:
                values[f"{unit}.{4 + ahead}"] += noise(unit, list(before[2]), 4 + ahead)
        blocks.append((start, end))
        while len(blocks) > 1 and event(blocks[-2], *blocks[-1]) < 2:
            ends = (*blocks.pop(), *blocks.pop())
            blocks.append((min(ends), max(ends)))
        before, covered = (start, end, target), covered | set(range(start, end))
    return values


@pytest.mark.parametrize("search", ["cube", "beam"])
@pytest.mark.parametrize("units", [(), ("phrase",), ("block",), ("phrase", "block")])
@given(
    seed=st.integers(0, 1000),
    words=st.lists(st.sampled_from([*"aabbcc", "q", "<b>"]), max_size=5),
    limit=st.integers(0, 5),
)
def test_without_pruning_the_nbest_list_is_that_of_brute_force(search, units, seed, words, limit):
    pairs = random_pairs(seed)
    first = system(pairs, units, search=search, distortion_limit=limit, pop_limit=10**5, stack_size=10**5)
    best = {}
    for derivation in derivations(words, pairs, limit):
        score = sum(
            first.weights[name] * value for name, value in features(words, pairs, derivation, units).items()
        )
        text = tuple(word for *_, target in derivation for word in target)
        best[text] = max(best.get(text, -np.inf), score)

    lists, options, paths = first.decode(Text.from_words([words], SOURCE), 30)

    scores = lists.scores(first.weights)
    assert scores == pytest.approx(sorted(best.values(), reverse=True)[:30], abs=1e-4)
    assert len({tuple(text) for text in lists.target}) == len(lists)
    for row, text in enumerate(lists.target):
        assert scores[row] == pytest.approx(best[tuple(text)], abs=1e-4)
        path = [
            (options.start[each], options.end[each], tuple(options.target.words(each)))
            for each in paths.row(row)
        ]
        values = dict(zip(lists.names, lists.features[row], strict=True))
        assert values == pytest.approx(features(words, pairs, path, units), abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"pop_limit": 1, "stack_size": 1},
        {"search": "beam", "stack_size": 2},
        {"search": "beam", "beam_threshold": 0.0},
        {"distortion_limit": -1, "pop_limit": 5},
        {"distortion_limit": 0, "table_limit": 1},
    ],
)
@pytest.mark.parametrize("length", [1, 65, 257, 1025])
def test_however_hard_it_prunes_every_word_is_translated_once(options, length):
    words = random.Random(length).choices("abcq", k=length)
    _, chosen, paths = system(random_pairs(3), ("phrase", "block"), **options).decode(
        Text.from_words([words], SOURCE), 3
    )
    for path in map(paths.row, range(paths.rows)):
        covered = [position for row in path for position in range(chosen.start[row], chosen.end[row])]
        assert sorted(covered) == list(range(length))


def test_a_sentence_is_translated_alike_in_any_batch():
    draw = random.Random(1)
    sentences = [draw.choices("abcq", k=draw.randrange(30)) for _ in range(20)]
    first = system(random_pairs(5), ("phrase",), pop_limit=10)
    together = first.decode(Text.from_words(sentences, SOURCE), 50).lists
    alone = [first.decode(Text.from_words([words], SOURCE), 50).lists for words in sentences]
    assert list(together.target) == [words for lists in alone for words in lists.target]
    assert together.features.tobytes() == b"".join(lists.features.tobytes() for lists in alone)


def test_the_table_limit_keeps_the_options_with_the_best_estimates():
    targets = [(first, second) for first in "xyz" for second in "xyz"]
    first = system({("a",): targets})

    def estimate(target):
        ids = TARGET.ids(target)
        guess = Bigrams.table[0, ids[0]] + Bigrams.table[ids[0], ids[1]]
        return first.weights["table.p"] * noise(("a",), target) + first.weights["bigrams"] * guess

    kept = first.options(Text.from_words([["a", "a"]], SOURCE), 4)
    assert [tuple(words) for words in kept.target] == 2 * sorted(targets, key=estimate, reverse=True)[:4]
    assert kept.start.tolist() == [0] * 4 + [1] * 4


def test_a_forcing_table_shuts_out_the_others_leftmost_and_longest_first():
    pairs = {("a",): [("x",)], ("b",): [("x",)], ("c",): [("x",)], ("c", "a"): [("x",)]}
    forced = {("a",): [("short",)], ("a", "b"): [("long",)], ("b", "c"): [("late",)]}
    first = system(pairs, forced=forced, distortion_limit=0)
    assert list(first.decode(Text.from_words(["cabc"], SOURCE), 10).lists.target) == [["x", "long", "x"]]

"""Random small systems, and their translations by brute force."""

import random
import zlib

import attrs
import numpy as np

from mtframe import Entries, PhraseTable, Ragged, ReorderingModel, StatefulFeature, Text, Vocabulary
from mtframe.registry.components import LoadedComponent
from mtframe.registry.kinds import FEATURE
from mtframe.registry.plugin_class import PluginClass
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.search.lookup import Tables
from mtframe.translation.search.markup import Markup
from mtframe.translation.search.scorer import Scorer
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
    return LoadedComponent(name, PluginClass(type(plugin), FEATURE, "mtframe"), plugin)


def system(pairs, units=(), forced=None, decoder=StackDecoder, **options):
    sources = [part("table", Table(pairs)), *([part("forcing", Forcing(forced))] if forced else [])]
    tables = Tables(sources, Markup(Moses()))
    features = {"table": PhraseScores(table="table"), "bigrams": Bigrams(), "distortion": Distortion()}
    features |= {unit: Orientations(unit) for unit in units}
    scorers = [Scorer(part(name, feature, tables)) for name, feature in features.items()]
    weights = {name: noise(name) + 1.5 for scorer in scorers for name in scorer.names}
    return FirstPass(tables, scorers, part(decoder.name, decoder(**options)), weights)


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


def best_scores(words, pairs, limit, units, weights):
    """For each translation, the score of its best derivation."""
    best = {}
    for derivation in derivations(words, pairs, limit):
        score = sum(
            weights[name] * value for name, value in features(words, pairs, derivation, units).items()
        )
        text = tuple(word for *_, target in derivation for word in target)
        best[text] = max(best.get(text, -np.inf), score)
    return best

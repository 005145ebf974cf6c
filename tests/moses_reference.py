"""What Moses computes for a moses.ini, by trying every derivation. It shares no code with mtframe.

Language models are scored by KenLM. Spans are half-open.
"""

import gzip
import math
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import kenlm

UNKNOWN_WORD = -100


class Step(NamedTuple):
    start: int
    end: int
    source: str
    target: str
    table: str | None = None  # None for an unknown word
    scores: tuple = ()


class Input(NamedTuple):
    line: str
    walls: tuple = ()  # each stands before this word
    zones: tuple = ()  # (start, end)
    suggestions: tuple = ()  # (start, end, target, probability)


def read_table(path, key_fields):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        for line in file:
            fields = [field.strip() for field in line.split("|||")]
            yield *fields[:key_fields], tuple(math.log(float(word)) for word in fields[key_fields].split())


def read_language_model(path):
    """KenLM's wheels cannot read gzip."""
    with TemporaryDirectory() as folder:
        plain = Path(folder, "model.arpa")
        plain.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        return kenlm.Model(str(plain))


class Reference:
    def __init__(self, ini, distortion_limit=4, longest=20, drop_unknown=False, exclusive=False, backoff=()):
        self.limit, self.longest, self.backoff = distortion_limit, longest, backoff
        self.drop_unknown, self.exclusive = drop_unknown, exclusive
        self.tables, self.table_limits, self.models, self.reordering, self.weights = {}, {}, {}, {}, {}
        sections = defaultdict(list)
        for line in filter(None, (line.partition("#")[0].strip() for line in ini.read_text().splitlines())):
            if line.startswith("["):
                section = sections[line]
            else:
                section.append(line.split())
        for name, *values in sections["[weight]"]:
            self.weights[name.rstrip("=")] = [float(value) for value in values]
        counts = Counter()
        for kind, *words in sections["[feature]"]:
            settings = dict(word.split("=") for word in words)
            self._add(kind, settings.get("name", f"{kind}{counts[kind]}"), settings, ini.parent)
            counts[kind] += 1

    def _add(self, kind, name, settings, folder):
        path = folder / settings.get("path", "")
        if kind == "KENLM":
            self.models[name] = read_language_model(path)
        elif kind == "PhraseDictionaryMemory":
            self.table_limits[name] = int(settings.get("table-limit", 20)) or None
            self.tables[name] = defaultdict(dict)
            for source, target, scores in read_table(path, 2):
                self.tables[name][source][target] = scores
        elif kind == "LexicalReordering":
            parts = settings["type"].split("-")
            rows = read_table(path, 1 + ("fe" in parts))
            self.reordering[name] = (parts, {tuple(key): scores for *key, scores in rows})

    def features(self, steps, in_context=True):
        words = " ".join(step.target for step in steps).split()
        values = {"WordPenalty0": [-len(words)], "PhrasePenalty0": [len(steps)]}
        for name, model in self.models.items():
            values[name] = [math.log(10) * model.score(" ".join(words), bos=in_context, eos=in_context)]
        for name in self.tables:
            rows = [[0] * len(self.weights[name]), *(step.scores for step in steps if step.table == name)]
            values[name] = [sum(column) for column in zip(*rows, strict=True)]
        if in_context:
            ends = [0, *(step.end for step in steps)]
            values["Distortion0"] = [
                -sum(abs(step.start - end) for step, end in zip(steps, ends, strict=False))
            ]
            values |= {name: reordering_scores(*model, steps) for name, model in self.reordering.items()}
        return values

    def total(self, steps, in_context=True):
        features = self.features(steps, in_context)
        weighted = (zip(self.weights[name], values, strict=True) for name, values in features.items())
        unknown = UNKNOWN_WORD * sum(step.table is None for step in steps)
        return unknown + sum(weight * value for pairs in weighted for weight, value in pairs)

    def nbest(self, sentence, count):
        """The best derivation of each distinct translation."""
        options = self._options(sentence)
        best = {}
        complete = [steps for steps in self._derivations(sentence, options, ()) if obeys(sentence, steps)]
        for steps in sorted(complete, key=self.total, reverse=True):
            best.setdefault(" ".join(" ".join(step.target for step in steps).split()), steps)
        return list(best.items())[:count]

    def _options(self, sentence):
        words = sentence.line.split()
        first_table = next(iter(self.tables))
        width = len(self.weights[first_table])
        options = [
            Step(start, end, " ".join(words[start:end]), target, first_table, (math.log(p) / width,) * width)
            for start, end, target, p in sentence.suggestions
        ]
        taken = {place for step in options for place in range(step.start, step.end) if self.exclusive}
        for start in range(len(words)):
            for end in range(start + 1, min(start + self.longest, len(words)) + 1):
                if taken.isdisjoint(range(start, end)):
                    options += self._looked_up(start, end, " ".join(words[start:end]))
        for place, word in enumerate(words):
            if not any((step.start, step.end) == (place, place + 1) for step in options):
                is_dropped = self.drop_unknown and not any(map(str.isdigit, word))
                options.append(Step(place, place + 1, word, "" if is_dropped else word))
        return options

    def _looked_up(self, start, end, source):
        def translations(name):
            steps = [
                Step(start, end, source, *pair[:1], name, pair[1])
                for pair in self.tables[name][source].items()
            ]
            steps.sort(key=lambda step: -self.total([step], in_context=False))
            return steps[: self.table_limits[name]]

        found = []
        for name, backoff in zip(self.tables, (0, *self.backoff[1:], *[0] * len(self.tables)), strict=False):
            if not backoff or (end - start > backoff and not found):
                found += translations(name)
        for name in self.tables if end - start == 1 else ():
            found = found or translations(name)
        return found

    def _derivations(self, sentence, options, steps):
        covered = {place for step in steps for place in range(step.start, step.end)}
        gap = min(set(range(len(covered) + 1)) - covered)
        if gap == len(sentence.line.split()):
            yield steps
        for step in options:
            fits = covered.isdisjoint(range(step.start, step.end))
            reaches = abs(step.start - (steps[-1].end if steps else 0)) <= self.limit
            # Moses takes no step from which the gap, or the end of a zone and then the gap, is out of reach.
            ends = [
                step.end,
                *(end for start, end in sentence.zones if start < step.end and step.start < end),
            ]
            if fits and reaches and (step.start == gap or max(ends) - gap <= self.limit):
                yield from self._derivations(sentence, options, (*steps, step))


def obeys(sentence, steps):
    """A zone's words are translated in a row. A wall orders the words of its innermost zone, or else all."""
    length = len(sentence.line.split())
    when = [
        next(at for at, step in enumerate(steps) if step.start <= word < step.end) for word in range(length)
    ]
    for start, end in sentence.zones:
        if len(set(when[start:end])) != max(when[start:end]) - min(when[start:end]) + 1:
            return False
        # A phrase that runs past a zone's end must finish the zone.
        if end < length and when[end] == when[end - 1] < max(when[start:end]):
            return False
    for wall in (wall for wall in sentence.walls if 0 < wall < length):
        around = [(start, end) for start, end in sentence.zones if start < wall < end]
        start, end = min(around, key=lambda zone: zone[1] - zone[0], default=(0, length))
        # A phrase may cross a wall if it leaves no gap behind it.
        if max(when[start:wall]) > min(when[wall:end]):
            return False
    return True


def reordering_scores(parts, table, steps):
    kind = next(part for part in parts if part in ("msd", "mslr", "monotonicity", "leftright"))
    # The column of monotone, swap, apart to the left, and apart to the right.
    columns = {
        "msd": (0, 1, 2, 2),
        "mslr": (0, 1, 2, 3),
        "monotonicity": (0, 1, 1, 1),
        "leftright": (0, 1, 1, 0),
    }
    column_of = dict(zip("MSLR", columns[kind], strict=True))
    width = max(column_of.values()) + 1
    directions = []
    if "forward" not in parts:
        directions.append(zip(steps, backward_orientations(steps, "hier" in parts), strict=True))
    if "forward" in parts or "bidirectional" in parts:
        directions.append(zip(steps, forward_orientations(steps, "hier" in parts), strict=False))
    scores = [0.0] * (width * len(directions))
    for index, events in enumerate(directions):
        for step, event in events:
            if row := table.get((step.source, step.target)[: 1 + ("fe" in parts)]):
                column = index * width + column_of[event]
                scores[column] += row[column]
    return scores


def orientation(before, after):
    if after[0] == before[1]:
        return "M"
    if after[1] == before[0]:
        return "S"
    return "R" if after[0] > before[1] else "L"


def backward_orientations(steps, by_block):
    blocks = [(0, 0)]
    for step in steps:
        yield orientation(blocks[-1], step)
        blocks.append(step[:2])
        while by_block and len(blocks) > 1 and orientation(*blocks[-2:]) in "MS":
            edges = (*blocks.pop(), *blocks.pop())
            blocks.append((min(edges), max(edges)))


def forward_orientations(steps, by_block):
    """By block, a jump over words that are still to be translated may yet turn out to be adjacent."""
    covered = set()
    for before, after in pairwise(steps):
        covered |= set(range(before.start, before.end))
        event = orientation(before, after)
        if by_block and event == "R" and before.end not in covered:
            event = "M"
        if by_block and event == "L" and before.start - 1 not in covered:
            event = "S"
        yield event


def least_risk(translations, scores, scale):
    """The translation with the least expected loss of smoothed BLEU against the others."""

    def ngrams(words, order):
        return Counter(tuple(words[start : start + order]) for start in range(len(words) - order + 1))

    def bleu(words, reference):
        product = 1.0
        for order in range(1, 5):
            own = ngrams(words, order)
            product *= ((own & ngrams(reference, order)).total() + (order > 1)) / (own.total() + (order > 1))
        return product**0.25 * math.exp(min(0, 1 - len(reference) / len(words)))

    odds = [math.exp(scale * (score - max(scores))) for score in scores]
    return min(
        translations,
        key=lambda text: sum(
            p * (1 - bleu(text.split(), other.split())) for other, p in zip(translations, odds, strict=True)
        ),
    )

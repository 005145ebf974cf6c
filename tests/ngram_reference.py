"""Slow, obvious language models. A model is a dict from n-grams to (log10 probability, back-off weight)."""

import io
import math
from collections import Counter, defaultdict
from pathlib import Path

from mtframe import Text
from mtframe.formats.arpa import write_arpa
from mtframe.kit.ngram.automaton import LN_10, build_automaton, score_sentences

TINY_LINES = ["a man rides a bike", "a man walks", "a dog walks", "the dog runs <s>"]
# KenLM's build_binary made this of our trigram model of those lines.
TINY_BINARY = Path(__file__).parent / "data" / "tiny.kenlm"


def text_of(lines):
    return Text.from_words(map(str.split, lines))


def arpa_of(model):
    stream = io.BytesIO()
    write_arpa(model, stream)
    return stream.getvalue().decode()


def parse_arpa(text):
    rows = [line.split("\t") for line in text.split("\n") if "\t" in line]
    return {tuple(row[1].split(" ")): (float(row[0]), float(row[2]) if row[2:] else 0.0) for row in rows}


def format_arpa(entries, order):
    levels = [[ngram for ngram in entries if len(ngram) == n] for n in range(1, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(level)}" for n, level in enumerate(levels, 1))]
    for n, level in enumerate(levels, 1):
        lines += ["", f"\\{n}-grams:"]
        for ngram in level:
            probability, backoff = entries[ngram]
            lines.append(f"{probability}\t{' '.join(ngram)}" + (f"\t{backoff}" if backoff else ""))
    return "\n".join([*lines, "", "\\end\\", ""])


def word_scores(model, lines):
    """The automaton's log10 probabilities of all words and sentence ends."""
    return score_sentences(build_automaton(model), text_of(lines).ids(model.vocabulary)).values / LN_10


def back_off(entries, ngram):
    if ngram in entries:
        return entries[ngram][0]
    return entries.get(ngram[:-1], (0, 0))[1] + back_off(entries, ngram[1:])


def slow_word_scores(entries, order, lines):
    scores = []
    for line in lines:
        words = ("<s>", *(word if (word,) in entries else "<unk>" for word in line.split()), "</s>")
        scores += [back_off(entries, words[max(0, stop - order) : stop]) for stop in range(2, len(words) + 1)]
    return scores


def slow_discounts(adjusted_counts):
    having = Counter(adjusted_counts)
    if having[1] and having[2] and having[3]:
        ratio = having[1] / (having[1] + 2 * having[2])
        discounts = [k - (k + 1) * ratio * having[k + 1] / having[k] for k in (1, 2, 3)]
        if min(discounts) > 0:
            return [0, *discounts]
    return [0, 0.5, 1, 1.5]


def slow_kneser_ney(lines, order, thresholds):
    counts = Counter({("<unk>",): 0})
    for words in (("<s>", *line.split(), "</s>") for line in lines):
        for n in range(1, order + 1):
            counts.update(words[start : start + n] for start in range(len(words) - n + 1))
    del counts["<s>",]
    preceding = Counter(ngram[1:] for ngram in counts)
    adjusted = {g: count if len(g) == order or g[0] == "<s>" else preceding[g] for g, count in counts.items()}
    kept = {g for g in counts if counts[g] > thresholds[len(g) - 1]} | {("<unk>",), ("</s>",)}
    probability, weight = {(): 1 / sum(len(g) == 1 for g in kept)}, {}
    for n in range(1, order + 1):
        discounts = slow_discounts(count for g, count in adjusted.items() if len(g) == n)
        by_context = defaultdict(dict)
        for g in (g for g in counts if len(g) == n):
            by_context[g[:-1]][g] = adjusted[g] - discounts[min(adjusted[g], 3)] if g in kept else 0
        for context, discounted in by_context.items():
            total = sum(adjusted[g] for g in discounted)
            weight[context] = 1 - sum(discounted.values()) / total
            for g in kept & set(discounted):
                probability[g] = discounted[g] / total + weight[context] * probability[g[1:]]
    probability["<s>",] = 1
    return {g: (math.log10(p), math.log10(weight.get(g, 1))) for g, p in probability.items() if g}

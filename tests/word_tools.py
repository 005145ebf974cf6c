"""A made-up language whose pronunciation follows known rules, and small corpora of its words."""

import random
import re
from functools import cache

import mtframe
from mtframe import Corpus, Text

_ONSETS = ["b", "c", "c", "ch", "d", "l", "m", "n", "r", "s", "s", "t", "x"]
# In order. They need the letter after, the letters on both sides, and the word's edge.
_RULES = [
    ("ch", "ʃ"),
    ("c(?=[ei])", "θ"),
    ("c", "k"),
    ("(?<=[aeiou])s(?=[aeiou])", "z"),
    ("x", "ks"),
    ("e$", ""),
]
# Enough for these rules, and much quicker than the default.
QUICK = {"preset": "fast", "jobs": 1}


def pronounced(word):
    for pattern, sound in _RULES:
        word = re.sub(pattern, sound, word)
    return " ".join(word)


def made_up_words(count, seed=0):
    """Distinct."""
    chooser = random.Random(seed)
    words = {}
    while len(words) < count:
        syllables = [chooser.choice(_ONSETS) + chooser.choice("aeiou") for _ in range(chooser.randint(2, 4))]
        words["".join(syllables)] = None
    return list(words)


def lexicon_of(words):
    return [(word, pronounced(word)) for word in words]


_WORDS = made_up_words(500)
KNOWN = _WORDS[:400]
NEW = _WORDS[400:]


@cache
def pronouncer():
    """Trained once in a process. `cosa` has a second answer, and `sade` breaks the rules."""
    pairs = [*lexicon_of(KNOWN), ("cosa", "k o z a"), ("cosa", "k o s a"), ("sade", "ʃ a d e i")]
    return mtframe.train(pairs, **QUICK)


def letter_corpus(pairs):
    """Sources are split into letters, and targets at spaces."""
    return Corpus(
        Text.from_words(list(word) for word, _ in pairs), Text.from_words(each.split() for _, each in pairs)
    )

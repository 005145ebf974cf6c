"""Truecasing: a word that is capitalised only because it starts a sentence takes its usual form."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from mtframe import Array, Caser, Text
from mtframe.kit.sentences import SENTENCE_ENDS, can_start, first_words
from mtframe.kit.storage import require, unreadable
from mtframe_plugins._strings.letter_case import has_dotless_i, lower

_MODEL = "truecase.json"
# Fewer words in capitals may be a name or an abbreviation.
_SHOUTED_WORDS = 3
_APOSTROPHES = ("'", "’")


@attrs.define
class Truecaser(Caser):
    """What the truecasers share."""

    # Translations start with a capital if this share of the training sentences do.
    least_capitals: ClassVar[float] = 0.5

    def learn(self, text: Text, folder: Path) -> None:
        words = [*text.vocabulary.words, *text.extra]
        tokens = text.tokens.values
        starts = _start_mask(text, words)
        initial = np.bincount(tokens[starts], minlength=len(words))
        elsewhere = np.bincount(tokens[~starts], minlength=len(words))
        self.dotless = has_dotless_i(self.tokenizer.language)
        usual = {}
        for token in np.lexsort((initial, elsewhere)).tolist():
            word = words[token]
            if word.lower() != word.upper() and not self.tokenizer.is_protected(word):
                usual[self._lower(word)] = word
        guessed = self.guess_lower_case(words, initial, elsewhere)
        usual |= {word: word for word in guessed}
        capitals = initial[[word[:1].istitle() for word in words]].sum()
        small = initial[[word[:1].islower() for word in words]].sum()
        model: dict[str, Any] = {
            "capitalises": bool(capitals >= self.least_capitals * (capitals + small)),
            "forms": sorted(usual.values()),
        }
        # These are stored, so that a model from before they were known translates as it did.
        if self.dotless:
            model["dotless"] = True
        if guessed:
            model["guessed"] = guessed
        if clitics := _opening_clitics(text, words, starts):
            model["clitics"] = clitics
        (folder / _MODEL).write_text(json.dumps(model, ensure_ascii=False, indent=0), "utf-8")

    def load(self, folder: Path) -> None:
        path = folder / _MODEL
        try:
            model = json.loads(path.read_bytes())
            self.capitalises = model["capitalises"]
            self.dotless = bool(model.get("dotless"))
            self.guessed = frozenset(model.get("guessed", ()))
            self.clitics = frozenset(model.get("clitics", ()))
            self.usual = dict(zip(map(self._lower, model["forms"]), model["forms"], strict=True))
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise unreadable(path, error) from None
        require(isinstance(self.capitalises, bool), path, "`capitalises` is not true or false")

    def apply(self, words: Sequence[str]) -> list[str]:
        cased = list(words)
        shouted = _is_shouted(words)
        for position in range(len(words)) if shouted else self._first_words(words):
            word = words[position]
            # Starting a sentence does not explain the capitals of `US`.
            keeps_capitals = not shouted and word.isupper() and word[1:].isupper()
            if not keeps_capitals and not self.tokenizer.is_protected(word):
                cased[position] = self.usual.get(self._lower(word), word)
        return cased

    def restore(self, words: Sequence[str], source: Sequence[str]) -> list[str]:
        cased = list(words)
        if not self.guessed.isdisjoint(words):
            # One that the source has too is a name after all.
            names = {self._lower(word): word for word in source if self._lower(word) in self.guessed}
            cased = [names.get(word, word) for word in words]
        if not self.capitalises:
            return cased
        originals = [source[position] for position in first_words(source)] or [""]
        for sentence, position in enumerate(self._first_words(words)):
            word = words[position]
            original = originals[min(sentence, len(originals) - 1)]
            if self.tokenizer.is_protected(word):
                continue
            if _is_small(original) and original[0].isalpha():
                # A copied word must not keep the capital that `apply` gave it.
                cased[position] = original if self._lower(word) == original else word
            elif _is_small(word):
                cased[position] = self._capital(word[0]) + word[1:]
        return cased

    def guess_lower_case(self, words: Sequence[str], initial: Array, elsewhere: Array) -> list[str]:
        """Of the words that only start sentences, those to take in lower case. The arrays count each word."""
        return []

    def _first_words(self, words: Sequence[str]) -> Iterator[int]:
        for position in first_words(words):
            is_clitic = words[position] in self.clitics and position and words[position - 1] in _APOSTROPHES
            yield position + 1 if is_clitic and position + 1 < len(words) else position

    def _lower(self, word: str) -> str:
        return lower(word, self.tokenizer.language) if self.dotless else word.lower()

    def _capital(self, letter: str) -> str:
        dotted = letter == "i" and has_dotless_i(self.tokenizer.language)
        return "İ" if dotted else letter.title()


def _is_small(word: str) -> bool:
    """True of `e-Mail`, but not of `iPhone`, whose case is its own."""
    return word.partition("-")[0].islower()


def _is_shouted(words: Sequence[str]) -> bool:
    return "".join(words).isupper() and sum(map(str.isupper, words)) >= _SHOUTED_WORDS


def _start_mask(text: Text, words: Sequence[str]) -> Array:
    """`first_words` for every token of a corpus at once."""
    tokens = text.tokens.values
    opens = np.zeros(len(tokens) + 1, bool)
    opens[1:] = np.array([word in SENTENCE_ENDS for word in words])[tokens]
    opens[text.tokens.bounds] = True
    candidates = np.flatnonzero(np.array([can_start(word) for word in words])[tokens])
    first = np.searchsorted(candidates, np.flatnonzero(opens))
    mask = np.zeros(len(tokens), bool)
    mask[candidates[first[first < len(candidates)]]] = True
    return mask


def _opening_clitics(text: Text, words: Sequence[str], starts: Array) -> list[str]:
    """The letters that open a sentence after an apostrophe and leave the capital to the next word: `'n Lêer`."""
    tokens = text.tokens.values
    places = np.flatnonzero(starts[1:-1]) + 1
    places = places[np.array([word in _APOSTROPHES for word in words])[tokens[places - 1]]]
    pairs = ((words[tokens[place]], words[tokens[place + 1]]) for place in places.tolist())
    return sorted({word for word, after in pairs if len(word) == 1 and word.islower() and after.istitle()})

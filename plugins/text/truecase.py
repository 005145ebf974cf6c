"""Truecasing: a word that is capitalised only because it starts a sentence takes its usual form."""

import json
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, Caser, MtframeError, Text, hookimpl
from mtframe.kit.languages import base_language
from mtframe.kit.sentences import SENTENCE_ENDS, can_start, first_words
from mtframe.kit.storage import require

_MODEL = "truecase.json"
# Fewer words in capitals may be a name or an abbreviation.
_SHOUTED_WORDS = 3


@attrs.define
class Truecase(Caser):
    """Gives the first word of a sentence the form that it most often has elsewhere in the training text.

    A translation starts with a capital, unless its source started in lower case.
    """

    name = "truecase"
    default = True

    def learn(self, text: Text, folder: Path) -> None:
        words = [*text.vocabulary.words, *text.extra]
        tokens = text.tokens.values
        starts = _start_mask(text, words)
        initial = np.bincount(tokens[starts], minlength=len(words))
        elsewhere = np.bincount(tokens[~starts], minlength=len(words))
        usual = {}
        for token in np.lexsort((initial, elsewhere)).tolist():
            word = words[token]
            if word.lower() != word.upper() and not self.tokenizer.is_protected(word):
                usual[word.lower()] = word
        capitals = initial[[word[:1].istitle() for word in words]].sum()
        small = initial[[word[:1].islower() for word in words]].sum()
        model = {"capitalises": bool(capitals >= small), "forms": sorted(usual.values())}
        (folder / _MODEL).write_text(json.dumps(model, ensure_ascii=False, indent=0), "utf-8")

    def load(self, folder: Path) -> None:
        path = folder / _MODEL
        try:
            model = json.loads(path.read_bytes())
            self.capitalises = model["capitalises"]
            self.usual = dict(zip(map(str.lower, model["forms"]), model["forms"], strict=True))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise MtframeError(
                f"{path} cannot be read ({error}). Copy the model again, or train it again."
            ) from None
        require(isinstance(self.capitalises, bool), path, "`capitalises` is not true or false")

    def apply(self, words: Sequence[str]) -> list[str]:
        cased = list(words)
        shouted = _is_shouted(words)
        for position in range(len(words)) if shouted else first_words(words):
            word = words[position]
            # Starting a sentence does not explain the capitals of `US`.
            if (shouted or not (word.isupper() and word[1:].isupper())) and not self.tokenizer.is_protected(
                word
            ):
                cased[position] = self.usual.get(word.lower(), word)
        return cased

    def restore(self, words: Sequence[str], source: Sequence[str]) -> list[str]:
        cased = list(words)
        if not self.capitalises:
            return cased
        originals = [source[position] for position in first_words(source)] or [""]
        for sentence, position in enumerate(first_words(words)):
            word = words[position]
            original = originals[min(sentence, len(originals) - 1)]
            if self.tokenizer.is_protected(word):
                continue
            if _is_small(original) and original[0].isalpha():
                # A copied word must not keep the capital that `apply` gave it.
                cased[position] = original if word.lower() == original else word
            elif _is_small(word):
                cased[position] = self._capital(word[0]) + word[1:]
        return cased

    def _capital(self, letter: str) -> str:
        dotted = letter == "i" and base_language(self.tokenizer.language) in ("tr", "az")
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


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [Truecase]

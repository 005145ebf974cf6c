"""Backing off from an unknown word to a known form of it, in the spirit of Habash (2008)."""

import json
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from pathlib import Path

import attrs
import numpy as np

from mtframe import UNKNOWN, Array, TextStep, TrainingContext, hookimpl, option
from mtframe.kit.links.linked_words import usual_translations
from mtframe.kit.storage import load_array, require, save_array, unreadable

LONGEST_ENDING = 3
# Added to the times that a change of ending was tried, so that a few lucky ones do not make a rule.
DOUBT = 10
LEAST_RELIABILITY = 0.15
_RULES = "endings.json"
_REMEMBERED = 1 << 16

Rules = dict[str, dict[str, float]]  # from an ending to those that may replace it, with their reliability


@attrs.define
class KnownForm(TextStep):
    """Replaces a source word that the corpus lacks by another spelling or inflection of it that it has.

    Spellings differ in case, accents and hyphens. Which endings may replace which is learnt from the word
    alignment: those that tend to leave a word's translation as it is. A word that the target side has is kept.
    """

    name = "known_form"

    min_stem: int = option(4, "The fewest letters that two inflections share.", minimum=1)

    def train(self, context: TrainingContext, folder: Path) -> None:
        corpus = context.corpus
        translations = usual_translations(corpus, context.alignments)
        # A name is not an inflection of another, so words that are copied teach nothing and replace nothing.
        translations[translations == corpus.source.vocabulary.map_to(corpus.target.vocabulary)] = UNKNOWN
        counts = np.bincount(corpus.source.tokens.values, minlength=len(translations)) * (
            translations != UNKNOWN
        )
        save_array(folder, "counts", counts)
        forms = _forms(corpus.source.vocabulary.words, counts)
        rules = self._learn({form: int(translations[word]) for form, word in forms.items()})
        (folder / _RULES).write_text(json.dumps(rules, ensure_ascii=False, sort_keys=True), "utf-8")

    def load(self, folder: Path) -> None:
        counts = load_array(folder, "counts", np.int64)
        words = self.source_vocabulary.words
        require(len(counts) == len(words), folder / "counts.npy", "it does not fit the vocabulary")
        try:
            self._rules: Rules = json.loads((folder / _RULES).read_bytes())
        except (OSError, ValueError) as error:
            raise unreadable(folder / _RULES, error) from None
        self._forms = _forms(words, counts)
        self._replacement = lru_cache(_REMEMBERED)(self._nearest)

    def apply(self, words: Sequence[str]) -> list[str]:
        return [word if word in self.source_vocabulary else self._replacement(word) for word in words]

    def _nearest(self, word: str) -> str:
        form = _plain(word)
        if word in self.target_vocabulary or not form.isalpha() or len(form) < self.min_stem:
            return word
        if form not in self._forms:
            inflections = (
                (reliability, stem + other)
                for stem, ending in self._cuts(form)
                for other, reliability in self._rules.get(ending, {}).items()
                if stem + other in self._forms
            )
            form = max(inflections, default=(0.0, ""))[1]
        return self.source_vocabulary.words[self._forms[form]] if form else word

    def _cuts(self, form: str) -> Iterator[tuple[str, str]]:
        for cut in range(max(self.min_stem, len(form) - LONGEST_ENDING), len(form) + 1):
            yield form[:cut], form[cut:]

    def _learn(self, translations: dict[str, int]) -> Rules:
        """A change's reliability is the share of the stems with both endings whose translation it keeps."""
        by_stem = defaultdict(list)
        for form, translation in translations.items():
            for stem, ending in self._cuts(form):
                by_stem[stem].append((ending, translation))
        tried: Counter[tuple[str, str]] = Counter()
        kept: Counter[tuple[str, str]] = Counter()
        for forms in by_stem.values():
            for (ending, translation), (other, its_translation) in permutations(forms, 2):
                if ending[:1] != other[:1]:  # Else it is counted at a longer stem.
                    tried[ending, other] += 1
                    kept[ending, other] += translation == its_translation
        rules: Rules = defaultdict(dict)
        for (ending, other), count in tried.items():
            if (reliability := kept[ending, other] / (count + DOUBT)) >= LEAST_RELIABILITY:
                rules[ending][other] = reliability
        return rules


def _plain(word: str) -> str:
    """Without case, hyphens and the accents of European scripts. Other scripts' marks spell vowels, and stay."""
    if word.isascii():
        return word.lower().replace("-", "")
    letters = unicodedata.normalize("NFKD", word.casefold().replace("-", ""))
    return unicodedata.normalize("NFC", "".join(each for each in letters if not "\u0300" <= each <= "\u036f"))


def _forms(words: Sequence[str], counts: Array) -> dict[str, int]:
    """For each plain form, the id of its most frequent spelling."""
    rising = np.argsort(counts, kind="stable")
    return {_plain(words[word]): word for word in rising[counts[rising] > 0].tolist()}


@hookimpl
def mtframe_text() -> list[type[TextStep]]:
    return [KnownForm]

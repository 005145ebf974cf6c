"""Learning corrections as cached phrase pairs and n-grams (Bertoldi, Cettolo and Federico 2013)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from mtframe import Feature, Learner, LinkedPair, PhraseTable, Weights, option

# A tuned system's translation and language models weigh about this much in all, where `scale` is 1.
_USUAL_WEIGHT = 1.3


# Each score's weight for general text, and for repetitive text. They were tuned on news and on four catalogues.
_WEIGHTS = {
    "learnt_pairs": {
        "new": (-3.35, -1.1),
        "new_source_words": (-1.4, -0.3),
        "new_target_words": (0.5, 0.75),
        "new_unlinked": (-0.5, -0.1),
        "new_log_share": (0.75, 0.7),
        "new_rarity": (1.2, 0.2),
        "share": (-0.15, 0.05),
        "share_rarity": (0.7, 0.7),
        "recent_rarity": (0.6, 0.3),
        "contradicted_rarity": (-0.15, -0.55),
        "similar_rarity": (0.45, 1.15),
        "similar_joins": (0.6, 1.3),
    },
    "learnt_ngrams": {
        "unigrams": (0.1, 1.3),
        "bigrams": (-0.3, 0.95),
        "trigrams": (0.45, 1.15),
        "fourgrams": (0.85, 1.25),
        "recent_words": (0.6, 0.4),
        "recent_bigrams": (1.55, 0.05),
        "recent_trigrams": (0.75, 0.1),
        "new_words": (1.0, 0.45),
        "known_words": (0.05, -0.9),
        "joined_words": (-0.05, 0.0),
    },
}


@attrs.define
class PhraseCache(Learner):
    """Offers the phrase pairs of corrections to the search, and rewards them and their target n-grams.

    Rare words count for more, and so do corrections that are recent or like the line.
    """

    name = "phrase_cache"
    default = True

    repetitive: bool = option(
        False, "Trust corrections more, for text that repeats itself, as a catalogue does."
    )

    def load(self, folder: Path) -> None:
        from mtframe_plugins.learners.phrase_cache.cache import Cache

        self._cache = Cache()

    def link(
        self, source: Sequence[str], target: Sequence[str], tables: Sequence[PhraseTable]
    ) -> list[tuple[int, int]]:
        from mtframe_plugins.learners.phrase_cache.linking import link

        return link(source, target, tables, (self.source_vocabulary, self.target_vocabulary))

    def add(self, pairs: Sequence[LinkedPair]) -> None:
        self._cache.count(pairs, 1)

    def remove(self, pair: LinkedPair) -> bool:
        self._cache.count([pair], -1)
        return True

    def table(self) -> PhraseTable:
        from mtframe_plugins.learners.phrase_cache.scoring import CachedPhrases

        return CachedPhrases(self._cache)

    def features(self, table: int) -> Mapping[str, Feature]:
        from mtframe_plugins.learners.phrase_cache.scoring import NgramRewards, PairRewards

        features: dict[str, Feature] = {
            "learnt_pairs": PairRewards(self._cache, table, self.source_vocabulary),
            "learnt_ngrams": NgramRewards(self._cache, self.target_vocabulary),
        }
        for name, feature in features.items():
            feature.initial_weights = [
                _WEIGHTS[name][score][self.repetitive] for score in feature.score_names
            ]
        return features

    def scale(self, weights: Weights) -> float:
        """By the weights of the probabilities that a learnt phrase must compete with."""
        models = [weight for name, weight in weights.items() if name.startswith(("phrase_scores.", "lm"))]
        sizes = sorted(map(abs, weights.values()))
        total = sum(map(abs, models)) or sum(sizes[:-1]) / 3 or sum(sizes)
        return total / _USUAL_WEIGHT

"""Learning corrections as cached phrase pairs and n-grams (Bertoldi, Cettolo and Federico 2013)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mtframe import Feature, Learner, LinkedPair, PhraseTable, Weights

# A tuned system's translation and language models weigh about this much in all, where `scale` is 1.
_USUAL_WEIGHT = 1.3


class PhraseCache(Learner):
    """Offers the phrase pairs of corrections to the search, and rewards them and their target n-grams.

    Rare words and recent corrections count for more.
    """

    name = "phrase_cache"
    default = True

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

        return {
            "learnt_pairs": PairRewards(self._cache, table, self.source_vocabulary),
            "learnt_ngrams": NgramRewards(self._cache, self.target_vocabulary),
        }

    def scale(self, weights: Weights) -> float:
        """By the weights of the probabilities that a learnt phrase must compete with."""
        models = [weight for name, weight in weights.items() if name.startswith(("phrase_scores.", "lm"))]
        sizes = sorted(map(abs, weights.values()))
        total = sum(map(abs, models)) or sum(sizes[:-1]) / 3 or sum(sizes)
        return total / _USUAL_WEIGHT

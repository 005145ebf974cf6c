"""Adding a learner's table and features to a system."""

from collections.abc import Sequence

import attrs

from mtframe.contracts.learner import LinkedPair
from mtframe.contracts.reranker import Tuner
from mtframe.formats.lines import normalize
from mtframe.registry.components import LoadedComponent
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.frontend import LineTooLongError
from mtframe.translation.search.lookup import Tables
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.system import System
from mtframe.values.nbest import Weights
from mtframe.values.options import Options
from mtframe.values.text import Text

# A longer pair is still given back for its own source. Its links would be guesses, and slow to find.
MOST_WORDS_LEARNT = 200


@attrs.frozen(eq=False)
class _LearningPass(FirstPass):
    """The table limit chooses as it did without the learner, so what it remembers outlasts each correction."""

    trained: FirstPass

    def options(self, sentences: Text, limit: int) -> Options:
        return self.tables.options(sentences, limit, self.trained._estimate, self.trained._shortlists)


def with_learner(system: System, learner: LoadedComponent, tuned: Weights) -> System:
    """Weights that `tuned` lacks are the features' starting ones, on the system's scale."""
    first, plugin = system.first, learner.plugin
    with learner.plugin_class.blamed("giving its table and features"):
        table = attrs.evolve(learner, plugin=plugin.table())
        table.plugin.table_limit = 0
        features = plugin.features(len(first.tables.parts))
        scale = float(plugin.scale(first.weights))
    for feature in features.values():
        feature.source_vocabulary = plugin.source_vocabulary
        feature.target_vocabulary = plugin.target_vocabulary
    scorers = [Scorer(attrs.evolve(learner, name=name, plugin=each)) for name, each in features.items()]
    weights = {
        name: tuned.get(name, scale * weight)
        for each in scorers
        for name, weight in each.initial_weights.items()
    }
    first = _LearningPass(
        trained=first,
        decoder=first.decoder,
        tables=Tables([*first.tables.parts, table], first.tables.markup),
        scorers=[*first.scorers, *scorers],
        weights={**first.weights, **weights},
    )
    reranker = system.second.reranker
    added: Weights = {}
    if reranker and isinstance(reranker.plugin, Tuner) and scale:
        factor = plugin.scale(reranker.plugin.weights) / scale
        added = {name: factor * weight for name, weight in weights.items()}
    return attrs.evolve(system, first=first, second=attrs.evolve(system.second, added_weights=added))


def linked(system: System, learner: LoadedComponent, source: str, target: str) -> LinkedPair:
    """`system` is without the learner."""
    frontend = system.frontend
    try:
        source_words = list(frontend.read(source).words)
    except LineTooLongError:
        return LinkedPair((), (), ())
    target_words = (
        frontend.target.read(normalize(target))[1] if frontend.target else normalize(target).split()
    )
    if not source_words or not target_words or max(len(source_words), len(target_words)) > MOST_WORDS_LEARNT:
        return LinkedPair((), (), ())
    tables = [each.plugin for each in system.first.tables.parts]
    with learner.plugin_class.blamed("linking a correction's words"):
        links = learner.plugin.link(source_words, target_words, tables)
        pair = LinkedPair(source_words, target_words, [(int(one), int(other)) for one, other in links])
        if not has_valid_links(pair):
            raise ValueError("it linked a position that the pair does not have")
    return pair


def has_valid_links(pair: LinkedPair) -> bool:
    return all(0 <= one < len(pair.source) and 0 <= other < len(pair.target) for one, other in pair.links)


def add(learner: LoadedComponent, pairs: Sequence[LinkedPair]) -> None:
    with learner.plugin_class.blamed("learning"):
        learner.plugin.add(pairs)

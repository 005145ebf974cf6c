"""What the author of a faulty decoder is told."""

import attrs
import numpy as np
import pytest

from mtframe import Decoder, Derivations, PluginError, Ragged
from mtframe.registry.components import Component
from mtframe.registry.registry import Registry
from mtframe.testing.bench import small_bench


def first_options(model, sentences):
    """Each sentence's path is its first option alone."""
    space = model.space(model.options(sentences, 1))
    rows = [np.flatnonzero(space.options.sentence == index)[:1] for index in range(len(sentences))]
    return Derivations(space, Ragged.from_rows(rows), np.arange(len(rows) + 1))


def changed(found, **fields):
    names = ("space", "paths", "bounds", "scores")
    return Derivations(**{name: getattr(found, name) for name in names} | fields)


MISTAKES = {
    "it returned None, not Derivations": lambda found: None,
    "ZeroDivisionError.*test_first_pass.py, line": lambda found: 1 / 0,
    "`space` is not one that model.space made": lambda found: changed(found, space=found.space.options),
    "`paths` are not a Ragged": lambda found: changed(found, paths=[[0]]),
    "at least one path for each sentence": lambda found: changed(found, bounds=found.bounds[:-1]),
    "an option that the search space does not": lambda found: changed(
        found, paths=found.paths._replace(values=found.paths.values + 10**6)
    ),
    "an option of another sentence": lambda found: changed(
        found, paths=found.paths._replace(values=found.paths.values[::-1])
    ),
    "`scores` must be finite, and 0 for each path": lambda found: changed(found, scores=[1.0]),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_names_the_decoder_its_cause_and_the_remedy(cause):
    class Mine(Decoder):
        name = "mine"

        def decode(self, model, sentences, nbest):
            return MISTAKES[cause](first_options(model, sentences))

    bench = small_bench()
    component = Component("mine", Registry().add(Mine, "my-package"), {})
    model = attrs.evolve(bench.first, decoder=component.load(None, **bench.attributes(component)))
    expected = rf"^The plugin 'mine' \(from my-package\) .*{cause}.*must return Derivations.*check_plugin"
    with pytest.raises(PluginError, match=expected):
        model.decode(bench.together, 1)

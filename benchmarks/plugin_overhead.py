"""How much a stateful feature slows decoding: python benchmarks/plugin_overhead.py MODEL SOURCE

MODEL is a run's model folder, and SOURCE is text to translate. The features are the tutorial's, as printed, and
two in plain Python. Times are processor seconds on one thread, the best of several interleaved rounds.
"""

import argparse
import re
import tempfile
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

from mtframe import Corpus, Phrase, StatefulFeature, System, TrainingContext
from mtframe.formats.lines import read_lines
from mtframe.registry.components import Component
from mtframe.registry.registry import Registry
from mtframe.store.loading import read_spec

TUTORIAL = Path(__file__).parents[1] / "docs" / "own-plugin.md"


class Bigrams(StatefulFeature):
    """Its state is the last word, and it looks pairs of words up in a dict."""

    name = "python_bigrams"
    initial_weights = 0.05
    start_state = "<s>"
    counts: dict[tuple[str, str], int]

    def extend(self, state: str, phrase: Phrase) -> tuple[str, float]:
        seen = 0.0
        for word in phrase.target:
            seen += self.counts.get((state, word), 0) > 1
            state = word
        return state, seen


class Trigrams(Bigrams):
    """Its state is the last two words, so it is asked more often."""

    name = "python_trigrams"
    start_state = ("<s>", "<s>")

    def extend(self, state: tuple[str, str], phrase: Phrase) -> tuple[tuple[str, str], float]:
        seen = 0.0
        for word in phrase.target:
            seen += self.counts.get((state[0], word), 0) > 1
            state = (state[1], word)
        return state, seen


def systems(model: Path, lines: list[str], scratch: Path) -> dict[str, System]:
    """The model as it is, and with each feature added at its initial weight. They learn from its output."""
    file = scratch / "new_pairs.py"
    file.write_text(re.findall(r"```python.*?\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL)[0], "utf-8")
    registry = Registry([file])
    plugin_classes = [
        registry.find("new_pairs"),
        *(registry.add(cls, "the benchmark") for cls in (Bigrams, Trigrams)),
    ]
    spec, weights = read_spec(model)
    loaded = {"none": spec.load(weights)}
    outputs = [each.words for each in loaded["none"].translate_all(lines, jobs=1)]
    Bigrams.counts = Counter(pair for words in outputs for pair in pairwise(words))
    context = TrainingContext(Corpus.from_lines(lines, map(" ".join, outputs)))
    for plugin_class in plugin_classes:
        component = Component(plugin_class.name, plugin_class, {}).at(scratch)
        component.create(target_vocabulary=spec.vocabularies[1]).train(context, scratch)
        features = [*spec.sections["features"], component]
        added = {**weights, plugin_class.name: plugin_class.cls.initial_weights}
        loaded[plugin_class.name] = spec.with_section("features", features).load(added)
    return loaded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    lines = list(read_lines(arguments.source))
    with tempfile.TemporaryDirectory() as scratch:
        variants = systems(arguments.model, lines, Path(scratch))
        seconds: dict[str, list[float]] = {name: [] for name in variants}
        for system in variants.values():
            system.translate(lines[0])  # compiles the feature
        for _ in range(arguments.rounds):
            for name, system in variants.items():
                started = time.process_time()
                list(system.translate_all(lines, jobs=1))
                seconds[name].append(time.process_time() - started)
    print(f"{'feature':18}{'seconds':>8}{'ratio':>8}")
    for name, times in seconds.items():
        print(f"{name:18}{min(times):8.2f}{min(times) / min(seconds['none']):8.2f}")


if __name__ == "__main__":
    main()

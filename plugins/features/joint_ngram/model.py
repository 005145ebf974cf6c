"""A Kneser-Ney model whose words are graphones. A graphone's key is letter << 32 | label."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mtframe import FIRST_WORD, Array, Corpus, Options, Phrase, Ragged, StatefulFeature, Vocabulary
from mtframe.kit.kernel import inner
from mtframe.kit.ngram.automaton import (
    BLANK_STATE,
    Automaton,
    build_automaton,
    load_automaton,
    save_automaton,
    score_end,
    step,
)
from mtframe.kit.ngram.kneser_ney import estimate_symbols
from mtframe.kit.storage import load_array, require, save_array
from mtframe_plugins._letters.labels import Inventory, LabelledWords, Numbering, positions


def train(corpus: Corpus, alignments: Ragged, order: int, folder: Path) -> None:
    words = LabelledWords.of(corpus, alignments)
    keys = _keys(words.letters.values, words.labels)
    distinct = np.unique(keys)
    graphones = Ragged(Numbering(distinct).ids(keys), words.letters.bounds)
    save_automaton(folder, build_automaton(estimate_symbols(graphones, FIRST_WORD + len(distinct), order)))
    save_array(folder, "graphones", distinct)
    words.inventory.save(folder)


def _keys(letters: Array, labels: Array) -> Array:
    return letters.astype(np.int64) << 32 | labels


@inner
def _follow(automaton: Automaton, state: int, graphones: Ragged, row: int) -> tuple[int, float]:
    total = 0.0
    for index in range(graphones.bounds[row], graphones.bounds[row + 1]):
        state, log_probability = step(automaton, state, graphones.values[index])
        total += log_probability
    return state, total


class GraphoneScorer(StatefulFeature):
    name = "joint_ngram"
    initial_weights = 0.5
    blank_state = BLANK_STATE

    graphones: Ragged  # of one batch's options

    def __init__(self, folder: Path, source: Vocabulary, target: Vocabulary) -> None:
        keys = load_array(folder, "graphones", np.int64)
        require(len(keys) > 0, folder / "graphones.npy", "it is empty")
        self.source_vocabulary = source
        self.target_vocabulary = target
        self.inventory = Inventory.load(folder, target)
        self.numbering = Numbering(keys)
        self.automaton = load_automaton(folder, FIRST_WORD + len(keys))
        self.start_state = self.automaton.start_state

    def prepare(self, options: Options) -> Mapping[str, Any]:
        source = options.sentences.ids(self.source_vocabulary)
        labels = self.inventory.of_options(options, self.target_vocabulary)
        starts = source.bounds[options.sentence] + options.start
        letters = source.values[np.repeat(starts, labels.lengths) + positions(labels)]
        return {"graphones": Ragged(self.numbering.ids(_keys(letters, labels.values)), labels.bounds)}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, float]:
        return _follow(self.automaton, state, self.graphones, phrase.row)

    def finish(self, state: int) -> float:
        return score_end(self.automaton, state)

"""A prior for links between *twins*: stems that are written alike on both sides, such as names and numbers.

    t'(twin of e | e) = t(twin of e | e) + strength / (strength + count(e))

This is nearly a Dirichlet prior of `strength` links. It decides for rare words, and fades for frequent ones, so
that German `die` is not tied to English `die`.
"""

import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import FIRST_WORD, Array, Ragged, Vocabulary
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.links.grids import Bitext, Grid, Grids, shape_of
from mtframe.kit.storage import load_array, require, save_array

NO_FORM = -1
# Marks that other scripts write in their own way, and that Unicode's compatibility forms leave apart.
_MARKS = str.maketrans("。।、،؟؛“”„«»「」‘’", '..,,?;"""""""\'\'')


class Side(NamedTuple):
    """By stem id."""

    forms: Array  # int32: equal for twins
    bonuses: Array  # float32: 0 for the ids that are no word


class Twins(NamedTuple):
    source: Side
    target: Side

    @staticmethod
    def find(bitext: Bitext, source_stems: Vocabulary, target_stems: Vocabulary, strength: float) -> "Twins":
        numbers: dict[str, int] = {}

        def side(text: Ragged, stems: Vocabulary) -> Side:
            forms = [numbers.setdefault(_form(stem), len(numbers)) for stem in stems.words[FIRST_WORD:]]
            bonuses = strength / (strength + np.bincount(text.values, minlength=len(stems)))
            bonuses[:FIRST_WORD] = 0
            return Side(np.array([NO_FORM] * FIRST_WORD + forms, np.int32), bonuses.astype(np.float32))

        return Twins(side(bitext.source, source_stems), side(bitext.target, target_stems))

    def favor(self, grids: Grids) -> None:
        _add_bonuses(grids.forward, self.source, self.target)
        _add_bonuses(grids.reverse, self.target, self.source)

    def save(self, folder: Path) -> None:
        for name, side in zip(self._fields, self, strict=True):
            save_array(folder, f"{name}.forms", side.forms)
            save_array(folder, f"{name}.bonuses", side.bonuses)

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int) -> "Twins":
        def side(name: str, size: int) -> Side:
            forms = load_array(folder, f"{name}.forms", np.int32)
            bonuses = load_array(folder, f"{name}.bonuses", np.float32)
            fits = len(forms) == len(bonuses) == size
            require(fits, folder / f"{name}.forms.npy", "it does not fit the vocabulary")
            return Side(forms, bonuses)

        return Twins(side("source", source_size), side("target", target_size))


def _form(stem: str) -> str:
    """A number is its digits, whatever their script and the separators between them."""
    if stem[0].isdecimal() and all(each.isdecimal() or each in ".," for each in stem):
        return "".join(str(int(each)) for each in stem if each.isdecimal())
    return unicodedata.normalize("NFKC", stem).translate(_MARKS)


@lean_kernel
def _add_bonuses(grid: Grid, given: Side, generated: Side) -> None:
    for pair in range(len(grid.starts) - 1):
        rows, columns = shape_of(grid, pair)
        for row in range(rows):
            form = generated.forms[grid.generated.values[grid.generated.bounds[pair] + row]]
            for column in range(columns):
                word = grid.given.values[grid.given.bounds[pair] + column]
                if given.forms[word] == form:
                    grid.cells[grid.starts[pair] + row * columns + column] += given.bonuses[word]

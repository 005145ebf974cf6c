"""A second pass for another system's n-best files. Its folder is a model folder that has no decoder."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import Array, MtframeError, NBestLists, Text, Weights, Workers
from mtframe.engine import (
    MANIFEST,
    Scorer,
    SystemSpec,
    missing_file,
    read_model,
    reranker_scores,
    with_features_in_batches,
)
from mtframe.formats.lines import normalize, read_lines
from mtframe.formats.nbest import NBestFile, read_nbest, unescape

log = logging.getLogger(__name__)

FOLDER = "reranker"
# The name of a line's total score, where it is needed as one more feature.
TOTAL = "(total)"


class Given(NamedTuple):
    """The lists as their files have them."""

    paths: Sequence[Path]
    file: NBestFile
    has_source: bool

    @staticmethod
    def read(paths: Sequence[Path], source: Path | None) -> "Given":
        sources = Text.from_words(map(str.split, read_text(source))) if source else None
        return Given(paths, read_nbest(paths, sources), source is not None)

    @property
    def name(self) -> str:
        return ", ".join(map(str, self.paths))

    def lists(self, weights: Weights) -> NBestLists:
        """With the totals as a score, if these weights have one for them."""
        lists, totals = self.file
        if TOTAL not in weights:
            return lists
        if np.isnan(totals).any():
            raise MtframeError(
                f"{self.name} has lines without a total score, which the reranker reads. Add it as a fourth field."
            )
        return attrs.evolve(lists, names=[*lists.names, TOTAL], features=np.c_[lists.features, totals])


def read_text(path: Path) -> list[str]:
    return [normalize(line) for line in read_lines(path)]


class Rescorer:
    """Tokenises lists as the blueprint says, and adds its features to them."""

    def __init__(self, spec: SystemSpec) -> None:
        self.frontend = spec.frontend()
        self.scorers = [Scorer(part) for part in spec.loaded("features", table_score_names={})]

    def tokenized(self, lines: Iterable[str], side: str = "target") -> Text:
        return Text.from_words(getattr(self.frontend, side).words(lines))

    def lines(self, target: Text) -> list[str]:
        """Tokenised text stays as it is, escaped or not. Raw text gets its vertical bars back."""
        lines = map(" ".join, target)
        return list(lines if self.frontend.writes_words else map(unescape, lines))

    def scored(self, given: Given, lists: NBestLists, workers: Workers) -> NBestLists:
        for scorer in self.scorers:
            if scorer.plugin_class.cls.needs_source and not given.has_source:
                raise MtframeError(
                    f"The feature '{scorer.name}' reads the source text. Give it with --source."
                )
            if taken := set(scorer.names) & set(lists.names):
                raise MtframeError(
                    f"{given.name} already has a score named '{min(taken)}'. Add the feature under another "
                    f"name, with --set features.my_{scorer.name}.plugin={scorer.plugin_class.name}."
                )
        sentences = self.tokenized(map(" ".join, lists.sentences), "source")
        lists = attrs.evolve(lists, sentences=sentences, target=self.tokenized(self.lines(lists.target)))
        return with_features_in_batches(lists, self.scorers, workers)


def apply_reranker(
    folder: Path, paths: Sequence[Path], source: Path | None, plugin_files: Iterable[Path], workers: Workers
) -> list[str]:
    """The chosen translations, one for each sentence."""
    spec, weights = read_model(_find(folder), plugin_files, decodes=False)
    given = Given.read(paths, source)
    rescorer = Rescorer(spec)
    lists = given.lists(weights)
    if missing := [name for name in weights if name not in {*lists.names, *lists.sparse.names}]:
        raise MtframeError(
            f"{given.name} has no score named '{missing[0]}', which {folder} was trained with. "
            "Give it lists from the same system, or train it again."
        )
    scores = reranker_scores(
        spec.loaded("rerank", **spec.metric_attribute(rescorer.frontend))[0],
        rescorer.scored(given, lists, workers),
    )
    return rescorer.lines(lists.target.take(lists.best(scores)))


def first_pass_weights(given: Given) -> dict[str, float]:
    """Weights that rank the lists as their totals do: recovered if the totals are a weighted sum of the scores.

    Otherwise, as with a neural system's length penalty, the totals become a score themselves.
    """
    lists, totals = given.file
    if np.isnan(totals).any():
        return dict.fromkeys(lists.names, 1.0)
    features = _centred(lists.features, lists)
    totals = _centred(totals[:, None], lists)[:, 0]
    vector = np.linalg.lstsq(features, totals, rcond=1e-7)[0]
    # Totals are printed rounded.
    if np.linalg.norm(features @ vector - totals) <= 0.01 * np.linalg.norm(totals):
        return dict(zip(lists.names, vector.tolist(), strict=True))
    return dict.fromkeys(lists.names, 0.0) | {TOTAL: 1.0}


def _centred(values: Array, lists: NBestLists) -> Array:
    """Only differences within a list rank it."""
    return values - values[lists.bounds[lists.sentence]]


def _find(folder: Path) -> Path:
    if not folder.exists():
        raise MtframeError(missing_file(folder))
    for candidate in (folder / FOLDER, folder):
        if (candidate / MANIFEST).is_file():
            return candidate
    raise MtframeError(f"{folder} holds no reranker. Give the --out folder of `mtframe rerank train`.")

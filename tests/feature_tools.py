"""Training and scoring one feature without a run."""

import tempfile
from pathlib import Path

import numpy as np

from mtframe import Corpus, NBestLists, Text, TrainingContext, Workers, bounds_of


def trained(plugin, folder, source=("x",), target=("y",), jobs=1):
    """Each call gets a folder of its own inside `folder`."""
    root, corpus = Path(tempfile.mkdtemp(dir=folder)), Corpus.from_lines(source, target)
    plugin.source_vocabulary, plugin.target_vocabulary = corpus.source.vocabulary, corpus.target.vocabulary
    plugin.folder = root / "model"
    plugin.folder.mkdir()
    plugin.train(TrainingContext(corpus, workers=Workers(jobs), scratch=root), plugin.folder)
    plugin.load(plugin.folder)
    return plugin


def lists_of(*translations, sources=None):
    """Each argument is one sentence's translations."""
    target = Text.from_words(line.split() for lines in translations for line in lines)
    sentences = Text.from_words(map(str.split, sources or [""] * len(translations)))
    return NBestLists(
        sentences, bounds_of(list(map(len, translations))), target, [], np.zeros((len(target), 0))
    )


def written(path, text):
    path.write_text(text, "utf-8")
    return path

"""Word alignment outside a run."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from mtframe.contracts.training import Corpus, TrainingContext
from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.library.arguments import Plugins, lines_of, local_plugins, working
from mtframe.registry import kinds
from mtframe.registry.components import Component, LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.store.trainer import vocabulary_attributes
from mtframe.values.ragged import Ragged
from mtframe.values.workers import Workers


def align(
    source_lines: Iterable[str],
    target_lines: Iterable[str],
    *,
    use: str | None = None,
    jobs: int | None = None,
    plugins: Plugins = (),
    verbose: bool = False,
    **options: Any,
) -> list[list[tuple[int, int]]]:
    """For each pair of tokenised lines, its links as (source, target) positions from 0, as `mtframe align` gives.

    `use` names another aligner than the default, and `options` are the aligner's.
    """
    sources, targets = lines_of(source_lines, "source_lines"), lines_of(target_lines, "target_lines")
    if len(sources) != len(targets):
        raise MtframeError(
            f"There are {len(sources)} source lines and {len(targets)} target lines. Give as many of each."
        )
    corpus = Corpus.from_lines(map(normalize, sources), map(normalize, targets))
    component = choose_aligner(Registry(local_plugins(plugins)), use, options)
    with working(jobs, verbose) as workers, TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        fit_aligner(component, corpus, Path(folder), workers)
        attributes = vocabulary_attributes([corpus.source.vocabulary, corpus.target.vocabulary])
        links = apply_aligner(component.load(Path(folder), **attributes), corpus, workers)
    return [[(source, target) for source, target in links.row(pair).tolist()] for pair in range(links.rows)]


def choose_aligner(registry: Registry, name: str | None, options: Mapping[str, Any]) -> Component:
    plugin_class = registry.find(name, kinds.ALIGNER, "--use") if name else registry.default(kinds.ALIGNER)
    return Component.checked(
        plugin_class.name, plugin_class, options, f"The aligner '{plugin_class.name}'", Path()
    )


def fit_aligner(component: Component, corpus: Corpus, folder: Path, workers: Workers) -> None:
    """Fills the empty `folder` with its model. Pairs with an empty side are left out."""
    usable = np.flatnonzero(corpus.source.lengths * corpus.target.lengths)
    pairs = corpus if len(usable) == len(corpus) else corpus.take(usable)
    with TemporaryDirectory() as scratch, component.plugin_class.blamed("training"):
        component.create().train(TrainingContext(pairs, workers=workers, scratch=Path(scratch)), folder)


def apply_aligner(aligner: LoadedComponent, corpus: Corpus, workers: Workers) -> Ragged:
    with aligner.plugin_class.blamed("aligning"):
        links: Ragged = aligner.plugin.align(corpus, workers)
        if links.rows != len(corpus):
            raise aligner.plugin_class.fault(f"gave {links.rows} rows of links for {len(corpus)} pairs.")
    return links

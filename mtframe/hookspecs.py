"""The hooks. Each one only returns classes, and none is called during search.

Commands have no hook but an entry-point group, `mtframe.commands`, so that listing them imports no model.
"""

from collections.abc import Iterable

import pluggy

from mtframe.contracts.aligner import Aligner
from mtframe.contracts.decoder import Decoder
from mtframe.contracts.features import Feature, ReorderingModel
from mtframe.contracts.files import FileFormat
from mtframe.contracts.hosts import Executor, ModelFormat
from mtframe.contracts.learner import Learner
from mtframe.contracts.lines import LineStep
from mtframe.contracts.metric import Metric
from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
from mtframe.contracts.reranker import Reranker
from mtframe.contracts.table import PhraseTable
from mtframe.contracts.task import Task

hookspec = pluggy.HookspecMarker("mtframe")
hookimpl = pluggy.HookimplMarker("mtframe")


@hookspec
def mtframe_features() -> Iterable[type[Feature]]:
    """Phrase, jump, stateful and sentence features."""
    return ()


@hookspec
def mtframe_reordering() -> Iterable[type[ReorderingModel]]:
    """Reordering models."""
    return ()


@hookspec
def mtframe_decoders() -> Iterable[type[Decoder]]:
    """Decoders."""
    return ()


@hookspec
def mtframe_rerankers() -> Iterable[type[Reranker]]:
    """Rerankers, tuners among them."""
    return ()


@hookspec
def mtframe_aligners() -> Iterable[type[Aligner]]:
    """Word aligners."""
    return ()


@hookspec
def mtframe_tables() -> Iterable[type[PhraseTable]]:
    """Sources of phrase pairs."""
    return ()


@hookspec
def mtframe_text() -> Iterable[type[Tokenizer | Caser | TextStep | LineStep]]:
    """Tokenisers, casers, steps that rewrite source words, and steps around whole lines."""
    return ()


@hookspec
def mtframe_metrics() -> Iterable[type[Metric]]:
    """Metrics to tune for and to test with."""
    return ()


@hookspec
def mtframe_tasks() -> Iterable[type[Task]]:
    """Kinds of job, each with its presets."""
    return ()


@hookspec
def mtframe_files() -> Iterable[type[FileFormat]]:
    """Formats of corpora, and of documents to translate."""
    return ()


@hookspec
def mtframe_model_formats() -> Iterable[type[ModelFormat]]:
    """Other toolkits' ways to describe a system."""
    return ()


@hookspec
def mtframe_executors() -> Iterable[type[Executor]]:
    """Ways to share a run's work with other machines."""
    return ()


@hookspec
def mtframe_learners() -> Iterable[type[Learner]]:
    """Ways to learn from a correction at once."""
    return ()

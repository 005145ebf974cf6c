"""Phrase-based statistical machine translation, made of plugins. These are the public names."""

from typing import TYPE_CHECKING

from mtframe import aliases
from mtframe._names import LazyNames

__version__ = "0.2.0"

aliases.install()

if TYPE_CHECKING:
    from mtframe.contracts.aligner import Aligner
    from mtframe.contracts.decoder import (
        FINISH,
        Decoder,
        Derivations,
        Model,
        SearchGraph,
        SearchSpace,
        StatefulCalls,
    )
    from mtframe.contracts.features import (
        Feature,
        JumpFeature,
        PhraseFeature,
        ReorderingModel,
        SentenceFeature,
        StatefulFeature,
    )
    from mtframe.contracts.files import FileFormat, TranslateSegments, UserFile
    from mtframe.contracts.hosts import Executor, ModelFormat
    from mtframe.contracts.learner import Learner, LinkedPair
    from mtframe.contracts.lines import LineStep, Translate
    from mtframe.contracts.metric import Metric, Objective
    from mtframe.contracts.plugin import Plugin, option
    from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
    from mtframe.contracts.reranker import Reranker, Tuner, TuningSet
    from mtframe.contracts.table import Entries, PhraseTable, Spans
    from mtframe.contracts.task import Findings, Sample, Task, TestedSet
    from mtframe.contracts.training import Corpus, TrainingContext
    from mtframe.errors import MtframeError, PluginError, nearest
    from mtframe.hookspecs import hookimpl
    from mtframe.learning.corrections import Correction
    from mtframe.library.aligning import align
    from mtframe.library.language_model import LanguageModel
    from mtframe.library.running import AblationResult, ablate, load, run, train
    from mtframe.library.scoring import score
    from mtframe.training.result import RunResult
    from mtframe.translation.system import System
    from mtframe.values.export import MosesExport, MosesLine
    from mtframe.values.nbest import Hypothesis, NBestLists, Weights
    from mtframe.values.options import COPIED, Options, Phrase
    from mtframe.values.ragged import Array, Ragged, bounds_of
    from mtframe.values.segments import Entry, Segment
    from mtframe.values.sparse import SparseValues
    from mtframe.values.text import Text
    from mtframe.values.translation import Translation
    from mtframe.values.vocabulary import BEGIN, END, FIRST_WORD, UNKNOWN, Vocabulary
    from mtframe.values.workers import Workers
else:
    _names = LazyNames(__name__)
    __getattr__ = _names.get
    __all__ = sorted(_names.homes)

"""Phrase-based statistical machine translation, made of plugins. These are the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names are imported on first use, so that `mtframe --help` does not wait for numpy.
_MODULES = {
    "contracts.aligner": ["Aligner"],
    "contracts.decoder": [
        "FINISH", "Decoder", "Derivations", "Model", "SearchGraph", "SearchSpace", "StatefulCalls",
    ],
    "contracts.errors": ["MtframeError", "PluginError"],
    "contracts.export": ["MosesExport", "MosesLine"],
    "contracts.features": [
        "Feature", "JumpFeature", "PhraseFeature", "ReorderingModel", "SentenceFeature", "StatefulFeature",
    ],
    "contracts.nbest": ["Hypothesis", "NBestLists", "Weights"],
    "contracts.options": ["COPIED", "Options", "Phrase"],
    "contracts.plugin": ["Plugin", "option"],
    "contracts.preprocessing": ["Caser", "TextStep", "Tokenizer"],
    "contracts.ragged": ["Array", "Ragged", "bounds_of"],
    "contracts.reranker": ["Reranker", "Tuner", "TuningSet"],
    "contracts.sparse": ["SparseValues"],
    "contracts.table": ["Entries", "PhraseTable", "Spans"],
    "contracts.text": ["Text"],
    "contracts.training": ["Corpus", "TrainingContext"],
    "contracts.vocabulary": ["BEGIN", "END", "FIRST_WORD", "UNKNOWN", "Vocabulary"],
    "contracts.workers": ["Workers"],
    "hookspecs": ["hookimpl"],
    "pipeline.loading": ["load"],
    "pipeline.system": ["System"],
    "pipeline.translation": ["Translation"],
    "report.runs": ["run"],
}  # fmt: skip
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)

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
    from mtframe.contracts.errors import MtframeError, PluginError
    from mtframe.contracts.export import MosesExport, MosesLine
    from mtframe.contracts.features import (
        Feature,
        JumpFeature,
        PhraseFeature,
        ReorderingModel,
        SentenceFeature,
        StatefulFeature,
    )
    from mtframe.contracts.nbest import Hypothesis, NBestLists, Weights
    from mtframe.contracts.options import COPIED, Options, Phrase
    from mtframe.contracts.plugin import Plugin, option
    from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
    from mtframe.contracts.ragged import Array, Ragged, bounds_of
    from mtframe.contracts.reranker import Reranker, Tuner, TuningSet
    from mtframe.contracts.sparse import SparseValues
    from mtframe.contracts.table import Entries, PhraseTable, Spans
    from mtframe.contracts.text import Text
    from mtframe.contracts.training import Corpus, TrainingContext
    from mtframe.contracts.vocabulary import BEGIN, END, FIRST_WORD, UNKNOWN, Vocabulary
    from mtframe.contracts.workers import Workers
    from mtframe.hookspecs import hookimpl
    from mtframe.pipeline.loading import load
    from mtframe.pipeline.system import System
    from mtframe.pipeline.translation import Translation
    from mtframe.report.runs import run
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'mtframe' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(f"mtframe.{_HOMES[name]}"), name)
        return value

"""The kinds of plugin: each one's contract, its hook, and its place in a config."""

from typing import NamedTuple

from mtframe.contracts.aligner import Aligner
from mtframe.contracts.decoder import Decoder
from mtframe.contracts.features import Feature, ReorderingModel
from mtframe.contracts.files import FileFormat
from mtframe.contracts.hosts import Executor, ModelFormat
from mtframe.contracts.learner import Learner
from mtframe.contracts.lines import LineStep
from mtframe.contracts.metric import Metric
from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
from mtframe.contracts.reranker import Reranker, Tuner
from mtframe.contracts.table import PhraseTable
from mtframe.contracts.task import Task


class Kind(NamedTuple):
    name: str
    base: type
    hook: str
    package: str  # of `mtframe_plugins`, which has the built-in ones
    usage: str  # how a config switches it on


TASK = Kind("task", Task, "mtframe_tasks", "tasks", 'task = "{}"')
FILE = Kind("file", FileFormat, "mtframe_files", "files", "# chosen by a file's suffix")
TOKENIZER = Kind("tokenizer", Tokenizer, "mtframe_text", "text", '[data]\ntokenize = "{}"')
CASER = Kind("caser", Caser, "mtframe_text", "text", '[data]\ncase = "{}"')
TEXT = Kind("text", TextStep, "mtframe_text", "text", "[text.{}]")
ALIGNER = Kind("aligner", Aligner, "mtframe_aligners", "aligners", '[aligner]\nuse = "{}"')
TABLE = Kind("table", PhraseTable, "mtframe_tables", "tables", "[tables.{}]")
REORDERING = Kind("reordering", ReorderingModel, "mtframe_reordering", "reordering", "[reordering.{}]")
FEATURE = Kind("feature", Feature, "mtframe_features", "features", "[features.{}]")
DECODER = Kind("decoder", Decoder, "mtframe_decoders", "decoders", '[decoder]\nuse = "{}"')
TUNER = Kind("tuner", Tuner, "mtframe_rerankers", "rerankers", '[tune]\nuse = "{}"')
RERANKER = Kind("reranker", Reranker, "mtframe_rerankers", "rerankers", '[rerank]\nuse = "{}"')
LINES = Kind("lines", LineStep, "mtframe_text", "lines", "[lines.{}]")
LEARNER = Kind("learner", Learner, "mtframe_learners", "learners", '[learn]\nuse = "{}"')
METRIC = Kind("metric", Metric, "mtframe_metrics", "metrics", '[tune]\nmetric = "{}"')
MODEL_FORMAT = Kind(
    "model format", ModelFormat, "mtframe_model_formats", "moses", "# chosen by the file given as MODEL"
)
EXECUTOR = Kind(
    "executor", Executor, "mtframe_executors", "executors", "# chosen by the address given to --cluster"
)

# A class is of the first kind that fits, so a subclass stands before its base.
KINDS = (
    TASK, FILE, TOKENIZER, CASER, TEXT, ALIGNER, TABLE, REORDERING, FEATURE, DECODER, TUNER, RERANKER, LINES,
    LEARNER, METRIC, MODEL_FORMAT, EXECUTOR,
)  # fmt: skip

# A config's sections that hold any number of plugins, and those that hold the one named by `use`.
MANY = {"text": TEXT, "tables": TABLE, "features": FEATURE, "reordering": REORDERING, "lines": LINES}
ONE = {"aligner": ALIGNER, "decoder": DECODER, "tune": TUNER, "rerank": RERANKER, "learn": LEARNER}

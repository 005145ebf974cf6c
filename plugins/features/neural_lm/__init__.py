"""A pretrained causal language model in the second pass."""

import importlib.util
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, MtframeError, NBestLists, SentenceFeature, TrainingContext, hookimpl, option

_LANGUAGE = "language.txt"


@attrs.define
class NeuralLanguageModel(SentenceFeature):
    """The log-probability of the translation, as readable text, under a causal model from Hugging Face.

    Needs `pip install "mtframe[neural]"`. The model is copied into the system. Only safetensors weights are read,
    and a model's own code is never run.
    """

    name = "neural_lm"
    initial_weights = 0.1

    model: str = option(
        "distilbert/distilgpt2", "The model's name on the hub. The default knows only English."
    )
    path: Path | None = option(None, "The folder of a model, to use in place of `model`.")
    cache: bool = option(True, "Keep scores in mtframe's cache folder, for later runs.", trains=False)

    def __attrs_post_init__(self) -> None:
        if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
            raise MtframeError('It needs torch and transformers. Run pip install "mtframe[neural]".')

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .stored import copy_model

        copy_model(str(self.path or self.model), folder)
        (folder / _LANGUAGE).write_text(context.languages[1], "utf-8")

    def load(self, folder: Path) -> None:
        from mtframe_plugins._score_cache import ScoreCache

        from .readable import Readable
        from .stored import digest_of, load_model

        self.network = load_model(folder)
        self.readable = Readable((folder / _LANGUAGE).read_text("utf-8"))
        self.scores = ScoreCache(f"neural_lm-{self.version}-{digest_of(folder)}" if self.cache else None)

    def score_all(self, lists: NBestLists) -> Array:
        lines = [self.readable(words) for words in lists.target]
        known = {line: self.scores.get(line) for line in dict.fromkeys(lines)}
        new = [line for line, score in known.items() if score is None]
        for line, score in zip(new, self.network.log_probabilities(new), strict=True):
            known[line] = score
            self.scores.put(line, score)
        return np.array([known[line] for line in lines])


@hookimpl
def mtframe_features() -> list[type]:
    return [NeuralLanguageModel]

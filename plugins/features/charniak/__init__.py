"""The score of Charniak's parser for a translation, after Olteanu, Suriyentrakorn and Moldovan (2006)."""

import hashlib
import importlib.util
import math
import shutil
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, MtframeError, TrainingContext, hookimpl, option
from mtframe_plugins._parsing.parsed_text import ParsedText

_LEXICON = "pSgT.txt"


@attrs.define
class Charniak(ParsedText):
    """The log-probability of the translation's best parse under Charniak's parser, in lower case.

    Needs `pip install "mtframe[bllipparser]"`, which needs a C++ compiler; `pcfg` does not. The parser is slow.
    This is not parseIt's language-model mode, -M, which sums over parses and which bllipparser does not offer.
    """

    name = "charniak"

    model: Path = option(attrs.NOTHING, "The folder of a first-stage model for bllipparser.")
    overparsing: int = option(
        10,
        "Higher is slower and finds better parses. The program parseIt's -T is ten times this.",
        minimum=1,
        trains=False,
    )
    timeout: float = option(
        60.0, "Seconds after which a parse counts as failed.", minimum=0.1, maximum=1e6, trains=False
    )
    cache: bool = option(True, "Keep scores in mtframe's cache folder, for later runs.", trains=False)

    def __attrs_post_init__(self) -> None:
        if importlib.util.find_spec("bllipparser") is None:
            raise MtframeError(
                'The parser is not installed. Run pip install "mtframe[bllipparser]", which needs a C++ '
                "compiler, or use the feature pcfg."
            )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .processes import Parsers

        model = self.model / "parser" if (self.model / "parser").is_dir() else self.model
        if not (model / _LEXICON).is_file():
            raise MtframeError(
                f"{model} has no {_LEXICON}. Set `model` to the folder of a bllipparser model."
            )
        Parsers(model, self.overparsing, self.timeout).check()
        for path in model.iterdir():
            if path.is_file():
                shutil.copyfile(path, folder / path.name)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._score_cache import ScoreCache

        from .processes import Parsers

        self.parsers = Parsers(folder, self.overparsing, self.timeout)
        self.parsers.check()
        identity = hashlib.sha256(f"{self.version} {self.overparsing}".encode())
        for path in sorted(folder.iterdir()):
            identity.update(path.read_bytes())
        self.scores = ScoreCache(f"charniak-{identity.hexdigest()[:16]}" if self.cache else None)
        self._knows_plain_quote = b'\n"\t' in (folder / _LEXICON).read_bytes()

    def parse(self, sentences: Sequence[tuple[str, ...]]) -> Array:
        return math.log(2) * np.array([self._log2_probability(self._line(words)) for words in sentences])

    def _log2_probability(self, line: str) -> float:
        score = self.scores.get(line)
        if score is None:
            score = self.parsers.parse(line)
            self.scores.put(line, score)
        return score

    def _line(self, words: Sequence[str]) -> str:
        """The Penn Treebank has opening and closing quotes, where others have plain ones."""
        quotes = cycle(['"'] if self._knows_plain_quote else ["``", "''"])
        return " ".join(next(quotes) if word == '"' else word for word in words)


@hookimpl
def mtframe_features() -> list[type]:
    return [Charniak]

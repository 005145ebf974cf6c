"""Links from a multilingual encoder (Jalili Sabet et al. 2020; Dou and Neubig 2021), inside the HMMs."""

import importlib.util
import logging
from functools import partial
from pathlib import Path

import attrs
import numpy as np

from mtframe import Aligner, Corpus, MtframeError, Ragged, TrainingContext, Workers, hookimpl, option
from mtframe.kit.storage import unreadable
from mtframe_plugins._hmm import HmmAligner

log = logging.getLogger(__name__)

_ENCODER = "encoder.txt"
# From here on a run takes a large part of an hour.
_MANY_PAIRS = 20_000


@attrs.define
class Pretrained(HmmAligner):
    """As `hmm`, but a multilingual encoder from Hugging Face also judges each link.

    Far better on a small corpus, in languages that the encoder knows, and far slower. Needs
    `pip install "mtframe[neural]"`. Only safetensors weights are read, and a model's own code is never run.
    """

    name = "pretrained"

    model: str = option(
        "google-bert/bert-base-multilingual-cased", "The encoder's name on the hub. It is downloaded once."
    )
    path: Path | None = option(None, "The folder of an encoder, to use in place of `model`.")
    layer: int | None = option(
        None, "The layer whose vectors are compared. By default, two thirds up.", minimum=1, trains=False
    )
    max_pairs: int | None = option(
        None, "The encoder reads only the first so many pairs, and the HMMs all.", minimum=0, trains=False
    )
    identical: float = option(2.0, "As for `hmm`.", minimum=0)

    def __attrs_post_init__(self) -> None:
        if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
            raise MtframeError('It needs torch and transformers. Run pip install "mtframe[neural]".')

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .encoder import Encoder

        name = str(Path(self.path).resolve()) if self.path else self.model
        # A wrong name should not cost the HMMs' training.
        Encoder.open(name, self.layer)
        (folder / _ENCODER).write_text(name, "utf-8")
        super().train(context, folder)

    def load(self, folder: Path) -> None:
        super().load(folder)
        try:
            self._encoder_name = (folder / _ENCODER).read_text("utf-8")
        except (OSError, ValueError) as error:
            raise unreadable(folder / _ENCODER, error) from None

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        from mtframe.kit.links.grids import MAX_WORDS

        lengths = np.stack([corpus.source.lengths, corpus.target.lengths])[:, : self.max_pairs]
        encoded = np.flatnonzero((lengths.min(axis=0) > 0) & (lengths.max(axis=0) <= MAX_WORDS))
        others = np.setdiff1d(np.arange(len(corpus)), encoded)
        parts = [super().align(corpus.take(others), workers)]
        if len(encoded):
            parts += self._align_encoded(corpus.take(encoded), workers)
        return Ragged.concatenate(parts).take(np.argsort(np.concatenate([others, encoded])))

    def _align_encoded(self, corpus: Corpus, workers: Workers) -> list[Ragged]:
        from .encoder import Encoder, single_threaded
        from .evidence import align_batch

        if len(corpus) > _MANY_PAIRS:
            message = (
                "The encoder has %s pairs to read, which may take hours. The option max_pairs limits them."
            )
            log.warning(message, f"{len(corpus):,}")
        encoder = Encoder.open(self._encoder_name, self.layer)
        bitext = self.stemmed(corpus, workers)
        align = partial(align_batch, encoder, self.hmms, corpus, bitext, self.symmetrize)
        with single_threaded():
            return list(workers.map(align, bitext.batches(), "Aligning words with the encoder"))


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [Pretrained]

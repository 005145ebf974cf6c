"""A vector for each word in its sentence, from a middle layer of an encoder such as BERT."""

import html
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import torch
import transformers

from mtframe import Array, MtframeError
from mtframe_plugins._pieces import JOINER

BATCH_SENTENCES = 16
# RoBERTa keeps two positions for itself, and a sentence's start and end take two more.
SPARE_POSITIONS = 4


@attrs.frozen(eq=False)
class Encoder:
    network: Any
    tokenizer: Any
    edges: tuple[int, int]  # the tokens before and after a sentence
    longest: int  # the most tokens between them

    @staticmethod
    def open(name: str, layer: int | None) -> "Encoder":
        """`name` is a folder, or a name on the hub. The hub is asked only for what its cache lacks."""
        try:
            try:
                return _load(name, layer, local_files_only=True)
            except OSError:
                if Path(name).is_absolute():
                    raise
                return _load(name, layer, local_files_only=False)
        except MtframeError:
            raise
        except Exception as error:  # Each library under transformers has errors of its own.
            reason = str(error).strip().partition("\n")[0]
            raise MtframeError(
                f"The encoder '{name}' cannot be loaded: {reason} Set `model` to a name on the Hugging Face hub, "
                "or `path` to a folder with a config, a tokeniser and safetensors weights."
            ) from None

    def vectors(self, sentences: Sequence[Sequence[str]]) -> list[Array]:
        """For each sentence, (words, width). A row has length 1, or 0 if the encoder ignores the word."""
        encodings = [
            self.tokenizer.encode(list(map(_spelling, words)), is_pretokenized=True, add_special_tokens=False)
            for words in sentences
        ]
        states = self._states([each.ids for each in encodings])
        return [
            _by_word(tokens, encoding.word_ids, len(words))
            for tokens, encoding, words in zip(states, encodings, sentences, strict=True)
        ]

    def _states(self, sentences: Sequence[list[int]]) -> list[Array]:
        """For each sentence, (tokens, width). One that is too long is read in parts."""
        states = [np.empty((len(ids), self.network.config.hidden_size), np.float32) for ids in sentences]
        parts = [
            (ids[start : start + self.longest], out[start : start + self.longest])
            for ids, out in zip(sentences, states, strict=True)
            for start in range(0, len(ids), self.longest)
        ]
        parts.sort(key=lambda part: len(part[0]))
        for first in range(0, len(parts), BATCH_SENTENCES):
            batch = parts[first : first + BATCH_SENTENCES]
            rows = [torch.tensor([self.edges[0], *ids, self.edges[1]]) for ids, _ in batch]
            tokens = torch.nn.utils.rnn.pad_sequence(rows, batch_first=True)
            mask = torch.arange(tokens.shape[1]) < torch.tensor([len(row) for row in rows])[:, None]
            with torch.inference_mode():
                hidden = self.network(input_ids=tokens, attention_mask=mask).last_hidden_state.numpy()
            for (ids, out), row in zip(batch, hidden, strict=True):
                out[:] = row[1 : len(ids) + 1]
        return states


@contextmanager
def single_threaded() -> Iterator[None]:
    """Workers share the batches instead, so that sums are the same for any number of them."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _load(name: str, layer: int | None, local_files_only: bool) -> Encoder:
    source = {"local_files_only": local_files_only, "trust_remote_code": False}
    with _quiet(bars=not local_files_only):
        config = transformers.AutoConfig.from_pretrained(name, **source)
        layers = config.num_hidden_layers
        if layer and layer > layers:
            raise MtframeError(f"The encoder '{name}' has {layers} layers. Set `layer` to that or less.")
        config.num_hidden_layers = layer or round(2 / 3 * layers)
        network, report = transformers.AutoModel.from_pretrained(
            name, config=config, use_safetensors=True, dtype=torch.float32, output_loading_info=True, **source
        )
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **source)
    # transformers makes up what it does not find: random weights, or a tokeniser without words.
    if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
        raise OSError(f"it lacks the weights {missing[0]}.")
    if len(tokenizer) <= len(tokenizer.all_special_ids):
        raise OSError("it has no tokeniser.")
    edges = (tokenizer.cls_token_id, tokenizer.sep_token_id)
    if None in edges:
        raise MtframeError(f"'{name}' is not an encoder like BERT or XLM-R. Choose one that is.")
    backend = tokenizer.backend_tokenizer
    backend.no_padding()
    backend.no_truncation()
    return Encoder(network.eval(), backend, edges, config.max_position_embeddings - SPARE_POSITIONS)


@contextmanager
def _quiet(bars: bool) -> Iterator[None]:
    """Without the warning that the upper layers are not used."""
    logging = transformers.utils.logging
    verbosity = logging.get_verbosity()
    hides_bars = not bars and logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if hides_bars:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if hides_bars:
            logging.enable_progress_bar()


def _spelling(word: str) -> str:
    """Without Moses's escapes and the marks of subwords."""
    return html.unescape(word).strip(JOINER)


def _by_word(tokens: Array, word_ids: Sequence[int], words: int) -> Array:
    vectors = np.zeros((words, tokens.shape[1]), np.float32)
    if len(tokens):
        # What all tokens of a sentence share, such as their language, says nothing of links.
        np.add.at(vectors, word_ids, tokens - tokens.mean(axis=0))
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6))

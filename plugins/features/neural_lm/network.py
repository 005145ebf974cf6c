"""Scoring lines with a causal model."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import torch

# A batch's logits take this many times the vocabulary's size in floats.
BATCH_TOKENS = 512


@attrs.frozen(eq=False)
class Network:
    model: Any
    tokenizer: Any
    begin: int
    end: int
    longest: int  # the most tokens that the model reads at once
    # torch uses all cores for one batch.
    _lock: threading.Lock = attrs.field(factory=threading.Lock, init=False)

    def log_probabilities(self, lines: Sequence[str]) -> list[float]:
        """Of each line and its end. A batch holds pieces of one length, so nothing is padded."""
        by_length = defaultdict(list)
        for row, line in enumerate(lines):
            for piece in self._pieces(line):
                by_length[len(piece)].append((row, piece))
        totals = [0.0] * len(lines)
        for length, pieces in sorted(by_length.items()):
            size = max(1, BATCH_TOKENS // length)
            for first in range(0, len(pieces), size):
                rows, batch = zip(*pieces[first : first + size], strict=True)
                for row, score in zip(rows, self._score(batch), strict=True):
                    totals[row] += score
        return totals

    def _pieces(self, line: str) -> Iterator[list[int]]:
        """Each piece of a line that is too long starts with the last token of the one before."""
        tokens = [self.begin, *self.tokenizer.encode(line, add_special_tokens=False).ids, self.end]
        return (tokens[first : first + self.longest + 1] for first in range(0, len(tokens) - 1, self.longest))

    def _score(self, batch: Sequence[list[int]]) -> list[float]:
        with self._lock, torch.inference_mode():
            tokens = torch.tensor(batch)
            inputs = tokens[:, :-1]
            logits = self.model(
                input_ids=inputs, attention_mask=torch.ones_like(inputs), use_cache=False
            ).logits
            chosen = logits.gather(2, tokens[:, 1:, None])[..., 0]
            return (chosen - logits.logsumexp(2)).double().sum(1).tolist()

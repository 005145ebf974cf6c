"""Training the ensemble with PyTorch. Each member has a thread and a generator of its own, so runs repeat."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mtframe import BEGIN, END, FIRST_WORD, UNKNOWN, Array, Ragged, Workers
from mtframe_plugins._letters.labels import LabelledWords

from .network import Ensemble

EMBEDDING = 64
HIDDEN = 128
BATCH = 32
RATE = 0.008
DECAY = 0.05
WARM_UP = 0.05
SMOOTHING = 0.05
LETTER_DROPOUT = 0.02
# How often the neighbouring labels are hidden, so that the network can also predict without them.
BLIND = 0.25
# Beyond the commonest labels, a label must occur twice to be learnt.
COMMON_LABELS = 250


class Shape(NamedTuple):
    letters: int
    units: int
    dropout: float
    steps: int


class Member(nn.Module):
    """As in `network`. A label's vectors are its own plus those of its symbols, so that rare ones borrow."""

    def __init__(self, shape: Shape, parts: Tensor, seed: int) -> None:
        super().__init__()
        self.generator = torch.Generator().manual_seed(seed)
        self.dropout = shape.dropout
        self.parts = parts
        part_count = int(parts.max()) + 1
        self.embeddings = self._normal(0.5, shape.letters, EMBEDDING)
        self.lstm = nn.LSTM(EMBEDDING, shape.units, bidirectional=True, batch_first=True)
        for weights in self.lstm.parameters():
            nn.init.uniform_(weights, -(shape.units**-0.5), shape.units**-0.5, self.generator)
        self.projection = self._normal((2 * shape.units) ** -0.5, HIDDEN, 2 * shape.units)
        # Four for the neighbours, and one for the output.
        self.part_vectors = self._normal(0.03, part_count, 5 * HIDDEN)
        self.bias = nn.Parameter(torch.zeros(len(parts)))

    def loss(self, letters: Tensor, labels: Tensor) -> Tensor:
        """For words of one length: both are (words, length)."""
        letters = letters.masked_fill(self._chance(LETTER_DROPOUT, *letters.shape), UNKNOWN)
        letters = functional.pad(functional.pad(letters, (1, 0), value=BEGIN), (0, 1), value=END)
        states = self.lstm(self._dropped(functional.embedding(letters, self.embeddings)))[0][:, 1:-1]
        encodings = self._dropped(states) @ self.projection.T
        neighbours, outputs = self._label_vectors()
        padded = functional.pad(labels, (2, 2), value=BEGIN)
        beside = torch.stack([padded[:, 1:-3], padded[:, :-4], padded[:, 3:-1], padded[:, 4:]])
        beside = beside.view(2, 2, *labels.shape).masked_fill(
            self._chance(BLIND, 2, 1, *labels.shape), UNKNOWN
        )
        rows = beside + len(outputs) * torch.arange(4).view(2, 2, 1, 1)
        hidden = torch.relu(encodings + functional.embedding(rows, neighbours.view(-1, HIDDEN)).sum(dim=1))
        scores = functional.linear(hidden.view(-1, HIDDEN), outputs, self.bias)
        wanted = labels.flatten().repeat(2)
        return functional.cross_entropy(scores, wanted, label_smoothing=SMOOTHING, reduction="sum")

    @torch.no_grad()
    def arrays(self) -> list[Array]:
        """This member's part of each of the Ensemble's arrays."""
        letter_gates = [
            self.embeddings @ inputs.T + input_bias + state_bias
            for inputs, _, input_bias, state_bias in self.lstm.all_weights
        ]
        recurrent = [weights[1] for weights in self.lstm.all_weights]
        tensors = (
            torch.stack(letter_gates),
            torch.stack(recurrent),
            self.projection,
            *self._label_vectors(),
            self.bias,
        )
        return [each.detach().numpy() for each in tensors]

    def _label_vectors(self) -> tuple[Tensor, Tensor]:
        vectors = functional.embedding_bag(self.parts, self.part_vectors, mode="sum")
        by_use = vectors.view(-1, 5, HIDDEN).transpose(0, 1).contiguous()
        return by_use[:4].view(2, 2, -1, HIDDEN), by_use[4]

    def _normal(self, deviation: float, *size: int) -> nn.Parameter:
        return nn.Parameter(deviation * torch.randn(size, generator=self.generator))

    def _chance(self, probability: float, *size: int) -> Tensor:
        return torch.rand(size, generator=self.generator) < probability

    def _dropped(self, values: Tensor) -> Tensor:
        return values * (~self._chance(self.dropout, *values.shape) / (1 - self.dropout))


def train_ensemble(words: LabelledWords, shape: Shape, members: int, seed: int, workers: Workers) -> Ensemble:
    counts = np.bincount(words.labels)[FIRST_WORD:]
    learnt = min(len(counts), max(COMMON_LABELS, int((counts > 1).sum())))
    labels = np.where(words.labels < FIRST_WORD + learnt, words.labels, UNKNOWN)
    parts = torch.from_numpy(_parts(words.inventory.symbols.section(0, learnt)))

    def train_member(index: int) -> list[Array]:
        torch.set_num_threads(1)
        random = np.random.default_rng([seed, index])
        member = Member(shape, parts, int(random.integers(2**62)))
        _optimize(
            member, _batches(words.letters, labels, random), shape.steps, len(labels) / words.letters.rows
        )
        return member.arrays()

    threads = torch.get_num_threads()
    try:
        trained = list(workers.map(train_member, range(members), "Training the transducer"))
    finally:
        torch.set_num_threads(threads)
    return Ensemble(*map(np.stack, zip(*trained, strict=True)))


def _optimize(
    member: Member, batches: Iterator[tuple[Tensor, Tensor]], steps: int, mean_length: float
) -> None:
    optimizer = torch.optim.AdamW(member.parameters(), betas=(0.9, 0.98), weight_decay=DECAY, fused=True)
    for step in range(steps):
        progress = (step + 0.5) / steps
        optimizer.param_groups[0]["lr"] = RATE * min(progress / WARM_UP, 1 - progress)
        optimizer.zero_grad()
        (member.loss(*next(batches)) / (BATCH * mean_length)).backward()
        optimizer.step()


def _batches(letters: Ragged, labels: Array, random: np.random.Generator) -> Iterator[tuple[Tensor, Tensor]]:
    """Without end. A batch's words are of one length, so that it needs no padding."""
    lengths = letters.lengths
    groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    while True:
        batches = [
            batch
            for group in groups
            for batch in np.array_split(random.permutation(group), -(-len(group) // BATCH))
        ]
        for index in random.permutation(len(batches)):
            words = batches[index]
            places = letters.bounds[words, None] + np.arange(lengths[words[0]])
            yield torch.from_numpy(letters.values[places]).long(), torch.from_numpy(labels[places]).long()


def _parts(symbols: Ragged) -> Array:
    """For each label, numbers for its three parts: itself, its first symbol and its last."""
    own = np.arange(FIRST_WORD + symbols.rows)
    edges = np.zeros((2, len(own)), np.int64)
    filled = np.flatnonzero(symbols.lengths)
    edges[0, FIRST_WORD + filled] = symbols.values[symbols.bounds[filled]]
    edges[1, FIRST_WORD + filled] = symbols.values[symbols.bounds[filled + 1] - 1]
    return np.stack([own, len(own) + edges[0], len(own) + edges.max() + 1 + edges[1]], axis=1)

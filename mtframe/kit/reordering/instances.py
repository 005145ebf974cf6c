"""Training instances for reordering models, in the form in which the decoder will ask about them."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from mtframe.contracts.training import TrainingContext
from mtframe.kit.phrases.extraction import JUMP_LEFT, AlignedCorpus
from mtframe.values.options import Options
from mtframe.values.ragged import Array

Unit = Literal["phrase", "block"]
Result = TypeVar("Result")


class Instances(NamedTuple):
    """The phrase pairs extracted from some sentences, a row each."""

    options: Options  # `sentences` is the whole source side. There are no table scores.
    classes: Array  # int8 (rows, NEIGHBOURS): indices into CLASSES


def training_instances(context: TrainingContext, unit: Unit = "phrase") -> Iterator[Instances]:
    """In chunks of whole sentences, in the corpus's order. `unit` is the model's."""
    return map_instances(lambda instances: instances, context, unit)


def map_instances(
    function: Callable[[Instances], Result], context: TrainingContext, unit: Unit = "phrase", label: str = ""
) -> Iterator[Result]:
    """`function` of each chunk of `training_instances`, computed by the context's workers."""
    aligned = AlignedCorpus(context.corpus, context.alignments, context.workers)

    def apply(extracted: Array) -> Result:
        return function(Instances(as_options(aligned, extracted), classes_of(aligned, extracted, unit)))

    return aligned.map(apply, context.max_phrase_length, context.workers, label)


def classes_of(aligned: AlignedCorpus, extracted: Array, unit: Unit) -> Array:
    return np.minimum(aligned.orientations(extracted, unit), JUMP_LEFT)


def as_options(aligned: AlignedCorpus, extracted: Array) -> Options:
    corpus = aligned.corpus
    count = len(extracted)
    sentence, start, end = (
        extracted[field].astype(np.int32) for field in ("sentence", "source_start", "source_end")
    )
    return Options(
        corpus.source, sentence, start, end, corpus.target.with_tokens(aligned.target(extracted).copied()),
        aligned.links(extracted), np.zeros(count, np.int8), np.zeros((count, 0), np.float32),
    )  # fmt: skip


def with_pairs(context: TrainingContext, pairs: Array) -> TrainingContext:
    """The context with only these sentence pairs, in this order, for holding out or shuffling."""
    return TrainingContext(
        context.corpus.take(pairs),
        context.alignments.take(pairs),
        max_phrase_length=context.max_phrase_length,
        workers=context.workers,
    )

"""The hooks. Each one only returns classes, and none is called during search."""

from collections.abc import Iterable

import pluggy

from mtframe.contracts.aligner import Aligner
from mtframe.contracts.decoder import Decoder
from mtframe.contracts.features import Feature, ReorderingModel
from mtframe.contracts.preprocessing import Caser, TextStep, Tokenizer
from mtframe.contracts.reranker import Reranker
from mtframe.contracts.table import PhraseTable

hookspec = pluggy.HookspecMarker("mtframe")
hookimpl = pluggy.HookimplMarker("mtframe")


@hookspec
def mtframe_features() -> Iterable[type[Feature]]:
    """Phrase, jump, stateful and sentence features."""
    return ()


@hookspec
def mtframe_reordering() -> Iterable[type[ReorderingModel]]:
    """Reordering models."""
    return ()


@hookspec
def mtframe_decoders() -> Iterable[type[Decoder]]:
    """Decoders."""
    return ()


@hookspec
def mtframe_rerankers() -> Iterable[type[Reranker]]:
    """Rerankers, tuners among them."""
    return ()


@hookspec
def mtframe_aligners() -> Iterable[type[Aligner]]:
    """Word aligners."""
    return ()


@hookspec
def mtframe_tables() -> Iterable[type[PhraseTable]]:
    """Sources of phrase pairs."""
    return ()


@hookspec
def mtframe_text() -> Iterable[type[Tokenizer | Caser | TextStep]]:
    """Tokenisers, casers and steps that rewrite source words."""
    return ()

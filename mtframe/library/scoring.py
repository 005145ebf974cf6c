"""Scoring any system's translations, as a run scores its own."""

from collections.abc import Iterable, Sequence
from typing import Any

from mtframe.corpus.data import padded
from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.library.arguments import Plugins, Strings, lines_of, listed, local_plugins
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.registry import Registry
from mtframe.training.evaluation import measured, standard_metrics
from mtframe.values.translation import Translation


def score(
    outputs: Iterable[str | Translation],
    references: Iterable[str | Sequence[str]],
    metrics: Strings = (),
    *,
    language: str = "und",
    tokenize: str | None = None,
    lowercase: bool = False,
    plugins: Plugins = (),
) -> dict[str, Any]:
    """BLEU, chrF and any further `metrics`, under the names that `results.json` has for them.

    `references` holds one string for each output, or a list of that output's references. `language` and
    `tokenize` are the config's `target` and `tokenize`, which decide how BLEU finds words.
    """
    given = outputs if isinstance(outputs, str) else [_text(each) for each in outputs]
    texts = [normalize(text) for text in lines_of(given, "outputs")]
    rows = _rows(references, len(texts))
    registry = Registry(local_plugins(plugins))
    tokenizer = (
        registry.find(tokenize, kinds.TOKENIZER, "tokenize")
        if tokenize
        else registry.default(kinds.TOKENIZER)
    )
    attributes: dict[str, Any] = {
        "tokenizer": Component(tokenizer.name, tokenizer, {}).create(language=language)
    }
    attributes["lowercase"] = lowercase
    asked = [Component(name, registry.find(name, kinds.METRIC, "metrics"), {}) for name in listed(metrics)]
    standard = [each.load(**attributes) for each in standard_metrics(registry)]
    scores: dict[str, Any] = {}
    for metric in [each for each in standard if each.plugin.is_always_reported()] + [
        each.load(**attributes) for each in asked
    ]:
        scores |= measured(metric, texts, rows)[0]
    return scores


def _text(output: str | Translation) -> str:
    return output.text if isinstance(output, Translation) else output


def _rows(references: Iterable[str | Sequence[str]], outputs: int) -> list[tuple[str, ...]]:
    if isinstance(references, str):
        raise MtframeError("references must be a list, with an entry for each output.")
    rows = [lines_of(listed(each), f"references[{number}]") for number, each in enumerate(references)]
    if len(rows) != outputs and rows and all(len(row) == outputs for row in rows):
        # A list for each reference translation, as sacrebleu takes them.
        rows = [list(row) for row in zip(*rows, strict=True)]
    if len(rows) != outputs or not outputs:
        raise MtframeError(
            f"There are {outputs} outputs and {len(rows)} references. Give as many of each, and some."
        )
    return padded([tuple(map(normalize, row)) for row in rows], max(1, *map(len, rows)))

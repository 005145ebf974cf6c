"""Text steps that rewrite the source side of the training corpus too, before anything else is trained on it."""

from functools import partial
from pathlib import Path

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.text import Text
from mtframe.contracts.workers import Workers
from mtframe.pipeline.blueprint import Placed
from mtframe.pipeline.config import Config
from mtframe.pipeline.prepare import Prepared
from mtframe.pipeline.steps import Store
from mtframe.pipeline.training import Resource, Trainer, vocabulary_attributes

_ROWS_AT_ONCE = 10_000


def rewrite(
    prepared: Prepared, config: Config, store: Store, workers: Workers
) -> tuple[Prepared, dict[str, Placed]]:
    """The corpus after these steps, and by name the steps, each trained on the corpus that it was given."""
    trained = {}
    for choice in config.parts["text"] if config.data.train else ():
        if not choice.create().rewrites_corpus():
            continue
        if getattr(config.aligner.offer.cls, "needs_original_words", False):
            raise MtframeError(
                f"{config.path}: [text.{choice.name}] rewrites the training corpus, so the links of the aligner "
                f"'{config.aligner.name}' would not fit it. Switch it off, or use another aligner."
            )
        resources = {
            "corpus": _corpus_of(prepared),
            "seed": Resource.constant(config.general.seed),
        }
        trainer = Trainer(store, workers, prepared.blueprint, prepared.key, resources)
        placed = trained[choice.name] = trainer.place("text", choice)
        inputs = {"corpus": prepared.key, "step": [choice.identity(), placed.folder.name]}
        prepared = Prepared(
            config, store.step(f"rewrite.{choice.name}", inputs, partial(_build, prepared, placed))
        )
    return prepared, trained


def _corpus_of(prepared: Prepared) -> Resource:
    return Resource(lambda: prepared.key, lambda: prepared.corpus)


def _build(prepared: Prepared, placed: Placed, folder: Path) -> None:
    step = placed.choice.load(placed.folder, **vocabulary_attributes(prepared.blueprint.vocabularies))
    source = prepared.corpus.source
    sections = (
        source.section(start, start + _ROWS_AT_ONCE) for start in range(0, len(source), _ROWS_AT_ONCE)
    )
    with step.offer.blamed("rewriting the corpus"):
        # No training pair may have an empty side.
        rewritten = Text.from_words(step.plugin.apply(row) or row for section in sections for row in section)
    prepared.copy_with_source(rewritten, folder)

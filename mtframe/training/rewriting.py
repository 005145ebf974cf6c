"""Text steps that rewrite the source side of the training corpus too, before anything else is trained on it."""

from functools import partial
from pathlib import Path

from mtframe.config.config import Config
from mtframe.corpus.prepare import Prepared, rows_of
from mtframe.errors import MtframeError
from mtframe.registry.components import Component
from mtframe.store.steps import Store
from mtframe.store.trainer import Resource, Trainer, vocabulary_attributes
from mtframe.values.text import Text
from mtframe.values.workers import Workers


def rewrite(
    prepared: Prepared, config: Config, store: Store, workers: Workers
) -> tuple[Prepared, dict[str, Component]]:
    """The corpus after these steps, and by name the steps, each trained on the corpus that it was given."""
    trained = {}
    for component in config.parts["text"] if config.data.train else ():
        if not component.create().rewrites_corpus():
            continue
        if config.aligner.cls.needs_original_words:
            raise MtframeError(
                f"{config.path}: [text.{component.name}] rewrites the training corpus, so the links of the aligner "
                f"'{config.aligner.name}' would not fit it. Switch it off, or use another aligner."
            )
        resources = {
            "corpus": _corpus_of(prepared),
            "seed": Resource.constant(config.general.seed),
        }
        trainer = Trainer(store, workers, prepared.spec, prepared.key, resources)
        step = trained[component.name] = trainer.trained("text", component)
        inputs = {"corpus": prepared.key, "step": step.stamp()}
        rewritten = store.step(f"rewrite.{component.name}", inputs, partial(_build, prepared, step))
        prepared = Prepared(config, prepared.data, rewritten)
    return prepared, trained


def _corpus_of(prepared: Prepared) -> Resource:
    return Resource(lambda: prepared.key, lambda: prepared.corpus)


def _build(prepared: Prepared, component: Component, folder: Path) -> None:
    step = component.load(**vocabulary_attributes(prepared.spec.vocabularies))
    with step.plugin_class.blamed("rewriting the corpus"):
        # No training pair may have an empty side.
        rewritten = Text.from_words(step.plugin.apply(row) or row for row in rows_of(prepared.corpus.source))
    prepared.copy_with_source(rewritten, folder)

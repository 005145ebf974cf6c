"""The options, loading and scoring that linear classifiers of orientation share. Importing this is cheap."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import attrs

from mtframe import Array, Options, ReorderingModel, TrainingContext, option

if TYPE_CHECKING:
    from mtframe_plugins._reordering.selection import Examples, FeatureCounts, Selected


@attrs.define
class Classifier(ReorderingModel):
    """Write a `train` that saves a LinearModel."""

    selection_option = "keep"

    features: list[Literal["links", "context", "edges", "corners"]] = option(
        ["links", "context", "edges", "corners"],
        "Linked word pairs; source words around the phrase; its first and last words; and those of its "
        "translation joined with the source words around it.",
    )
    window: int = option(1, "Words of context on each side.", minimum=0, maximum=100)
    unit: Literal["phrase", "block"] = option(
        "phrase", "Orientations are towards the neighbouring phrase, or the block that it is part of."
    )
    keep: float = option(
        0.07, "The share of features that is kept, by normalised mutual information.", minimum=0, maximum=1
    )
    threshold: float = option(
        0.0, "Features with less normalised mutual information are dropped too.", minimum=0, maximum=1
    )
    shrinkage: float = option(
        100.0, "Instances of average orientation that each feature is given before it is ranked.", minimum=0
    )

    def examples(self, context: TrainingContext, label: str = "") -> Iterator["Examples"]:
        """The training instances as feature keys, in chunks."""
        from mtframe.kit.reordering.instances import Instances, map_instances
        from mtframe_plugins._reordering.features import Templates, feature_keys
        from mtframe_plugins._reordering.selection import Examples

        templates = Templates.of(self.features, self.window)
        vocabularies = context.corpus.source.vocabulary, context.corpus.target.vocabulary

        def describe(instances: Instances) -> Examples:
            return Examples(feature_keys(instances.options, templates, *vocabularies), instances.classes)

        return map_instances(describe, context, self.unit, label)

    def select(self, counts: "FeatureCounts") -> "Selected":
        return counts.select(self.keep, self.threshold, self.shrinkage)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._reordering.weights import LinearModel

        self.model = LinearModel.load(folder)
        self.feature_count = len(self.model.entries)

    def score_all(self, options: Options) -> Array:
        from mtframe_plugins._reordering.features import Batch, Templates

        batch = Batch.of(options, self.source_vocabulary, self.target_vocabulary)
        return self.model.scores(batch, Templates.of(self.features, self.window))

"""Alrajeh and Niranjan (2014), "Bayesian Reordering Model with Feature Selection"."""

from pathlib import Path
from typing import Literal

import attrs

from mtframe import MtframeError, ReorderingModel, TrainingContext, hookimpl, option
from mtframe_plugins._reordering.classifier import Classifier


@attrs.define
class Bayes(Classifier):
    """Multinomial naive Bayes over the words in and around a phrase pair.

    Unlike a table, it reads the sentence, has an opinion on every pair, and is small.
    """

    name = "bayes"

    estimate: Literal["mle", "map", "bayesian"] = option(
        "map", "Maximum likelihood, maximum a posteriori, or the full Dirichlet-multinomial."
    )
    alpha: float = option(
        3.0, "Of the symmetric Dirichlet prior. For map, 2 is add-one smoothing.", minimum=0
    )
    calibrate: bool = option(
        True, "Scale each kind of feature, and set the priors, to fit sentences that were not counted."
    )

    def __attrs_post_init__(self) -> None:
        if self.estimate == "map" and self.alpha < 1:
            raise MtframeError(
                'with alpha under 1 the posterior has no maximum. Raise it, or use "bayesian".'
            )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.reordering.instances import with_pairs
        from mtframe_plugins._reordering.selection import FeatureCounts
        from mtframe_plugins._reordering.weights import LinearModel

        from .calibration import fit_calibration, hold_out
        from .estimates import estimate

        counts = FeatureCounts()
        calibration = None
        if self.calibrate and (split := hold_out(context)):
            counts.add(self.examples(with_pairs(context, split.counted), "Counting features"))
            held_out = list(self.examples(with_pairs(context, split.held_out)))
            selected = self.select(counts)
            calibration = fit_calibration(selected, estimate(selected, self.estimate, self.alpha), held_out)
            counts.add(held_out)
        else:
            counts.add(self.examples(context, "Counting features"))
        selected = self.select(counts)
        model = estimate(selected, self.estimate, self.alpha)
        if calibration:
            model = calibration.apply(selected, model)
        LinearModel.build(selected.keys, model.likelihoods, model.priors + model.by_length).save(folder)


@hookimpl
def mtframe_reordering() -> list[type[ReorderingModel]]:
    return [Bayes]

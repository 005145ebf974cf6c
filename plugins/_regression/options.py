"""The options of every plugin that selects training pairs, or regresses on them."""

from typing import ClassVar, Literal

import attrs

from mtframe import MtframeError, option

Method = Literal["decay", "dice", "dice_product", "random"]
LONGEST_NGRAM = 7


@attrs.define(slots=False)
class SelectionOptions:
    pairs: int = option(250, "Training pairs to select for each sentence.", minimum=1, maximum=1000)
    selection: Method = option(
        "decay",
        "How they are chosen: by feature decay, by Dice's coefficient, by the same with a product below the line, "
        "or at random.",
    )


@attrs.define(slots=False)
class RegressionOptions(SelectionOptions):
    # Whether n-grams may hold the start and the end of a sentence.
    boundaries: ClassVar[bool] = False

    ngrams: list[int] = option([1, 2], "The lengths of the n-grams that are mapped.")
    learner: Literal["lasso", "ridge"] = option("lasso", "Lasso gives a sparse mapping; ridge a dense one.")
    penalty: float | None = option(None, "The weight of the regulariser. By default, tuned.", minimum=1e-6)
    iterations: int | None = option(
        None, "The most steps that lasso takes for one target n-gram. By default, tuned.", minimum=1
    )

    def __attrs_post_init__(self) -> None:
        check_lengths(self.ngrams)


def check_lengths(lengths: list[int]) -> None:
    if not lengths or len(set(lengths)) < len(lengths) or not all(1 <= n <= LONGEST_NGRAM for n in lengths):
        raise MtframeError(f"ngrams must be distinct lengths from 1 to {LONGEST_NGRAM}, such as 1 and 2.")

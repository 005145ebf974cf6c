"""The best that the lists allow."""

import json
from pathlib import Path

import attrs

from mtframe import Array, MtframeError, NBestLists, Objective, Reranker, Text, TuningSet, hookimpl


@attrs.define
class Oracle(Reranker):
    """Chooses by the references, for the best score of the corpus: a ceiling for rerankers, not a translator."""

    name = "oracle"
    reads_references = True

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        references = [list(reference) for reference in tuning.references]
        (folder / "references.json").write_text(json.dumps(references), "utf-8")

    def load(self, folder: Path) -> None:
        references = json.loads((folder / "references.json").read_text("utf-8"))
        self.references = [Text.from_words(reference) for reference in references]

    def score(self, lists: NBestLists) -> Array:
        from mtframe.kit.bleu import statistics
        from mtframe_plugins._tuning.goal import Goal

        from .ascent import corpus_scores

        if len(lists.sentences) != len(self.references[0]):
            raise MtframeError(
                f"The oracle has references for {len(self.references[0])} sentences, but is asked about "
                f"{len(lists.sentences)}. Train it on the lists that it is to choose from."
            )
        tuning = TuningSet(
            lists, self.references, statistics(lists.target, lists.bounds, self.references), {}
        )
        # A stored reranker may be older than the choice of metrics.
        if metric := getattr(self, "run_metric", None):
            hypotheses, *references = map(metric.counted_words, [lists.target, *self.references])
            objective = Objective(metric, metric.list_statistics(hypotheses, lists.bounds, references))
            tuning = attrs.evolve(tuning, objective=objective)
        return corpus_scores(Goal.of(tuning))


@hookimpl
def mtframe_rerankers() -> list[type[Reranker]]:
    return [Oracle]

"""BLEU against the number of pairs selected: Table 4 and Figures 2 to 4 of Biçici's "Sparse Regression".

    python examples/papers/regression_curves.py examples/papers/regression-multi30k.toml --out curves

Each system is tuned on the start of the tuning set. It is scored on the test set, and on those of its sentences
that the paper would have chosen. The config's text must be tokenised already.
"""

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import mtframe
from mtframe import Corpus, Text
from mtframe.config.config import Config
from mtframe_plugins._regression.coverage import well_covered

TUNING_SENTENCES, ROUNDS = 200, 4
STACK = ["decoder.use=stack", "preset=fast", "tune.use=mert"]
ALONE = [*STACK, "tables.extracted.enabled=false", "reordering.lexicalized.enabled=false"]


def selected(section: str, pairs: int, **options: object) -> list[str]:
    options |= {"pairs": pairs, "selection": "dice_product"}
    return [f"{section}.{key}={value}" for key, value in options.items()]


def systems() -> Iterator[tuple[str, list[str]]]:
    yield "extracted", STACK
    for learner in ("lasso", "ridge"):
        for pairs in (25, 100, 250):
            yield f"graph {learner} {pairs}", selected("decoder", pairs, learner=learner)
        yield f"bigrams {learner} 100", selected("decoder", 100, learner=learner, ngrams=[2])
        for pairs in (25, 100, 250):
            yield (
                f"regression {learner} {pairs}",
                ALONE + selected("tables.regression", pairs, learner=learner),
            )
    for length in (2, 3):
        for pairs in (100, 250, 500):
            yield (
                f"per_sentence {length} {pairs}",
                ALONE + selected("tables.per_sentence", pairs, max_length=length),
            )
    yield "beside regression 100", STACK + selected("tables.regression", 100)
    yield "beside per_sentence 100", STACK + selected("tables.per_sentence", 100)


def as_corpus(rows: Sequence[Sequence[str]], like: Corpus | None = None) -> Corpus:
    vocabularies = (like.source.vocabulary, like.target.vocabulary) if like else (None, None)
    return Corpus(
        *(Text.from_words((row[side].split() for row in rows), vocabularies[side]) for side in (0, 1))
    )


def write_sets(config: Path, folder: Path, test_on: int | None) -> list[str]:
    """Returns the settings that name them."""
    data = Config.read(config).data
    corpus, tune, test = as_corpus(data.read(data.train)), data.read(data.tune), data.read(data.test)
    covered = [test[row] for row in well_covered(corpus, as_corpus(test, corpus))]
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in ("tune", tune[:TUNING_SENTENCES]), ("test", test[:test_on]), ("covered", covered):
        for side, language in enumerate(data.languages):
            (folder / f"{name}.{language}").write_text("".join(row[side] + "\n" for row in rows), "utf-8")
    tune, test, covered = (json.dumps(str(folder.resolve() / name)) for name in ("tune", "test", "covered"))
    return [f"data.tune={tune}", f"data.test=[{test}, {covered}]", f"tune.rounds={ROUNDS}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("config", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--only", default="", help="the systems whose name starts with this")
    parser.add_argument("--test-on", type=int, help="only so many sentences from the start of the test set")
    parser.add_argument("--jobs", type=int)
    asked = parser.parse_args()
    sets = write_sets(asked.config, asked.out / "sets", asked.test_on)
    for name, settings in systems():
        if name.startswith(asked.only):
            scores = mtframe.run(asked.config, asked.out, jobs=asked.jobs, settings=sets + settings).test
            print(
                f"{name:26}" + "".join(f"{key} {each['bleu']:5.2f}  " for key, each in scores.items()),
                flush=True,
            )


if __name__ == "__main__":
    main()

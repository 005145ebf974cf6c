"""`mtframe lm build` and `mtframe lm score`."""

import io
import re
import sys
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer
from typer.core import TyperCommand

from mtframe import MtframeError
from mtframe.command import Encoding, Jobs, Quiet, reporting

if TYPE_CHECKING:
    from mtframe import Array, Ragged

    # Sentences in; for each, the log10 probabilities of its words and its end; and which words are unknown.
    Scorer = Callable[[list[list[str]]], tuple[Ragged, Array]]

app = typer.Typer(help="Build n-gram language models, and score text with them.", no_args_is_help=True)

_NAME_ENCODING = "Name its encoding with --encoding."


class _BuildCommand(TyperCommand):
    """Takes `--prune 0 0 1` as lmplz does, though an option has only one value."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        for argument in args:
            if joined[-2:-1] == ["--prune"] and argument.isdecimal():
                joined[-1] += " " + argument
            else:
                joined.append(argument)
        return super().parse_args(ctx, joined)


@app.command(cls=_BuildCommand)
def build(
    text: Annotated[
        list[Path], typer.Argument(metavar="TEXT", help="Tokenised text, a sentence on each line.")
    ],
    arpa: Annotated[Path, typer.Option(metavar="FILE", help="The model. .gz, .bz2 and .xz compress it.")],
    order: Annotated[int, typer.Option(min=1, max=100, metavar="N", help="The longest n-gram.")] = 5,
    prune: Annotated[
        str,
        typer.Option(
            metavar="COUNT...",
            show_default=False,
            help="For each order, drop n-grams seen at most this often. 0 0 1: singletons from trigrams up.",
        ),
    ] = "0",
    encoding: Encoding = "utf-8",
    quiet: Quiet = False,
    jobs: Jobs = None,
) -> None:
    """Estimate an interpolated modified Kneser-Ney model, and write it as an ARPA file."""
    from mtframe import Text
    from mtframe.formats.arpa import write_arpa
    from mtframe.formats.lines import normalize, read_lines
    from mtframe.kit.ngram.kneser_ney import estimate, pruning_thresholds
    from mtframe.kit.output import compressing, replacing

    if not re.fullmatch(r"[0-9]{1,18}([, ]+[0-9]{1,18})*", prune):
        raise MtframeError(f"--prune takes whole numbers, such as 0 0 1, not '{prune}'.")
    thresholds = pruning_thresholds([int(count) for count in re.split("[, ]+", prune)], order)
    if arpa.is_file() and any(path.exists() and path.samefile(arpa) for path in text):
        raise MtframeError(f"--arpa would overwrite the text {arpa}. Name another file.")
    with reporting(jobs, quiet, bars=False) as workers, replacing(arpa) as file:
        lines = chain.from_iterable(read_lines(path, encoding, _NAME_ENCODING) for path in text)
        sentences = Text.from_words(normalize(line).split() for line in lines)
        if not sentences.lengths.any():
            raise MtframeError(f"There are no words in {', '.join(map(str, text))}. Give another file.")
        model = estimate(sentences, order, thresholds, workers)
        with compressing(arpa, file) as stream:
            write_arpa(model, stream, workers)


@app.command()
def score(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="An ARPA file or a KenLM binary.")],
    encoding: Encoding = "utf-8",
    quiet: Quiet = False,
) -> None:
    """Print the log10 probability of each tokenised line of standard input, and then the perplexity."""
    import numpy as np

    from mtframe.formats.kenlm_binary import is_kenlm_binary
    from mtframe.formats.lines import normalize, stream_lines

    with reporting(1, quiet, bars=False):
        scorer = _kenlm_scorer(model) if is_kenlm_binary(model) else _arpa_scorer(model, encoding)
    stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
    total = 0.0
    known_total = 0.0
    tokens = 0
    unknown_tokens = 0
    for lines in filter(None, stream_lines(stdin, "Standard input", encoding, _NAME_ENCODING)):
        (scores, bounds), unknown = scorer([normalize(line).split() for line in lines])
        print(
            "\n".join(f"{value:.6f}" for value in np.add.reduceat(scores, bounds[:-1]).tolist()), flush=True
        )
        total += scores.sum()
        known_total += scores[~unknown].sum()
        tokens += len(scores)
        unknown_tokens += int(unknown.sum())
    if tokens:
        with np.errstate(over="ignore"):
            print(f"Perplexity including OOVs:\t{10 ** (-total / tokens):.4f}")
            print(f"Perplexity excluding OOVs:\t{10 ** (-known_total / (tokens - unknown_tokens)):.4f}")
        print(f"OOVs:\t{unknown_tokens}\nTokens:\t{tokens}")


def _arpa_scorer(path: Path, encoding: str) -> "Scorer":
    import numpy as np

    from mtframe import UNKNOWN, Ragged, Text
    from mtframe.formats.arpa import read_arpa
    from mtframe.kit.ngram.automaton import LN_10, build_automaton, score_sentences

    model = read_arpa(path, encoding, _NAME_ENCODING)
    vocabulary = model.vocabulary
    automaton = build_automaton(model)

    def scorer(sentences: list[list[str]]) -> tuple[Ragged, "Array"]:
        ids = Text.from_words(sentences).ids(vocabulary)
        scores, bounds = score_sentences(automaton, ids)
        return Ragged(scores / LN_10, bounds), np.insert(ids.values == UNKNOWN, ids.bounds[1:], False)

    return scorer


def _kenlm_scorer(path: Path) -> "Scorer":
    from mtframe import Ragged
    from mtframe.formats.arpa_words import escape
    from mtframe.formats.kenlm_binary import open_kenlm

    model = open_kenlm(path)

    def scorer(sentences: list[list[str]]) -> tuple[Ragged, "Array"]:
        rows = [list(model.full_scores(" ".join(map(escape, words)))) for words in sentences]
        fields, bounds = Ragged.from_rows(rows, float)  # log10 probability, n-gram length, whether unknown
        return Ragged(fields[:, 0], bounds), fields[:, 2] != 0

    return scorer

"""Times mtframe beside the C++ toolchain, on one machine, and prints each ratio with its target.

    python benchmarks/peers DATA --moses DIR --mgiza DIR --eflomal FILE [--corpus NAME]... [--only PART]...
    python benchmarks/peers DATA --earlier venv-0.1.0/bin/python

DATA holds multi30k/tok, hansards and news-de-en. The parts named earlier-* compare with an earlier release.
Peers are not built here: rows whose peer is missing say so. Run it on an
idle machine. Moses's whole run takes about ten minutes on Multi30k and hours on the Hansards.
"""

import argparse
import shlex
import tempfile
from pathlib import Path

import ablation
import decoding
import earlier
import language_model
import start_up
import training
from bench import CORPORA, Bench, MissingPeerError, Peers, Row

PARTS = {
    "decoding": decoding.against_moses2,
    "decoding-curves": decoding.curves,
    "whole-run": training.whole_run,
    "alignment": training.alignment,
    "tables": training.tables,
    "lm": language_model.against_kenlm,
    "start-up": start_up.first_line_and_compiling,
    "earlier-run": earlier.whole_run,
    "earlier-decoding": earlier.decoding,
    "earlier-first-line": earlier.first_line,
    "earlier-compiling": earlier.compiling,
    "earlier-size": earlier.model_size,
    "earlier-lm": earlier.language_model,
    "earlier-ablation": ablation.whole,
    "earlier-ablation-short": ablation.short,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--moses", type=Path, help="a built checkout, with bin/ and scripts/")
    parser.add_argument(
        "--mgiza", type=Path, help="a folder with mgiza, mkcls, snt2cooc and merge_alignment.py"
    )
    parser.add_argument("--eflomal", type=Path, help="the program eflomal-align")
    parser.add_argument(
        "--earlier",
        type=shlex.split,
        default=[],
        help="a command that starts a Python with an earlier mtframe",
    )
    parser.add_argument("--corpus", action="append", choices=CORPORA)
    parser.add_argument("--only", action="append", choices=PARTS)
    parser.add_argument("--work", type=Path, help="keeps the models and plots here")
    parser.add_argument("--rounds", type=int, default=5, help="short steps count the best of so many times")
    arguments = parser.parse_args()
    peers = Peers(
        *(path and path.absolute() for path in (arguments.moses, arguments.mgiza, arguments.eflomal)),
        arguments.earlier,
    )
    print("| corpus | step | mtframe | peer | result | target | met |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.corpus or CORPORA:
            work = (arguments.work or Path(scratch)).absolute() / name
            bench = Bench(name, arguments.data, work, peers, arguments.rounds)
            for part in arguments.only or PARTS:
                try:
                    for row in PARTS[part](bench):
                        show(name, row)
                except MissingPeerError as missing:
                    show(name, Row(part, "", f"not given: {missing}", "", "", None))


def show(corpus: str, row: Row) -> None:
    met = "" if row.met is None else "yes" if row.met else "no"
    print("|", " | ".join([corpus, *row[:-1], met]), "|", flush=True)


main()

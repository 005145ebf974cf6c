"""Language models beside KenLM: from text to an ARPA file, and queries on ids by one thread."""

import re
from collections.abc import Iterator

from bench import MTFRAME, Bench, Row, fastest, run, speed_row, timed

from mtframe import Text
from mtframe.formats.arpa import read_arpa
from mtframe.kit.ngram.automaton import build_automaton, score_sentences

# The held-out text is repeated to this many lines, so that the time can be measured.
QUERY_LINES = 200_000


def against_kenlm(bench: Bench) -> Iterator[Row]:
    moses = bench.peers.path("moses", "bin")
    text = bench.work / "train.en"
    arpa = bench.work / "lm.arpa"
    binary = bench.work / "lm.probing"
    ours, theirs = fastest(
        lambda: run(*MTFRAME, "lm", "build", text, "--order", 5, "--arpa", bench.work / "ours.arpa"),
        lambda: run(moses / "lmplz", "-o", 5, "-S", "1G", stdin=text, stdout=arpa),
        rounds=bench.rounds,
    )
    yield speed_row("estimating a 5-gram model", ours, theirs, 1.2)

    held_out = bench.lines("tune.en") + bench.lines("test.en")
    lines = held_out * (QUERY_LINES // len(held_out))
    queries, ids, report = (
        bench.write("queries", lines),
        bench.work / "queries.ids",
        bench.work / "queries.out",
    )
    run(moses / "build_binary", "probing", arpa, binary)
    run(moses / "kenlm_benchmark", "vocab", binary, stdin=queries, stdout=ids)

    def their_seconds() -> float:
        run(moses / "kenlm_benchmark", "query", binary, stdin=ids, stdout=report)
        return float(re.findall(r"CPU_excluding_load: (\S+)", report.read_text("utf-8"))[0])

    model = read_arpa(arpa)
    automaton = build_automaton(model)
    sentences = Text.from_words(map(str.split, lines)).ids(model.vocabulary)
    ours, theirs = fastest(
        lambda: timed(score_sentences, automaton, sentences), their_seconds, rounds=bench.rounds
    )
    yield speed_row("language model queries", ours, theirs, 1.2)

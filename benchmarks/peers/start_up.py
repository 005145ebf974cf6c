"""How long a user waits: for the first line, for help, and for the kernels to compile."""

import os
import tempfile
from collections.abc import Iterator

from bench import MTFRAME, Bench, Row, fastest, run


def first_line_and_compiling(bench: Bench) -> Iterator[Row]:
    line = bench.write("one-line", bench.lines(f"test.{bench.source}")[:1])
    model = bench.model
    first_line, usage = fastest(
        lambda: run(*MTFRAME, "translate", model, stdin=line),
        lambda: run(*MTFRAME, "--help"),
        rounds=bench.rounds,
    )
    yield _limit_row("first translated line", first_line, 1)
    yield _limit_row("`mtframe --help`", usage, 0.4)
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"MTFRAME_CACHE": scratch}
        cold, warm = (
            run(*MTFRAME, "run", bench.small_config, "--out", f"{scratch}/{name}", env=environment)
            for name in "ab"
        )
    yield _limit_row("compiling the default kernels", cold - warm, 45)


def _limit_row(step: str, seconds: float, limit: float) -> Row:
    return Row(step, f"{seconds:.3g} s", "", "", f"under {limit:g} s", seconds < limit)

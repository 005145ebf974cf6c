"""How long a user waits: for the first line, for help, and for the kernels to compile."""

import os
import tempfile
from collections.abc import Iterator

from bench import MTFRAME, Bench, Row, fastest, run


def first_line_and_compiling(bench: Bench) -> Iterator[Row]:
    line, model = bench.write("one-line", bench.lines(f"test.{bench.source}")[:1]), bench.model
    yield _limit_row(
        "first translated line", fastest(lambda: run(*MTFRAME, "translate", model, stdin=line), 5), 1
    )
    yield _limit_row("`mtframe --help`", fastest(lambda: run(*MTFRAME, "--help"), 5), 0.4)
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"MTFRAME_CACHE": scratch}
        cold, warm = (
            run(*MTFRAME, "run", bench.small_config, "--out", f"{scratch}/{name}", env=environment)
            for name in "ab"
        )
    yield _limit_row("compiling the default kernels", cold - warm, 45)


def _limit_row(step: str, seconds: float, limit: float) -> Row:
    return Row(step, f"{seconds:.3g} s", "", "", f"under {limit:g} s", seconds < limit)

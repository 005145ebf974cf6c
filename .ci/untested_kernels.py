"""Fails if a kernel has not run. Call it after the tests, with the settings and the new MTFRAME_CACHE that they had.

A kernel is compiled at its first call, so one that has run has a file in the cache, or is part of one that has.
The file has only the function's name, so kernels of one name count as one.
"""

import ast
import sys
from collections import defaultdict
from pathlib import Path

from mtframe.native.cache_folder import cache_folder
from mtframe.native.kernel_cache import kernel_folder

ROOT = Path(__file__).parents[1]
# An `inner` function is left out: it may be part of a feature's method, which is compiled under another name.
CALLED_FROM_PYTHON = {"kernel", "lean_kernel"}
COMPILED = {*CALLED_FROM_PYTHON, "inner", "vector_sum"}


def main() -> None:
    places = {}
    calls = defaultdict(set)
    for path in (*ROOT.glob("mtframe/**/*.py"), *ROOT.glob("plugins/**/*.py")):
        if "templates" in path.relative_to(ROOT).parts:
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            decorators = set(map(ast.unparse, getattr(node, "decorator_list", ())))
            if decorators & COMPILED:
                calls[node.name] |= names_in(node)
            if decorators & CALLED_FROM_PYTHON:
                places[node.name] = f"{path.relative_to(ROOT)}:{node.lineno}"
    ran = {path.name.rpartition("-")[0] for path in (cache_folder() / kernel_folder()).glob("*.code")}
    while called := {name for caller in ran for name in calls[caller]} - ran:
        ran |= called
    untested = [f"{place}: no test runs {name}" for name, place in places.items() if name not in ran]
    print(f"{len(places) - len(untested)} of {len(places)} kernels ran.")
    if untested:
        sys.exit("\n".join(untested))


def names_in(function: ast.AST) -> set[str]:
    return {getattr(node, "id", None) or getattr(node, "attr", "") for node in ast.walk(function)}


if __name__ == "__main__":
    main()

"""Prints, as constraints for pip, the oldest version of each dependency that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    if bounded := re.match(r"([\w.-]+) *>= *([\w.]+)", requirement):
        print(f"{bounded[1]}=={bounded[2]}")

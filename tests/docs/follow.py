"""Follows a page of the manual in the current folder, as its reader would: `python follow.py PAGE`.

A block of code with `title="FILE"` is written to that file. Of the others, bash runs each `sh` block, and the
`python` blocks run in one namespace. Blocks in other languages, such as `console` and `text`, are only shown.
"""

import re
import subprocess
import sys
import types
from pathlib import Path

from markdown_it import MarkdownIt

# The README's commands that install mtframe and run the tests.
INSTALLS = "python3 -m venv"


def follow(page):
    # A module of its own, as in a notebook, so that the classes of the page can be found again.
    reader = sys.modules["__main__"] = types.ModuleType("__main__")
    for block in MarkdownIt().parse(page.read_text("utf-8")):
        if block.type != "fence":
            continue
        line = block.map[0] + 1
        language = block.info.partition(" ")[0]
        if title := re.search(r'title="([^"]+)"', block.info):
            file = Path(title[1])
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block.content, "utf-8")
        elif language == "sh" and not block.content.startswith(INSTALLS):
            print(f"--- {page.name}, line {line}\n{block.content}", flush=True)
            subprocess.run(
                ["bash", "-euo", "pipefail", "-c", block.content], stdin=subprocess.DEVNULL, check=True
            )
        elif language == "python":
            print(f"--- {page.name}, line {line}", flush=True)
            exec(compile("\n" * line + block.content, page, "exec"), vars(reader))


if __name__ == "__main__":
    follow(Path(sys.argv[1]))

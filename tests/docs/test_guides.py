"""The commands and the code of the README and of every page, run as they are printed."""

import os
import re
import shlex
from pathlib import Path

import pytest
from plugin_tools import Shell

ROOT = Path(__file__).parents[2]
FOLLOW = Path(__file__).with_name("follow.py")
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if re.search(r"^ *```(sh|python)\b", page.read_text("utf-8"), re.MULTILINE)
]

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the manual is written for a POSIX shell")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """In an empty folder, and an environment of its own in which pip downloads nothing."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    (folder := tmp_path / "empty").mkdir()
    shell = Shell(tmp_path / "environment", folder)
    return lambda page: shell(shlex.join(["python", "-P", str(FOLLOW), str(page)]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_can_be_followed(page, follow):
    print(follow(page))


def test_blocks_run_in_order_and_a_failure_is_noticed(follow, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        '```text title="a/b.txt"\n20\n```\n'
        "```sh\ncp a/b.txt c.txt\n```\n"
        "```python\nnumber = int(open('c.txt').read())\n```\n"
        "```console\nexit 1\n```\n"
        "```python\nprint(number + 22)\n```\n"
    )
    assert follow(page).endswith("\n42\n")
    for failing in ("```sh\nfalse | cat\ntrue\n```\n", "```python\n1 / 0\n```\n"):
        page.write_text(failing)
        with pytest.raises(AssertionError):
            follow(page)

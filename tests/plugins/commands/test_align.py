import errno
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mtframe
from mtframe import MtframeError
from mtframe.cli.app import app

FILES = {
    "de": "das haus\n\ndas buch\nein buch\nein haus\nhaus\n",
    "en": "the house\n\nthe book\na book\na house\n\n",
    "both": "das haus ||| the house\n\ndas buch ||| the book\nein buch ||| a book\n"
    "ein haus ||| a house\nhaus |||",
    "new": "ein haus ||| a house\n",
}
LINKS = "0-0 1-1\n\n0-0 1-1\n0-0 1-1\n0-0 1-1\n\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)


def align(arguments):
    result = CliRunner().invoke(app, ["align", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    "arguments", ["de en", "both", "de en --use ibm1 --set aligner.iterations=9 -j 1 -q"]
)
def test_a_line_of_links_for_each_line(arguments):
    assert align(arguments).stdout == LINKS


@pytest.mark.parametrize("separator", ["\t|||\t", " |||\t", "\t ||| ", "\t"])
def test_tabs(tmp_path, separator):
    (tmp_path / "tabs").write_text(FILES["both"].replace(" ||| ", separator).replace(" |||", separator))
    assert align("tabs").stdout == LINKS


def test_a_tab_among_the_words_of_a_side_is_a_space(tmp_path):
    (tmp_path / "tabs").write_text(FILES["both"].replace("das ", "das\t"))
    assert align("tabs").stdout == LINKS


def test_from_python():
    sides = FILES["de"].splitlines(), iter(FILES["en"].splitlines())
    straight = [(0, 0), (1, 1)]
    assert mtframe.align(*sides, use="ibm1", iterations=9) == [straight, [], straight, straight, straight, []]
    assert mtframe.align([], []) == []
    with pytest.raises(MtframeError, match="1 source lines and 0 target lines"):
        mtframe.align(["a"], [])
    with pytest.raises(MtframeError, match="not one str"):
        mtframe.align("ab", "cd")


@pytest.mark.parametrize(("method", "failing"), [("write_text", 1), *(("replace", n) for n in range(1, 9))])
def test_a_full_disk_leaves_the_saved_aligner_as_it_was(tmp_path, monkeypatch, method, failing):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fail_once(path, *arguments):
        calls.append(path)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(path, *arguments)

    align("new --save saved")
    before = contents()
    calls = []
    original = getattr(Path, method)
    monkeypatch.setattr(Path, method, fail_once)
    with pytest.raises(OSError, match="No space"):
        align("both --save saved")
    assert contents() == before


@pytest.mark.parametrize("content", ["", "\n\n", "a |||\n"])
def test_nothing_to_learn_from(tmp_path, content):
    (tmp_path / "blank").write_text(content)
    assert align("blank").stdout == "\n" * content.count("\n")


def test_a_saved_aligner_can_be_replaced_moved_and_applied(tmp_path):
    align("new --use ibm1 --save saved")
    align("de en --save saved")
    (tmp_path / "saved").rename("moved")
    assert align("both --model moved").stdout == LINKS
    assert align("new --model moved --symmetrize union").stdout == "0-0 1-1\n"
    assert {path.name for path in tmp_path.iterdir()} == {*FILES, "moved"}


def test_symmetrize_reaches_the_aligner(tmp_path):
    (tmp_path / "uneven").write_text("a ||| x y\nb ||| z\n")
    found = [align(f"uneven --use ibm1 --symmetrize {method}").stdout for method in ("forward", "reverse")]
    assert found == ["0-0 0-1\n0-0\n", "0-0\n0-0\n"]


def test_gold_scores(tmp_path):
    (tmp_path / "gold").write_text("0-0 1?1\n0-0 0-1\n")
    scores = "Lines 3 to 4: precision 75.00%, recall 66.67%, alignment error rate 28.57%\n"
    assert align("de en --gold gold --gold-start 3").stderr == scores


def test_a_local_aligner(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from mtframe import Aligner, Ragged\n"
        "class First(Aligner):\n"
        "    name = 'first'\n"
        "    def align(self, corpus, workers):\n"
        "        return Ragged.from_links([[(0, 1)]] * len(corpus))\n"
    )
    assert align("new --plugin mine.py --use first").stdout == "0-1\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("de new", "de and new differ in length: 6 and 1 lines"),
        ("de", "de, line 1 has no"),
        ("twice", "twice, line 2 has more than one"),
        ("latin", "latin, line 1 is not utf-8 .* --encoding"),
        ("de missing", "Cannot read missing"),
        ("both --use hm", "Did you mean 'hmm'"),
        ("both --symmetrize onion", "Did you mean 'union'"),
        ("both --set aligner.iteration=2", "Did you mean 'iterations'"),
        ("both --set iterations=2", "aligner.key=value"),
        ("both --save .", "not just a saved aligner"),
        ("both --save de", "not just a saved aligner"),
        ("both --model .", "There is no aligner.json"),
        ("both --model . --use hmm", "Leave out --use"),
        ("new --gold gold", "lines 1 to 2, but the text ends at line 1"),
        ("both --gold gold", "gold, line 2: the link 1-1 is outside .* --gold-start"),
    ],
)
def test_mistakes(tmp_path, arguments, message):
    (tmp_path / "twice").write_text("a ||| b\na ||| b ||| c\n")
    (tmp_path / "latin").write_text("ä ||| a\n", "latin-1")
    (tmp_path / "gold").write_text("0-0\n1-1\n")
    with pytest.raises(MtframeError, match=message):
        align(arguments)


@pytest.mark.parametrize(
    ("edit", "arguments", "message"),
    [
        ({"format": 2}, "", "has format 2"),
        ({"version": 0}, "", "version 0 of 'hmm'"),
        ({"options": 1}, "", "saved is damaged"),
        ({}, "--set aligner.prefix=2", "trained with another 'prefix'"),
    ],
)
def test_a_saved_aligner_that_does_not_fit_is_refused(tmp_path, edit, arguments, message):
    align("both --save saved")
    manifest = tmp_path / "saved/aligner.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | edit))
    with pytest.raises(MtframeError, match=message):
        align(f"new --model saved {arguments}")

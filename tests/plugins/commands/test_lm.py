import errno

import kenlm
import pytest
from ngram_reference import TINY_BINARY, TINY_LINES, arpa_of, text_of
from typer.testing import CliRunner

from mtframe import MtframeError
from mtframe.cli.app import app
from mtframe.formats.lines import read_blocks
from mtframe.kit.ngram.kneser_ney import estimate


@pytest.fixture(autouse=True)
def text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").write_text("\n".join(TINY_LINES), "utf-8")


def lm(*arguments, stdin=""):
    result = CliRunner().invoke(app, ["lm", *map(str, arguments)], input=stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("name", "magic"),
    [("lm.arpa", b"\\data"), ("lm.gz", b"\x1f\x8b"), ("lm.bz2", b"BZh"), ("lm.xz", b"\xfd7z")],
)
@pytest.mark.parametrize("prune", [["0", "1"], ["0,1"], ["0 1 1"]])
def test_build(name, magic, prune, tmp_path):
    assert lm("build", "--prune", *prune, "text", "--order", 3, "--arpa", name) == ""
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert b"".join(read_blocks(tmp_path / name)).decode() == arpa_of(
        estimate(text_of(TINY_LINES), 3, [0, 1])
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing --arpa old", "Cannot read missing"),
        ("empty --arpa old", "no words in empty"),
        ("text --arpa old --prune one", "--prune takes whole numbers"),
        ("text --arpa old --order 2 --prune 0 0 1", "at most 2"),
        ("old --arpa old", "would overwrite the text"),
        ("text --arpa nowhere/lm.arpa", "Cannot write nowhere"),
        ("text --arpa .", "Cannot write"),
    ],
)
def test_a_failed_build_changes_nothing(arguments, message, tmp_path):
    (tmp_path / "old").write_text("earlier")
    (tmp_path / "empty").touch()
    with pytest.raises(MtframeError, match=message):
        lm("build", *arguments.split())
    assert (tmp_path / "old").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"text", "old", "empty"}


@pytest.mark.parametrize("name", ["old", "link", "link.gz"])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_build_that_fails_halfway_leaves_the_old_model(name, fault, tmp_path, monkeypatch):
    def write_half(model, stream, workers):
        stream.write(b"\\data\\\n")
        stream.flush()
        raise fault

    (tmp_path / "old").write_text("earlier")
    for link in ("link", "link.gz"):
        (tmp_path / link).symlink_to("old")
    monkeypatch.setattr("mtframe.formats.arpa.write_arpa", write_half)
    result = CliRunner().invoke(app, ["lm", "build", "text", "--arpa", name])
    assert result.exit_code
    if isinstance(fault, OSError):
        assert f"Cannot write {name}: No space left on device" in str(result.exception)
    assert (tmp_path / name).read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"text", "old", "link", "link.gz"}


def test_a_link_stays_a_link_and_any_number_of_workers_writes_the_same(tmp_path, monkeypatch):
    lm("build", "text", "--arpa", "alone", "--jobs", 1)
    (tmp_path / "link").symlink_to("target")
    monkeypatch.setattr("mtframe.formats.arpa._BATCH_BYTES", 200)
    lm("build", "text", "--arpa", "link", "--jobs", 2)
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "target").read_bytes() == (tmp_path / "alone").read_bytes()


@pytest.mark.parametrize("model", ["lm.arpa", TINY_BINARY])
def test_score(model):
    lm("build", "text", "--order", 3, "--arpa", "lm.arpa")
    reference = kenlm.Model("lm.arpa")
    rows = [list(reference.full_scores(line)) for line in ["a man walks", "", "zebra runs \\<s> zebra"]]
    every = [score for row in rows for score, _, _ in row]
    known = [score for row in rows for score, _, unknown in row if not unknown]

    lines = lm("score", model, stdin="a  man\twalks\r\n\nzebra runs <s> zebra").splitlines()
    assert list(map(float, lines[:3])) == pytest.approx([sum(s for s, _, _ in row) for row in rows], abs=1e-5)
    assert {label: float(value) for label, value in (line.split(":\t") for line in lines[3:])} == {
        "Perplexity including OOVs": pytest.approx(10 ** (-sum(every) / 10), abs=1e-3),
        "Perplexity excluding OOVs": pytest.approx(10 ** (-sum(known) / 8), abs=1e-3),
        "OOVs": 2,
        "Tokens": 10,
    }
    assert lm("score", model) == ""

"""Documents, `--out` and the limits of `mtframe translate`, with a real model."""

import gzip
import io
import logging
import resource
import sys
from pathlib import Path

import attrs
import pytest
from run_tools import command

import mtframe
from mtframe import MtframeError, Workers
from mtframe.cli.translating import Job
from mtframe.translation.frontend import MAX_WORDS, Frontend

COLD = "Der Kaffee ist kalt."
DOCUMENTS = {
    "a.po": (
        '# note\nmsgid "{}"\nmsgstr ""\n',
        '# note\n#, fuzzy\nmsgid "Der Kaffee ist kalt."\nmsgstr "{}"\n',
    ),
    "a.xlf": (
        '<xliff version="2.0" trgLang="en"><unit><segment><source>{}</source></segment></unit></xliff>',
        '<xliff version="2.0" trgLang="en"><unit><segment state="initial" subState="mtframe:needs-review">'
        "<source>Der Kaffee ist kalt.</source><target>{}</target></segment></unit></xliff>",
    ),
    "a.html": ("<!doctype html>\n<p title='{0}'>{0}</p>",) * 2,
    "a.htm": ("<div>\n<script>der = 1</script>{}</div>",) * 2,
    "a.md": ("# {0}\n\n- *{0}*\n",) * 2,
    "a.srt": ("1\n00:00:01,000 --> 00:00:02,000\n{}\n",) * 2,
    "a.json": ('{{\n"Kaffee": "{}"\n}}',) * 2,
    "a.txt": ("{}\n",) * 2,
}


@pytest.fixture(scope="module")
def system(small_run):
    return mtframe.load(small_run.out / "model")


@pytest.fixture
def translate(system, tmp_path, monkeypatch):
    """Piped, unless the input has a name. It gives what was written to the file `out`."""

    def translate(content, name=None, model=system, **options):
        content = content.encode() if isinstance(content, str) else content
        if name:
            (tmp_path / name).write_bytes(content)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        job = Job(name and tmp_path / name, tmp_path / "out", None, [], "utf-8", 0.0, None, False)
        job = attrs.evolve(job, **options)
        job.check()
        job.run(model, Workers(1))
        return job.out and job.out.read_text("utf-8")

    return translate


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document_is_known_by_its_suffix_or_by_its_start(translate, name):
    source, expected = DOCUMENTS[name]
    assert translate(source.format(COLD), name) == expected.format("The coffee is cold.")
    assert translate(source.format(COLD)) == expected.format("The coffee is cold.")


@pytest.mark.parametrize(
    "line", ["<b>Kaffee</b>", "{name}", "[note]", "[]", '["Kaffee"] Kaffee', "# Kaffee", "1", '"a"']
)
def test_lines_that_look_like_markup_are_lines(translate, caplog, line):
    caplog.set_level(logging.INFO)
    assert translate(f"{line}\nDer\nKaffee\n").count("\n") == 3
    assert "is read as" not in caplog.text


def test_line_breaks_inside_a_string_stay(translate):
    result = translate('["Der Kaffee ist kalt.\\n  Die Küche ist alt.\\n"]')
    assert result == '["The coffee is cold.\\n  The kitchen is old.\\n"]'


def test_a_model_without_a_tokeniser_keeps_tags(translate, system):
    plain = attrs.evolve(system, frontend=Frontend(), keeper=None)
    assert (
        translate('<html>der <a href="x y">Kaffee</a>', model=plain) == '<html>the <a href="x y">coffee</a>'
    )


def test_weak_strings_are_left_empty_and_counted(translate, system, caplog):
    class Doubting:
        frontend = system.frontend
        languages = system.languages

        def nbest_lists(self, *arguments):
            for (best,) in system.nbest_lists(*arguments):
                yield [best.changed(confidence=0.9 if "coffee" in best.text else 0.2)]

    caplog.set_level(logging.INFO)
    text = 'msgid "Der Kaffee"\nmsgstr ""\n\nmsgid "Die Küche"\nmsgstr ""\n'
    result = translate(text, model=Doubting(), min_confidence=0.5)
    assert result == '#, fuzzy\nmsgid "Der Kaffee"\nmsgstr "The coffee"\n\nmsgid "Die Küche"\nmsgstr ""\n'
    assert caplog.messages[-1] == "0 exact, 0 repaired, 1 new, 1 left empty."


@pytest.mark.parametrize("line", ["a " * (MAX_WORDS + 1), "a" * 1_000_001], ids=["words", "characters"])
def test_a_line_too_long_is_named_and_loses_none_before_it(translate, capsysbinary, line):
    with pytest.raises(MtframeError, match="Standard input, line 3"):
        translate(f"{COLD}\n\n{line}\n{COLD}\n", out=None)
    assert capsysbinary.readouterr().out == b"The coffee is cold.\n\n"


def test_a_failure_leaves_the_old_file(translate, tmp_path):
    (tmp_path / "old").write_text("old")
    (tmp_path / "out").symlink_to("old")
    with pytest.raises(MtframeError, match="line 2"):
        translate(b"Kaffee\nK\xfcche\n")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "old", "out": "old"}


def test_a_full_disk_leaves_the_old_file(system, small_run, tmp_path):
    path = tmp_path / "a.json"
    text = f'["{COLD}"{" " * 20_000_000}]'
    path.write_text(text)
    done = command(
        *("translate", small_run.out / "model", path, "--out", path, "--quiet"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000,) * 2),
    )
    assert done.stderr.startswith(f"Error: Cannot write {path}")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.txt.gz", {}, "line 1 has more than 1,000,000 characters"),
        ("a.html.gz", {}, "more than 500 times its size"),
        ("a.txt.gz", {"nbest": 10**9}, "--nbest must be at most"),
        ("a.tmx", {}, "can be a corpus, but not a document"),
        ("a.txt", {"format_name": "htlm"}, "html"),
        ("a.txt", {"out": Path("no/such/folder")}, "Cannot write"),
    ],
)
def test_refusals(translate, name, options, message):
    with pytest.raises(MtframeError, match=message):
        translate(gzip.compress(b"a " * 2_000_000), name, **options)


def test_a_document_may_unpack_less_than_lines_may(translate):
    page = "".join(f"<p>{number}</p>{' ' * 1000}" for number in range(4000))
    with pytest.raises(MtframeError, match="more than 100 times its size"):
        translate(gzip.compress(page.encode()), "a.html.gz")

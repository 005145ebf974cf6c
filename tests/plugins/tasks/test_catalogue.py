import shutil
import subprocess

import pytest
from catalogue_tools import GERMAN, HEADER, catalogue_run
from small_system import command

import mtframe
from mtframe import Sample, Segment, UserFile
from mtframe_plugins.files.po.corpus import read_entries
from mtframe_plugins.tasks.catalogue import Catalogue

NEW = r"""
msgid "Print the page"
msgstr ""

msgid "Share the task"
msgstr ""

#, c-format
msgid "Print %s in %d days\n"
msgstr ""

msgid "Okapi herd"
msgstr ""
"""


@pytest.mark.parametrize(
    ("names", "expected"),
    [(["a.po"], True), (["a.PO.gz", "b.xlf", "c.tmx"], True), (["a.po", "b.tsv"], False), ([], False)],
)
def test_it_is_recognised_by_its_files(tmp_path, names, expected):
    sample = Sample(("en", "de"), [tmp_path / name for name in names], {}, lambda _: [])
    assert bool(Catalogue().recognizes(sample)) == expected


@pytest.mark.parametrize("preset", ["fast", "default", "best"])
def test_a_catalogue_is_filled(tmp_path, preset):
    run = catalogue_run(tmp_path, GERMAN, preset=preset)
    assert (run.task, run.metric) == ("catalogue", "chrf")
    (tmp_path / "new.po").write_text(HEADER.format("de") + NEW, "utf-8")
    out = tmp_path / "filled.po"
    command("translate", run.out, tmp_path / "new.po", "--out", out, "--min-confidence", "0.2")
    filled = out.read_text("utf-8")
    assert '\n\nmsgid "Print the page"\nmsgstr "Die Seite drucken"\n' in filled
    assert '#, fuzzy\nmsgid "Share the task"\nmsgstr "Die Aufgabe teilen"\n' in filled
    assert filled.endswith('\n\nmsgid "Okapi herd"\nmsgstr ""\n')
    if shutil.which("msgfmt"):
        subprocess.run(["msgfmt", "--check-format", "--use-fuzzy", "-o", tmp_path / "de.mo", out], check=True)


def test_a_real_catalogue_comes_back_as_it_was(shared, tmp_path):
    old = shared / "data" / "catalogues" / "ja" / "old.po.gz"
    data = {"source": "en", "target": "ja", "train": str(old)}
    config = {"data": data, "preset": "fast", "tune": {"enabled": False}}
    system = mtframe.load(mtframe.run(config, tmp_path, jobs=1).out)
    entries = list(filter(None, read_entries(UserFile(old, "en", "ja", "utf-8"))))
    assert len(entries) > 2600
    translations = system.translate(Segment(each.source, each.context, each.plural_form) for each in entries)
    assert [each.text for each in translations] == [each.target for each in entries]


@pytest.mark.parametrize(
    ("preset", "pairs", "data", "folds"),
    [
        ("default", 3000, {}, 3),
        ("fast", 3000, {}, None),
        ("default", 50, {}, None),
        ("best", 3000, {"tune": "a"}, None),
    ],
)
def test_a_catalogue_of_the_usual_size_is_cross_validated(preset, pairs, data, folds):
    sample = Sample(("en", "de"), [], {"data": data}, lambda _: [("a", "b")] * pairs)
    assert Catalogue().settings(preset, sample)["tune"].get("folds") == folds

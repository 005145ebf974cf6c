"""Corrections, from Python and by `mtframe learn`."""

import itertools
import json
import shutil
import signal
import subprocess
import sys
import tarfile
import threading
from pathlib import Path

import pytest
from run_tools import small_config, small_pairs
from small_system import command

import mtframe
from mtframe import MtframeError, Segment
from mtframe.learning.corrections import CORRECTIONS, Corrections

SOURCE, TARGET = "Der Mann kauft ein Zebroid.", "The man buys a zorse."
RELATED = "Die Frau kauft ein Zebroid."
LINES = [source for source, _ in small_pairs("test")[:10]]


@pytest.fixture
def model(small_run, tmp_path):
    return shutil.copytree(small_run.out / "model", tmp_path / "model")


def described(system, lines):
    return [each.as_dict() for each in system.translate(lines)]


def test_the_same_source_gives_the_correction_and_other_lines_gain(model):
    system = mtframe.load(model)
    assert "zorse" not in system.translate(RELATED).text
    system.learn(SOURCE, TARGET)
    for each in (system, mtframe.load(model)):
        found = each.translate(SOURCE)
        assert (found.text, found.notes["origin"], found.notes["entry"]) == (
            TARGET,
            "exact",
            f"{CORRECTIONS}:1",
        )
        related = each.translate(RELATED)
        assert "zorse" in related.text
        assert related.score == pytest.approx(
            sum(each.weights[name] * value for name, value in related.features.items())
        )


def test_a_later_one_overrides_and_undoing_restores(model):
    system = mtframe.load(model)
    before = described(system, [*LINES, RELATED])
    system.learn(SOURCE, TARGET)
    system.learn(SOURCE, "The man buys a zonkey.")
    assert [each.number for each in system.corrections()] == [2]
    assert "zonkey" in system.translate(RELATED).text
    assert not any("zorse" in each.text for each in system.nbest(RELATED, 50))
    system.forget()
    assert system.translate(SOURCE).text == TARGET
    assert "zorse" in system.translate(RELATED).text
    system.forget(SOURCE)
    assert described(system, [*LINES, RELATED]) == before
    with pytest.raises(MtframeError, match="no correction number 7"):
        system.forget(7)


def test_learning_one_by_one_equals_loading_them_with_or_without_the_cache(model):
    system = mtframe.load(model)
    for pair in small_pairs("tune")[:30]:
        system.learn(*pair)
    expected = described(system, LINES)
    assert described(mtframe.load(model), LINES) == expected
    (cache,) = model.glob(".corrections-*.cache")
    cache.write_bytes(cache.read_bytes()[:-7].replace(b"the", b"eht"))
    assert described(mtframe.load(model), LINES) == expected


def test_context_and_whitespace(model):
    system = mtframe.load(model)
    system.learn("Offen", "Open")
    system.learn("Offen", "Pending\nreview ", context="status")
    assert system.translate(Segment("Offen", "status")).text == "Pending\nreview "
    assert system.translate(Segment(" Offen\n", "door")).text == " Open\n"


@pytest.mark.parametrize("pair", [("", "a"), ("a", " "), ("a", None), ("a\ud800", "b"), "ab"])
def test_a_faulty_pair_adds_none(model, pair):
    with pytest.raises(MtframeError, match="correction"):
        mtframe.load(model).learn_all([(SOURCE, TARGET), pair])
    assert not (model / CORRECTIONS).exists()


def test_the_file_may_be_edited_and_torn(model, caplog):
    system, path = mtframe.load(model), model / CORRECTIONS
    system.learn(SOURCE, TARGET)
    assert TARGET in path.read_text("utf-8")
    path.write_text('\ufeff{"source": "ä", "target": "b"}\r\n\n{"source": "half', "utf-8")
    system.learn("c", "d")
    assert [(each.number, each.source) for each in system.corrections()] == [(1, "ä"), (4, "c")]
    assert "line 3 is no correction" in caplog.text
    assert "zorse" not in system.translate(RELATED).text


WRITER = """
import itertools, sys, pathlib
from mtframe import Entry
from mtframe.learning.corrections import Corrections
corrections = Corrections(pathlib.Path(sys.argv[1]))
for number in itertools.count():
    corrections.append([Entry(f"{sys.argv[2]} {number}", "x" * 9000)])
    print(f"{sys.argv[2]} {number}", flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_two_writers_that_are_killed_lose_nothing_acknowledged(tmp_path):
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, tmp_path, name], stdout=subprocess.PIPE, text=True)
        for name in ("one", "other")
    ]
    acknowledged = [writer.stdout.readline() for _ in range(20) for writer in writers]
    for writer in writers:
        writer.send_signal(signal.SIGKILL)
        acknowledged += writer.communicate()[0].splitlines()
    corrections = Corrections(tmp_path)
    corrections.refresh()
    assert {each.strip() for each in acknowledged} <= {each.source for each in corrections.in_force()}


def test_threads_translate_while_another_system_learns(model):
    reader, teacher = mtframe.load(model), mtframe.load(model)
    pairs = dict(small_pairs("tune")[:15])
    thread = threading.Thread(target=lambda: [teacher.learn(*pair) for pair in pairs.items()])
    thread.start()
    while thread.is_alive():
        assert all(each.text for each in reader.translate(LINES))
    assert [each.text for each in reader.translate(pairs)] == list(pairs.values())


def test_the_command_learns_lists_and_undoes(model, tmp_path):
    (tmp_path / "fixes.tsv").write_text(f"de\ten\n{SOURCE}\t{TARGET}\n", "utf-8")
    (tmp_path / "more.de").write_text("Ein Okapi.\n", "utf-8")
    (tmp_path / "more.en").write_text("An okapi!\n", "utf-8")
    command("learn", model, *(tmp_path / name for name in ("fixes.tsv", "more.de", "more.en")))
    listed = command("learn", model, "--list").stdout.splitlines()
    assert [json.loads(line)["target"] for line in listed] == [TARGET, "An okapi!"]
    command("learn", model, "--undo", 1)
    assert [each.target for each in mtframe.load(model).corrections()] == ["An okapi!"]


def test_the_next_run_trains_on_them(small_run, tmp_path):
    out = shutil.copytree(small_run.out, tmp_path / "run")
    mtframe.load(out).learn(SOURCE, TARGET)
    result = mtframe.run(small_config(tmp_path), out)
    assert result.corpus["final_pairs"] == result.corpus["pairs"] + result.corpus["corrections"]
    assert result.steps["tune"]["cached"]
    assert not (out / "set-aside").exists()
    assert mtframe.load(out).translate(SOURCE).text == TARGET
    (out / "model" / CORRECTIONS).unlink()
    assert "zorse" in mtframe.load(out).translate(SOURCE).text


def test_a_replay_tunes_the_weights_that_are_used(small_run, tmp_path):
    out = shutil.copytree(small_run.out, tmp_path / "run")
    mtframe.run(small_config(tmp_path), out, settings="learn.replay=true")
    (path,) = (out / "model/learner").rglob("*.json")
    tuned = json.loads(path.read_bytes())
    system = mtframe.load(out)
    system.learn(SOURCE, TARGET)
    assert tuned
    assert system.weights == small_run.weights | tuned


def test_a_model_of_format_1_learns(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "data/model-format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    system = mtframe.load(next(tmp_path.rglob("manifest.json")).parent)
    system.learn(SOURCE, TARGET)
    assert system.translate(SOURCE).text == TARGET
    assert "zorse" in system.translate(RELATED).text


def test_a_word_model_uses_a_correction_inside_running_text_too():
    words = ["".join(letters) for letters in itertools.product("tkm", "aio", "tkx", "aio")]
    lexicon = [(word, " ".join(word.replace("x", "ks"))) for word in words]
    system = mtframe.train(lexicon, preset="fast")
    assert system.translate("taxi").text == "t a k s i"
    system.learn("taxi", "t a s i")
    assert system.translate("taxi").notes["probability"] == 1
    assert "t a s i" in system.translate("moto, taxi!").text
    assert system.translate("moto").text == "m o t o"

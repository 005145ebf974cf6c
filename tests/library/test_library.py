"""The names that programs use, against the commands and against peers."""

import gc
import json
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import kenlm
import pytest
import sacrebleu
from run_tools import SMALL, files_in, small_pairs
from small_system import command

import mtframe
from mtframe import MtframeError

QUICK = {"tune": {"rounds": 1, "nbest": 10}, "preset": "fast"}
LINES = [source for source, _ in small_pairs("test")[:8]]


def texts(translations):
    return [each.text for each in translations]


@pytest.fixture(scope="module")
def trained():
    return mtframe.train(small_pairs(), source="de", target="en", **QUICK)


def test_the_version_is_the_installed_one():
    assert mtframe.__version__ == version("mtframe") == command("--version").stdout.strip()


def test_pairs_in_memory_train_what_files_do(tmp_path, capfd):
    sets = {name: small_pairs(name) for name in ("train", "tune", "test")}
    in_memory = mtframe.run({"data": {"source": "de", "target": "en", **sets}, **QUICK}, tmp_path / "memory")
    paths = {name: SMALL / name for name in sets}
    in_files = mtframe.run({"data": {"source": "de", "target": "en", **paths}, **QUICK}, tmp_path / "files")
    assert files_in(in_memory.out / "translations") == files_in(in_files.out / "translations")
    assert in_memory.weights == in_files.weights
    assert pickle.loads(pickle.dumps(in_memory)) == in_memory
    assert f"{in_memory.test['test']['bleu']:.2f}" in in_memory._repr_html_()
    assert capfd.readouterr() == ("", "")


def test_a_list_gives_a_list(trained):
    assert texts(trained.translate(LINES)) == [trained.translate(line).text for line in LINES]
    assert trained.translate([]) == []
    with pytest.raises(MtframeError, match="use translate or translate_all"):
        trained.nbest(LINES, 2)
    with pytest.raises(MtframeError, match="must be a string, not NoneType"):
        trained.translate(None)
    with pytest.raises(MtframeError, match="at most 100,000"):
        trained.nbest("ein", 10**9)


def test_one_string_is_one_name(tmp_path):
    system = mtframe.train(
        small_pairs(),
        "de",
        "en",
        tmp_path,
        disable="lm",
        enable="model1",
        settings="tune.enabled=false",
        **QUICK,
    )
    owners = {name.partition(".")[0] for name in system.weights}
    assert "model1" in owners
    assert "lm" not in owners
    assert "model1" not in "".join(mtframe.load(tmp_path, disable="model1").translate("ein").features)


@pytest.mark.parametrize(
    ("pairs", "keys", "message"),
    [
        ([("a", "b"), ("a", None)], {}, r"train\[1\] must be two strings"),
        ([("a", "b", "c")], {}, r"train\[0\] must be two strings"),
        ([], {}, "no pairs to train on"),
        ([("a", "b")], {"prest": "fast"}, "Did you mean 'preset'"),
        ([("a", "b")], {"jobs": 0}, "jobs must be"),
    ],
)
def test_mistakes_are_named(pairs, keys, message):
    with pytest.raises(MtframeError, match=message):
        mtframe.train(pairs, "de", "en", **keys)


def test_a_pickled_system_outlives_its_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    system = mtframe.train(small_pairs()[:100], "de", "en", **QUICK)
    system.learn("ein okapi", "an okapi")
    expected, pickled = texts(system.translate(LINES)), pickle.dumps(system)
    del system
    gc.collect()
    assert not list(tmp_path.iterdir())
    again = pickle.loads(pickled)
    assert texts(again.translate(LINES)) == expected
    assert again.translate("ein okapi").text == "an okapi"


def test_processes_and_threads_translate_alike(small_run):
    system = mtframe.load(small_run.out)
    expected = [each.as_dict() for each in system.translate(LINES)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert [each.as_dict() for each in pool.map(system.translate, LINES)] == expected
    with ThreadPoolExecutor(4) as threads:
        assert [each.as_dict() for each in threads.map(system.translate, LINES)] == expected


def test_users_text_stays_text_in_jupyter(trained):
    shown = trained.translate("Der Mann <script>x</script> & ich")._repr_html_()
    assert "<script>" not in shown
    assert "&lt;script&gt;" in shown
    assert "<line " in shown


# As a notebook runs its cells: in __main__, from no file.
NOTEBOOK = """
import sys, mtframe
from run_tools import small_pairs
CELL = '''
class Short(mtframe.PhraseFeature):
    name = "short"
    def train(self, context, folder):
        (folder / "size").write_text(str(len(SIZES)))
    def load(self, folder):
        self.size = int((folder / "size").read_text())
    def score(self, phrase):
        return self.size * len(phrase.target_ids)
'''
for SIZES in ({1}, {1}, {1, 2}):
    exec(CELL)
    config = {"data": {"source": "de", "target": "en", "train": small_pairs()[:200]}, "preset": "fast"}
    result = mtframe.run(config, sys.argv[1], enable=Short, jobs=2)
    found = mtframe.load(sys.argv[1]).translate("Der Mann")
    print(result.steps["features.short"]["cached"], found.features["short"] / len(found.words))
"""


def test_a_class_from_a_notebook_is_a_plugin(tmp_path):
    code = f"import sys; sys.path[:] = {sys.path!r}\n{NOTEBOOK}"
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    assert (done.stdout.split("\n")[:3], done.stderr) == (["False 1.0", "True 1.0", "False 2.0"], "")
    with pytest.raises(MtframeError, match=r"needs the plugin 'short'.*notebook.*plugins=\["):
        mtframe.load(tmp_path)


def test_align_gives_what_the_command_gives():
    sources, targets = zip(*small_pairs(), strict=True)
    printed = command("align", SMALL / "train.de", SMALL / "train.en", "--quiet").stdout.splitlines()
    links = mtframe.align(sources, targets)
    assert [" ".join(f"{one}-{other}" for one, other in row) for row in links] == printed
    assert mtframe.align(["a", ""], ["b", "c"])[1] == []
    with pytest.raises(MtframeError, match="2 source lines and 1 target"):
        mtframe.align(["a", "b"], ["c"])


def test_a_language_model_scores_as_kenlm_does(tmp_path):
    model = mtframe.LanguageModel.train((target for _, target in small_pairs()), order=3)
    model.save(tmp_path / "model.arpa")
    peer = kenlm.Model(str(tmp_path / "model.arpa"))
    lines = [target for _, target in small_pairs("test")] + ["", "an unseen okapi"]
    expected = pytest.approx([peer.score(line) for line in lines], abs=1e-3)
    assert [model.score(line) for line in lines] == expected
    assert model.perplexity(lines[:1]) == pytest.approx(peer.perplexity(lines[0]), rel=1e-3)
    model.save(tmp_path / "model.arpa.gz")
    for other in (pickle.loads(pickle.dumps(model)), mtframe.LanguageModel.load(tmp_path / "model.arpa.gz")):
        assert other.order == 3
        assert list(other.score_all(lines)) == expected


def test_score_is_sacrebleus_and_the_runs(small_run):
    outputs = (small_run.out / "translations/test.txt").read_text("utf-8").splitlines()
    references = [target for _, target in small_pairs("test")]
    scores = mtframe.score(outputs, references)
    assert scores == {key: small_run.test["test"][key] for key in scores}
    streams = [references, references[::-1]]
    expected = sacrebleu.corpus_bleu(outputs, streams).score
    assert mtframe.score(outputs, streams)["bleu"] == pytest.approx(expected)
    assert mtframe.score(outputs, list(zip(*streams, strict=True)))["bleu"] == pytest.approx(expected)
    assert mtframe.score(["a", "b"], ["a", ["c", "d"]], "accuracy")["accuracy"] == 50
    with pytest.raises(MtframeError, match="2 outputs and 1 references"):
        mtframe.score(["a", "b"], ["a"])


def test_an_ablation_is_its_file_and_shows_as_a_table(tmp_path):
    config = {"data": {"source": "de", "target": "en", "train": small_pairs()}, **QUICK}
    result = mtframe.ablate(config, tmp_path, toggle="lm", seeds=1)
    assert (
        result == json.loads((tmp_path / "ablation.json").read_bytes()) == pickle.loads(pickle.dumps(result))
    )
    assert list(result["variants"]) == ["-lm"]
    assert ">-lm</td>" in result._repr_html_()

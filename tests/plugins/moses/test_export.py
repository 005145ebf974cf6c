"""`mtframe export`, and Moses's files in a config."""

import errno
import io
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import run_tools
from moses_reference import Input, Reference
from moses_systems import mtframe as command
from moses_systems import small_disk, write_system, write_tiny_system
from run_tools import files_in

import mtframe
from mtframe import MtframeError, Text, Vocabulary
from mtframe.formats.arpa import write_arpa
from mtframe.formats.moses_escapes import escape, unescape
from mtframe.kit.ngram.automaton import build_automaton
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe.kit.ngram.unfolding import unfold
from mtframe_plugins.features.lm.moses import unescaped

pytestmark = pytest.mark.usefixtures("moses_cache")

SMALL = Path(mtframe.__file__).parent / "data" / "small"
TEST = (SMALL / "test.de").read_text("utf-8").splitlines()
NOT_TUNED = "[tune]\nenabled = false\n"


def run(folder, data, rest=NOT_TUNED, top='preset = "fast"'):
    (folder / "config.toml").write_text(
        f'{top}\n[data]\nsource = "de"\ntarget = "en"\n{data}\n{rest}', "utf-8"
    )
    return mtframe.run(folder / "config.toml", out=folder / "run")


def sets(*names):
    return "".join(f"{name} = '{SMALL / name}'\n" for name in names)


def export(model, folder):
    return command("export", model, "--moses", folder).stderr


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Two tables, two language models and two reordering models, all of which Moses has."""
    folder = tmp_path_factory.mktemp("exported")
    parts = (
        '[tables.short]\nplugin = "extracted"\nmax_length = 2\nrare_pairs = true\n'
        '[features.bigram]\nplugin = "lm"\norder = 2\n[reordering.hierarchical]\n[tune]\nrounds = 1\n'
    )
    run(folder, sets("train", "tune", "test") + 'tokenize = "none"', parts)
    assert "with nothing left out" in export(folder / "run" / "model", folder / "moses")
    return folder


def test_opened_again_it_gives_the_same_translations(exported):
    model, again = (mtframe.load(exported / path).translate_all(TEST) for path in ("run", "moses/moses.ini"))
    for first, second in zip(model, again, strict=True):
        assert (second.text, second.score) == (first.text, pytest.approx(first.score, abs=1e-4))


def test_an_independent_reader_of_the_files_finds_the_same_best_scores(exported):
    reference = Reference(exported / "moses" / "moses.ini", distortion_limit=3)
    settings = ["decoder.distortion_limit=3", "decoder.pop_limit=5000", "decoder.stack_size=5000"]
    system = mtframe.load(exported / "run", settings=settings)
    known = [line.split()[:3] for line in TEST if all(word in system.vocabulary for word in line.split()[:3])]
    assert len(known) > 10
    for line in map(" ".join, known[:10]):
        ((_, steps),) = reference.nbest(Input(line), 1)
        assert system.translate(line).score == pytest.approx(reference.total(steps), abs=1e-3)


def test_corrections_are_left_out_until_a_run_trains_on_them(tmp_path):
    data = sets("train") + 'tokenize = "none"'
    run(tmp_path, data)
    mtframe.load(tmp_path / "run").learn("Kombüse", "galley")
    assert "Left out the learnt corrections (1)" in export(tmp_path / "run", tmp_path / "moses")
    run(tmp_path, data)
    assert "with nothing left out" in export(tmp_path / "run", tmp_path / "moses")
    assert mtframe.load(tmp_path / "moses" / "moses.ini").translate("Kombüse").text == "galley"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_leaves_the_earlier_export(exported, tmp_path):
    export(write_tiny_system(tmp_path), tmp_path / "moses")
    before = files_in(tmp_path / "moses")
    done = run_tools.command("export", exported / "run", "--moses", tmp_path / "moses", preexec_fn=small_disk)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: Cannot write") and done.stderr.count("\n") == 1
    assert files_in(tmp_path / "moses") == before


@pytest.mark.parametrize("failing", ["moses.ini", ".mtframe-export"])
def test_a_failure_at_the_last_files_leaves_the_earlier_export(tmp_path, monkeypatch, failing):
    export(write_tiny_system(tmp_path), tmp_path / "moses")
    before = files_in(tmp_path / "moses")
    ini = write_system(tmp_path)
    real_open = Path.open

    def full(path, mode="r", *arguments, **options):
        if path.name == failing and "w" in mode:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(MtframeError, match=r"Cannot write into .*moses: No space left"):
        export(ini, tmp_path / "moses")
    assert files_in(tmp_path / "moses") == before


@pytest.mark.parametrize("kind", ["hier-mslr-bidirectional-fe", "wbe-monotonicity-backward-f"])
def test_a_moses_system_comes_back_the_same(tmp_path, kind):
    ini = write_system(tmp_path, kind, second=True)
    export(ini, tmp_path / "a folder")
    first, second = (
        mtframe.load(path).nbest("e d a b", 10) for path in (ini, tmp_path / "a folder" / "moses.ini")
    )
    assert {each.text: each.score for each in second} == pytest.approx(
        {each.text: each.score for each in first}
    )


def test_it_says_what_it_left_out(tmp_path):
    rest = f'{NOT_TUNED}[reordering.bayes]\n[rerank]\nuse = "mbr"\nnbest = 3\n'
    run(tmp_path, sets("train", "tune", "test"), rest)
    said = export(tmp_path / "run", tmp_path / "moses")
    for part in (
        "source tokeniser 'moses'",
        "target caser 'truecase'",
        "'bayes'",
        "second pass, by 'mbr'",
        "entities",
    ):
        assert part in said


@pytest.mark.parametrize(
    ("words", "escaped"), [("&apos;s x<y it's", False), ("a|b ||| [x] <s> &amp; &apos;s it's", True)]
)
def test_words_are_escaped_only_if_moses_could_not_read_them(tmp_path, words, escaped):
    for language in ("de", "en"):
        (tmp_path / f"train.{language}").write_text("".join(f"{word}\n" for word in words.split()))
    run(tmp_path, 'train = "train"\ntest = "train"\ntokenize = "none"')
    assert ("entities" in export(tmp_path / "run", tmp_path / "moses")) == escaped
    expected = mtframe.load(tmp_path / "run").translate(words)
    found = mtframe.load(tmp_path / "moses" / "moses.ini").translate(escape(words) if escaped else words)
    assert (unescape(found.text) if escaped else found.text) == expected.text == words
    assert (found.score, found.features["UnknownWordPenalty0"]) == (
        pytest.approx(expected.score, abs=1e-4),
        0,
    )


def test_it_says_which_preset_can_be_exported_whole(small_run, tmp_path):
    said = export(small_run.out / "model", tmp_path)
    assert "Left out the feature 'class_lm'" in said
    assert 'preset = "fast"' in said


def test_it_overwrites_only_what_it_wrote(tmp_path):
    ini, out = write_tiny_system(tmp_path), tmp_path / "out"
    with pytest.raises(MtframeError, match=r"moses\.ini was not made by mtframe"):
        export(ini, tmp_path)
    export(ini, out)
    (out / "notes").write_text("mine")
    export(ini, out)
    (out / "lm.arpa.gz").write_text("edited")
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.raises(MtframeError, match=r"lm\.arpa\.gz was not made by mtframe, or was changed"):
        export(ini, out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    assert before[out / "notes"] == b"mine"


def test_an_export_can_be_moved(tmp_path):
    export(write_tiny_system(tmp_path), tmp_path / "out")
    shutil.move(tmp_path / "out", tmp_path / "moved")
    assert mtframe.load(tmp_path / "moved" / "moses.ini").translate("a b").text == "x y"


@pytest.mark.parametrize(("order", "prune"), [(2, []), (5, []), (4, [0, 0, 1])])
def test_an_automaton_unfolds_into_its_model(order, prune):
    def entries(model):
        stream = io.BytesIO()
        write_arpa(model, stream)
        rows = [line.split("\t") for line in stream.getvalue().decode().splitlines() if "\t" in line]
        return {row[1]: (float(row[0]), float(row[2]) if len(row) > 2 else 0) for row in rows}

    text = Text.from_words(map(str.split, (SMALL / "train.en").read_text("utf-8").splitlines()))
    model = estimate(text, order, prune)
    expected, found = entries(model), entries(unfold(build_automaton(model), model.vocabulary))
    assert found.keys() == expected.keys()
    np.testing.assert_allclose([found[key] for key in expected], list(expected.values()), atol=2e-6)


def test_unescaping_a_vocabulary_keeps_its_ids():
    words = unescaped(Vocabulary(["&amp;lt;", "&lt;", "&apos;s", "'s", "&#124;", "&bar;"])).words
    assert words[3:] == ["&lt;", "<", "&apos;s", "'s", "&#124;", "|"]


FILES = """
[tables.extracted]
enabled = false
[tables.moses_table]
path = "{0}/phrase-table.gz"
[features.lm]
path = "{0}/lm.arpa.gz"
[reordering.lexicalized]
path = "{0}/reordering-table.gz"
"""


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_files_are_tuned_again_without_a_corpus(exported, tmp_path):
    rest = FILES.format((exported / "moses").as_posix()) + '[tune]\nrounds = 2\nstart = "uniform"\n'
    result = run(tmp_path, f"{sets('tune')}test = '{SMALL / 'tune'}'\ntokenize = \"none\"", rest, top="")
    assert "align" not in result.steps
    assert result.test["tune"]["bleu"] > result.tuning[0]["bleu"]
    assert json.loads((tmp_path / "run" / "results.json").read_bytes())["corpus"]["pairs"] == 0


@pytest.mark.parametrize(("tokenize", "word"), [("none", "&quot;"), ("moses", '"')])
def test_entities_in_files_follow_the_tokeniser(tmp_path, tokenize, word):
    write_tiny_system(tmp_path)
    (tmp_path / "phrase-table.gz").write_text("&quot; ||| &quot; ||| 1\n")
    (tmp_path / "reordering-table.gz").write_text("&quot; ||| &quot; ||| 0.5 1 1 1 1 1\n")
    (tmp_path / "lm.arpa.gz").write_text((tmp_path / "lm").read_text().replace("z", "&quot;"))
    run(tmp_path, f'{sets("test")}tokenize = "{tokenize}"\ncase = "keep"', FILES.format("."))
    features = mtframe.load(tmp_path / "run").translate(word).features
    found = [features[name] for name in ("untranslated", "lm", "lexicalized.previous_monotone")]
    assert found == pytest.approx([0, -2 * np.log(10), np.log(0.5)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "needs the option 'train'"),
        (sets("test"), "the caser 'truecase' learns from a corpus"),
        (sets("test") + 'tokenize = "none"', r"'extracted' needs the run's corpus.*\[data\] train"),
    ],
)
def test_what_needs_a_corpus_says_so(tmp_path, data, message):
    with pytest.raises(MtframeError, match=message):
        run(tmp_path, data)

import gzip
import json
import re

import numpy as np
import pytest
from run_tools import SMALL, corpus_config, small_pairs

import mtframe
from mtframe import Corpus, Workers
from mtframe.config.config import Config
from mtframe.corpus.cleaning import Named, check_corpus, warn_of_shift, warn_of_swaps
from mtframe.corpus.data import Dataset
from mtframe.corpus.mismatches import shifted_stretch
from mtframe.store.steps import Store
from mtframe.training.experiment import Experiment

PAIRS = small_pairs()
RUSSIAN = [("Это дом.", "This is a house."), ("Кошка спит.", "The cat sleeps.")]


def swapped(pairs):
    return [pair[::-1] for pair in pairs]


@pytest.fixture
def check(tmp_path, caplog):
    """Checks a config with these sets, and gives its warnings."""

    def run(train, source="de", **others):
        for name, pairs in (train | others).items():
            for side, language in enumerate((source, "en")):
                (tmp_path / f"{name}.{language}").write_text(
                    "".join(f"{pair[side]}\n" for pair in pairs), "utf-8"
                )
        sets = "".join(f"{name} = '{name}'\n" for name in others)
        config = tmp_path / "config.toml"
        config.write_text(
            f"[data]\nsource = '{source}'\ntarget = 'en'\ntrain = {list(train)}\n{sets}", "utf-8"
        )
        caplog.clear()
        experiment = Experiment(Config.read(config), Store(tmp_path / "cache"), Workers(1))
        report = tmp_path / "cleaning.tsv"
        _, listing = check_corpus(experiment.prepared, experiment.tuning_rows, experiment.test_sets, report)
        report.write_text(listing, "utf-8")
        warnings = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
        return [re.sub(re.escape(str(tmp_path)) + ".", "", each) for each in warnings]

    return run


def lines_in(warning):
    return [int(each) for each in re.search(r"about line (\d+) to (\d+)", warning).groups()]


def test_a_sound_corpus_gets_no_warning(check):
    assert check({"train": PAIRS}, tune=small_pairs("tune"), test=small_pairs("test")) == []


def test_dropped_and_doubted_pairs_are_listed(check, tmp_path):
    odd = [
        ("Hallo", ""),
        ("ja " * 101, "yes " * 101),
        ("Ja.", "Yes, and so on. " * 15),
        ("Der Mann ist da.",) * 2,
    ]
    for _ in ("built", "cached"):
        warnings = check({"first": PAIRS, "second": [PAIRS[0], *odd]}, tune=PAIRS[:9], test=PAIRS[:9])
        assert [warning.split()[:2] for warning in warnings] == [
            ["Skipped", "1"],
            ["Dropped", "1"],
            *[["Kept", "1"]] * 2,
        ]
        assert (tmp_path / "cleaning.tsv").read_text("utf-8").replace(
            str(tmp_path / "second.de"), "F"
        ).splitlines() == [
            "file\tline\taction\treason",
            "F\t2\tdropped\ta side is blank",
            "F\t3\tdropped\ta side has more than 100 words",
            "F\t4\tkept\tone side is over 4 times too long for the other",
            "F\t5\tkept\tthe target is a copy of the source",
        ]


@pytest.mark.parametrize("wrong", ["train", "tune", "test"])
def test_the_swapped_set_is_named(check, wrong):
    sets = {name: small_pairs(name) for name in ("train", "tune", "test")}
    sets[wrong] = swapped(sets[wrong])
    [warning] = check({"train": sets.pop("train")}, **sets)
    assert warning.startswith(f"{wrong}.de and {wrong}.en, from about line 1 to ")
    assert "swapped" in warning


@pytest.mark.parametrize("order", [1, -1])
def test_one_of_several_training_files_is_swapped(check, order):
    [warning] = check(dict([("good", PAIRS[:500]), ("bad", swapped(PAIRS[500:]))][::order]))
    assert warning.startswith("bad.de and bad.en")


def test_part_of_a_file_is_swapped(check):
    [warning] = check({"train": PAIRS[:300] + swapped(PAIRS[300:400]) + PAIRS[400:]})
    assert lines_in(warning) == pytest.approx([301, 400], abs=3)


def test_the_script_gives_a_swap_away(check):
    assert check({"train": RUSSIAN}, "ru") == []
    assert check({"train": [("Eto dom.", "This is a house.")]}, "ru") == []
    [warning] = check({"train": swapped(RUSSIAN)}, "ru")
    assert "'ru' is in latin script and 'en' in cyrillic" in warning


@pytest.mark.parametrize(
    ("offset", "words"), [(1, "1 line after"), (-3, "3 lines before"), (40, "40 lines after")]
)
def test_a_shift_is_found(check, offset, words):
    sources, targets = zip(*PAIRS, strict=True)
    shifted = [*targets[:300], *np.roll(targets[300:], offset)]
    [warning] = [
        each for each in check({"train": list(zip(sources, shifted, strict=True))}) if "Kept" not in each
    ]
    assert words in warning
    assert lines_in(warning)[0] == pytest.approx(301, abs=15)


def test_lengths_that_say_nothing_raise_no_alarm():
    lines, random = np.arange(200_000), np.random.default_rng(1)
    assert shifted_stretch(lines, *random.integers(3, 12, (2, len(lines)))) is None
    assert shifted_stretch(lines, np.full(len(lines), 5), np.full(len(lines), 6)) is None


@pytest.mark.parametrize(
    ("folder", "source", "sets"),
    [
        *((folder, source, ("tune", "train")) for folder, source in [
            ("multi30k/raw", "de"), ("multi30k/raw", "fr"), ("multi30k/tok", "de"), ("ja-en", "ja"),
            ("news-de-en", "de"), ("news-zh-en", "zh"), ("hansards", "fr"),
        ]),
        ("ar-en", "ar", ("ntrex", "tatoeba", "tico19")),
    ],
)  # fmt: skip
def test_real_corpora_raise_no_alarm(shared, caplog, folder, source, sets):
    named = []
    for name in sets:
        files = [shared / "data" / folder / f"{name}.{language}.gz" for language in (source, "en")]
        sides = (gzip.decompress(file.read_bytes()).decode().split("\n")[:-1] for file in files)
        corpus = Corpus.from_lines(*sides)
        named.append(
            Named(
                Dataset(name, files),
                corpus.take(np.flatnonzero(corpus.source.lengths * corpus.target.lengths)),
            )
        )
        warn_of_shift(named[-1])
    warn_of_swaps(named[1:], named[:1], (source, "en"))
    assert not caplog.records


TRIAL = "[tune]\nrounds = 1\n[trial.short]\ntables.extracted.max_length = 2\n[trial.long]\n"


@pytest.mark.parametrize(("tune", "extra"), [("[]", ""), (json.dumps(str(SMALL / "tune")), TRIAL)])
def test_single_pairs_that_do_not_translate_each_other_are_listed(tmp_path, caplog, tune, extra):
    pairs = [(f"{a} {b}", f"{x} {y}") for (a, x), (b, y) in zip(PAIRS, PAIRS[::-1], strict=True)]
    first, second = pairs[100], pairs[300]
    pairs[100] = first[0], second[1]
    pairs[300] = second[0], first[1]
    config = corpus_config(tmp_path, pairs, f"tune = {tune}\ntest = []", extra)
    result = mtframe.run(config, settings=["preset=fast"], jobs=1)
    rows = [line.split("\t") for line in (result.out / "cleaning.tsv").read_text("utf-8").splitlines()]
    assert [row[1] for row in rows if "translate each other" in row[3]] == ["101", "301"]
    assert result.corpus["misaligned"] == 2
    assert "Kept 2 of" in caplog.text

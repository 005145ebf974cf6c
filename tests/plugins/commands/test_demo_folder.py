import hashlib
import json
import os
import tomllib
import zipfile

import pytest

from mtframe import MtframeError
from mtframe.corpus.reading import corpus_files, read_pairs
from mtframe_plugins.commands.demo import corpus as demo_corpus
from mtframe_plugins.commands.demo.folder import SMALL_CORPUS, prepare

PAIRS = {(f"Voici la lampe {number}", f"This is lamp {number}") for number in range(200)}


@pytest.fixture(autouse=True)
def index(tmp_path, monkeypatch):
    """A folder that is all that pip can see."""
    folder = tmp_path / "index"
    folder.mkdir()
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    return folder


@pytest.fixture
def wheel(index, monkeypatch):
    path = index / "lamps-1-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("lamps-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lamps\nVersion: 1\n")
        archive.writestr(
            "lamps-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        for side, language in enumerate(("fr", "en")):
            texts = {str(key): pair[side] for key, pair in enumerate(sorted(PAIRS))}
            repeated = {key: text.upper() + "!" for key, text in texts.items()}
            dropped = {
                "short": ("Lampe", "Lamp")[side],
                "same": "Left in English here",
                language: "On one side only",
            }
            for component, content in ("a", {"config": texts}), ("b", repeated), ("c", dropped):
                archive.writestr(
                    f"homeassistant/components/{component}/translations/{language}.json", json.dumps(content)
                )
    release = demo_corpus.Release("lamps==1", hashlib.sha256(path.read_bytes()).hexdigest())
    monkeypatch.setattr(demo_corpus, "RELEASE", release)
    return path


def sets_of(config):
    data = tomllib.loads(config.read_text())["data"]
    languages = data["source"], data["target"]
    files = [corpus_files(config.parent / data[name], *languages) for name in ("train", "tune", "test")]
    return [list(read_pairs(each, *languages, "utf-8")) for each in files]


def test_the_real_corpus_is_distinct_and_fetched_once(wheel, tmp_path):
    config = prepare(tmp_path / "demo", "fr", offline=False)
    sets = sets_of(config)
    assert list(map(len, sets)) == [160, 20, 20]
    assert set().union(*sets) == PAIRS
    wheel.unlink()
    assert sets_of(prepare(tmp_path / "demo", "fr", offline=False)) == sets


def test_an_unknown_language_gets_the_nearest(wheel):
    with pytest.raises(MtframeError, match="Did you mean 'fr'"):
        demo_corpus.read_sets(wheel, "fra")


@pytest.mark.parametrize("why", ["sha256", "pip says", "pip is not installed", "Offline"])
def test_falls_back_and_says_why(why, wheel, tmp_path, monkeypatch, caplog):
    if why == "sha256":
        with zipfile.ZipFile(wheel, "a") as archive:
            archive.writestr("added", "")
    elif why == "pip says":
        wheel.unlink()
    elif why == "pip is not installed":
        monkeypatch.setattr(demo_corpus, "find_spec", lambda name: None)
    config = prepare(tmp_path / "demo", "fr", offline=why == "Offline")
    assert why in caplog.text
    assert [source for source, _ in sets_of(config)[2]] == (SMALL_CORPUS / "test.de").read_text(
        "utf-8"
    ).splitlines()


def test_only_an_unchanged_config_is_replaced(wheel, tmp_path):
    config = prepare(tmp_path, "de", offline=True)
    assert 'source = "fr"' in prepare(tmp_path, "fr", offline=False).read_text()
    config.write_text(changed := "seed = 2\n" + config.read_text())
    assert prepare(tmp_path, "de", offline=True).read_text() == changed


def test_the_small_corpus_has_no_sentence_twice(tmp_path):
    sources = [source for pairs in sets_of(prepare(tmp_path, "de", offline=True)) for source, _ in pairs]
    assert len(set(sources)) == len(sources) > 600

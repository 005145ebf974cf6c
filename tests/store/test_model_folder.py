import json
import shutil

import pytest

import mtframe
from mtframe import MtframeError

LINE = "Der Kaffee ist kalt."


@pytest.fixture
def model(small_run, tmp_path):
    return shutil.copytree(small_run.out / "model", tmp_path / "elsewhere")


def edit(path, change):
    value = json.loads(path.read_bytes())
    change(value)
    path.write_text(json.dumps(value))


def test_it_can_be_moved_and_holds_no_code_and_no_paths(small_run, model):
    assert mtframe.load(model).translate(LINE).text == "The coffee is cold."
    files = [path for path in model.rglob("*") if path.is_file()]
    assert not {path.suffix for path in files} & {".py", ".pkl", ".pickle"}
    assert not any(str(small_run.out.parent).encode() in path.read_bytes() for path in files)


@pytest.mark.parametrize("damage", ["cut", "flip", "remove"])
def test_every_damaged_file_is_refused_by_name(model, damage):
    for name in json.loads((model / "manifest.json").read_bytes())["files"]:
        path = model / name
        whole = path.read_bytes()
        if not whole:
            continue
        path.unlink()
        if damage != "remove":
            path.write_bytes(whole[:-1] + (bytes([whole[-1] ^ 1]) if damage == "flip" else b""))
        with pytest.raises(MtframeError, match=path.name):
            mtframe.load(model)
        path.write_bytes(whole)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format=99), "format 99.*Upgrade mtframe"),
        (lambda manifest: manifest.pop("parts"), "manifest.json is damaged"),
        (lambda manifest: manifest["parts"].update(decoder=[]), "manifest.json is damaged"),
        (lambda manifest: manifest["parts"]["features"][0].update(name="../x"), "manifest.json is damaged"),
        (lambda manifest: manifest["files"].update({"../results.json": [0, 0]}), "leaves the model's folder"),
        (lambda manifest: manifest["files"].update({"/elsewhere": [0, 0]}), "leaves the model's folder"),
        (lambda manifest: manifest.update(members=[".."]), "manifest.json is damaged"),
        (lambda manifest: manifest["parts"]["features"][0].update(version=99), "newer version of the plugin"),
        (lambda manifest: manifest["parts"]["decoder"][0]["options"].update(pop_limit=-5), "at least 1"),
    ],
)
def test_an_edited_manifest_is_refused(model, change, message):
    edit(model / "manifest.json", change)
    with pytest.raises(MtframeError, match=message):
        mtframe.load(model)


def test_weights_may_be_edited_but_must_be_numbers(model):
    edit(model / "weights.json", lambda weights: weights.update(word_count=50))
    assert len(mtframe.load(model).translate(LINE).words) > 5
    edit(model / "weights.json", lambda weights: weights.update(lm=float("nan")))
    with pytest.raises(MtframeError, match="weight of 'lm'"):
        mtframe.load(model)


@pytest.mark.parametrize(("name", "meant"), [("word_cont", "word_count"), ("lm.score", "lm")])
def test_a_misspelt_weight_is_refused(model, name, meant):
    edit(model / "weights.json", lambda weights: weights.update({name: weights.pop(meant)}))
    with pytest.raises(MtframeError, match=rf"weights\.json has a weight for '{name}'"):
        mtframe.load(model)


def test_only_options_that_need_no_training_can_be_set_on_loading(model):
    line = "Meine Schwester hat den Stadtplan vergessen."
    for each in mtframe.load(model, settings=["decoder.distortion_limit=0"]).nbest(line, 50):
        assert each.features["distortion"] == 0
    with pytest.raises(MtframeError, match="trained with this option"):
        mtframe.load(model, settings=["features.lm.order=3"])
    with pytest.raises(MtframeError, match="Did you mean 'decoder'"):
        mtframe.load(model, settings=["decodr.pop_limit=3"])


def test_what_is_no_model_is_refused(tmp_path):
    with pytest.raises(MtframeError, match="not a model"):
        mtframe.load(tmp_path)
    with pytest.raises(MtframeError, match="does not exist"):
        mtframe.load(tmp_path / "missing")

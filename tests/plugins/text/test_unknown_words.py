import pytest
from feature_tools import trained
from run_tools import corpus_config

import mtframe
from mtframe import Corpus, MtframeError, Ragged, TrainingContext
from mtframe.testing import check_plugin
from mtframe_plugins.text.compound_split import CompoundSplit
from mtframe_plugins.text.known_form import KnownForm

STEMS = ["klein", "schnell", "grün", "laut", "leicht", "dick"]
# -e and -en keep the translation, and -ste changes it.
LEXICON = {
    **{stem + ending: f"like-{stem}" for stem in STEMS for ending in ("e", "en")},
    **{stem + "ste": f"most-{stem}" for stem in STEMS},
    "kalte": "cold", "öde": "bleak", "fußball": "football", "Café": "cafe", "marie": "marie", "harte": "harten",
}  # fmt: skip


@pytest.mark.parametrize(
    ("word", "form"),
    [
        ("kalten", "kalte"),
        ("Kalten", "kalte"),
        ("kaltste", "kaltste"),
        ("öden", "öden"),  # too short a stem
        ("fuss-ball", "fußball"),
        ("cafe\u0300", "Café"),
        ("kleinen", "kleinen"),
        ("marien", "marien"),  # marie is a name
        ("harten", "harten"),  # the target side has it
        ("kalt3", "kalt3"),
    ],
)
def test_known_forms(tmp_path, word, form):
    corpus, step = Corpus.from_lines(LEXICON, LEXICON.values()), KnownForm()
    step.source_vocabulary, step.target_vocabulary = corpus.source.vocabulary, corpus.target.vocabulary
    step.train(TrainingContext(corpus, Ragged.from_links([[(0, 0)]] * len(corpus))), tmp_path)
    step.load(tmp_path)
    assert step.apply([word]) == [form]


def test_parts_are_split_again_and_names_are_not(tmp_path):
    source = ["fuss " * 5 + "ball " * 5 + "fussball feld feld new new ton ton newton"]
    step = trained(CompoundSplit(corpus=True), tmp_path, source, ["newton"])
    assert step.apply(["fussballfeld", "newton"]) == ["fuss", "ball", "feld", "newton"]


@pytest.mark.parametrize(("cls", "options"), [(KnownForm, {}), (CompoundSplit, {"corpus": True})])
def test_contract(cls, options):
    check_plugin(cls, **options)


PAIRS = [("haus", "house"), ("tür", "door"), ("garten", "garden")] * 4 + [("haustür", "front door")]
SPLIT = "[text.compound_split]\ncorpus = true\n"


def test_the_corpus_is_split_before_it_is_aligned(tmp_path):
    config = corpus_config(tmp_path, PAIRS, 'tokenize = "none"', SPLIT + "[text.known_form]\n")
    system = mtframe.load(mtframe.run(config, tmp_path / "run").out / "model")
    translation = system.translate("haustür")
    assert list(translation.source_words) == ["haus", "tür"]
    assert system.translate("gartentür").text == "garden door"
    (words,) = (tmp_path / "run" / "model").rglob("text*/**/words.txt")
    assert "haustür" in words.read_text("utf-8")
    assert "haustür" not in (tmp_path / "run" / "model" / "source.words").read_text("utf-8")
    assert all(step["cached"] for step in mtframe.run(config, tmp_path / "run").steps.values())


def test_links_from_a_file_cannot_fit_a_split_corpus(tmp_path):
    (tmp_path / "links").write_text("0-0\n" * len(PAIRS))
    config = corpus_config(tmp_path, PAIRS, extra=SPLIT + '[aligner]\nuse = "file"\npath = "links"\n')
    with pytest.raises(MtframeError, match="rewrites the training corpus"):
        mtframe.run(config, tmp_path / "run")

import codecs
import gzip

import pytest
from run_tools import SMALL, small_config

import mtframe
from mtframe import MtframeError
from mtframe.config.config import Config


def names(config, section):
    return [choice.name for choice in config.parts[section]]


def test_a_preset_chooses_features_and_tuner_and_the_file_overrides_it(tmp_path):
    config = Config.read(small_config(tmp_path, "", top='preset = "best"'))
    assert {"class_lm", "operation_sequence"} <= set(names(config, "features"))
    assert (config.tuner.name, config.tuner.create().c) == ("mira", 0.001)
    assert config.changed(settings=["tune.c=0.5"]).tuner.create().c == 0.5
    assert config.changed(enable=["pro"]).tuner.name == "pro"
    assert "class_lm" not in names(config.changed(disable=["class_lm"]), "features")


def test_the_plugins_declare_the_default_system(tmp_path):
    config = Config.read(small_config(tmp_path, ""))
    basic = {"lm", "phrase_scores", "word_count", "phrase_count", "distortion", "untranslated"}
    assert basic <= set(names(config, "features"))
    assert "lexicalized" in names(config, "reordering")
    assert (config.aligner.name, config.decoder.name, names(config, "tables")) == (
        "hmm",
        "stack",
        ["extracted", "memory"],
    )
    assert [choice.name for choice in (*config.tokenizers, *config.casers)] == ["moses"] * 2 + [
        "truecase"
    ] * 2
    assert config.reranker is None


def test_without_defaults_only_named_features_are_on(tmp_path):
    extra = '[features.phrase_scores]\n[features.small]\nplugin = "lm"\norder = 2\n'
    config = Config.read(small_config(tmp_path, extra, top="defaults = false"))
    assert (names(config, "features"), names(config, "reordering")) == (["phrase_scores", "small"], [])
    assert config.parts["features"][1].create().order == 2


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ('tokenize = "none"', ["none", "none", "keep", "keep"]),
        ('tokenize = "none"\ncase = "lower"', ["none", "none", "lower", "lower"]),
        ('tokenize = { de = "none" }', ["none", "moses", "keep", "truecase"]),
    ],
)
def test_text_plugins_by_language(tmp_path, data, expected):
    config = Config.read(small_config(tmp_path, data=data))
    assert [choice.name for choice in (*config.tokenizers, *config.casers)] == expected


def test_the_command_line_changes_the_file(tmp_path):
    path = small_config(tmp_path, "[aligner]\niterations = 2\n[features.word_count]\nenabled = false\n")
    config = Config.read(path, ["ibm1", "word_count"], ["lm"], ["decoder.search=beam", "seed=7"])
    assert (config.aligner.name, config.aligner.options) == ("ibm1", {})
    assert "word_count" in names(config, "features")
    assert "lm" not in names(config, "features")
    assert (config.decoder.create().search, config.general.seed) == ("beam", 7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"extra": "[decoder]\npop_limt = 3"},
            r"\[decoder\] has no option 'pop_limt'. Did you mean 'pop_limit'",
        ),
        ({"extra": "[decoder]\npop_limit = 0"}, "pop_limit must be at least 1"),
        ({"extra": '[decoder]\npop_limit = "3"'}, 'pop_limit must be a whole number, not "3"'),
        ({"extra": "[decoder]\npop_limit = true"}, "pop_limit must be a whole number"),
        ({"extra": '[decoder]\nsearch = "cub"'}, "Did you mean 'cube'"),
        ({"extra": '[decoder]\nuse = "stak"'}, "no decoder named 'stak'. Did you mean 'stack'"),
        ({"extra": "[features.word_cont]"}, "Did you mean 'word_count'"),
        ({"extra": "[features.word_cont]\nenabled = false"}, "Did you mean 'word_count'"),
        ({"extra": "[features.lm]\nenable = false"}, "Did you mean 'enabled'"),
        ({"extra": '[features.lm]\nenabled = "no"'}, "must be true or false"),
        ({"extra": "[features.lexicalized]"}, r"Switch it on with \[reordering.lexicalized\]"),
        ({"extra": '[features."../x"]\nplugin = "lm"'}, "a name starts with a letter"),
        ({"extra": '[features.lm]\ntext = "config.tom"'}, "does not exist. Did you mean 'config.toml'"),
        ({"extra": '[features.stack]\nplugin = "lm"'}, "two sections are named 'stack'"),
        ({"extra": "[feature.lm]"}, "Did you mean 'features'"),
        ({"extra": '[aligner]\nuse = "file"'}, "needs the option 'path'"),
        ({"extra": "[tune]\nround = 2"}, "Did you mean 'rounds'"),
        ({"extra": "[tune.weights]\nlmm = 1"}, "Did you mean 'lm'"),
        ({"extra": '[tune.weights]\nlm = "high"'}, "must be a number"),
        ({"extra": "[tables.extracted]\nenabled = false"}, "needs a table"),
        ({"extra": "[rerank]\nvoters = 10"}, "needs use"),
        ({"extra": "[decoder"}, "not valid TOML.*line"),
        ({"top": 'aligner = "ibm1"'}, 'must be a table.*use = "ibm1"'),
        ({"top": "sed = 2"}, "Did you mean 'seed'"),
        ({"top": 'plugins = ["mine.py"]'}, "mine.py does not exist"),
        ({"data": 'tokenise = "none"'}, "Did you mean 'tokenize'"),
        ({"data": 'tokenize = { fr = "none" }'}, "names the language 'fr'"),
        ({"data": 'encoding = "latin-99"'}, "not an encoding"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, change, message):
    with pytest.raises(MtframeError, match=f"config.toml.*{message}"):
        mtframe.run(small_config(tmp_path, **change), tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_misspelt_corpus_gets_the_nearest_name(tmp_path):
    with pytest.raises(MtframeError, match=r"\[data\] train: .*Did you mean .*train'"):
        Config.read(small_config(tmp_path), settings=[f"data.train={SMALL / 'trian'}"])


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_the_config_is_read_however_it_was_saved(tmp_path, encode):
    path = small_config(tmp_path, "[decoder]\npop_limit = 7  # schön\n")
    path.write_bytes(encode(path.read_text("utf-8")))
    assert Config.read(path).decoder.create().pop_limit == 7


def test_the_default_preset_needs_a_corpus_and_a_decoder_of_phrases(tmp_path):
    config = Config.read(small_config(tmp_path, ""))
    assert {"class_lm", "operation_sequence"} <= set(names(config, "features"))
    assert (config.tuner.name, config.decoder.create().distortion_limit) == ("mira", 10)
    graph = config.changed(enable=["graph"])
    assert not {"class_lm", "operation_sequence"} & set(names(graph, "features"))
    assert graph.tuner.name == "mert"
    assert not graph.changed(disable=["mert"]).tuning.enabled
    assert not config.changed(disable=["mira"]).tuning.enabled

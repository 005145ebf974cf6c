import pytest

from mtframe.engine import Config

# Each word of the first is frequent. In the second, one word in three occurs once.
PLAIN = [
    (f"der {n % 50} Hund {n // 50} bellt laut", f"a big dog {n % 50} barks at {n // 50}") for n in range(2500)
]
SPARSE = [(f"wort{n} ist hier", "that one is not far from here") for n in range(2500)]
LARGE = [(f"wort{n} ist hier", "that one is not far from here") for n in range(18_000)]


@pytest.fixture
def configured(tmp_path):
    def configured(pairs, data=(), **table):
        for language, lines in zip(("xx", "en"), zip(*pairs, strict=True), strict=True):
            (tmp_path / f"train.{language}").write_text("\n".join(lines) + "\n", "utf-8")
        data = {"source": "xx", "target": "en", "train": "train", **dict(data)}
        return Config.of_table(tmp_path / "config.toml", {"data": data, **table})

    return configured


def names(components):
    return [each.name for each in components]


@pytest.mark.parametrize(
    ("pairs", "retrains", "candidates"),
    [
        (PLAIN, True, []),
        (SPARSE, True, ["words", "subwords"]),
        (SPARSE[:500], True, []),
        (LARGE, False, []),
        (PLAIN * 8, True, []),
    ],
    ids=["plain", "sparse", "tiny", "large", "repeated"],
)
def test_the_default_depends_on_the_corpus(configured, pairs, retrains, candidates):
    config = configured(pairs)
    assert config.tuning.retrain == retrains
    assert list(config.candidates) == candidates
    assert names(config.tokenizers) == ["moses", "moses"]


@pytest.mark.parametrize("preset", ["fast", "default", "best"])
def test_a_config_that_names_a_tokeniser_and_no_task_gets_nothing_more(configured, preset):
    config = configured(SPARSE, {"tokenize": "moses"}, preset=preset, tune={"metric": "chrf"})
    assert config.task.preset.settings == config.task.component.cls.stated_settings(preset)


def test_names_are_transliterated_only_between_scripts(configured):
    cyrillic = [(f"собака {n} лает", target) for n, (_, target) in enumerate(PLAIN)]
    assert "transliteration" in names(configured(cyrillic).parts["tables"])
    assert "transliteration" not in names(configured(PLAIN).parts["tables"])


def test_with_the_task_named_too_only_the_units_stay(configured):
    config = configured(SPARSE, {"tokenize": "none"}, task="sentences", tune={"metric": "chrf"})
    assert config.tuning.retrain
    assert "letter_count" in names(config.parts["features"])
    assert not config.candidates
    assert not config.parts["lines"]


def test_best_combines_systems_with_different_units(configured):
    config = configured(SPARSE, preset="best")
    assert config.tuning.combine == 3
    assert "consensus" in names(config.parts["lines"])
    assert config.candidates["stems"].aligner.all_options()["prefix"] == 4
    assert config.candidates["one_side_cut"].tokenizers[0].all_options()["whole"] == ["en"]


def test_best_takes_links_from_a_file(configured, tmp_path):
    (tmp_path / "links").write_text("0-0\n" * len(SPARSE))
    config = configured(SPARSE, preset="best", aligner={"use": "file", "path": "links"})
    assert names(config.parts["text"]) == ["known_form"]
    assert not config.candidates


@pytest.mark.parametrize(
    ("line", "tokenizers"),
    [("我们今天下午去公园散步。", ["moses", "segmenter"]), ("我们 今天 下午 去 公园 散步 。", [])],
)
def test_without_spaces_words_are_tried_against_characters(configured, line, tokenizers):
    pytest.importorskip("icu4py")
    config = configured([(line, f"we walk in park {n % 50} at {n // 50}") for n in range(2000)])
    assert [each.tokenizers[0].name for each in config.candidates.values()] == tokenizers

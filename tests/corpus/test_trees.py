import pytest

from mtframe import MtframeError
from mtframe.corpus.data import Data
from mtframe.registry.registry import Registry


def po(text, language=""):
    return f'msgid ""\nmsgstr "Language: {language}\\n"\n\nmsgid "door"\nmsgstr "{text}"\n'


@pytest.fixture(scope="module")
def registry():
    return Registry()


@pytest.fixture
def found(tmp_path, registry):
    base = tmp_path / "my [project]"

    def found(files, train, source="en", target="de"):
        for name, text in files.items():
            (base / name).parent.mkdir(parents=True, exist_ok=True)
            (base / name).write_text(text, "utf-8")
        data = Data.checked({"source": source, "target": target, "train": train}, base, registry)
        found.places = [entry.place for entry in data.entries(data.train)]
        return [row[1] for row in data.rows(data.train)]

    return found


LOCALE = {
    "locale/app.pot": po(""),
    "locale/README.md": "Hello",
    "locale/.old/de/app.po": po("hidden", "de"),
    "locale/v10/de/app.po": po("later", "de"),
    "locale/v2/de/app.po": po("earlier"),
    "locale/v2/de/empty.po": po("", "de"),
    "locale/v2/de_CH/app.po": po("Swiss", "de_CH"),
    "locale/v2/en/app.po": po("reworded", "en"),
    "locale/v2/fr/app.po": po("porte"),
    "locale/v2/fr/broken.po": "msgid",
    "locale/v2/other.po": po("porta", "it"),
}


@pytest.mark.parametrize("train", ["locale", "locale/**/de/*.po", "locale/**/*.po", "locale/v*", "l*/**"])
def test_the_files_of_the_language_in_the_order_of_their_names(found, train):
    assert found(LOCALE, train) == ["earlier", "later"]
    assert found.places == ["v2/de/app.po:4", "v10/de/app.po:4"]


def test_catalogues_may_be_read_backwards(found):
    assert found(LOCALE, "locale", "it", "en") == ["door"]


@pytest.mark.parametrize("train", ["corpus", "corpus/*", "corpus/part?", "corpus/*.en"])
def test_pairs_of_files(found, train):
    files = {"corpus/part1.en": "a", "corpus/part1.de": "A", "corpus/part2.en": "b", "corpus/part2.de": "B"}
    assert found(files, train) == ["A", "B"]


def test_a_prefix_or_a_file_of_that_very_name_comes_first(found):
    assert found({"a/x.po": po("folder"), "a.en": "door", "a.de": "prefix"}, "a") == ["prefix"]
    assert found({"b[1].po": po("literal"), "b1.po": po("match")}, "b[1].po") == ["literal"]


def test_tables_are_chosen_by_header_or_by_name(found):
    files = {"t/a.csv": "en,fr\ndoor,porte", "t/b.csv": "de,en\nTür,door", "t/terms_es.tsv": "door\tpuerta"}
    assert found(files, "t") == ["Tür"]


@pytest.mark.parametrize(
    ("files", "train", "languages", "message"),
    [
        (LOCALE, "locale/*.tmx", ("en", "de"), "No file matches"),
        (LOCALE, "locale", ("en", "ja"), "languages that it has: de, de_CH, fr, it"),
        (LOCALE, "locale", ("it", "de"), "neither says from what"),
        ({"a/de.po": "msgid"}, "a", ("en", "de"), r"de\.po, line 1"),
        ({"a/x.de": "Tür"}, "a", ("en", "de"), r"but no .*x\.en"),
        ({"a/zh_CN.po": po("门"), "a/zh_TW.po": po("門")}, "a", ("en", "zh"), "more than one script"),
    ],
)
def test_faults_are_named(found, files, train, languages, message):
    with pytest.raises(MtframeError, match=message):
        found(files, train, *languages)

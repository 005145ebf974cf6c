"""The requests that Weblate's LibreTranslate client sends, to a server with several models."""

import re

import attrs
import pytest
from run_tools import small_config

import mtframe
from mtframe_plugins.commands.serve.app import Settings, create_app
from mtframe_plugins.commands.serve.documents import Translator


def client_of(*translators):
    return create_app(translators, Settings(2000)).test_client()


@pytest.fixture(scope="module")
def client(model, catalogue):
    german, portuguese = map(mtframe.load, (model, catalogue))
    return client_of(Translator(portuguese, ("nl", "en")), Translator(german), Translator(portuguese))


def ask(client, texts, source, target):
    fields = {"api_key": "", "q": texts, "source": source, "target": target}
    headers = {"Referer": "https://weblate.example/", "Accept": "application/json; charset=utf-8"}
    return client.post("/translate", json=fields, headers=headers).json


def test_its_settings_can_be_saved_without_a_model_from_english_to_german(client):
    assert ask(client, ["test"], "en", "de") == {"translatedText": ["test"]}
    # Before it sent lists, it sent a form.
    old = client.post("/translate", data={"api_key": "", "q": "test", "source": "en", "target": "de"})
    assert old.json == {"translatedText": "test"}
    assert "translates nl to en, de to en, en to pt_BR" in ask(client, ["Save"], "en", "de")["error"]


def test_it_finds_a_language_under_each_code_that_it_tries(client):
    listed = {each["code"]: each["targets"] for each in client.get("/languages").json}
    assert listed["en"] == ["pt_BR", "pt-BR", "pt"]
    for code in listed["en"]:
        assert listed[code] == []
        assert ask(client, ["Save"], "en", code) == {"translatedText": ["Salvar"]}
    assert "pt-pt is not supported as the target" in ask(client, ["Save"], "en", "pt-PT")["error"]


def test_the_closest_code_chooses_the_model(model, catalogue):
    client = client_of(Translator(mtframe.load(catalogue)), Translator(mtframe.load(model), ("en", "pt")))
    assert [ask(client, "Save", "en", code)["translatedText"] for code in ("pt-BR", "pt")] == [
        "Salvar",
        "Save",
    ]


@pytest.mark.parametrize("auto", ["auto", "AUTO", "Auto"])
def test_auto_chooses_the_model_that_knows_the_words(client, auto):
    assert ask(client, ["Die Küche ist alt."], auto, "en") == {
        "translatedText": ["The kitchen is old."],
        "detectedLanguage": [{"language": "de", "confidence": 100}],
    }
    assert client.post("/detect", json={"q": "Die Küche"}).json[0]["language"] == "de"


def test_a_string_of_several_lines_is_found_in_the_memory(client):
    assert ask(client, ["One\nfile", " Save "], "en", "pt") == {"translatedText": ["Um arquivo", " Salvar "]}


def test_the_page_offers_each_model(client):
    assert client.get("/").text.count('href="?model=') == 3
    assert "German to English" in client.get("/?model=1").text


@pytest.mark.parametrize("tokenize", ["moses", "none", "char"])
def test_placeholders_come_back_whole_from_a_model_that_knows_none(tmp_path, tokenize):
    config = small_config(tmp_path, "[tune]\nenabled = false", f"tokenize = '{tokenize}'\ncase = 'lower'")
    system = attrs.evolve(mtframe.load(mtframe.run(config, jobs=1).out), line_steps=(), keeper=None)
    texts = ["Der Kaffee ist [X15X].", "[X0X] ist [X9X][X11X] kalt", "[X0X]", "Die [X4X]-Küche [X4X] {X4X}"]
    fields = {"q": texts, "source": "de", "target": "en", "alternatives": 3}
    answer = client_of(Translator(system)).post("/translate", json=fields).json
    assert "error" not in answer, answer
    for text, best, others in zip(texts, answer["translatedText"], answer["alternatives"], strict=True):
        for translation in (best, *others):
            assert sorted(re.findall(r"\[X\d+X\]", translation)) == sorted(re.findall(r"\[X\d+X\]", text))
    if tokenize == "moses":
        assert answer["translatedText"][0] == "the coffee is [X15X]."

"""The API, without a socket."""

import shutil

import pytest

import mtframe
from mtframe.store.loading import open_model
from mtframe_plugins.commands.serve.app import Settings, create_app
from mtframe_plugins.commands.serve.documents import Translator

COFFEE, KITCHEN = "Der Kaffee ist kalt.", "Die Küche ist alt."
ASKED = {"q": COFFEE, "source": "de", "target": "en"}


def client_of(model, **settings):
    return create_app([Translator(open_model(model))], Settings(2000, **settings)).test_client()


@pytest.fixture(scope="module")
def client(model):
    return client_of(model)


def translated(client, **fields):
    response = client.post("/translate", json=ASKED | fields)
    assert response.status_code == 200, response.text
    return response.json


@pytest.mark.parametrize(
    "how",
    [
        {"json": ASKED | {"api_key": "", "format": None}},
        {"json": ASKED | {"source": "de-AT", "target": "EN"}},
        {"data": ASKED},
        {"data": ASKED, "content_type": "multipart/form-data"},
        {"query_string": ASKED},
    ],
)
def test_ways_to_ask(client, how):
    assert client.post("/translate", **how).json == {"translatedText": "The coffee is cold."}


def test_a_list_gives_lists(client):
    answer = translated(client, q=[COFFEE, "", "Xyz"], source="auto", alternatives=2)
    assert answer["translatedText"] == ["The coffee is cold.", "", "Xyz"]
    assert [len(each) for each in answer["alternatives"]] == [2, 0, 0]
    assert [each["confidence"] for each in answer["detectedLanguage"]] == [100, 0, 0]
    form = client.post("/translate", data=ASKED | {"q": [COFFEE, KITCHEN]})
    assert form.json["translatedText"] == ["The coffee is cold.", "The kitchen is old."]


def test_alternatives_are_the_next_best(client, model):
    best, *others = (each.text for each in mtframe.load(model).nbest(COFFEE, 4))
    assert translated(client, alternatives="3") == {"translatedText": best, "alternatives": others}


def test_line_breaks_and_indents_are_kept(client):
    answer = translated(client, q=f"  {COFFEE}\r\n \n\t{KITCHEN} \n", alternatives=3)
    assert answer["translatedText"] == "  The coffee is cold.\r\n \n\tThe kitchen is old. \n"
    assert len({answer["translatedText"], *answer["alternatives"]}) == 4
    assert all(each.count("\n") == 3 for each in answer["alternatives"])


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("<p CLASS=a>Der <b>Kaffee</b> ist kalt.</p>", "<p CLASS=a>The <b>coffee</b> is cold.</p>"),
        ("<ul>\n <li>Die K&uuml;che\n ist alt.</li>\n</ul>", "<ul>\n <li>The kitchen is old.</li>\n</ul>"),
        ('Der <a\nhref="?a=1&b=>" download>Kaffee</a>', 'The <a\nhref="?a=1&b=>" download>coffee</a>'),
        ("Der Kaffee &lt;script&gt; &amp;amp;", "The coffee &lt;script&gt; &amp;amp;"),
        ("&lt;g1&gt; <i>Der Kaffee</i>", "&lt;g1&gt; <i>The coffee</i>"),
        ("Der <code>Kaffee <b>x</b></code> ist kalt.", "The <code>Kaffee <b>x</b></code> is cold."),
        ("<script>Der Kaffee<1</script><!-- Kaffee -->", "<script>Der Kaffee<1</script><!-- Kaffee -->"),
        ("<b translate=no><b>a</b>Kaffee</b><p>Der Kaffee", "<b translate=no><b>a</b>Kaffee</b><p>The coffee"),
        ("Der Kaffee<br>Die Küche", "The coffee<br>The kitchen"),
        ("Der Kaffee &", "The coffee &amp;"),
        ("Der Kaffee <a <a href='", "The coffee <a <a href='"),
        ("", ""),
    ],
)  # fmt: skip
def test_html(client, source, expected):
    assert translated(client, q=source, format="html") == {"translatedText": expected}


def test_html_with_a_tokeniser_that_knows_no_tags(tokenised):
    client = client_of(tokenised)
    answer = translated(client, q="<b>Der Kaffee</b> ist kalt.", format="html")
    assert answer["translatedText"] == "<b>The coffee</b> is cold."


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"q": None}, "missing q"),
        ({"target": None}, "missing target"),
        ({"q": 5}, "must be text"),
        ({"q": [["a"]]}, "must be text"),
        ({"q": "\ud800"}, "surrogate"),
        ({"q": ["a" * 1500] * 2}, "limit is 2000"),
        ({"q": [""] * 1001}, "limit is 1000"),
        ({"source": "fr"}, "fr is not supported"),
        ({"source": ["de"]}, "is not supported"),
        ({"target": "auto"}, "auto is not supported"),
        ({"format": "pdf"}, "text or html"),
        ({"alternatives": 11}, "0 to 10"),
        ({"alternatives": "many"}, "0 to 10"),
    ],
)
def test_mistakes_get_the_error_shape(client, fields, words):
    response = client.post("/translate", json=ASKED | fields)
    assert (response.status_code, list(response.json)) == (400, ["error"])
    assert words in response.json["error"]


@pytest.mark.parametrize(
    ("body", "status"), [(b"{", 400), (b"[]", 400), (b"\xff", 400), (b"[" * 50_000, 400), (b" " * 100_000, 413)],
    ids=["cut", "list", "bytes", "deep", "large"],
)  # fmt: skip
def test_bodies_that_are_no_request(client, body, status):
    response = client.post("/translate", data=body, content_type="application/json")
    assert (response.status_code, list(response.json)) == (status, ["error"])


def test_descriptions(client):
    assert client.get("/languages").json == [
        {"code": "de", "name": "German", "targets": ["en"]},
        {"code": "en", "name": "English", "targets": []},
    ]
    assert client.get("/frontend/settings").json["charLimit"] == 2000
    assert "error" in client.get("/translate").json


def test_other_sites_need_permission(client, model):
    editor = {"Origin": "https://editor.example"}
    assert "Access-Control-Allow-Origin" not in client.options("/translate", headers=editor).headers
    assert client.get("/languages", headers={"Host": "editor.example"}).status_code == 403
    allowing = client_of(model, origins=["https://editor.example/"])
    assert allowing.options("/translate", headers=editor).access_control_allow_origin == editor["Origin"]
    assert not allowing.options("/translate", headers={"Origin": "null"}).access_control_allow_origin
    assert allowing.get("/languages", headers={"Host": "editor.example"}).status_code == 200


def test_a_key_is_asked_for_wherever_a_model_is_used(model):
    client = client_of(model, key="sésame", suggestions=True)
    for route in ("/translate", "/detect", "/suggest"):
        for key, status in (None, 400), ("", 400), ("sesame", 403), (["sésame"], 403):
            assert client.post(route, json=ASKED | {"s": "No.", "api_key": key}).status_code == status
    assert translated(client, api_key="sésame") == {"translatedText": "The coffee is cold."}
    assert client.get("/languages").status_code == client.get("/health").status_code == 200
    assert client.get("/frontend/settings").json["keyRequired"]


def test_suggestions_are_off_unless_asked_for(model):
    response = client_of(model, key="k").post("/suggest", json=ASKED | {"s": "No.", "api_key": "k"})
    assert response.status_code == 403
    assert mtframe.load(model).corrections() == []


@pytest.mark.parametrize("kind", ["model", "tokenised"])
def test_a_suggestion_is_learnt_at_once(request, tmp_path, kind):
    copy = shutil.copytree(request.getfixturevalue(kind), tmp_path / "model")
    client = client_of(copy, key="k", suggestions=True)
    for text, better in (COFFEE, "The brew is chilly."), (f"{KITCHEN}\n[X3X] Tee", "Old galley.\n[X3X] cha"):
        answer = client.post("/suggest", data=ASKED | {"q": text, "s": better, "api_key": "k"})
        assert answer.json == {"success": True}
        assert translated(client, q=text, api_key="k") == {"translatedText": better}
    kept = mtframe.load(copy).corrections()
    for fields, words in ({"s": None}, "missing s"), ({"s": " "}, "blank"), ({"s": ["a"]}, "one text"):
        assert words in client.post("/suggest", json=ASKED | fields | {"api_key": "k"}).json["error"]
    assert mtframe.load(copy).corrections() == kept != []

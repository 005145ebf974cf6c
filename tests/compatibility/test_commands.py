"""Every command of the release takes its old arguments and flags, and the server has its old routes."""

import json
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import released_interface
from serving import serving

RECORD = Path(__file__).with_name("0.1.0")
COMMANDS = json.loads((RECORD / "commands.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def commands():
    return released_interface.commands()


def is_as_lenient(old, new):
    return (
        new["required"] <= old["required"]
        and new["repeats"] >= old["repeats"]
        and new.get("switch") == old.get("switch")
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_command(commands, name):
    old, new = COMMANDS[name], commands[name]
    flags = new["flags"]
    assert [flag for flag in old["flags"] if flag not in flags] == []
    assert [flag for flag, facts in old["flags"].items() if not is_as_lenient(facts, flags[flag])] == []
    assert [flag for flag, facts in flags.items() if facts["required"] and flag not in old["flags"]] == []
    count = len(old["arguments"])
    assert all(is_as_lenient(*pair) for pair in zip(old["arguments"], new["arguments"][:count], strict=True))
    assert not any(facts["required"] for facts in new["arguments"][count:])


def test_the_released_routes(stored):
    opener = build_opener(ProxyHandler({}))
    german = {"code": "de", "name": "German"}
    english = {"code": "en", "name": "English"}
    with serving(stored / "default/model") as (url, _):

        def answer(route, **fields):
            body = json.dumps(fields).encode() if fields else None
            with opener.open(Request(url + route, body, {"Content-Type": "application/json"})) as response:
                return json.load(response) if "json" in response.headers["Content-Type"] else response.read()

        assert answer("/health") == {"status": "ok"}
        languages = [german | {"targets": ["en"]}, english | {"targets": []}]
        assert answer("/languages") == answer("/languages", api_key="") == languages
        assert answer("/frontend/settings")["language"] == {"source": german, "target": english}
        assert answer("/detect", q="Okapi") == [{"language": "de", "confidence": 0}]
        assert answer("/translate", q=" Okapi\n", source="de", target="en") == {"translatedText": " Okapi\n"}
        assert b"German to English" in answer("/")
        assert answer("/static/try.js") and answer("/static/try.css")
        for route in ("/suggest", "/translate_file"):
            with pytest.raises(OSError, match="403"):
                answer(route, q="Okapi", s="okapi", source="de", target="en")

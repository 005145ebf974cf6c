"""The page in chromium. A harness of the same origin types into it, in a frame as wide as a phone."""

import json
import re
import threading

import pytest
from browser import seen_at
from werkzeug.serving import make_server

from mtframe.store.loading import open_model
from mtframe_plugins.commands.serve.app import Settings, create_app
from mtframe_plugins.commands.serve.documents import Translator

MARKUP = "<img src=x onerror=\"document.title='ran'\"><b>Der Kaffee</b>"
TYPED = ["Die Küche ist alt.\nDer Kaffee ist kalt.", MARKUP, "x" * 150, "a " * 101, ""]
HARNESS = """<!doctype html><meta charset="utf-8"><pre id="seen"></pre><iframe width="360" src="/"></iframe>
<script>
onload = async () => {
  const page = frames[0].document, get = id => page.getElementById(id), steps = [];
  const color = (element, key) => frames[0].getComputedStyle(element)[key];
  if (get("key").checkVisibility()) get("key").value = "sesame";
  for (const text of TYPED) {
    const before = get("target").innerText + get("error").innerText;
    get("source").value = text;
    get("source").dispatchEvent(new Event("input"));
    while (get("target").innerText + get("error").innerText === before) await new Promise(go => setTimeout(go, 50));
    steps.push({
      text: get("target").innerText,
      error: get("error").checkVisibility() ? get("error").innerText : "",
      alternatives: [...page.querySelectorAll("li")].map(each => each.innerText),
      elements: page.querySelectorAll("output *, li *").length,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    });
  }
  const inks = ["source", "target", "count", "error"].map(id => color(get(id), "color"));
  seen.textContent = JSON.stringify({steps, inks, paper: color(page.querySelector("section"), "backgroundColor")});
};
</script>""".replace("TYPED", json.dumps(TYPED))


@pytest.fixture(scope="module")
def harness(model):
    app = create_app([Translator(open_model(model))], Settings(200, key="sesame"))

    def with_harness(environment, respond):
        if environment["PATH_INFO"] != "/harness":
            return app(environment, respond)
        respond("200 OK", [("Content-Type", "text/html")])
        return [HARNESS.encode()]

    server = make_server("127.0.0.1", 0, with_harness, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/harness"
    server.shutdown()


def luminance(color):
    channels = [int(each) / 255 for each in re.findall(r"\d+", color)]
    red, green, blue = (
        each / 12.92 if each < 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("dark", [False, True])
def test_typing_into_the_page(harness, tmp_path, dark):
    seen = seen_at(harness, tmp_path, dark, "--virtual-time-budget=60000")
    lines, markup, long_word, too_long, cleared = seen["steps"]
    assert lines["text"] == "The kitchen is old.\nThe coffee is cold."
    assert len(lines["alternatives"]) == 3
    assert markup["text"] == MARKUP.replace("Der Kaffee", "The coffee")
    assert long_word["text"] == "x" * 150
    assert (too_long["text"], too_long["alternatives"]) == ("", [])
    assert "limit is 200" in too_long["error"]
    assert cleared["error"] == ""
    assert {(step["elements"], step["overflow"]) for step in seen["steps"]} == {(0, 0)}
    paper = luminance(seen["paper"])
    assert (paper < 0.5) == dark
    for ink in map(luminance, seen["inks"]):
        assert (max(ink, paper) + 0.05) / (min(ink, paper) + 0.05) >= 4.5

"""Pages as chromium shows them."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
_HARNESS = """<!doctype html><meta charset="utf-8"><pre id="seen"></pre>{frames}
<script>
onload = () => seen.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {{
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(each => each.open = true);
  const style = frame.contentWindow.getComputedStyle(page.body);
  return {{
    text: page.body.innerText,
    scripts: page.scripts.length,
    fetching: all("[src], link, object").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    right_to_left: all("dd:dir(rtl)").map(each => each.innerText),
    drawn: all("svg text").map(each => each.textContent),
    colors: [style.color, style.backgroundColor],
  }};
}}));
</script>"""


def view(pages, folder, dark=False):
    """What each page shows on a phone's screen."""
    frames = [
        f'<iframe width="360" srcdoc="{html.escape(page.read_text("utf-8"))}"></iframe>' for page in pages
    ]
    harness = folder / "harness.html"
    harness.write_text(_HARNESS.format(frames="".join(frames)), "utf-8")
    return seen_at(harness.as_uri(), folder, dark)


def seen_at(url, folder, dark, *more_flags):
    """The JSON that the page's script puts in its `<pre id="seen">`."""
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        pytest.skip("needs chromium on PATH")
    flags = [*_FLAGS.split(), *more_flags, f"--user-data-dir={folder / 'profile'}"]
    flags.append(f"--blink-settings=preferredColorScheme={0 if dark else 1}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    done = subprocess.run([chromium, *flags, url], capture_output=True, check=True, timeout=120)
    return json.loads(
        html.unescape(re.search('<pre id="seen">(.*?)</pre>', done.stdout.decode(), re.DOTALL)[1])
    )

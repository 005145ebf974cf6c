import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

GUIDE = """---
title: kept
---

# Getting *started* {#start}

Run `make all`, then
read [the guide](a_b.md "tip") or [notes].

> - [ ] one  
>   two[^1]

```sh
make all
```

| name | use \\| misuse |
|---|---|
| ![a cat](cat.png) | <https://example.org> |

<p align="center">centred</p>

[notes]: notes.md
[^1]: first note
[^2]: second note
"""  # noqa: W291
TRANSLATED = """---
title: kept
---

# GETTING *STARTED* {#start}

RUN `make all`, THEN READ [THE GUIDE](a_b.md "tip") OR [NOTES][notes].

> - [ ] ONE  
>   TWO[^1]

```sh
make all
```

| NAME | USE \\| MISUSE |
|---|---|
| ![A CAT](cat.png) | <https://example.org> |

<p align="center">CENTRED</p>

[notes]: notes.md
[^1]: FIRST NOTE
[^2]: SECOND NOTE
"""  # noqa: W291
READER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def shout(text):
    return re.sub(r"<[^>]*>|([^<]+)", lambda found: found[0].upper() if found[1] else found[0], text)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_guide(fill, newline):
    assert fill("a.md", GUIDE.replace("\n", newline), shout) == TRANSLATED.replace("\n", newline)
    assert fill.asked[1].text == "Run <x1/>, then read <g2>the guide</g2> or <g3>notes</g3>."


@pytest.mark.parametrize(
    "text",
    ["# a", "1. a", "- a", "> a", "---", "*a* <b> `c` &amp; [d](e)", "[a]: b", "a_b * 2", "<div", "```"],
)
def test_a_translation_stays_text(fill, text):
    paragraph, inline, _ = READER.parse(fill("a.md", "word", lambda _: text))
    assert paragraph.type == "paragraph_open"
    assert [(each.type, each.content) for each in inline.children] == [("text", text)]


def test_nothing_is_escaped_without_need(fill):
    assert fill("a.md", "word", lambda _: "a_b * 2 & [c]!") == "a_b * 2 & [c]!"


@pytest.mark.parametrize(
    ("translation", "expected"),
    [("x<g1> y </g1>z", "x **y** z"), ("これは<g1>「本」</g1>です", "これは<strong>「本」</strong>です")],
)
def test_emphasis_stays_emphasis(fill, translation, expected):
    assert fill("a.md", "a **b** c", lambda _: translation) == expected


FRAGMENTS = [
    "word", "é", " ", "  ", "\t", "\n", "\n\n", "\r\n", "# ", "> ", "- ", "1. ", "*", "**", "_", "~~", "`", "```", "[",
    "![", "]", "](/)", "\\", "&amp;", "<b>", "</b>", "|", "\n|-|-|\n", "\n===\n", "<http://0.0>", "\xa0",
]  # fmt: skip
documents = st.lists(st.sampled_from(FRAGMENTS), max_size=30).map("".join)


@given(documents)
def test_an_identity_translation_keeps_the_document(fill, text):
    assert fill("a.md", text, str) == text


@given(documents)
def test_a_translation_renders_as_its_source_does(fill, text):
    def rendered(markdown):
        return "".join(READER.render(markdown).split()).replace("WORD", "word")

    assert rendered(fill("a.md", text, lambda line: line.replace("word", "WORD"))) == rendered(text)

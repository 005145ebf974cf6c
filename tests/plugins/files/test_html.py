import re
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError
from mtframe_plugins._html import HtmlText

PAGE = """<!DOCTYPE html>
<html lang="en-GB"><head><meta charset="utf-8"><title>Tea &amp; cake</title>
<meta name=description content=Menu><style>p { color: red }</style></head>
<body><!-- the menu -->
<p class=a>
  Press <b>the
  button</b> or <kbd>Enter</kbd>.
</p>
<ul><li translate=no>Acme<li><a href='/a?b&amp;c' title='Home'>Start</a></ul>
<pre>keep <i>this</i></pre><script>if (a < b) say("<p>no</p>")</script><p>12:30
"""


def shout(text):
    return re.sub(r"<[^>]*>|([^<]+)", lambda found: found[0].upper() if found[1] else found[0], text)


def test_a_page(fill):
    result = fill("a.html", PAGE, shout)
    asked = ["Tea & cake", "Press <b>the button</b> or <x1/>.", "Start", "Menu", "Home"]
    assert [segment.text for segment in fill.asked] == asked
    expected = PAGE
    for old, new in [
        ("en-GB", "de"), ("Tea &amp; cake", "TEA &amp; CAKE"), ("=Menu", '="MENU"'), ("Home", "HOME"),
        ("Press <b>the\n  button</b> or", "PRESS <b>THE BUTTON</b> OR"), ("Start", "START"),
    ]:  # fmt: skip
        expected = expected.replace(old, new)
    assert result == expected


def test_a_weak_translation_leaves_the_text(fill):
    assert fill("a.html", PAGE, lambda text: None) == PAGE


def test_a_translation_stays_text(fill):
    result = fill("a.html", "<p title='a'>b</p>", lambda text: "<script>'&")
    assert result == "<p title='&lt;script&gt;&#x27;&amp;'>&lt;script&gt;'&amp;</p>"
    assert fill("a.html", "Use &lt;b&gt; as <b>in</b> this", shout) == "USE &lt;b&gt; AS <b>IN</b> THIS"


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("<ul class=notranslate>a<p translate>b</p>c</ul>d", "<ul class=notranslate>a<p translate>B</p>c</ul>D"),
        ("<p translate=no>a<p>b", "<p translate=no>a<p>B"),
        ("a <svg><title>b</title><g/></svg> c", "A <svg><title>b</title><g/></svg> C"),
        ("a <img alt=b> c", 'A <img alt="B"> C'),
        ("<textarea placeholder='a'>b</textarea>", "<textarea placeholder='A'>b</textarea>"),
        ("{% if a %}b{% endif %} <%= c %>", "{% if a %}B{% endif %} <%= c %>"),
        ("a <b", "A <b"),
    ],
)  # fmt: skip
def test_what_is_translated(fill, source, expected):
    assert fill("a.html", source, shout) == expected


def test_the_stated_encoding_is_kept(fill):
    page = '<meta charset="iso-8859-1"><p>café'.encode("latin-1")
    assert fill("a.html", page, lambda text: f"{text} ő") == page + b" &#337;"


def test_a_model_that_knows_no_tags_gets_the_text_between_them():
    assert HtmlText("a <b>b</b> c", inline_tags=False).lines == ["a", "b", "c"]


FRAGMENTS = [
    "<p>", "</p>", "<b>", "</b>", '<a href="x  y">', "</a>", "<br/>", "<img src=x>", "<code>", "</code>", "<!--c-->",
    "word", "é", " ", "\r\n", "&amp;", "&nbsp;", "&lt;b&gt;", "&lt;g1&gt;",
]  # fmt: skip


@given(st.lists(st.sampled_from([*FRAGMENTS, "<", ">", "</>", "&", "<![", "<i title='t'>", "<script>"])))
def test_an_identity_translation_keeps_the_document(fill, parts):
    page = "".join(parts)
    try:
        assert fill("a.html", page, str) == page
    except MtframeError:
        assert "<![" in page


def tags(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append(parser.get_starttag_text())
    parser.handle_endtag = parser.handle_comment = found.append
    parser.feed(page)
    return sorted(found)


@given(st.lists(st.sampled_from(FRAGMENTS)), st.randoms(use_true_random=False))
def test_no_translation_adds_or_loses_a_tag(fill, parts, random):
    def garble(text):
        words = re.findall(r"<[^>]*>|[^<]+", text)
        return "".join(random.choices([*words, "<i>", "new"], k=len(words)))

    assert tags(fill("a.html", "".join(parts), garble)) == tags("".join(parts))

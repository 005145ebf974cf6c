"""XLIFF as a document."""

from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError, Translation

MACHINE = 'state="needs-review-translation" state-qualifier="mt-suggestion"'


def xliff(body, target="de"):
    return (
        '<?xml version="1.0"?>\n<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">\n'
        f"<file source-language='en' target-language='{target}'><body><!-- é -->{body}</body></file></xliff>"
    )


def xliff_2(body, languages='srcLang="en" trgLang="de"'):
    return f'<xliff version="2.0" {languages}><file id="f"><unit id="u">{body}</unit></file></xliff>'


def unit(content, attributes=""):
    return f'<trans-unit id="1"{attributes}>{content}</trans-unit>'


@pytest.mark.parametrize("target", ["", "<target/>", '<target state="new">a &amp; b</target>'])
def test_an_open_unit_is_filled_and_marked(fill, target):
    source = "<source>a &amp; b</source>"
    expected = xliff(unit(f"{source}<target {MACHINE}>A &amp; B</target><note>n</note>"))
    assert fill("a.xlf", xliff(unit(f"{source}{target}<note>n</note>")), str.upper) == expected


def test_other_units_stay(fill):
    text = xliff(
        unit("<source>a</source><target>b</target>")
        + unit('<source>a</source><target state="needs-review-l10n">b</target>')
        + unit("<source>a</source>", ' translate="no"')
    )
    assert fill("a.xlf", text, str.upper) == text
    assert fill.asked == []


def test_the_translators_own_text_needs_no_review(fill):
    result = fill(
        "a.xlf", xliff(unit("<source>a</source>")), lambda _: Translation("b").changed(origin="exact")
    )
    assert '<target state="translated" state-qualifier="exact-match">b</target>' in result


def test_version_2_and_what_is_filled_is_not_filled_again(fill):
    source = '<source>a <pc id="1">b</pc><ph id="2"/></source>'
    text = xliff_2(f"<segment>{source}</segment>", 'srcLang="en"')
    result = fill("a.xlf", text, lambda _: "<x2/><g1>B</g1> A")
    target = '<target><ph id="2"/><pc id="1">B</pc> A</target>'
    assert result == xliff_2(
        f'<segment state="initial" subState="mtframe:needs-review">{source}{target}</segment>'
    )
    assert fill("a.xlf", result, str.lower) == result


def test_marked_sentences_are_filled_one_by_one(fill):
    def marks(*texts):
        return " ".join(f'<mrk mtype="seg" mid="{mid}">{text}</mrk>' for mid, text in enumerate(texts))

    source = f"<source>a b</source><seg-source>{marks('a', 'b')}</seg-source>"
    result = fill("a.sdlxliff", xliff(unit(f"{source}<target>{marks('eins', '')}</target>")), str.upper)
    assert result == xliff(unit(f"{source}<target {MACHINE}>{marks('eins', 'B')}</target>"))


def test_another_language_is_refused(fill):
    with pytest.raises(MtframeError, match="into 'fr', but the model translates from 'en' into 'de'"):
        fill("a.xlf", xliff(unit("<source>a</source>"), "fr"), str)


leaves = st.sampled_from(
    ["word", " é", "\n", "&lt;b&gt;", "<![CDATA[&]]>", '<x id="9"/>', '<ph id="8">%s</ph>']
)
contents = st.recursive(
    leaves, lambda inner: st.lists(inner).map("".join) | inner.map('<g id="1">{}</g>'.format), max_leaves=6
).map("a{}".format)


@given(contents)
def test_an_identity_translation_adds_a_copy_of_the_source_and_nothing_else(fill, content):
    source = f"<source>{content}</source>"
    assert fill("a.xlf", xliff(unit(source)), str) == xliff(
        unit(f"{source}<target {MACHINE}>{content}</target>")
    )
    assert f"{source}<target>{content}</target>" in fill(
        "a.xlf", xliff_2(f"<segment>{source}</segment>"), str
    )


@given(contents, st.lists(st.sampled_from(["<g1>", "</g1>", "<x9/>", "%s", "<&", "\x0b"])))
def test_any_translation_gives_xml_with_the_sources_codes(fill, content, parts):
    result = fill("a.xlf", xliff(unit(f"<source>{content}</source>")), lambda _: "b" + "".join(parts))
    source, target = ElementTree.fromstring(result).find(".//{*}trans-unit")
    assert sorted(each.tag for each in target.findall(".//*")) == sorted(
        each.tag for each in source.findall(".//*")
    )

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError, Segment

STRINGS = """{
  // "menu" texts
  "menu": {"open": "Open \\"it\\"", "sizes": [1.50, "small", null], "icon": "img/a.png"},
  "@menu": {"description": "kept"},
  "hello": {"message": "Hi", "description": "kept"},
}
"""


def test_only_messages_change(fill):
    expected = STRINGS.replace('Open \\"it', 'OPEN \\"IT').replace("small", "SMALL").replace("Hi", "HI")
    assert fill("a.json", STRINGS, str.upper) == expected
    assert fill.asked[0] == Segment('Open "it"', "menu.open")


def test_a_weak_translation_is_left_empty(fill):
    assert fill("a.json", '{"a": "Open"}', lambda _: None) == '{"a": ""}'


def test_letters_are_escaped_as_the_file_escapes_them(fill):
    assert fill("a.json", '["caf\\u00e9"]', str.upper) == '["CAF\\u00c9"]'
    assert fill("a.json", '["café"]', str.upper) == '["CAFÉ"]'


@pytest.mark.parametrize(
    ("text", "message"), [('{\n"a": "b"\n"c"', "line 3"), ("[" * 100_000, "too deeply")], ids=len
)
def test_faults_are_named(fill, text, message):
    with pytest.raises(MtframeError, match=rf"a\.json.*{message}"):
        fill("a.json", text, str)


strings = st.text('aé "\\\n/*,]', max_size=6).map("a{}".format)
values = st.recursive(
    strings | st.integers() | st.none(),
    lambda inner: st.lists(inner) | st.dictionaries(strings, inner),
    max_leaves=8,
)


def shouted(value):
    if isinstance(value, dict):
        return {key: shouted(member) for key, member in value.items()}
    if isinstance(value, list):
        return list(map(shouted, value))
    return value.upper() if isinstance(value, str) else value


@given(values, st.sampled_from([None, 2]), st.booleans())
def test_identity_keeps_the_document_and_a_translation_its_shape(fill, value, indent, is_ascii):
    text = json.dumps(value, indent=indent, ensure_ascii=is_ascii)
    assert fill("a.json", text, str) == text
    assert json.loads(fill("a.json", text, str.upper)) == shouted(value)

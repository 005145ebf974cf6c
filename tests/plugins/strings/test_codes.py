import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe_plugins._strings.accelerators import without_accelerator
from mtframe_plugins._strings.codes import is_count, split_codes

CODES = [
    "%s", "%(user)s", "%1$s", "%-5.2f", "%lu", "%@", "%1", "%L1", "%%", "%user%", "{0}", "{name}", "{{ a.b }}",
    "${name}", "#{name}", "$name", "$name$", "$t(menu.close)", "[[name]]", "__name__", ":name", "@name", "#name",
    "[X14X]", "`git log`", "<code>a b</code>", "/etc/app/page.conf", "~/notes", "C:\\Users\\page", "docs/page.md",
    "src/page/list",
    "example.org/in/page", "*.po", "?page=1&list=2", "--dry-run", "print()", "Ctrl+Shift+P", "8' x 10'", "&&",
    "https://example.org/a?b=1", "&nbsp;", "R&D",
]  # fmt: skip


@pytest.mark.parametrize("code", CODES)
def test_a_code_is_found_whole(code):
    assert split_codes(f"Print {code} now.") == ["Print ", code, " now."]


@pytest.mark.parametrize(
    "text",
    [
        "and/or",
        "20% off",
        "100%ig",
        "EU:n",
        "It costs $5",
        "at 10:30",
        "x < y",
        "5 * 3 * 2",
        "No. #1",
        "C#",
    ],
)
def test_prose_holds_no_code(text):
    assert split_codes(text) == [text]


def test_markdown_encloses_text():
    parts = split_codes("See [the %s list](http://a.org/b_c) **now**")
    assert parts == ["See ", "[", "the ", "%s", " list", "](http://a.org/b_c)", " ", "**", "now", "**", ""]


@given(st.lists(st.sampled_from([*CODES, *"a {}%<>[]()*_`'\"\n"])).map("".join))
def test_the_parts_make_up_the_text(text):
    parts = split_codes(text)
    assert "".join(parts) == text
    assert all(parts[1::2])


def test_placeholders_for_numbers_are_told_from_others():
    assert all(map(is_count, ["%d", "%2$d", "%.1f", "%(count)s", "{n}", "{size:.2f}", "#"]))
    assert not any(map(is_count, ["%s", "{name}", "%(user)s", "[X1X]", "/dev/disk"]))


@pytest.mark.parametrize(
    ("text", "plain", "letter"),
    [
        ("&Print", "Print", "P"),
        ("Pri&nt", "Print", "n"),
        ("Print the _page", "Print the page", "p"),
        ("Pri_nt", "Print", "n"),
        ("印刷(&P)", "印刷", "P"),
        ("R&D", "R&D", None),
        ("Print & close", "Print & close", None),
        ("user_name", "user_name", None),
        ("max_size", "max_size", None),
    ],
)
def test_accelerators(text, plain, letter):
    words = {"Print", "page", "user", "name", "username"}
    found, accelerator = without_accelerator(text, words.__contains__)
    assert (found, accelerator and accelerator.letter) == (plain, letter)

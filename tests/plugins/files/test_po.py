import gzip
import shutil
import subprocess

import polib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError, Segment, Translation
from mtframe_plugins.files.po import Po

RULES = {
    "de": "nplurals=2; plural=n != 1;",
    "ja": "nplurals=1; plural=0;",
    "lv": "nplurals=3; plural=n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2;",
    "ar": "nplurals=6; plural=n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : n%100>=3 && n%100<=10 ? 3 : n%100>=11 ? 4 : 5;",
}
TEMPLATE = r"""#, fuzzy
msgid ""
msgstr ""
"Project-Id-Version: PACKAGE VERSION\n"
"Language: \n"
"Content-Type: text/plain; charset=CHARSET\n"
"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\n"

#, c-format
msgid "One file"
msgid_plural "%d files"
msgstr[0] ""
msgstr[1] ""
"""
needs_msgfmt = pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs gettext")


def header(language="de", charset="UTF-8"):
    fields = f"Language: {language}", f"Content-Type: text/plain; charset={charset}"
    rule = RULES.get(language, RULES["de"])
    return (
        'msgid ""\nmsgstr ""\n'
        + "".join(f'"{each}\\n"\n' for each in (*fields, f"Plural-Forms: {rule}"))
        + "\n"
    )


def plural(forms, singular="%d file"):
    lines = "".join(f'msgstr[{number}] "{text}"\n' for number, text in enumerate(forms))
    return f'msgid "{singular}"\nmsgid_plural "%d files"\n{lines}'


def exact(text, **notes):
    return Translation(text).changed(origin="exact", **notes)


def msgfmt(text):
    command = ["msgfmt", "--check-format", "--use-fuzzy", "-o", "-", "-"]
    done = subprocess.run(command, input=text.encode(), capture_output=True)
    return done.stderr.decode() if done.returncode else ""


@pytest.mark.parametrize(
    ("language", "forms", "learnt"),
    [
        ("ar", ["zero", "one", "two", "few", "many", "other"], ["one", "other"]),
        ("lv", ["one", "other", "zero"], ["one", "other"]),
        ("ja", ["all"], ["all", "all"]),
    ],
)
def test_plural_forms_choose_what_is_learnt_and_all_can_be_looked_up(
    read, entries, fill, language, forms, learnt
):
    text = header(language) + plural(forms)
    assert read("a.po", text, "en", language) == [("%d file", learnt[0]), ("%d files", learnt[1])]
    memory = {
        Segment(each.source, each.context, each.plural_form): each.target
        for each in entries("a.po", text, language)
    }
    fill("a.po", header(language) + plural([""] * len(forms)), str, language)
    assert [memory[segment] for segment in fill.asked] == forms


def test_entries_are_raw_and_have_context_and_place(entries):
    text = '#Checked\nmsgctxt "menu"\nmsgid " a\\tb\\n" "c"\nmsgstr "\\303\\244  \\"\\\\n" # fine\n'
    assert entries("a.po", text) == [(" a\tb\nc", 'ä  "\\n', "menu", None, "a.po:3", True)]


def test_an_obsolete_entry_takes_its_flags_with_it(read):
    assert read("a.po", '#, fuzzy\n#~ msgid "a"\n#~ msgstr "b"\n\nmsgid "c"\nmsgstr "d"\n') == [("c", "d")]


@pytest.mark.parametrize(
    "rule", ["nplurals=2; plural=n;", "nplurals=2; plural=1/n;", "nplurals=2; plural=f(n);"]
)
def test_a_wrong_rule_is_named(read, rule):
    with pytest.raises(MtframeError, match="Plural-Forms header is wrong"):
        read("a.po", header().replace(RULES["de"], rule) + plural("ab"), "en", "de")


def test_only_untranslated_entries_change(fill):
    before = header() + (
        '#  odd   comment\nmsgid   "done"\nmsgstr "fer" "tig"\n\n\n'
        '#, fuzzy\nmsgid "unsure"\nmsgstr "vage"\n\n'
        '#: a.c:1\n#| msgid "old"\nmsgctxt "x"\nmsgid "new"\nmsgstr ""\n""\n\n'
        '#, no-wrap\nmsgid "flagged"\nmsgstr ""\n\n'
        'msgid "known"\nmsgstr ""\n\nmsgid "elsewhere"\nmsgstr ""\n\nmsgid "weak"\nmsgstr ""\n\n'
        '#~ msgid "gone"\n#~ msgstr ""'
    )
    answers = {
        "new": 'n"eu',
        "flagged": "a\nb",
        "known": exact("bekannt"),
        "elsewhere": exact("dort", review=True),
    }
    after = (
        before.replace("#| msgid", "#, fuzzy\n#| msgid")
        .replace('"new"\nmsgstr ""\n""', '"new"\nmsgstr "n\\"eu"')
        .replace(
            '#, no-wrap\nmsgid "flagged"\nmsgstr ""',
            '#, fuzzy, no-wrap\nmsgid "flagged"\nmsgstr ""\n"a\\n"\n"b"',
        )
        .replace('"known"\nmsgstr ""', '"known"\nmsgstr "bekannt"')
        .replace('msgid "elsewhere"\nmsgstr ""', '#, fuzzy\nmsgid "elsewhere"\nmsgstr "dort"')
    )
    assert fill("a.po", before, answers.get) == after
    assert fill.asked[0] == Segment("new", "x")
    windows = [text.replace("\n", "\r\n").encode("utf-8-sig") for text in (before, after)]
    assert fill("a.po", windows[0], answers.get) == windows[1]


def test_a_translators_plural_form_stays(fill):
    assert fill("a.po", header() + plural(["eine", ""]), str.upper).endswith(plural(["eine", "%D FILES"]))


def test_one_weak_form_leaves_the_entry_empty(fill):
    text = header() + plural(["", ""])
    assert fill("a.po", text, {"%d file": "%d Datei"}.get) == text
    assert [each.text for each in fill.unused] == ["%d Datei"]


@needs_msgfmt
@pytest.mark.parametrize(
    ("language", "forms"),
    [
        ("de", ["Öne file", "%d files"]),
        ("ja", ["%d files"]),
        ("ru", ["%d files"] * 3),
        ("ar", ["%d files", "Öne file", *["%d files"] * 4]),
    ],
)
def test_a_template_gets_the_languages_header_and_forms(fill, language, forms):
    text = fill("a.pot", TEMPLATE, lambda source: source.replace("O", "Ö"), language)
    catalogue = polib.pofile(text)
    assert list(catalogue[0].msgstr_plural.values()) == forms
    assert catalogue.metadata["Language"] == language
    assert catalogue.metadata["Plural-Forms"].startswith(f"nplurals={len(forms)};")
    assert msgfmt(text) == ""


def test_the_charset_is_kept_while_it_can_be(fill):
    text = header(charset="ISO-8859-1") + '# Jürgen\nmsgid "door"\nmsgstr ""\n'
    assert fill("a.po", text.encode("latin-1"), lambda _: "Tür").endswith(b'msgstr "T\xfcr"\n')
    converted = fill("a.po", text.encode("latin-1"), lambda _: "„Tür“").decode()
    assert converted == header() + '# Jürgen\n#, fuzzy\nmsgid "door"\nmsgstr "„Tür“"\n'


def test_a_catalogue_of_another_language_is_refused(fill):
    with pytest.raises(MtframeError, match="into 'ja', but the model translates from 'en' into 'de'"):
        fill("a.po", header("ja"), str)


@needs_msgfmt
@pytest.mark.parametrize(
    ("flag", "source", "translation", "is_used"),
    [
        ("c", "%s has %d", "%2$i hat %1$s", True),
        ("c", "%s has %d", "%d hat %s", False),
        ("c", "%d%% done", "%d % fertig", False),
        ("c", "%ld", "%d", False),
        ("python", "%(a)s %(b)s", "%(b)s %(a)s %(a)s", True),
        ("python", "%(a)s %(b)s", "%(a)s", False),
        ("python-brace", "{a} {b}", "{b} {a}", True),
        ("python-brace", "{a}", "{A}", False),
        ("qt", "%1 of %2", "%2", False),
        ("no-c", "5% done", "5 %", True),
    ],
)
def test_a_translation_is_used_if_msgfmt_accepts_it(fill, flag, source, translation, is_used):
    text = header() + f'#, {flag}-format\nmsgid "{source}"\nmsgstr ""\n'
    assert (msgfmt(text.removesuffix('"\n') + translation + '"\n') == "") == is_used
    assert (fill("a.po", text, lambda _: translation) != text) == is_used
    assert len(fill.unused) == (not is_used)


STRINGS = st.lists(
    st.sampled_from(["a", "wörd " * 9, '"', "\\", "\n", "\t", "#", " ", "中"]), max_size=8
).map("".join)


@given(st.dictionaries(STRINGS.filter(str.strip), STRINGS, max_size=5))
def test_an_identity_translation_keeps_the_catalogue(fill, messages):
    catalogue = polib.POFile()
    catalogue.metadata = {"Content-Type": "text/plain; charset=UTF-8"}
    for source, target in messages.items():
        catalogue.append(
            polib.POEntry(msgid=source, msgstr=target, comment="note", occurrences=[("a.c", "1")])
        )
    text = str(catalogue)
    assert fill("a.po", text, lambda _: None) == text
    filled = fill("a.po", text, str)
    found = [(each.msgid, each.msgstr, each.fuzzy, each.comment) for each in polib.pofile(filled)]
    assert found == [(source, target or source, not target, "note") for source, target in messages.items()]
    lines = iter(filled.split("\n"))
    assert all(line in lines for line in text.split("\n") if line != 'msgstr ""')


@pytest.mark.parametrize(
    ("start", "expected"),
    [(TEMPLATE, True), (plural("ab"), True), ('msgid "a" is a key\n', False), ("# msgid\nmsgstr\n", False)],
)
def test_recognition(start, expected):
    assert Po().recognizes(start.encode()) == expected


@pytest.mark.parametrize("language", ["ar", "de", "ja"])
def test_real_catalogues_are_read_as_polib_reads_them(shared, entries, language):
    text = gzip.decompress((shared / "data" / "catalogues" / language / "new.po.gz").read_bytes()).decode()
    expected = [
        (each.msgid, each.msgstr, each.msgctxt or "") for each in polib.pofile(text).translated_entries()
    ]
    found = [each[:3] for each in entries("a.po", text, language) if each.plural_form is None]
    assert found == [each for each in expected if each[1].strip()]

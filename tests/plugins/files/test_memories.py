"""TMX and XLIFF as corpora."""

import gzip

import pytest

from mtframe import MtframeError


def tmx(*units):
    variants = (
        "".join(f'<tuv xml:lang="{label}"><seg>{text}</seg></tuv>' for label, text in unit.items())
        for unit in units
    )
    return "<tmx><body>" + "".join(f"<tu>{each}</tu>\n" for each in variants) + "</body></tmx>"


def xliff(body):
    return f'<xliff version="1.2"><file source-language="de" target-language="en"><body>{body}</body></file></xliff>'


def xliff_2(body):
    return f'<xliff version="2.0" srcLang="de" trgLang="en"><file>{body}</file></xliff>'


def unit(source="Tür", target="door", attributes="", state=""):
    return f"<trans-unit {attributes}><source>{source}</source><target {state}>{target}</target></trans-unit>"


@pytest.mark.parametrize(
    ("label", "language"),
    [
        ("cze", "cs"), ("isl", "is"), ("sr@latin", "sr-Latn"), ("zh_TW", "zh-Hant"), ("zh-CHS", "zh-Hans"),
        ("iw", "he"), ("nb-NO", "no"), ("pt-rBR", "pt-BR"), ("fi_FI.UTF-8", "fi"), ("tl", "fil"),
    ],
)  # fmt: skip
def test_codes_of_one_language(read, label, language):
    assert read("a.tmx", tmx({"ger": "Tür", label: "x"}), "de", language) == [("Tür", "x")]


@pytest.mark.parametrize(("label", "language"), [("zh-TW", "zh-Hans"), ("sr", "sr-Latn"), ("pt-PT", "pt-BR")])
def test_another_script_or_region_is_another_language(read, label, language):
    with pytest.raises(MtframeError, match=f"Its languages are: de, {label}"):
        read("a.tmx", tmx({"de": "Tür", label: "x"}), "de", language)


def test_two_scripts_are_not_merged(read):
    text = tmx({"de": "Tür", "sr-Latn": "vrata"}, {"de": "Tür", "sr-Cyrl": "врата"})
    with pytest.raises(MtframeError, match="sr-Cyrl, sr-Latn"):
        read("a.tmx", text, "de", "sr")
    assert read("a.tmx", text, "de", "sr-Latn") == [("Tür", "vrata")]


@pytest.mark.parametrize("character", ["\x0b", "&#11;", "&#x1f;", "&#0;", "\uffff"])
def test_forbidden_characters_are_spaces_and_counted(read, caplog, character):
    assert read("a.tmx", tmx({"de": f"die{character}Tür", "en": "door"})) == [("die Tür", "door")]
    assert "read 1 characters" in caplog.text


def test_a_character_in_two_halves_is_joined(read):
    assert read("a.tmx", tmx({"de": "&#xD83D;&#xDEAA;", "en": "door"})) == [("🚪", "door")]


def test_codes_are_matched_by_x(read):
    def marked(i, x, text):
        return f'<bpt i="{i}" x="{x}">[</bpt>{text}<ept i="{i}">]</ept>'

    text = tmx({"de": marked(1, 1, "a") + marked(2, 2, "b"), "en": marked(1, 2, "B") + marked(2, 1, "A")})
    assert read("a.tmx", text) == [("<g1>a</g1><g2>b</g2>", "<g2>B</g2><g1>A</g1>")]


@pytest.mark.parametrize(
    "other",
    [
        f'<group translate="no"><group>{unit("K", "K")}</group></group>',
        unit("Language: x", "Language: x", 'restype="x-gettext-domain-header"'),
        *(unit(state=f'state="needs-review-{each}"') for each in ("translation", "l10n", "adaptation")),
        unit(state='state="translated" state-qualifier="rejected-grammar"'),
    ],
)
def test_what_is_no_finished_translation(read, other):
    assert read("a.xlf", xliff(other + unit("Haus", "house"))) == [("Haus", "house")]


def test_a_unit_may_overrule_its_group(read):
    inner = unit(attributes='translate="yes"')
    assert read("a.xlf", xliff(f'<group translate="no">{inner}</group>')) == [("Tür", "door")]


def test_original_codes_stand_on_both_sides(read):
    text = xliff(unit('<x id="N" equiv-text="{{ n }}"/> Türen', '<x id="N"/> doors'))
    assert read("a.xlf", text) == [("{{ n }} Türen", "{{ n }} doors")]
    code = '<ph id="1" dataRef="d"/>'
    segment = f"<segment><source>{code} Türen</source><target>{code} doors</target></segment>"
    text = xliff_2(f'<unit><originalData><data id="d">%d</data></originalData>{segment}</unit>')
    assert read("a.xlf", text) == [("%d Türen", "%d doors")]


@pytest.mark.parametrize("name", ["a.sdlxliff", "a.mqxliff", "a.xml"])
def test_tracked_changes_are_accepted(read, name):
    changed = '<mrk mtype="x-sdl-deleted">gate</mrk><mrk mtype="x-sdl-added">door</mrk>'
    assert read(name, xliff(unit(target=changed))) == [("Tür", "door")]


def test_an_endless_unit_is_refused_early(read):
    with pytest.raises(MtframeError, match="more than 2,000,000 bytes"):
        read("a.tmx.gz", gzip.compress(b"<tmx><tu>" + b"a" * 20_000_000, 1))

import csv
import gzip
import io
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mtframe import MtframeError
from mtframe.corpus.reading import corpus_files, corpus_name, read_pairs
from mtframe.formats.lines import normalize

PAIRS = [("Grüße, Anna", "Hello, Anna"), ("Die Tür", 'The "door"')]
TMX = """<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE tmx SYSTEM "tmx14.dtd"><tmx version="1.4"><body>
<tu><tuv xml:lang="EN-US"><seg>Hello,&nbsp;Anna</seg></tuv><tuv xml:lang="fr"><seg>Salut</seg></tuv>
    <tuv xml:lang="de-DE"><note>no</note><seg>Grüße, Anna</seg></tuv></tu>
<tu><tuv xml:lang="en"><seg>Alone</seg></tuv></tu>
<tu><tuv lang="de"><seg>Die <hi>Tür</hi></seg></tuv><tuv lang="en"><seg>The &quot;door"</seg></tuv></tu>
</body></tmx>"""
XLIFF_1 = """<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file source-language="en-US" target-language="de"><body><group>
<trans-unit><source>Hello, Anna</source><target>Grüße, Anna</target>
<alt-trans><target>x</target></alt-trans></trans-unit>
<trans-unit><source>a</source><alt-trans><target>x</target></alt-trans></trans-unit>
<trans-unit><source>b</source><target state="needs-translation">b</target></trans-unit>
<trans-unit translate="no"><source>c</source><target>c</target></trans-unit></group></body></file>
<file source-language="en" target-language="fr"><body>
<trans-unit><source>d</source><target>e</target></trans-unit></body></file>
<file source-language="de"><body><trans-unit><source>Die Tür. Zu.</source>
<seg-source><mrk mtype="seg" mid="1">Die Tür</mrk><mrk mtype="seg" mid="2">Zu.</mrk></seg-source>
<target><mrk mtype="seg" mid="1">The "door"</mrk></target></trans-unit></body></file></xliff>"""
XLIFF_2 = """<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0"
srcLang="de" trgLang="en"><file><unit>
<segment><source>Grüße, Anna</source><target>Hello, Anna</target></segment>
<ignorable><source> </source></ignorable>
<segment state="initial"><source>a</source><target>a</target></segment>
<segment state="final"><source>Die Tür</source><target>The "door"</target></segment></unit></file></xliff>"""
PO = r"""msgid ""
msgstr "Language: de_DE\n"
"Content-Type: text/plain; charset=UTF-8\n"

msgctxt "greeting"
msgid "Hello, "
"Anna"
msgstr "Grüße,\nAnna"

#, fuzzy, c-format
msgid "a"
msgstr "b"

msgid "untranslated"
msgstr ""

msgid "The \"door\""
msgstr "Die Tür"

#~ msgid "old"
#~ msgstr "alt"
"""
FILES = {
    "a.tmx": TMX,
    "one.xlf": XLIFF_1,
    "two.XLIFF": XLIFF_2,
    "a.po": PO,
    "raw.tsv": 'Grüße, Anna\tHello, Anna\nDie Tür\tThe "door"\n',
    "quoted.tsv": 'English\tDeutsch\n"Hello, Anna"\t"Grüße,\nAnna"\n"The ""door"""\tDie Tür\n',
    "plain.csv": '"Grüße, Anna","Hello, Anna"\nDie Tür,"The ""door"""\n',
    "excel.csv": 'sep=;\nGrüße, Anna;Hello, Anna;\nDie Tür;"The ""door""";\n',
    "titled.csv": 'Export\n\nid;EN-gb;de\n1;Hello, Anna;Grüße, Anna\n2;The "door";Die Tür\n',
    "roles.csv": 'target, source\n"Hello, Anna", "Grüße, Anna"\nThe "door", Die Tür\n',
    "a.jsonl": '{"translation": {"en": "Hello, Anna", "de": "Grüße, Anna"}}\n["Die Tür", "The \\"door\\""]\n',
}


def write(folder, **files):
    paths = [folder / name.replace("_", ".") for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.write_bytes(content)
    return paths


def test_two_files_and_further_references(tmp_path):
    files = write(tmp_path, a_de_gz=gzip.compress(b"a  b\r\n\r\nc"), a_en=b"x\ny\nz\n", a_en1=b"1\n2\n3\n")
    assert corpus_files(tmp_path / "a", "de", "en") == files[:2]
    assert list(read_pairs(files, "de", "en", "utf-8")) == [
        ("a b", "x", "1"),
        ("", "y", "2"),
        ("c", "z", "3"),
    ]


def test_different_lengths_name_both_files_and_counts(tmp_path):
    files = write(tmp_path, a_de=b"a\nb\n", a_en=b"a\nb\n", a_en1=b"a\nb\nc\nd\n")
    with pytest.raises(MtframeError, match=r"a\.de has 2 lines, but .*a\.en1 has 4 lines"):
        list(read_pairs(files, "de", "en", "utf-8"))


def test_sides_in_different_encodings(tmp_path):
    files = write(tmp_path, a_de="a\nTür\n".encode("latin-1"), a_en="a\ncafé\n".encode())
    with pytest.raises(MtframeError, match=r"a\.de, line 2 .*`encoding` in \[data\]"):
        list(read_pairs(files, "de", "en", "utf-8"))
    assert list(read_pairs(files, "de", "en", "latin-1"))[1] == ("Tür", "café")


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("corpus/trian", "Did you mean '.*corpus/train'"),
        ("corpsu/train", "Did you mean '.*corpus'"),
        ("corpus/memroy.tmx", r"Did you mean '.*memory\.tmx'"),
        ("corpus/tune", r"no .*tune\.en\. Did you mean '.*tune\.eng'"),
        ("corpus/train.de", "without the language"),
        ("corpus", "is a folder"),
    ],
)
def test_a_wrong_path_offers_the_nearest(tmp_path, path, message):
    (tmp_path / "corpus").mkdir()
    write(tmp_path / "corpus", train_de=b"", train_en_gz=b"", tune_de=b"", tune_eng=b"", memory_tmx=b"")
    with pytest.raises(MtframeError, match=message):
        corpus_files(tmp_path / path, "de", "en")


def test_names():
    assert {corpus_name(Path(path)) for path in ("corpus/test", "test.zh.gz", "test.tmx", "test.tsv.xz")} == {
        "test"
    }
    assert corpus_name(Path("test.2016")) == "test.2016"
    assert corpus_name(Path("test.pt-BR"), "pt-BR", "en") == "test"
    assert corpus_name(Path("test.in"), "de", "en") == "test.in"


@pytest.mark.parametrize("name", FILES)
def test_bilingual_files(read, name):
    text = FILES[name]
    assert read(name, text) == PAIRS
    assert read(name + ".gz", gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))) == PAIRS
    assert read(name, text.encode("cp1252"), encoding="windows-1252") == PAIRS
    assert read(name, text.replace("UTF-8", "ISO-8859-1").encode("utf-8-sig")) == PAIRS


@pytest.mark.parametrize("name", ["a.tmx", "a.po"])
def test_a_file_may_state_its_encoding(read, name):
    assert read(name, FILES[name].replace("UTF-8", "ISO-8859-1").encode("latin-1")) == PAIRS


@pytest.mark.parametrize("name", ["a.tmx", "one.xlf", "two.XLIFF", "a.po", "quoted.tsv", "titled.csv"])
def test_either_direction_but_no_other_language(read, name):
    assert read(name, FILES[name], "en", "de") == [pair[::-1] for pair in PAIRS]
    with pytest.raises(MtframeError, match="'it'"):
        read(name, FILES[name], "it", "en")


def test_two_variants_of_one_language(read):
    assert read("a.tsv", "en\ten-GB\ncolor\tcolour\n", "en-GB", "en-US") == [("colour", "color")]


def test_what_is_left_out_is_counted(read, caplog):
    read("a.po", PO)
    assert "left out 2 of 4 entries" in caplog.text


def test_plurals(read):
    text = 'msgid "a file"\nmsgid_plural "%d files"\nmsgstr[0] "eine Datei"\nmsgstr[1] "%d\u2028Dateien"\n'
    assert read("a.po", text, "en", "de") == [("a file", "eine Datei"), ("%d files", "%d Dateien")]


@pytest.mark.parametrize(
    ("inline", "expected"),
    [
        ('<bpt i="1">&lt;b></bpt>a<ept i="1">&lt;/b></ept>', "<b>a</b>"),
        (r'<bpt i="1">{\b </bpt>a<ept i="1">}</ept>', "<g1>a</g1>"),
        ('<g id="2">a <x id="3"/></g>', "<g2>a <x3/></g2>"),
        ('<pc id="1">a</pc> <ph id="2" equiv="{name}"/> <ph>%s</ph>', "<g1>a</g1> {name} %s"),
    ],
)
def test_inline_tags(read, inline, expected):
    assert read("a.xlf", XLIFF_2.replace("Die Tür", inline))[1][0] == expected


def test_quotes_in_tsv_are_text_unless_all_are_a_spreadsheets(read):
    rows = [('"Ja', '"Yes'), ("", ""), ('nein"', 'no"'), ('"So"', '"So"'), ("allein", "")]
    assert read("a.tsv", "".join("\t".join(row).strip() + "\n" for row in rows)) == rows


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tmx", '<!DOCTYPE tmx [\n<!ENTITY a "b">]><tmx>&a;</tmx>', "line 2: it declares the entity 'a'"),
        ("a.tmx", '<!DOCTYPE tmx [<!ENTITY a SYSTEM "other.txt">]><tmx>&a;</tmx>', "declares the entity"),
        ("a.tmx", TMX.replace("&nbsp;", "&product;"), "line 2: the entity 'product' is unknown"),
        ("a.tmx", "<tmx><tu>" + "<hi>" * 200, "more than 100 deep"),
        ("a.tmx", TMX[:-20], "line 5: this is not valid XML"),
        ("a.tmx", XLIFF_2, "expected <tmx>"),
        ("a.po", 'msgid "a"\nmsgstr "cut sho', "line 2: this is not PO"),
        ("a.po", 'msgid "a"\nmsgstring "b"\n', "line 2: this is not valid PO"),
        ("a.po", 'msgid "a"\nmsgstr ""\n', "no finished translations"),
        ("a.tsv", "a\tb\nc\td\ne\tf\tg\n", "line 3: 3 columns"),
        ("a.tsv", "1\ta\tb\n2\tc\td\n", "names the columns 'de' and 'en'"),
        ("a.csv", "id,de\n1,Tür\n", "has the columns 'id' and 'de'"),
        ("a.csv", 'de,en\n"a,b\nc,d\n', "line 2: this is not valid CSV"),
        ("a.jsonl", '["a", "b"]\n{"de": "a"', "line 2: this is not JSON"),
        ("a.jsonl", '{"de": "a", "fr": "b"}', "It has: 'de', 'fr'"),
        ("a.jsonl", '{"de": "a", "en": ["b"]}', "must be one string"),
        ("a.jsonl", r'["\ud800", "b"]', "half of a character"),
        ("a.jsonl", "[" * 100_000, "line 1"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(MtframeError, match=re.escape(name) + ".*" + re.escape(message)):
        read(name, content)


@given(rows=st.lists(st.tuples(*[st.text('aü ,;|"\n')] * 2), min_size=1), delimiter=st.sampled_from(",;\t"))
def test_reads_what_the_csv_module_writes(read, rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("de", "en"), *rows])
    assert read("a.csv", text.getvalue()) == [tuple(map(normalize, row)) for row in rows]


@settings(max_examples=400)
@given(
    st.sampled_from(list(FILES)),
    st.integers(0, 600),
    st.integers(0, 30),
    st.text('<>"&[]{}#\\\n\t,x0', max_size=3),
)
def test_a_damaged_file_gives_pairs_or_our_error(read, name, start, length, insert):
    text = FILES[name]
    start %= len(text)
    try:
        rows = read(name, text[:start] + insert + text[start + length :])
    except MtframeError as error:
        assert name in str(error)
    else:
        assert {len(row) for row in rows} == {2}

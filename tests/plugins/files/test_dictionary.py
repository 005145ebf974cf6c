import pytest

from mtframe import MtframeError, UserFile
from mtframe_plugins.files.lexicon import Dictionary


def read(folder, content):
    path = folder / "words.dict"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    entries = Dictionary().entries(UserFile(path, "word", "phones", "utf-8"))
    return [(entry.source, entry.target) for entry in entries]


@pytest.mark.parametrize(
    ("content", "pairs"),
    [
        ("cat\tk æ t\nnew york\tn u j ɔ ɹ k", [("cat", "k æ t"), ("new york", "n u j ɔ ɹ k")]),
        (";;; comment\n\nREAD  R EH1 D\nREAD(1)  R IY1 D\n", [("READ", "R EH1 D"), ("READ", "R IY1 D")]),
        ("aalborg AO1 L B # place, danish\n", [("aalborg", "AO1 L B")]),
        (
            ";SEMI  S EH1\n#HASH  HH AE1\n(PAREN  P ER0\n",
            [(";SEMI", "S EH1"), ("#HASH", "HH AE1"), ("(PAREN", "P ER0")],
        ),
        ("a b\tei # b i\n", [("a b", "ei # b i")]),
        ("cat,k æ t\n", [("cat", "k æ t")]),
        ("cat;k æ t\n", [("cat", "k æ t")]),
        ('"cat"\t"""k { t"\n', [("cat", '"k { t')]),
        ('cat\t"k { t\n', [("cat", '"k { t')]),
        ("\tcat\t\tk æ t\n", [("cat", "k æ t")]),
        ("a\tə\ni\taɪ\nat æ t\n", [("a", "ə"), ("i", "aɪ"), ("at", "æ t")]),
        ("the 0.75 DH AH\n", [("the", "DH AH")]),
        ("the\t0.99\t0.04\t1.0\t1.0\tð ə\n", [("the", "ð ə")]),
        ("read\t/ɹɛd/, /ɹid/\n", [("read", "ɹɛd"), ("read", "ɹid")]),
        ("Word\tPhones\ncat\tk æ t\n", [("cat", "k æ t")]),
        ("cat\tk æ t\t\r\n", [("cat", "k æ t")]),
        ("cat\tk æ t\n".encode("utf-16"), [("cat", "k æ t")]),
    ],
)
def test_lexicons_as_people_keep_them(tmp_path, content, pairs):
    assert read(tmp_path, content) == pairs


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dog", "line 2: 'dog' is not a word and its answer"),
        ("More animals", "line 2: 'More animals' is not"),
        ("dog\td ɔ g\tnoun", "line 2: .*two columns"),
    ],
)
def test_a_faulty_line_is_named(tmp_path, line, message):
    with pytest.raises(MtframeError, match=message):
        read(tmp_path, f"cat\tk æ t\n{line}\ncow\tk aʊ\n")


@pytest.mark.parametrize(
    ("start", "is_lexicon"),
    [
        (";;; CMUdict\nCAT  K AE1 T\nDOG  D AO1 G\n", True),
        ("vnd\tund\nſein\tsein\n", True),
        ("The cat sat on the mat.\nDogs bark loudly outside.\n", False),
        ("cat\ndog\n", False),
        ("a ||| b\nc ||| d\n", False),
        ("", False),
    ],
)
def test_a_lexicon_is_recognised_under_any_name(start, is_lexicon):
    assert Dictionary().recognizes(start.encode()) == is_lexicon

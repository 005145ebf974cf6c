import sys

import pytest

from mtframe import MtframeError
from mtframe_plugins.text.segmenter import Segmenter


def segmenter(folder, lines, language="zh", library="icu", min_count=0):
    pytest.importorskip({"icu": "icu4py", "jieba": "rjieba"}[library])
    made = Segmenter(library=library, min_count=min_count)
    made.language = language
    made.learn(lines, [], folder)
    made.load(folder)
    return made


@pytest.mark.parametrize(
    ("language", "library", "words"),
    [
        ("zh", "icu", "我们 明天 去 北京 。"),
        ("zh", "jieba", "我们 明天 去 北京 。"),
        ("zh", "icu", "删除 %s 文件"),
        ("ja", "icu", "私 は 学生 です 。"),
        ("th", "icu", "ฉัน กิน ข้าว"),
    ],
)
def test_words_are_found_and_joined_again(tmp_path, language, library, words):
    made = segmenter(tmp_path, [], language, library)
    line = words.replace(" ", "")
    assert made.tokenize(line) == words.split()
    assert made.detokenize(words.split(), line) == line


def test_a_rare_word_is_cut_into_frequent_words_and_characters(tmp_path):
    made = segmenter(tmp_path, ["我们去北京", "北京", "明天"], library="jieba", min_count=2)
    assert made.tokenize("我们去北京大学") == ["我", "们", "去", "北京", "大", "学"]


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "icu4py.breakers", None)
    made = Segmenter()
    made.language = "zh"
    with pytest.raises(MtframeError, match=r"mtframe\[segment\]"):
        made.learn(["北京"], [], tmp_path)

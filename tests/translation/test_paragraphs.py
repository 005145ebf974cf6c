"""Lines of several sentences, and markup, from raw text to raw text."""

import re
import shutil
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from run_tools import small_config, small_pairs

import mtframe
from mtframe.kit.combinations import best_combinations
from mtframe_plugins.text.moses import Moses

UNTUNED = "[tune]\nenabled = false\n"
SENTENCES = [
    "Der Kaffee ist leider kalt.",
    "Ich glaube, die Frau ist im Restaurant.",
    "Die Küche ist nicht alt.",
]
LINE = " ".join(SENTENCES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paragraphs")


@pytest.fixture(scope="module")
def system(folder):
    return mtframe.load(mtframe.run(small_config(folder), jobs=1).out)


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        ("en", "It rains. |Does it?! |Yes."),
        ("en", "Mr. J. Smith of the U.S. Navy has No. 5, e.g. This one... It costs approx. 3.50."),
        ("en", 'He said "Go." |"Why?" she asked. |(Nobody knew.) |It ended.'),
        ("en", '"Stop!", He said. it went on'),
        ("en", '<p>One.</p>|<p title="A. B">See www.a.org/B.C. |{name} left.</p>'),
        ("de", "Dr. Müller kam am 3. Oktober, z. B. Montag bzw. Dienstag. |„Gut.“ |»Ja!« |Ende"),
        ("de", "Hr. Meier zahlt inkl. Steuer. |Gut."),
        ("fr", "« Bonjour ! » |M. Dupont part."),
        ("es", "Hola. |¿Qué tal?"),
        ("zh", "下雨了。|“真的吗？”|他问。"),
        ("ar", "كيف حالك؟ |أنا بخير. |شكرا"),
        ("hi", "यह घर है। |वह पेड़ है।"),
    ],
)
def test_where_sentences_end(language, marked):
    tokenizer, line = Moses(), marked.replace("|", "")
    tokenizer.language = language
    words = tokenizer.tokenize(line)
    bounds = [0, *tokenizer.sentence_breaks(words, line), len(words)]
    found = ["".join(words[start:end]).replace("▁", "") for start, end in pairwise(bounds)]
    assert found == marked.replace(" ", "").split("|")


@given(st.lists(st.lists(st.integers(-9, 0), min_size=1, max_size=5), max_size=4), st.integers(1, 30))
def test_best_combinations_against_all(lists, count):
    lists = [sorted(each, reverse=True) for each in lists]
    found = best_combinations(lists, count)
    sums = [sum(each[rank] for each, rank in zip(lists, ranks, strict=True)) for ranks in found]
    assert sums == sorted(map(sum, product(*lists)), reverse=True)[:count]
    assert len(set(map(tuple, found))) == len(found)
    assert found[0] == [0] * len(lists)


def test_the_list_holds_the_best_combinations(system):
    combinations = product(*(system.nbest(sentence, 12) for sentence in SENTENCES))
    best = sorted((sum(each.score for each in parts) for parts in combinations), reverse=True)[:12]
    found = system.nbest(LINE, 12)
    assert [each.score for each in found] == pytest.approx(best)
    assert found[0].text == " ".join(system.translate(sentence).text for sentence in SENTENCES)


def test_a_paragraph_is_consistent(system):
    for each in system.nbest(LINE, 12):
        assert each.score == pytest.approx(sum(system.weights[k] * v for k, v in each.features.items()))
        covered = sorted(at for phrase in each.phrases for at in range(*phrase["source_span"]))
        assert covered == list(range(len(each.source_words)))
        for phrase in each.phrases:
            assert phrase["source"].split() == each.source_words[slice(*phrase["source_span"])]
            assert phrase["target"].split() == each.words[slice(*phrase["target_span"])]
    best = system.translate(LINE)
    assert ("Küche", "kitchen") in {(best.source_words[i], best.words[j]) for i, j in best.alignment}


def test_lines_stay_lines_in_a_batch(system):
    lines = [LINE, "", SENTENCES[0], LINE]
    assert [each.text for each in system.translate_all(lines)] == [
        system.translate(line).text for line in lines
    ]


def test_a_quotation_may_span_sentences(system, folder):
    # The small corpus has no quotation marks, so nothing else would hold them in place.
    system = mtframe.load(folder / "run", settings=["decoder.distortion_limit=0"])
    assert (
        system.translate('"Der Kaffee ist kalt. Die Küche ist alt."').text
        == '"The coffee is cold. The kitchen is old."'
    )


def test_a_reranker_chooses_for_each_sentence(system, folder):
    config = small_config(folder, UNTUNED + "[rerank]\nuse = 'mbr'\nnbest = 10")
    reranked = mtframe.load(mtframe.run(config, folder / "mbr", jobs=1).out)
    assert reranked.nbest(LINE, 5)[0].text == " ".join(reranked.translate(each).text for each in SENTENCES)


def test_switching_it_off(system, folder):
    apart = sum(system.translate(sentence).score for sentence in SENTENCES)
    whole = mtframe.load(folder / "run", settings=["data.split_sentences=false"]).translate(LINE).score
    assert system.translate(LINE).score == pytest.approx(apart)
    assert whole < apart - 0.01
    shutil.copytree(folder / "run", folder / "whole")
    result = mtframe.run(small_config(folder, data="split_sentences = false"), folder / "whole", jobs=1)
    assert result.steps["tune"]["cached"]
    assert mtframe.load(result.out).translate(LINE).score == whole


MARKUP = [
    "{name}",
    "%s",
    "%1$d",
    "https://example.org/a?b=c",
    "&amp;",
    "<b>",
    "</b>",
    '<a href="x y">',
    "</a>",
    "<br/>",
]


@given(
    st.sampled_from(small_pairs("test")),
    st.lists(st.sampled_from(MARKUP), min_size=1, max_size=6),
    st.randoms(),
)
def test_markup_comes_out_whole_once_and_tags_in_order(system, pair, markup, random):
    words = pair[0].split()
    for each in markup:
        words.insert(random.randrange(len(words) + 1), each)
    line = " ".join(words)
    for translation in system.nbest(line, 20):
        assert [translation.text.count(each) for each in MARKUP] == [line.count(each) for each in MARKUP]
        assert re.findall("<.*?>", translation.text) == re.findall("<.*?>", line)


def test_markup_in_the_corpus_is_not_learnt_as_a_translation(tmp_path):
    pairs = [
        ("Hallo {name}!", "Hello {user}!"),
        ("<b>Guten</b> Tag", "<i>Good</i> day %s"),
        ("Tag %d", "day"),
    ]
    (tmp_path / "train.tsv").write_text("".join(f"{source}\t{target}\n" for source, target in pairs), "utf-8")
    (tmp_path / "config.toml").write_text(
        "[data]\nsource = 'de'\ntarget = 'en'\ntrain = 'train.tsv'", "utf-8"
    )
    system = mtframe.load(mtframe.run(tmp_path / "config.toml", jobs=1, disable="memory").out)
    for source, _ in pairs:
        for each in system.nbest(source, 20):
            assert re.findall(r"<.*?>|{.*?}|%.", each.text) == re.findall(r"<.*?>|{.*?}|%.", source)

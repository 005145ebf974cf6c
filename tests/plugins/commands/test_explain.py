import gzip

import attrs
import pytest
from small_system import command, write_config

import mtframe
from mtframe import LineStep, MtframeError, Translation
from mtframe.engine import LoadedComponent, Registry
from mtframe.store.loading import open_model
from mtframe_plugins.commands.explain.explanation import explain
from mtframe_plugins.commands.explain.page import as_page, as_text

TABLE = """\
a ||| A ||| 0.6
a ||| E ||| 0.3
b ||| B ||| 0.9
c ||| C ||| 0.9
a b ||| F ||| 0.01
"""
# E is the poorer translation of a, until B follows it.
ARPA = """\
\\data\\
ngram 1=8
ngram 2=1

\\1-grams:
-2\t<unk>\t0
-99\t<s>\t0
-1\t</s>\t0
-1\tA\t0
-2\tB\t0
-1\tC\t0
-1\tE\t0
-3\tF\t0

\\2-grams:
-0.01\tE B

\\end\\
"""
INI = """\
[distortion-limit]
6
[feature]
UnknownWordPenalty
Distortion
PhraseDictionaryMemory name=TM num-features=1 path=table
KENLM name=LM path=lm.arpa order=2
[weight]
Distortion0= 0.3
TM= 1
LM= 1
"""
DRAWING_DECODER = """
import attrs, numpy as np
from mtframe import Decoder, Derivations, Ragged, SearchGraph, hookimpl, option

@attrs.define
class WordByWord(Decoder):
    name = "word_by_word"
    score_names = ("own",)
    head: int = option(2, "Where the last edge ends.")

    def decode(self, model, sentences, nbest):
        options = model.options(sentences, 1)
        rows = np.flatnonzero(options.end - options.start == 1)
        rows = rows[np.lexsort((options.start[rows], options.sentence[rows]))]
        count = len(sentences)
        paths = Ragged(rows, sentences.tokens.bounds)
        return Derivations(model.space(options), paths, np.arange(count + 1), np.ones((count, 1)))

    def graph(self, model, sentence):
        edges = [(0, 1, "<one>", 1.5), (1, 1, "loop", 0.25), (3, 4, "apart", 0), (1, self.head, "two", 1)]
        return SearchGraph(["start", "middle", "end", "x", "y"], edges, [0, 3])

@hookimpl
def mtframe_decoders():
    return [WordByWord]
"""


@pytest.fixture(scope="module")
def ini(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explain")
    for name, text in {"table": TABLE, "lm.arpa": ARPA, "moses.ini": INI}.items():
        (folder / name).write_text(text)
    return folder / "moses.ini"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explain")
    (folder / "decoder.py").write_text(DRAWING_DECODER)
    return write_config(folder, [folder / "decoder.py"])


def explained(model, sentence, reference, *settings):
    explanation = explain(
        open_model(model, settings=[f"decoder.{each}" for each in settings]), sentence, reference
    )
    return explanation.verdict, as_text(explanation)


def test_phrases_shares_and_runners_up(ini):
    text = " ".join(command("explain", ini, "a b z").stdout.split())
    assert "Translation E B z" in text
    assert "a E 0 b B 1 z z (copied) 2" in text
    # ln 0.3 + ln 0.9
    assert "-1.309 1.0000 -1.3093 1%" in text
    assert "A B z LM -4.582, TM +0.693" in text


def test_the_reference_is_the_translation(ini):
    assert explained(ini, "a b", " E  B")[0].kind == "chosen"


def test_scored_lower_and_by_which_features(ini):
    verdict, text = explained(ini, "a b", "B A")
    assert verdict.kind == "lower"
    assert "LM -4.5821 Distortion0 -0.9000 TM +0.6931" in " ".join(text.split())


def test_lost_by_the_search(ini):
    verdict, text = explained(ini, "a b", "E B", "pop_limit=1", "stack_size=1", "distortion_limit=0")
    assert (verdict.kind, verdict.rival.text) == ("lost", "A B")
    assert verdict.derivation.score == pytest.approx(mtframe.load(ini).translate("a b").score)
    assert "The search lost the reference" in text


@pytest.mark.parametrize(
    ("reference", "missing", "unused"),
    [("A Q", ["Q"], ["b"]), ("A", [], ["b"]), ("F B", [], []), ("", [], ["a", "b"])],
)
def test_out_of_reach(ini, reference, missing, unused):
    verdict, text = explained(ini, "a b", reference)
    assert (verdict.kind, verdict.missing_words, verdict.unused_words) == ("unreachable", missing, unused)
    assert "cannot produce" in text


def test_the_table_limit(ini):
    verdict, text = explained(ini, "a c", "E C", "table_limit=1")
    assert (verdict.kind, verdict.distortion_needed) == ("limits", None)
    assert "The table limit drops 'E' for 'a'." in text


def test_the_distortion_limit_that_it_names_is_the_decoders(ini):
    verdict, text = explained(ini, "a b c", "C B E", "distortion_limit=1", "table_limit=1")
    assert (verdict.kind, verdict.distortion_needed) == ("limits", 3)
    assert "table limit" in text
    for limit in (2, 3):
        listed = mtframe.load(ini, settings=[f"decoder.distortion_limit={limit}"]).nbest("a b c", 100)
        assert ("C B E" in [each.text for each in listed]) == (limit == 3)


def test_an_empty_sentence(ini, tmp_path):
    assert (
        "cannot produce" in command("explain", ini, "", "--reference", "A", "--html", tmp_path / "x").stdout
    )
    with pytest.raises(MtframeError, match="folder that exists"):
        command("explain", ini, "a", "--html", tmp_path / "no" / "x")


def test_a_second_pass(config):
    mtframe.run(config, enable=["mbr"])
    model, sentence = config.parent / "run", "Wo ist die Tasche?"
    best, second = mtframe.load(model).nbest(sentence, 2)
    verdict, _ = explained(model, sentence, second.text)
    assert (verdict.kind, verdict.rival.text) == ("reranked", best.text)


def test_a_paragraph_is_one_sentence_and_tags_are_not_crossed(config, caplog):
    mtframe.run(config)
    model = config.parent / "run"
    verdict, _ = explained(
        model, "Wo ist die Tasche? Wo ist die Tasche?", "Where is the bag? where the bag is?"
    )
    assert verdict.kind == "lower"
    assert "would split it into 2" in caplog.text
    assert explained(model, "Xyz <b>Abc</b>", "<b>Abc</b> Xyz")[0].kind == "unreachable"


def test_a_decoders_graph(config):
    mtframe.run(config, enable=["word_by_word"], settings=["tune.enabled=false"])
    model = config.parent / "run"
    explanation = explain(
        open_model(model, [config.parent / "decoder.py"]), "Wo ist die Tasche?", "Where is it?"
    )
    assert "start middle <one> 1.500 1 middle end two 1.000 2" in " ".join(as_text(explanation).split())
    assert "&lt;one&gt; 1.50</text>" in as_page(explanation)
    with pytest.raises(MtframeError, match=r"'word_by_word'.*names a node"):
        explained(model, "Wo?", None, "head=9")


def test_forcing_moses_translations_gives_moses_scores(shared):
    """Moses's tenth-best translations, with a search too narrow to list them."""
    loaded = open_model(shared / "moses" / "moses.ini", settings=["decoder.pop_limit=1"])
    with gzip.open(shared / "data" / "multi30k" / "tok" / "test.de.gz", "rt", encoding="utf-8") as file:
        sources = file.read().splitlines()
    with gzip.open(shared / "moses" / "test.nbest.gz", "rt", encoding="utf-8") as file:
        tenth = {int(fields[0]): fields for fields in (line.split("|||") for line in file)}
    gains = []
    for index in range(40):
        explanation = explain(loaded, sources[index], tenth[index][1])
        assert explanation.verdict.kind in ("chosen", "lower", "lost")
        gains.append((explanation.verdict.derivation or explanation.best).score - float(tenth[index][3]))
    assert min(gains) > -0.002
    assert sum(gain < 0.002 for gain in gains) >= 36


class Remembers(LineStep):
    name = "remembers"

    def translate(self, segments, count, inner):
        return [
            [Translation("Kept").changed(origin="memory")]
            if segment.text == "a"
            else [own[0].changed(sure=0.5)]
            for segment, own in zip(segments, inner(segments, count), strict=True)
        ]


@pytest.mark.parametrize(
    ("line", "reference", "parts"),
    [
        ("a", "Kept", ["Translation Kept The search's A", "without a search", "origin memory", "a A 0"]),
        ("a", "E", ["Without the line steps, the model scores the reference lower"]),
        (
            "a b",
            "E B",
            ["Translation E B Reference", "sure 0.500", "A B LM", "The reference is the translation"],
        ),
    ],
)
def test_line_steps_are_told_apart_from_the_search(ini, line, reference, parts):
    step = LoadedComponent("remembers", Registry().add(Remembers, __name__), Remembers())
    explanation = explain(attrs.evolve(open_model(ini), line_steps=[step]), line, reference)
    text = " ".join(as_text(explanation).split())
    assert [part for part in parts if part not in text] == []
    assert "Line steps" in as_page(explanation)


def test_corrections_are_seen(tmp_path):
    system = mtframe.load(mtframe.run(write_config(tmp_path, rest="enabled = false"), jobs=1).out / "model")
    system.learn("Das Okapi ist alt.", "The giraffe is old.")
    taught = explain(system, "Das Okapi ist neu.")
    assert "giraffe" in taught.best.text
    assert 1 not in taught.copied
    assert any(name.startswith("learnt_pairs") for name in taught.weights)
    system.learn("Es regnet.", "Rain, rain!")
    text = as_text(explain(system, "Es regnet."))
    assert "Rain, rain!" in text
    assert "corrections" in text

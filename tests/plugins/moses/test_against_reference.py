"""`mtframe moses` against the brute-force reference, which test_moses_parity.py holds to Moses's own output."""

import random
import re
from itertools import product

import pytest
from moses_reference import Input, Reference, Step, least_risk, obeys
from moses_systems import SENTENCES, ours, parse_nbest_line, write_old_system, write_system

from mtframe_plugins.moses.xml_input import parse_markup

pytestmark = pytest.mark.usefixtures("moses_cache")

NBEST = ("-n-best-list", "-", "8", "distinct", "-include-segmentation-in-n-best")
# Short, since every derivation is tried.
PLAIN = {line: Input(line) for line in SENTENCES.splitlines() if len(line.split()) < 5}
MARKED = {
    'a <n translation="v v||q" prob="0.9||0.3">b c</n> d': Input(
        "a b c d", suggestions=[(1, 3, "v v", 0.9), (1, 3, "q", 0.3)]
    ),
    '<n translation="z z z">a</n> e <wall/> d <np english="x y">unknown</np>': Input(
        "a e d unknown", walls=[2], suggestions=[(0, 1, "z z z", 1), (3, 4, "x y", 1)]
    ),
    'c b <wall /> a <b>d</b><n translation="w" span="0-1"/>': Input(
        "c b a d", walls=[2], suggestions=[(0, 2, "w", 1)]
    ),
}


def compare(ini, reference, *flags, inputs=PLAIN):
    output = ours("-f", ini, *NBEST, *flags, text="\n".join(inputs))
    expected = [
        (index, text, steps)
        for index, sentence in enumerate(inputs.values())
        for text, steps in reference.nbest(sentence, 8)
    ]
    for line, (index, text, steps) in zip(output.splitlines(), expected, strict=True):
        derivation, features, total = parse_nbest_line(line)
        assert derivation[:2] == (index, text)
        assert total == pytest.approx(reference.total(steps), rel=2e-5, abs=2e-5)
        values = reference.features(steps)
        assert features == {name: pytest.approx(each, rel=2e-5, abs=2e-5) for name, each in values.items()}


@pytest.mark.parametrize(
    "kind",
    [
        *map("-".join, product(("wbe", "hier"), ("msd", "mslr", "monotonicity", "leftright"), ["bidirectional-fe"])),
        "phrase-msd-bidirectional-fe", "phrase-mslr-forward-f", "wbe-msd-backward-f", "msd-fe",
        "hier-mslr-forward-fe", "hier-msd-backward-f",
    ],
)  # fmt: skip
def test_each_reordering_type(tmp_path, kind):
    ini = write_system(tmp_path, kind)
    compare(ini, Reference(ini))


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("-text-type test", {}),
        ("-search-algorithm 1 -cbp 20000 -dl 3", {"distortion_limit": 3}),
        ("-dl 2 -max-phrase-length 1", {"distortion_limit": 2, "longest": 1}),
        ("-dl 0 -drop-unknown", {"distortion_limit": 0, "drop_unknown": True}),
    ],
)
def test_two_tables_and_two_language_models(tmp_path, flags, settings):
    ini = write_system(tmp_path, second=True)
    compare(ini, Reference(ini, **settings), *flags.split())


@pytest.mark.parametrize("backoff", [(0, 0), (0, 1), (0, 2), (3, 1), (1,)])
def test_a_table_that_backs_off(tmp_path, backoff):
    ini = write_system(tmp_path, second=True)
    rows = (tmp_path / "table").read_text().splitlines(keepends=True)
    (tmp_path / "table").write_text("".join(row for row in rows if not row.startswith(("a |", "d |"))))
    reference = Reference(ini, distortion_limit=2, backoff=backoff)
    compare(ini, reference, "-dl", "2", "-decoding-graph-backoff", *backoff)


def test_the_old_syntax(tmp_path):
    old = write_old_system(tmp_path)
    new = tmp_path / "new.ini"
    new.write_text(
        "[feature]\nKENLM path=lm\nKENLM path=lm2\nLexicalReordering type=msd-bidirectional-fe path=reordering\n"
        "PhraseDictionaryMemory path=table5 table-limit=2\nPhraseDictionaryMemory path=table2 table-limit=0\n"
        "[weight]\nKENLM0= 0.1\nKENLM1= 0.9\nDistortion0= 0.3\nLexicalReordering0= 0.1 0.2 0.3 0.4 0.5 0.6\n"
        "PhraseDictionaryMemory0= 0.1 0.2 0.3 0.4 -0.5\nPhraseDictionaryMemory1= 0.6 0.7\n"
        "WordPenalty0= -2\nPhrasePenalty0= 0\n"
    )
    flags = ("-feature-add", "PhrasePenalty", "-weight-add", "PhrasePenalty0= 0")
    compare(
        old, Reference(new, distortion_limit=2), "-dl", "2", "-lm", "0.1", "0.9", "-weight-w", "-2", *flags
    )


@pytest.mark.parametrize("mode", ["exclusive", "inclusive", "ignore"])
def test_markup(tmp_path, mode):
    ini = write_system(tmp_path, second=True)
    inputs = (
        {line: each._replace(suggestions=()) for line, each in MARKED.items()} if mode == "ignore" else MARKED
    )
    compare(ini, Reference(ini, exclusive=mode == "exclusive"), "-xml-input", mode, inputs=inputs)


@pytest.mark.parametrize("limit", [2, 4])
def test_zones(tmp_path, limit):
    ini = write_system(tmp_path)
    inputs = {
        "a <zone> b c </zone> d": Input("a b c d", zones=[(1, 3)]),
        "<zone> e d </zone> <zone> a b </zone>": Input("e d a b", zones=[(0, 2), (2, 4)]),
        "d <zone> c <wall/> b a </zone>": Input("d c b a", walls=[2], zones=[(1, 4)]),
        "<zone> a <zone> b <wall/> c </zone> </zone> e": Input("a b c e", walls=[2], zones=[(0, 3), (1, 3)]),
        "c <wall/> <zone> a b </zone> d": Input("c a b d", walls=[1], zones=[(1, 3)]),
        "b c a": Input("b c a"),
    }
    # Without a reward for jumps, the best translations would keep most zones anyway.
    ini.write_text(re.sub(r"Distortion0= .*", "Distortion0= -1", ini.read_text()))
    compare(ini, Reference(ini, distortion_limit=limit), "-xi", "ignore", "-dl", limit, inputs=inputs)


def test_the_narrowest_search_never_strands_in_a_zone(tmp_path):
    ini = write_system(tmp_path)
    ini.write_text(re.sub(r"Distortion0= .*", "Distortion0= -1", ini.read_text()))
    rng = random.Random(1)

    def marked(depth):
        parts = rng.choices([*"abcde", "new", "<wall/>", *["zone"] * 3 * bool(depth)], k=rng.randint(2, 4))
        return " ".join(f"<zone> {marked(depth - 1)} </zone>" if part == "zone" else part for part in parts)

    lines = [marked(3) for _ in range(200)]
    output = ours("-f", ini, "-xi", "ignore", "-s", "1", "-dl", "4", "-t", text="\n".join(lines))
    for line, written in zip(lines, output.splitlines(), strict=True):
        words, _, walls, zones = parse_markup(line)
        steps = [Step(int(a), int(b) + 1, "", "") for a, b in re.findall(r"\|(\d+)-(\d+)\|", written)]
        assert sum(step.end - step.start for step in steps) == len(words)
        assert obeys(Input(" ".join(words), walls, zones), steps)


def test_walls_at_punctuation(tmp_path):
    ini = write_system(tmp_path)
    inputs = [Input("a b , c d", (2, 3)), Input("e , a b .", (2, 4)), Input(", b a")]
    compare(ini, Reference(ini), "-mp", inputs={each.line: each for each in inputs})


@pytest.mark.parametrize(("factor", "read"), [(0, "a b surface c"), (1, "e d surface c")])
def test_factored_input(tmp_path, factor, read):
    ini = write_system(tmp_path)
    reference = Reference(ini)
    text = ini.read_text().replace("[input-factors]\n0", "[input-factors]\n0\n1")
    ini.write_text(text.replace("input-factor=0", f"input-factor={factor}"))
    compare(ini, reference, inputs={"a|e b|d surface|lemma c|c": Input(read)})


def test_minimum_bayes_risk(tmp_path):
    ini = write_system(tmp_path)
    reference = Reference(ini, distortion_limit=2)
    lists = [dict(reference.nbest(sentence, 200)) for sentence in PLAIN.values()]
    plain = ours("-f", ini, "-dl", "2", "-n-best-list", tmp_path / "plain", "3", text="\n".join(PLAIN))
    for flags, size, scale in ("", 200, 1), ("-mbr-size 12 -mbr-scale 0.1", 12, 0.1):
        nbest = ("-n-best-list", tmp_path / "mbr", "3")
        chosen = ours("-f", ini, "-dl", "2", "-mbr", *flags.split(), *nbest, text="\n".join(PLAIN))
        expected = [
            least_risk(list(each)[:size], [*map(reference.total, each.values())][:size], scale)
            for each in lists
        ]
        assert chosen == "".join(f"{text} \n" for text in expected)
        assert (tmp_path / "mbr").read_text() == (tmp_path / "plain").read_text()
    assert chosen != plain

"""`mtframe moses` against the Moses decoder, where MTFRAME_MOSES names it."""

from itertools import product

import pytest
from moses_systems import SENTENCES, assert_same_lines, ours, theirs, write_old_system, write_system

pytestmark = pytest.mark.usefixtures("moses_cache")

NBEST = ("-n-best-list", "-", "8", "distinct", "-n-best-factor", "100000", "-include-segmentation-in-n-best")
MARKED = (
    'a <n translation="v v||q" prob="0.9||0.3">b c</n> d\n'
    '<n translation="z">a</n> e <wall/> d <np english="x y">unknown</np>\n'
    'c b <wall /> a <b>d</b> e<n translation="w" span="0-1"/>\n'
)


def compare(ini, *flags, text=SENTENCES):
    expected = theirs("-f", ini, *flags, text=text)
    assert expected.strip()
    assert_same_lines(ours("-f", ini, *flags, text=text), expected)


@pytest.mark.parametrize(
    "kind",
    [
        *map("-".join, product(("wbe", "hier"), ("msd", "mslr", "monotonicity", "leftright"), ["bidirectional-fe"])),
        "phrase-msd-bidirectional-fe", "phrase-mslr-forward-f", "wbe-msd-backward-f", "msd-fe",
        "hier-mslr-forward-fe", "hier-msd-backward-f",
    ],
)  # fmt: skip
def test_each_reordering_type(tmp_path, kind):
    compare(write_system(tmp_path, kind), *NBEST)


@pytest.mark.parametrize(
    "flags",
    [
        NBEST,
        (*NBEST, "-search-algorithm", "1", "-cbp", "20000"),
        (*NBEST, "-dl", "0", "-labeled-n-best-list", "false", "-print-alignment-info-in-n-best"),
        (*NBEST, "-dl", "2", "-max-phrase-length", "1"),
        (*NBEST, "-dl", "-1", "-t"),
        # Monotone, since Moses does not score the end of a sentence whose last phrase is a dropped word.
        (*NBEST, "-dl", "0", "-drop-unknown"),
        (*NBEST, "-weight-overwrite", "LM0= -0.2 TM1= x 3", "-feature-overwrite", "LM1 tuneable=false"),
        ("-t", "-print-alignment-info", "-print-id", "-output-hypo-score"),
        ("-t", "-drop-unknown", "-dl", "0"),
        ("-show-weights",),
    ],
    ids=lambda flags: " ".join(flags[len(NBEST) :] if flags[: len(NBEST)] == NBEST else flags),
)
def test_two_tables_and_two_language_models(tmp_path, flags):
    compare(write_system(tmp_path, second=True), *flags)


@pytest.mark.parametrize(
    "flags", [NBEST, ("-show-weights",), (*NBEST, "-lm", "0.1", "0.9", "-weight-w", "-2")]
)
def test_the_old_syntax(tmp_path, flags):
    compare(write_old_system(tmp_path), *flags)


@pytest.mark.parametrize("mode", ["exclusive", "inclusive", "ignore"])
def test_markup(tmp_path, mode):
    compare(write_system(tmp_path, second=True), *NBEST, "-xml-input", mode, text=MARKED)


def test_walls_at_punctuation(tmp_path):
    compare(write_system(tmp_path), *NBEST, "-mp", text="a b , c d\ne , a b .\n, b a\n")


@pytest.mark.parametrize("factor", [0, 1])
def test_factored_input(tmp_path, factor):
    ini = write_system(tmp_path)
    text = ini.read_text().replace("[input-factors]\n0", "[input-factors]\n0\n1")
    ini.write_text(text.replace("input-factor=0", f"input-factor={factor}"))
    compare(ini, *NBEST, text="a|e b|d surface|lemma c|c\n")

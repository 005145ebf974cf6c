"""Small Moses systems made of plain or seeded random numbers, and the commands to run on them."""

import random
import re
from itertools import product

import pytest
from typer.testing import CliRunner

from mtframe.cli.app import app

SOURCE, TARGET = "abcde", "vwxyz"
SENTENCES = "a b c\ne d a b\nb a 7 c\nc unknown d e\nd c b a e\na\n"
NUMBER = re.compile(r"(?<![^ ])-?[0-9][0-9.]*(?:e[+-][0-9]+)?(?![^ ])")
REORDERING_SCORES = {"msd": 3, "mslr": 4, "monotonicity": 2, "leftright": 2}

TABLE = "a ||| x ||| 0.5 0.25 ||| 0-0\na ||| z ||| 0.25 0.25 ||| 0-0\nb ||| y ||| 1 1 ||| 0-0\n"
ARPA = (
    "\\data\\\nngram 1=6\nngram 2=1\n\n\\1-grams:\n-2\t<unk>\n-1\t<s>\n-1\t</s>\n-1\tx\n-1\ty\n-1\tz\n\n"
    "\\2-grams:\n-0.5\tx y\n\n\\end\\\n"
)
INI = """\
[mapping]
0 T 0  # one table

[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TM0 num-features=2 path=table input-factor=0 output-factor=0
Distortion
KENLM name=LM0 path=lm

[weight]
WordPenalty0= -1
PhrasePenalty0= 0.1
TM0= 0.2 0.3
Distortion0= 0.4
LM0= 0.5
"""
OLD_INI = """\
[mapping]
T 0
[ttable-file]
0 0 0 3 table5
[lmodel-file]
0 0 2 lm
[ttable-limit]
20
0
[weight-d]
0.4
[weight-l]
0.5
[weight-t]
0.2
0.3
0.1
[weight-w]
-1
"""


def write_tiny_system(folder, text=INI):
    """Small enough to work out by hand."""
    files = {"table": TABLE, "table5": TABLE.replace(" ||| 0-0", " 2.718"), "lm": ARPA, "moses.ini": text}
    for name, content in files.items():
        (folder / name).write_text(content, "utf-8")
    return folder / "moses.ini"


def numbers(chance, count):
    return " ".join(f"{chance.uniform(0.05, 1):.4f}" for _ in range(count))


def write_table(path, seed, scores=4):
    """Returns the pairs."""
    chance, lines, pairs = random.Random(seed), [], []
    for source in [*SOURCE, *map(" ".join, chance.sample(list(product(SOURCE, repeat=2)), 14))]:
        targets = {" ".join(chance.choices(TARGET, k=chance.randint(1, 2))) for _ in range(3)}
        for target in sorted(targets):
            pairs.append((source, target))
            links = f"0-{target.count(' ')}" + " 1-0" * source.count(" ")
            lines.append(f"{source} ||| {target} ||| {numbers(chance, scores)} ||| {links}\n")
    path.write_text("".join(lines))
    return pairs


def write_reordering(path, pairs, kind):
    """Returns the number of scores. Every fifth pair is missing."""
    chance, parts = random.Random(kind), kind.split("-")
    count = next(REORDERING_SCORES[part] for part in parts if part in REORDERING_SCORES)
    count *= 1 + ("bidirectional" in parts)
    keys = dict.fromkeys(" ||| ".join(pair[: 1 + ("fe" in parts)]) for pair in pairs)
    path.write_text("".join(f"{key} ||| {numbers(chance, count)}\n" for at, key in enumerate(keys) if at % 5))
    return count


def write_lm(path, seed):
    chance = random.Random(seed)

    def log():
        return f"{-chance.uniform(0.1, 1.5):.4f}"

    unigrams = [f"{log()}\t{word}\t{log()}" for word in ("<unk>", "<s>", *TARGET)] + [f"{log()}\t</s>"]
    pairs = chance.sample(list(product(("<s>", *TARGET), (*TARGET, "</s>"))), 20)
    bigrams = [f"{log()}\t{first} {second}" for first, second in pairs]
    lines = ["\\data\\", "ngram 1=8", "ngram 2=20", "", "\\1-grams:", *unigrams, "", "\\2-grams:", *bigrams]
    path.write_text("\n".join([*lines, "", "\\end\\", ""]))


def write_system(folder, reordering="wbe-msd-bidirectional-fe-allff", second=False):
    """With `second`, it has two tables and two language models. Its search is exact."""
    chance, pairs = random.Random(0), write_table(folder / "table", 1)
    write_lm(folder / "lm", 1)
    count = write_reordering(folder / "reordering", pairs, reordering)
    factors = "input-factor=0 output-factor=0"
    # Moses expects a target phrase in the table if it is given an output factor.
    sides = factors if "fe" in reordering.split("-") else "input-factor=0"
    features = [
        ("WordPenalty", "WordPenalty0", 1),
        (f"KENLM factor=0 order=2 path={folder}/lm", "LM0", 1),
        ("PhrasePenalty", "PhrasePenalty0", 1),
        (f"PhraseDictionaryMemory num-features=4 {factors} path={folder}/table", "TranslationModel0", 4),
        (
            f"LexicalReordering num-features={count} type={reordering} {sides} path={folder}/reordering",
            "LR",
            count,
        ),
        ("Distortion", "Distortion0", 1),
    ]
    if second:
        write_table(folder / "table2", 2, scores=2)
        write_lm(folder / "lm2", 2)
        features += [
            (f"PhraseDictionaryMemory num-features=2 table-limit=1 {factors} path={folder}/table2", "TM1", 2),
            (f"KENLM factor=0 order=2 path={folder}/lm2", "LM1", 1),
        ]
    lines = [
        "[input-factors]", "0", "[mapping]", "0 T 0", "1 T 1" * second, "[distortion-limit]", "4",
        "[stack]", "5000", "[beam-threshold]", "0", "[feature]", "UnknownWordPenalty",
        *(f"{line} name={name}" for line, name, _ in features),
        "[weight]", "UnknownWordPenalty0= 1", *(f"{name}= {numbers(chance, count)}" for _, name, count in features),
    ]  # fmt: skip
    (folder / "moses.ini").write_text("\n".join([*lines, ""]))
    return folder / "moses.ini"


def write_old_system(folder):
    """Two tables, one of them with the constant fifth score."""
    write_system(folder, second=True)
    fields = [line.split(" ||| ") for line in (folder / "table").read_text().splitlines()]
    (folder / "table5").write_text("".join(f"{f} ||| {e} ||| {scores} 2.718\n" for f, e, scores, _ in fields))
    (folder / "old.ini").write_text(
        f"[input-factors]\n0\n[mapping]\n0 T 0\n1 T 1\n"
        f"[ttable-file]\n0 0 0 5 {folder}/table5\n0 0 0 2 {folder}/table2\n[ttable-limit]\n2\n0\n"
        f"[lmodel-file]\n8 0 2 {folder}/lm\n9 0 2 {folder}/lm2\n"
        f"[distortion-file]\n0-0 wbe-msd-bidirectional-fe-allff 6 {folder}/reordering\n"
        "[weight-d]\n0.3\n0.1\n0.2\n0.3\n0.4\n0.5\n0.6\n[weight-l]\n0.5\n0.25\n"
        "[weight-t]\n0.1\n0.2\n0.3\n0.4\n-0.5\n0.6\n0.7\n[weight-w]\n-1\n"
        "[distortion-limit]\n4\n[stack]\n5000\n[beam-threshold]\n0\n"
    )
    return folder / "old.ini"


def mtframe(*arguments, text=""):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=text, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def ours(*arguments, text=""):
    return mtframe("moses", *arguments, text=text).stdout


def small_disk():
    """For `preexec_fn`: no file may grow past 20 kB."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


def parse_nbest_line(line):
    """With segmentation: the sentence, text and spans; the features; the total."""
    index, text, features, score, spans = line.rstrip("\n").split(" ||| ")
    groups = {
        name: [*map(float, values.split())] for name, values in re.findall(r"(\w+)= ([-\d.e+ ]+)", features)
    }
    return (int(index), text.strip(), spans.strip()), groups, float(score)


def assert_same_lines(left, right):
    """The same words and spaces, and the same numbers but for rounding."""

    for first, second in zip(left.split("\n"), right.split("\n"), strict=True):
        same = NUMBER.sub("#", first) == NUMBER.sub("#", second)
        values = [list(map(float, NUMBER.findall(line))) for line in (first, second)]
        assert same and values[0] == pytest.approx(values[1], rel=2e-5, abs=2e-5), f"\n{first}\n{second}"

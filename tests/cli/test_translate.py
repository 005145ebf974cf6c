import json
import os
import subprocess
import sys

import pytest
from run_tools import COMMAND, command

import mtframe
from mtframe.formats.nbest import read_nbest


@pytest.fixture
def model(small_run):
    return small_run.out / "model"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_line_for_each_line(model, encoding):
    text = "Der Kaffee ist kalt.\r\n\n \nDie Küche\u2028ist\ralt."
    done = command("translate", model, stdin=text.encode(encoding), env=os.environ | {"LC_ALL": "C"})
    assert done.stdout == "The coffee is cold.\n\n\nThe kitchen is old.\n"


def test_it_answers_each_line_before_the_next_arrives(model):
    with subprocess.Popen(
        [*COMMAND, "translate", model], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        for line, answer in [("Der Kaffee ist kalt.", "The coffee is cold."), ("", "")]:
            process.stdin.write(f"{line}\n".encode())
            process.stdin.flush()
            assert process.stdout.readline().decode() == answer + "\n"
    assert process.returncode == 0


def test_nbest_lines_read_back_with_their_features(model, tmp_path):
    lines = ["Der Kaffee ist kalt.", "", "Die Küche ||| ist alt."]
    (tmp_path / "nbest").write_text(
        command("translate", model, "--nbest", 4, stdin="\n".join(lines)).stdout, "utf-8"
    )
    lists, system = read_nbest(tmp_path / "nbest", escaped=True).lists, mtframe.load(model)
    expected = [each for line in lines for each in system.nbest(line, 4)]
    assert lists.bounds.tolist() == [0, 4, 5, 9]
    assert [" ".join(words) for words in lists.target] == [each.text for each in expected]
    assert lists.features.tolist() == [pytest.approx(list(each.features.values())) for each in expected]


def test_json(model):
    first, blank = map(
        json.loads, command("translate", model, "--json", stdin="Der Kaffee\n\n").stdout.splitlines()
    )
    assert {"text", "score", "features", "phrases", "alignment"} <= set(first)
    assert (first["text"], first["alignment"]) == ("The coffee", [[0, 0], [1, 1]])
    assert (blank["text"], blank["phrases"]) == ("", [])


def test_undecodable_input_is_named_after_the_lines_before_it_are_translated(model):
    latin = "Der Kaffee\nDie Küche\n".encode("latin-1")
    done = command("translate", model, "--quiet", stdin=latin)
    assert (done.returncode, done.stdout) == (1, "The coffee\n")
    assert done.stderr.startswith("Error: Standard input, line 2")
    assert (
        command("translate", model, "--encoding", "latin-1", stdin=latin).stdout
        == "The coffee\nThe kitchen\n"
    )


def test_a_closed_pipe_ends_it_quietly(model):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "translate", model, "--quiet"], **pipes) as process:
        process.stdout.close()
        process.stdin.write(b"Der Kaffee\n")
        process.stdin.close()
        assert process.stderr.read() == b""


def test_help_imports_nothing_heavy():
    code = "import sys, mtframe.cli.app; print({'numpy', 'numba', 'sacrebleu', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_finding_the_plugins_imports_nothing_heavy():
    code = (
        "import sys; from mtframe.registry.registry import Registry; registry = Registry(); registry.plugin_classes();"
        "print({'numba', 'scipy', 'sacremoses', 'sklearn'} & set(sys.modules), registry.failures)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set() {}\n"

"""What the release stored still loads, and gives the output that the release gave."""

import json
from pathlib import Path

import pytest
from moses_systems import assert_same_lines, mtframe

OUTPUTS = json.loads(Path(__file__).with_name("0.1.0").joinpath("outputs.json").read_text("utf-8"))


def assert_holds(old, new):
    """An object may have gained keys, and numbers may differ by rounding."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-4, abs=1e-3) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", OUTPUTS)
def test_the_recorded_output(stored, monkeypatch, name):
    monkeypatch.chdir(stored)
    record = OUTPUTS[name]
    output = mtframe(*record["arguments"], text=record["input"]).stdout
    if "--json" in record["arguments"]:
        old, new = ([json.loads(line) for line in text.splitlines()] for text in (record["output"], output))
        assert [each["text"] for each in new] == [each["text"] for each in old]
        assert_holds(old, new)
    else:
        assert_same_lines(output, record["output"])

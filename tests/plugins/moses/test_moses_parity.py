"""The decoder on Moses's own model, against what Moses wrote."""

import gzip
import re

import pytest

import mtframe


def parse(line):
    index, text, features, score, spans = line.rstrip("\n").split(" ||| ")
    groups = {
        name: [*map(float, values.split())] for name, values in re.findall(r"(\w+)= ([-\d.e+ ]+)", features)
    }
    return (int(index), text.strip(), spans.strip()), groups, float(score)


@pytest.fixture(scope="module")
def recorded(shared):
    with gzip.open(shared / "moses/test.nbest.gz", "rt", encoding="utf-8") as file:
        return [parse(line) for line in file]


@pytest.fixture(scope="module")
def sources(shared):
    return gzip.decompress((shared / "data/multi30k/tok/test.de.gz").read_bytes()).decode().splitlines()


@pytest.fixture(scope="module")
def ours(shared, sources):
    system = mtframe.load(shared / "moses/moses.ini")
    lists = system.nbest_lists(sources, 15, mtframe.Workers())
    return [
        parse(system.nbest_line(index, each))
        for index, translations in enumerate(lists)
        for each in translations
    ]


def best_scores(entries):
    return {derivation[0]: score for derivation, _, score in reversed(entries)}


def test_feature_values_equal_those_of_moses_for_the_same_derivation(recorded, ours):
    by_derivation = {derivation: rest for derivation, *rest in ours}
    compared = 0
    for derivation, groups, score in recorded:
        if derivation in by_derivation:
            own_groups, own_score = by_derivation[derivation]
            # Moses prints six digits.
            assert own_groups == {
                name: pytest.approx(values, rel=2e-5, abs=2e-5) for name, values in groups.items()
            }
            assert own_score == pytest.approx(score, rel=2e-5, abs=2e-5)
            compared += 1
    assert compared > 0.9 * len(recorded)


def share_at_least_as_good(scores, recorded):
    theirs = best_scores(recorded)
    return sum(scores[index] >= score - 1e-5 * max(1, abs(score)) for index, score in theirs.items()) / len(
        theirs
    )


def test_the_best_score_is_at_least_that_of_moses(recorded, ours):
    assert share_at_least_as_good(best_scores(ours), recorded) >= 0.98


def test_so_it_is_with_the_decoders_own_defaults(shared, sources, recorded):
    from mtframe_plugins.decoders.stack import StackDecoder

    defaults = StackDecoder()
    settings = [f"decoder.{name}={getattr(defaults, name)}" for name in ("pop_limit", "stack_size")]
    translations = mtframe.load(shared / "moses/moses.ini", settings=settings).translate_all(sources)
    assert share_at_least_as_good([each.score for each in translations], recorded) >= 0.98

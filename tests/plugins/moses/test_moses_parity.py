"""The decoder on Moses's own model, against what Moses wrote."""

import gzip

import pytest
from moses_reference import Reference, Step
from moses_systems import assert_same_lines, parse_nbest_line
from moses_systems import ours as moses

import mtframe


@pytest.fixture(scope="module")
def recorded(shared):
    with gzip.open(shared / "moses/test.nbest.gz", "rt", encoding="utf-8") as file:
        return [parse_nbest_line(line) for line in file]


@pytest.fixture(scope="module")
def sources(shared):
    return gzip.decompress((shared / "data/multi30k/tok/test.de.gz").read_bytes()).decode().splitlines()


@pytest.fixture(scope="module")
def ours(shared, sources):
    system = mtframe.load(shared / "moses/moses.ini")
    lists = system.nbest_lists(sources, 15, mtframe.Workers())
    return [
        parse_nbest_line(system.nbest_line(index, each))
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


def test_the_command_writes_the_lines_of_moses(shared, sources, tmp_path):
    flags = ("-n-best-list", tmp_path / "nbest", "10", "distinct", "-include-segmentation-in-n-best")
    best = moses("-f", shared / "moses/moses.ini", *flags, text="\n".join(sources[:50])).splitlines()
    theirs = (shared / "moses/test.out").read_text("utf-8").splitlines()
    assert sum(map(str.__eq__, best, theirs)) >= 48
    with gzip.open(shared / "moses/test.nbest.gz", "rt", encoding="utf-8") as file:
        by_derivation = {parse_nbest_line(line)[0]: line.rstrip("\n") for line in file}
    lines = (tmp_path / "nbest").read_text("utf-8").splitlines()
    pairs = [(line, by_derivation.get(parse_nbest_line(line)[0])) for line in lines]
    same = [pair for pair in pairs if pair[1]]
    # Moses's lists of distinct translations are often shorter than asked.
    assert len(same) > 0.7 * len(lines)
    for pair in same:
        assert_same_lines(*pair)


def test_the_brute_force_reference_scores_as_moses_does(shared, sources, recorded):
    reference = Reference(shared / "moses/moses.ini")
    ((name, table),) = reference.tables.items()

    def phrase(words, span):
        first, _, last = span.partition("-")
        start, end = int(first), int(last or first) + 1
        return start, end, " ".join(words[start:end])

    for (index, text, spans), features, total in recorded[::10]:
        steps = []
        for source_span, target_span in (each.split("=") for each in spans.split()):
            start, end, source = phrase(sources[index].split(), source_span)
            *_, target = phrase(text.split(), target_span)
            scores = table[source].get(target)
            steps.append(Step(start, end, source, target, scores and name, scores))
        values = reference.features(steps)
        assert features == {name: pytest.approx(each, rel=2e-5, abs=2e-4) for name, each in values.items()}
        assert total == pytest.approx(reference.total(steps), rel=2e-5, abs=2e-4)

import numpy as np
import pytest
from sacrebleu.metrics import BLEU, CHRF
from sacrebleu.significance import PairedTest
from threadpoolctl import threadpool_limits

from mtframe.ablation.significance import compare, holm
from mtframe_plugins.metrics.bleu import Bleu
from mtframe_plugins.metrics.chrf import Chrf

bleu = Bleu().score_all
METRICS = {"bleu": bleu, "chrf": Chrf().score_all}
SACREBLEU = {"bleu": BLEU, "chrf": CHRF}
WORDS = [a + b for a in "abcdefgh" for b in "ijklmnop"]


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """As on the command line: a pool only slows many small products."""
    with threadpool_limits(1):
        yield


def references(count=150):
    random = np.random.default_rng(0)
    return [" ".join(random.choice(WORDS, random.integers(1, 20))) for _ in range(count)]


def garbled(lines, rate, seed):
    random = np.random.default_rng(seed)
    swapped = [
        [w if random.random() > rate else random.choice(["", *WORDS[:3]]) for w in line.split()]
        for line in lines
    ]
    return [" ".join(filter(None, words)) for words in swapped]


def statistics(name, lines, wanted):
    return np.array(SACREBLEU[name]()._extract_corpus_statistics(lines, [wanted]))


@pytest.mark.parametrize("name", METRICS)
def test_scores_are_sacrebleus_even_for_single_sentences(name):
    wanted = references()
    rows = statistics(name, garbled(wanted, 0.5, 1), wanted)
    rows = np.vstack([rows, rows.sum(axis=0), np.zeros_like(rows[0])])
    expected = [SACREBLEU[name]()._compute_score_from_stats(row.tolist()).score for row in rows]
    assert METRICS[name](rows) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("name", "rate"), [("bleu", 0.21), ("bleu", 0.24), ("chrf", 0.23)])
def test_with_one_seed_p_is_sacrebleus(name, rate):
    wanted = references()
    systems = [("base", garbled(wanted, 0.2, 1)), ("variant", garbled(wanted, rate, 2))]
    _, results = PairedTest(systems, {name: SACREBLEU[name](references=[wanted])}, None, "ar", 4000)()
    base, variant = list(results.values())[1]
    ours = compare(*(statistics(name, lines, wanted)[None] for _, lines in systems), METRICS[name])
    assert ours.delta == pytest.approx(variant.score - base.score)
    assert ours.p == pytest.approx(variant.p_value, abs=4 * np.sqrt(ours.p * (1 - ours.p) / 2800))


def test_against_a_constant_the_interval_is_sacrebleus():
    wanted = references()
    systems = [("perfect", wanted), ("variant", garbled(wanted, 0.2, 1))]
    _, results = PairedTest(systems, {"bleu": BLEU(references=[wanted])}, None, "bs", 3000)()
    low, high = compare(*(statistics("bleu", lines, wanted)[None] for _, lines in systems), bleu).interval
    assert (high - low) / 2 == pytest.approx(results["BLEU"][1].ci, rel=0.08)


def simulated(random, tuning_noise, gain=0.0, seeds=3, sentences=200):
    """Two systems. Quality varies by sentence, by system and sentence, by tuning run, and by run and sentence."""
    lengths = random.integers(5, 25, sentences)
    shape = (2, seeds, sentences)
    quality = random.normal(0.8, 0.8, sentences) + random.normal(0, 0.2, (2, 1, sentences))
    quality = quality + random.normal(0, tuning_noise, (2, seeds, 1)) + random.normal(0, 0.2, shape)
    quality[1] += gain
    totals = np.broadcast_to(lengths[:, None] - np.arange(4), (*shape, 4))
    matches = np.round(totals * (1 / (1 + np.exp(-quality)))[..., None] ** np.arange(1, 5))
    return np.concatenate([totals[..., :1], totals[..., :1], matches, totals], axis=-1)


def rejected(comparisons):
    return np.mean([each.p < 0.05 for each in comparisons])


@pytest.mark.parametrize("tuning_noise", [0.0, 0.03, 0.2])
def test_noise_alone_is_significant_one_time_in_twenty_at_most(tuning_noise):
    random = np.random.default_rng(1)
    comparisons = [compare(*simulated(random, tuning_noise), bleu, seed, 200) for seed in range(300)]
    assert 0 < rejected(comparisons) < 0.08
    assert np.mean([each.interval[0] <= 0 <= each.interval[1] for each in comparisons]) > 0.91


def test_one_seed_is_fooled_by_that_noise():
    random = np.random.default_rng(1)
    assert rejected([compare(*simulated(random, 0.2, seeds=1), bleu, seed, 200) for seed in range(50)]) > 0.5


def test_a_real_gain_is_found():
    random = np.random.default_rng(1)
    assert rejected([compare(*simulated(random, 0.03, 0.2), bleu, seed, 200) for seed in range(50)]) > 0.85


def test_a_system_does_not_differ_from_itself():
    system = simulated(np.random.default_rng(1), 0.2)[0]
    assert compare(system, system.copy(), bleu) == (0, (0, 0), 1)
    assert compare(system, system[::-1], bleu).p == 1


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []

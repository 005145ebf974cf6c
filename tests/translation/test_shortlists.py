import pickle
import random
from itertools import product

import attrs
import pytest
from search_reference import SOURCE, Table, system

from mtframe import Text, Workers
from mtframe.translation.search import shortlists

LIMIT = 2
MANY = [words for length in (1, 2, 3) for words in product("xyz", repeat=length)]
PAIRS = {("a",): MANY, ("b",): MANY[:3], ("a", "b"): MANY[5:], ("c",): MANY[::2], ("a",) * 4: MANY}


def batches(seed):
    draw = random.Random(seed)
    lines = ([draw.choices("aabc?", k=draw.randrange(7)) for _ in range(3)] for _ in range(12))
    return [Text.from_words(each, SOURCE) for each in lines]


def chosen(model, batch, limit=LIMIT):
    options = model.options(batch, limit)
    columns = options.sentence, options.start, options.end, options.table_scores, *options.links
    return list(options.target), [column.tolist() for column in columns]


@pytest.mark.parametrize("room", [1, shortlists.MOST_ENTRIES])
@pytest.mark.parametrize("seed", range(3))
def test_earlier_batches_change_no_option(seed, room, monkeypatch):
    monkeypatch.setattr(shortlists, "MOST_ENTRIES", room)
    model, texts = system(PAIRS), batches(seed)
    for limit in (LIMIT, 5, 0):
        found = Workers(2).map(lambda batch, limit=limit: chosen(model, batch, limit), texts)
        assert list(found) == [chosen(system(PAIRS), batch, limit) for batch in texts]


def test_the_table_is_not_asked_again_for_a_phrase_with_many_translations(monkeypatch):
    model, batch, asked, lookup = system(PAIRS), Text.from_words([["a", "b"]], SOURCE), [], Table.lookup

    def noting(self, sentences, spans):
        asked.append(list(zip(spans.start.tolist(), spans.end.tolist(), strict=True)))
        return lookup(self, sentences, spans)

    monkeypatch.setattr(Table, "lookup", noting)
    assert chosen(model, batch) == chosen(model, batch)
    assert asked == [[(0, 1), (0, 2), (1, 2)], [(1, 2)]]


def test_other_weights_choose_anew():
    model, batch = system(PAIRS), Text.from_words([["a"]], SOURCE)
    before, weights = chosen(model, batch), {name: -weight for name, weight in model.weights.items()}
    after = chosen(attrs.evolve(model, weights=weights), batch)
    assert after == chosen(attrs.evolve(system(PAIRS), weights=weights), batch) != before


def test_nothing_remembered_is_sent_to_a_cluster():
    model = system(PAIRS)
    chosen(model, Text.from_words([["a"]], SOURCE))
    (remembered,) = model._shortlists.values()
    assert pickle.dumps(remembered) == pickle.dumps(shortlists.Shortlists(LIMIT))

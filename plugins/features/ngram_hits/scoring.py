"""hits[row, n - 1] is the number of the row's n-grams that the table holds. Boundaries are in none of them."""

from mtframe import Array, Ragged
from mtframe.kit.kernel import lean_kernel
from mtframe_plugins._ngram_counts.keys import key_of
from mtframe_plugins._ngram_counts.lookup import ABSENT, KeyTable, find_key


@lean_kernel
def count_hits(table: KeyTable, rows: Ragged, hits: Array) -> None:
    for row in range(len(hits)):
        stop = rows.bounds[row + 1]
        for start in range(rows.bounds[row], stop):
            for n in range(1, min(hits.shape[1], stop - start) + 1):
                hits[row, n - 1] += find_key(table, key_of(rows.values, start, start + n)) != ABSENT

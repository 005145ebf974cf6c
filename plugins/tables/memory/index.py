"""Finding the sentences nearest to a query, by an inverted index.

    similarity(a, b) = 1 - edit distance in words / max(len a, len b)

`postings` has a row for each word: the sentences that hold it, rising. A query reads the rows of its rarest
words until `budget` is spent, and each word votes for its sentences with its inverse document frequency. Only
the SHORTLIST sentences with the most votes for their length are compared word by word. So a query takes the
same time in a memory of any size, and may miss a match that shares nothing but common words with it.
"""

import numpy as np

from mtframe import Array, Ragged, bounds_of
from mtframe.kit.kernel import kernel

SHORTLIST = 24
NO_ROW = -1


def postings_of(sentences: Ragged, vocabulary_size: int) -> Ragged:
    count = max(sentences.rows, 1)
    words, rows = np.divmod(np.unique(sentences.values * np.int64(count) + sentences.row_of_value()), count)
    return Ragged(rows.astype(np.int32), bounds_of(np.bincount(words, minlength=vocabulary_size)))


@kernel
def nearest(
    queries: Ragged, sentences: Ragged, postings: Ragged, least: float, count: int, budget: int
) -> tuple[Array, Array]:
    """Rows and their similarities, each of shape (queries, count), nearest first. The later of equals leads."""
    query_count = len(queries.bounds) - 1
    rows = np.full((query_count, count), NO_ROW, np.int64)
    similarities = np.zeros((query_count, count), np.float64)
    votes = np.zeros(len(sentences.bounds) - 1, np.float32)
    voted = np.empty(budget, np.int32)
    for index in range(query_count):
        query = queries.values[queries.bounds[index] : queries.bounds[index + 1]]
        shortlist = np.full(SHORTLIST, NO_ROW, np.int64)
        merits = np.zeros(SHORTLIST, np.float64)
        for row in voted[: _vote(query, postings, votes, voted)]:
            length = sentences.bounds[row + 1] - sentences.bounds[row]
            longer = max(length, len(query))
            if min(length, len(query)) / longer >= least:
                _rank(row, votes[row] / longer, shortlist, merits)
            votes[row] = 0
        for row in shortlist:
            if row != NO_ROW:
                sentence = sentences.values[sentences.bounds[row] : sentences.bounds[row + 1]]
                longer = max(len(sentence), len(query))
                similarity = (longer - _edit_distance(query, sentence)) / longer
                if similarity >= least:
                    _rank(int(row), similarity, rows[index], similarities[index])
    return rows, similarities


@kernel
def _vote(query: Array, postings: Ragged, votes: Array, voted: Array) -> int:
    """Adds to `votes`, and lists in `voted` the rows that got any. Returns how many those are."""
    is_read = np.zeros(len(query), np.bool_)
    left = len(voted)
    count = 0
    while left:
        word = _rarest_unread(query, postings, is_read)
        if word < 0:
            break
        stop = postings.bounds[word + 1]
        frequency = stop - postings.bounds[word]
        weight = np.log(1 + len(votes) / frequency)
        taken = min(frequency, left)
        left -= taken
        for row in postings.values[stop - taken : stop]:
            if votes[row] == 0:
                voted[count] = row
                count += 1
            votes[row] += weight
    return count


@kernel
def _rarest_unread(query: Array, postings: Ragged, is_read: Array) -> int:
    """Marks it as read. -1 if no word is left that any sentence holds."""
    rarest = -1
    lowest = len(postings.values) + 1
    for position, word in enumerate(query):
        frequency = postings.bounds[word + 1] - postings.bounds[word]
        if not is_read[position] and 0 < frequency < lowest:
            rarest = word
            lowest = frequency
    for position, word in enumerate(query):
        is_read[position] |= word == rarest
    return rarest


@kernel
def _rank(row: int, merit: float, rows: Array, merits: Array) -> None:
    """One step of an insertion sort, by falling merit and row. The last drops out."""
    place = len(rows)
    while place and (merit > merits[place - 1] or (merit == merits[place - 1] and row > rows[place - 1])):
        place -= 1
        if place + 1 < len(rows):
            rows[place + 1] = rows[place]
            merits[place + 1] = merits[place]
    if place < len(rows):
        rows[place] = row
        merits[place] = merit


@kernel
def _edit_distance(first: Array, second: Array) -> int:
    """Levenshtein's, keeping one row of the table."""
    distances = np.arange(len(second) + 1)
    for done, word in enumerate(first):
        diagonal = distances[0]
        distances[0] = done + 1
        for column, other in enumerate(second):
            replaced = diagonal + (word != other)
            diagonal = distances[column + 1]
            distances[column + 1] = min(replaced, diagonal + 1, distances[column] + 1)
    return distances[-1]

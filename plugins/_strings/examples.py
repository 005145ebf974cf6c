"""The pairs from which habits of writing are learnt."""

import unicodedata
from collections.abc import Sequence

from mtframe import Entry
from mtframe.formats.lines import normalize

# Habits show in far less text than this.
MOST_CHARACTERS = 250_000


def examples(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """Spread evenly over a large corpus. Targets keep their kinds of space."""
    step = 1 + sum(len(entry.target) for entry in entries) // MOST_CHARACTERS
    return [
        (normalize(entry.source), unicodedata.normalize("NFC", entry.target.strip()))
        for entry in entries[::step]
    ]

"""A source of phrase pairs. Write `lookup`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from mtframe.contracts.plugin import Plugin
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text


class Spans(NamedTuple):
    """Span i is words `start[i]` up to, but not including, `end[i]` of `sentence[i]`. All int32, sorted."""

    sentence: Array
    start: Array
    end: Array


class Entries(NamedTuple):
    """The translations that a table has for some spans, a row each."""

    span: Array  # int32 index into the spans asked for
    target: Text  # in any vocabulary, best the table's own
    links: Ragged  # int16 (links, 2): positions within the source phrase and the target phrase
    scores: Array  # float32 (entries, score names): natural logs, or counts


class PhraseTable(Plugin, ABC):
    """Switched on by `[tables.NAME]`. Its scores enter the model through a feature that reads them."""

    # False if a phrase's entries depend on its sentence. If True, a repeated phrase is asked for once.
    context_free: ClassVar[bool] = True
    # True if its entries must be used: they shut out all other options on their words. Of two that overlap,
    # the leftmost and then longest holds. Such a table has no scores, and takes no part in tuning.
    forces: ClassVar[bool] = False
    # For the table that serves `--glossary`: the option that takes the file.
    glossary_option: ClassVar[str | None] = None

    # Both may be set in `load`. An option named `max_length` also sets the context's `max_phrase_length`.
    score_names: Sequence[str] = ()
    max_length: int = 7
    # The translations to keep for each phrase (0: all), if not the decoder's number.
    table_limit: int | None = None

    @abstractmethod
    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        """The entries for these spans, none of which is longer than `max_length`."""

    def spelling(self, source: Sequence[str], target: Sequence[str]) -> str | None:
        """Of a table that forces: an entry's exact text. With None, it is recased and detokenised as usual."""
        return None

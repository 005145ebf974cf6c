"""Users' text as they wrote it, before it is normalised."""

from typing import NamedTuple


class Segment(NamedTuple):
    """A string to translate. It may hold line breaks, and whitespace at its edges."""

    text: str
    context: str = ""  # tells equal strings apart, as gettext's msgctxt does
    # For a string whose translation depends on a count: the number of the form that is wanted.
    plural_form: int | None = None


class Entry(NamedTuple):
    """A pair of a corpus. `context` and `plural_form` are those of a Segment that asks for it."""

    source: str
    target: str
    context: str = ""
    plural_form: int | None = None
    place: str = ""  # the file and the entry's number, for people to read
    # False for an entry to look up and not to learn from, such as a third plural form.
    trains: bool = True

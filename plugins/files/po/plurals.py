"""Plural-Forms: which form a count takes, and which of an entry's two originals each form translates."""

import gettext
import re
from collections import Counter
from typing import NamedTuple

from mtframe import MtframeError
from mtframe.formats.labels import tag_of
from mtframe.kit.markup import split_markup
from mtframe_plugins._bilingual.request import Request

_FIELD = re.compile(r"nplurals\s*=\s*(\d{1,2})\s*;\s*plural\s*=([^;]+)")
# In every language, this takes the form that serves for large numbers at large.
_ROUND_NUMBER = 100
# msgfmt lets a form leave the number out if it serves fewer than five of the counts up to 1000.
_COUNTS = range(1001)
_OFTEN = 5


class PluralForms(NamedTuple):
    size: int
    one: int  # the form of 1
    other: int
    frequent: frozenset[int]

    @staticmethod
    def unstated(size: int) -> "PluralForms":
        return PluralForms(size, 0, size - 1, frozenset({size - 1}))

    def original(self, form: int, singular: str, plural: str) -> str:
        """Russian's form for 1 also serves 21, so it cannot translate "One file" beside "%d files"."""
        if form != self.one or form == self.other:
            return plural
        lacks_number = set(split_markup(plural)[1::2]) - set(split_markup(singular)[1::2])
        return plural if form in self.frequent and lacks_number else singular


def plural_forms(request: Request, field: str) -> PluralForms | None:
    """None if the header has no such field, or only a template's."""
    if not field or "INTEGER" in field or "EXPRESSION" in field:
        return None
    try:
        found = _FIELD.search(field)
        if found is None:
            raise ValueError("it cannot be read")
        size = int(found[1])
        form_of = gettext.c2py(found[2].strip())
        uses = Counter(map(form_of, _COUNTS))
        if not set(uses) <= set(range(size)):
            raise ValueError("it gives more forms than nplurals")
    except (ValueError, ArithmeticError, SyntaxError) as error:
        raise MtframeError(
            f"{request.path}: its Plural-Forms header is wrong ({error}). "
            "It must be like 'nplurals=2; plural=n != 1;'."
        ) from None
    frequent = frozenset(form for form, count in uses.items() if count >= _OFTEN)
    return PluralForms(size, form_of(1), form_of(_ROUND_NUMBER), frequent)


def usual_field(language: str) -> str:
    """From the Unicode locale data. A language that it lacks is given the two forms of English."""
    from babel.messages.plurals import DEFAULT_PLURAL, PLURALS

    tag = tag_of(language)
    keys = [f"{tag.language}_{tag.region}", tag.language] if tag else []
    size, expression = next((PLURALS[key] for key in keys if key in PLURALS), DEFAULT_PLURAL)
    return f"nplurals={size}; plural={expression};"

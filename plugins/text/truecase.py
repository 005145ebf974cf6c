"""The default caser."""

import attrs

from mtframe import Caser, hookimpl
from mtframe_plugins._strings.truecasing import Truecaser


@attrs.define
class Truecase(Truecaser):
    """Gives the first word of a sentence the form that it most often has elsewhere in the training text.

    A translation starts with a capital, unless its source started in lower case.
    """

    name = "truecase"
    default = True


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [Truecase]

"""The default aligner."""

import attrs

from mtframe import Aligner, hookimpl
from mtframe_plugins._hmm import HmmAligner


@attrs.define
class Hmm(HmmAligner):
    """Hidden Markov models of both directions, trained to agree with each other."""

    name = "hmm"
    default = True


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [Hmm]

"""The errors that reach users as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class MtframeError(Exception):
    """Something that the user can mend. The message names the file, the line or key, and the remedy."""


class PluginError(MtframeError):
    """A plugin broke its contract. The message names the plugin and its distribution."""


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to a misspelt one, or else all of them."""
    names = sorted(valid)
    close = get_close_matches(name, names, n=1, cutoff=0.5)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is nothing to choose from."

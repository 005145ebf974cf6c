"""Moses's non-breaking prefixes, the words that keep a full stop, as sacremoses ships them."""

from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import NamedTuple


class Abbreviations(NamedTuple):
    always: frozenset[str]
    before_numbers: frozenset[str]


def abbreviations(language: str) -> Abbreviations:
    """A language without a list gets the English one, as in Moses."""
    entries = [line.split() for line in _read_directly(language) or _ask_sacremoses(language)]
    entries = [entry for entry in entries if entry and not entry[0].startswith("#")]
    before_numbers = frozenset(entry[0] for entry in entries if "#NUMERIC_ONLY#" in entry)
    return Abbreviations(
        frozenset(entry[0] for entry in entries if len(entry) == 1) - before_numbers, before_numbers
    )


def _read_directly(language: str) -> list[str]:
    """Importing sacremoses takes longer than loading a model, so try its module of lists alone."""
    package = find_spec("sacremoses")
    if package is None or package.origin is None:
        return []
    spec = spec_from_file_location(
        "prefixes", Path(package.origin).with_name("_data_nonbreaking_prefixes.py")
    )
    if spec is None or spec.loader is None:
        return []
    module = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
        lists = module.NONBREAKING_PREFIXES
        return (lists.get(f"nonbreaking_prefix.{language}") or lists["nonbreaking_prefix.en"]).splitlines()
    except (OSError, ImportError, AttributeError, KeyError):
        return []


def _ask_sacremoses(language: str) -> list[str]:
    from sacremoses.corpus import NonbreakingPrefixes

    return list(NonbreakingPrefixes().words(language))

"""Every module of the release imports by its old path, and its public names take their old arguments."""

import importlib
import json
from pathlib import Path

import pytest
from released_interface import parameters

MODULES = json.loads(Path(__file__).with_name("0.1.0").joinpath("modules.json").read_text("utf-8"))


def positional(spelt):
    starred = [index for index, word in enumerate(spelt) if word.startswith("*")]
    return [word.rstrip("=") for word in spelt[: min(starred, default=len(spelt))]]


def accepts_old_calls(old, new):
    """Positions and names stay, nothing loses its default, and whatever is new has one."""
    old_names = {word.rstrip("=") for word in old if not word.startswith("*")}
    new_names = {word.rstrip("=") for word in new}
    required = {word for word in new if not word.startswith("*") and not word.endswith("=")}
    takes_any_keyword = any(word.startswith("**") for word in new)
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and (takes_any_keyword or old_names <= new_names)
        and required <= set(old)
        and stars(old) <= stars(new)
    )


def stars(spelt):
    return {word.count("*") for word in spelt if word.startswith("*") and word != "*"}


def faults_of(name, value, members):
    for member, old in members.items():
        label = f"{name}.{member}".rstrip(".")
        is_field = member in getattr(value, "__annotations__", ())
        if member and not hasattr(value, member) and not is_field:
            yield f"{label} is gone"
        elif old is not None:
            new = parameters(getattr(value, member) if member else value)
            if new is None or not accepts_old_calls(old, new):
                yield f"{label} took {old}, and takes {new}"


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b= * c=", True),
        ("a= b= d= c=", True),
        ("a b= **options", True),
        ("a b=", False),
        ("a b * c=", False),
        ("x b= * c=", False),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b= * c= d", False),
    ],
)
def test_which_changes_to_a_signature_pass(new, accepted):
    assert accepts_old_calls(["a", "b=", "*", "c="], new.split()) == accepted


@pytest.mark.parametrize("path", MODULES)
def test_a_released_module(path):
    module = importlib.import_module(path)
    faults = []
    for name, members in MODULES[path].items():
        faults += (
            faults_of(name, getattr(module, name), members) if hasattr(module, name) else [f"{name} is gone"]
        )
    assert not faults, "\n".join(faults)

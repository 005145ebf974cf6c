"""Mistakes in a plugin's class that can be seen before any work starts."""

import re
from inspect import get_annotations, isabstract
from pathlib import Path
from typing import Any, ClassVar, get_origin

import attrs

from mtframe.contracts.features import PhraseFeature, SentenceFeature
from mtframe.contracts.plugin import CONTRACT_VERSION, option
from mtframe.registry.options import describe_options, option_fields

VALID_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}\Z")
_UNCOLLECTED_FIELD = type(option(0, ""))


def flaw_of(cls: Any, base: type) -> str | None:
    """Completes "the plugin ...", if something is wrong with this subclass of `base`."""
    fields = {field.name for field in attrs.fields(cls)} if attrs.has(cls) else set()
    for name in sorted(fields & _class_variables(base)):
        return f"must set `{name}` in {cls.__name__} with no annotation. With one, attrs makes it an option."
    if not isinstance(getattr(cls, "name", None), str) or not VALID_NAME.match(cls.name):
        return f'must give {cls.__name__} a line like name = "my_feature": a letter, then letters, digits, _ and -.'
    if cls.contract != CONTRACT_VERSION:
        return (
            f"was written for contract version {cls.contract}, and this mtframe has version {CONTRACT_VERSION}. "
            "Upgrade the older of the two."
        )
    if isabstract(cls):
        return f"must define {', '.join(sorted(cls.__abstractmethods__))} in {cls.__name__}."
    for kind in (PhraseFeature, SentenceFeature):
        methods = ("score", "score_all", "scorer")
        if issubclass(cls, kind) and all(getattr(cls, each) is getattr(kind, each) for each in methods):
            return f"must define score or score_all in {cls.__name__}."
    return _option_flaw(cls)


def _class_variables(base: type) -> set[str]:
    annotations = [each for cls in base.__mro__ for each in get_annotations(cls).items()]
    return {name for name, kind in annotations if get_origin(kind) is ClassVar}


def _option_flaw(cls: type) -> str | None:
    for name, value in vars(cls).items():
        if isinstance(value, _UNCOLLECTED_FIELD):
            return f"must put @attrs.define above {cls.__name__}, for `{name}` to be an option."
    try:
        describe_options(cls)
    except Exception as error:
        return f"has an option whose type or default cannot be read: {type(error).__name__}: {error}."
    for name, field in option_fields(cls).items():
        default = None if field.default is attrs.NOTHING else field.default
        if hasattr(default, "factory"):
            default = None if default.takes_self else default.factory()  # type: ignore[union-attr]
        if not _storable(default):
            return (
                f"has the field `{name}`, a {type(default).__name__}. Fields are options, and a config cannot "
                "hold that. Set it in `load` instead, or give attrs.field init=False."
            )
    return None


def _storable(value: Any) -> bool:
    if type(value) is dict:
        return all(isinstance(key, str) and _storable(item) for key, item in value.items())
    if type(value) in (list, tuple):
        return all(map(_storable, value))
    return isinstance(value, bool | int | float | str | Path | None)

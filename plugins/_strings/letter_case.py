"""Changing case in a language. In Turkish, `İ` goes with `i` and `I` with `ı`."""

from mtframe.kit.languages import base_language


def has_dotless_i(language: str) -> bool:
    return base_language(language) in ("tr", "az")


def lower(text: str, language: str) -> str:
    return (text.replace("İ", "i").replace("I", "ı") if has_dotless_i(language) else text).lower()


def upper(text: str, language: str) -> str:
    return (text.replace("i", "İ") if has_dotless_i(language) else text).upper()

"""Which language a file means by a label: `de`, `deu`, `de_DE`, `sr@latin`, `German (Germany)`, `Text (de)`.

Codes are read by langcodes and names come from Babel. Both are imported only when a label is in doubt.
"""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from mtframe.errors import MtframeError
from mtframe.kit.languages import subtags

# How well a label fits a language. Of several labels, the best one is taken.
NO_FIT, ROLE, OTHER_VARIANT, COMPATIBLE, SAME = range(5)

_LONGEST = 60
_CODE = re.compile(r"[a-z]{2,3}(?:[-_@][a-z0-9]{1,10})*")
_FILLERS = re.compile(r"(?<![^\W_])(?:source|target|src|tgt|text|translation|original|term|string)(?![^\W_])")
_SEPARATORS = re.compile(r"[()\[\],/:]| [-–] ")
# As gettext, Windows and people write what BCP 47 has other subtags for.
_SUBTAGS = {
    "latin": "Latn", "cyrillic": "Cyrl", "devanagari": "Deva", "simplified": "Hans", "traditional": "Hant",
    "chs": "Hans", "cht": "Hant", "usa": "US", "uk": "GB", "prc": "CN",
}  # fmt: skip


class OtherLanguagesError(MtframeError):
    """The file is sound, but not for this pair of languages. In a folder, it is skipped."""


class Tag(NamedTuple):
    language: str
    script: str = ""
    region: str = ""
    variant: str = ""

    @property
    def likely_script(self) -> str:
        from langcodes import Language

        return (
            self.script or Language.make(self.language, territory=self.region or None).maximize().script or ""
        )


@lru_cache(1024)
def fit(language: str, label: str, other: str = "") -> int:
    """`de` fits `deu` best, then `de-DE`. `pt-BR` does not fit `pt-PT`. `other` may be the label's own language."""
    if subtags(language) == subtags(label):
        return SAME
    wanted = tag_of(language)
    given = tag_of(label, language, other)
    if wanted is None or given is None:
        return COMPATIBLE if _is_prefix(subtags(language), subtags(label)) else NO_FIT
    if wanted == given:
        return SAME
    # Norwegian without more ado is Bokmål.
    if wanted.language != given.language and {wanted.language, given.language} != {"no", "nb"}:
        return NO_FIT
    if (wanted.script or wanted.region) and wanted.likely_script != given.likely_script:
        return NO_FIT
    if _conflict(wanted.region, given.region) or _conflict(wanted.variant, given.variant):
        return NO_FIT
    return COMPATIBLE if wanted.variant == given.variant else OTHER_VARIANT


@lru_cache(1024)
def tag_of(label: str, *locales: str) -> Tag | None:
    """None if it is no language. A name may be in English, or in one of the `locales`."""
    text = re.sub(r"\.utf-?8", "", label.strip().casefold())
    if len(text) > _LONGEST:
        return None
    parts = [part for each in _SEPARATORS.split(_FILLERS.sub(" ", text)) if (part := each.strip(" _-."))]
    if not parts:
        return None
    if len(parts) == 1 and (tag := _from_code(parts[0])):
        return tag
    names = _names(locales)
    tag = _from_code(names.languages.get(parts[0], parts[0]))
    for part in parts[1:] if tag else ():
        tag = tag and _qualified(tag, part, names)
    return tag


def is_language(label: str) -> bool:
    """Beyond doubt: nearly any three letters are some language's code, so they do not count."""
    tag = tag_of(label)
    return tag is not None and len(tag.language) == 2 and not tag.variant and len(label.strip()) != 3


def check_one_script(name: str, key: str, language: str, labels: set[str]) -> None:
    """Refuses to take `zh-CN` and `zh-TW` together as `zh`. `key` is "source" or "target"."""
    tags = {label: tag for label in sorted(labels) if (tag := tag_of(label, language))}
    choices = {f"{tag.language}-{tag.likely_script}" for tag in tags.values()}
    if len({tag.likely_script for tag in tags.values()}) > 1:
        raise MtframeError(
            f"{name} has '{language}' in more than one script: {', '.join(tags)}. "
            f"Set `{key}` in [data] to {' or '.join(sorted(choices))}."
        )


def _conflict(first: str, second: str) -> bool:
    return bool(first and second and first != second)


def _is_prefix(wanted: list[str], given: list[str]) -> bool:
    """For codes that a user made up, such as `spelling-old`."""
    shorter = min(len(wanted), len(given))
    return all(map(str.isalnum, given)) and wanted[:shorter] == given[:shorter]


def _from_code(code: str) -> Tag | None:
    from langcodes import Language

    if not _CODE.fullmatch(code):
        return None
    first, *rest = subtags(code)
    found = Language.get(first).prefer_macrolanguage()
    if not found.language or not found.is_valid():
        return None
    tag = Tag(found.language, found.script or "")
    for subtag in rest:
        tag = _with_subtag(tag, subtag)
    return tag


def _with_subtag(tag: Tag, subtag: str) -> Tag:
    from langcodes import Language

    # Android writes the region of pt-BR as rBR.
    subtag = _SUBTAGS.get(subtag) or re.sub(r"^r(?=[a-z]{2}$)", "", subtag)
    with suppress(ValueError):
        found = Language.get(f"und-{subtag}")
        if found.is_valid() and (found.script or found.territory):
            return tag._replace(script=found.script or tag.script, region=found.territory or tag.region)
    return tag._replace(variant=f"{tag.variant} {subtag}".strip())


class _Names(NamedTuple):
    languages: dict[str, str]  # codes, by their names in lower case
    regions: dict[str, str]


@cache
def _names(locales: tuple[str, ...]) -> _Names:
    from babel import Locale, UnknownLocaleError

    names = _Names({}, {})
    tags = (_from_code(locale.casefold()) for locale in locales)
    for language in (*(tag.language for tag in tags if tag), "en"):
        with suppress(UnknownLocaleError):
            locale = Locale(language)
            names.languages.update({name.casefold(): code.lower() for code, name in locale.languages.items()})
            names.regions.update({name.casefold(): code.lower() for code, name in locale.territories.items()})
    return names


def _qualified(tag: Tag, part: str, names: _Names) -> Tag:
    """By what follows a name: its code, a region or a script."""
    coded = _from_code(part)
    if coded and coded.language == tag.language:
        return Tag(*(new or old for new, old in zip(coded, tag, strict=True)))
    return _with_subtag(tag, names.regions.get(part, part))

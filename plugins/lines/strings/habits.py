"""How the user's translators write what is not words, by a majority of the examples."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs

from mtframe.kit.markup import split_markup
from mtframe.kit.storage import unreadable

from .numbers import NUMBER, follower, separators, values
from .punctuation import INVERTED, ending, quotations

STAND_INS = 12
# A habit that holds this often is a rule.
STEADY = 0.9
# The examples that it takes to excuse what would else be a fault.
ENOUGH = 5
_MODEL = "habits.json"
_LAST_WORD = re.compile(r"(?:[A-Za-zÀ-\u052f]{1,30}|\w)\Z")
_PLACEHOLDER = re.compile(r"%(?:\(\w+\))?[sd]|\{\w*\}")

Pairs = Sequence[tuple[str, str]]


@attrs.frozen
class Habits:
    languages: Sequence[str]
    endings: dict[str, str]  # for the source's last mark, the target's, with any space before it
    steady_endings: list[str]  # the source's last marks that always get one, and "" if none never does
    inverted: list[str]  # those that also open the sentence, upside down
    particles: dict[str, str]  # for the same, a word that goes with it, as か does with a question mark
    openers: dict[str, str]  # for the source's opening quotation mark, the target's two, with their spaces
    closers: dict[str, str]
    separators: dict[str, str]  # as `numbers.reformatted` takes them
    units: list[str]  # the words before which a number usually changes, as in `11月` or `20 Uhr`
    stand_ins: list[str]  # the commonest placeholders, whose grammar the models know
    escapes: bool = False  # quotes and apostrophes are Moses's entities, which then are text and not codes

    @property
    def drops_stops(self) -> bool:
        """Whether only a space parts the target's sentences, as in Thai."""
        return self.endings.get(".") == ""

    @staticmethod
    def learnt(pairs: Pairs, languages: Sequence[str]) -> "Habits":
        quotes = list(_quotes(pairs))
        closers = _majorities((opener, closer) for _, opener, closer in quotes)
        openers = _majorities((source, opener) for source, opener, _ in quotes)
        changes = _majorities(_number_changes(pairs), ENOUGH)
        endings = _majorities((ending(source).strip(), ending(target)) for source, target in pairs)
        endings.pop("", None)
        particles = _majorities(_last_words(pairs), ENOUGH)
        return Habits(
            languages=list(languages),
            endings=endings,
            steady_endings=_steady_endings(pairs),
            inverted=sorted(mark for mark, opener in _majorities(_inversions(pairs)).items() if opener),
            particles={mark: word for mark, word in particles.items() if word},
            openers=openers,
            closers={source: closers.get(opener, opener) for source, opener in openers.items()},
            separators=_majorities(_separators(pairs)),
            units=sorted(unit for unit, fate in changes.items() if unit and fate == "changed"),
            stand_ins=_commonest_placeholders(pairs),
            escapes=_is_escaped(pairs),
        )

    def save(self, folder: Path) -> None:
        (folder / _MODEL).write_text(json.dumps(attrs.asdict(self), indent=1, sort_keys=True), "utf-8")

    @staticmethod
    def load(folder: Path) -> "Habits":
        try:
            return Habits(**json.loads((folder / _MODEL).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise unreadable(folder / _MODEL, error) from None


def _majorities(observations: Iterable[tuple[str, str]], least: int = 1) -> dict[str, str]:
    """For each key, its commonest value, if that was seen `least` times and in a third of the cases."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for key, value in observations:
        counts[key][value] += 1
    majorities = {}
    for key, seen in counts.items():
        value, count = seen.most_common(1)[0]
        if count >= max(least, seen.total() / 3):
            majorities[key] = value
    return majorities


def _steady_endings(pairs: Pairs) -> list[str]:
    seen: Counter[str] = Counter()
    matched: Counter[str] = Counter()
    for source, target in pairs:
        mark = ending(source).strip()
        seen[mark] += 1
        matched[mark] += bool(mark) == bool(ending(target))
    return sorted(mark for mark, count in seen.items() if matched[mark] >= max(ENOUGH, STEADY * count))


def _inversions(pairs: Pairs) -> Iterator[tuple[str, str]]:
    for source, target in pairs:
        if (mark := ending(source).strip()) in INVERTED:
            yield mark, INVERTED[mark] if INVERTED[mark] in target else ""


def _last_words(pairs: Pairs) -> Iterator[tuple[str, str]]:
    for source, target in pairs:
        if mark := ending(source).strip():
            word = _LAST_WORD.search(target.removesuffix(ending(target))[-30:])
            yield mark, word[0] if word else ""


def _quotes(pairs: Pairs) -> Iterator[tuple[str, str, str]]:
    """The source's opener, and the target's opener and closer."""
    for source, target in pairs:
        if originals := quotations(_without_markup(source)):
            source = _without_markup(source)
            target = _without_markup(target)
            for original, quotation in zip(originals, quotations(target), strict=False):
                yield source[original.opener].strip(), target[quotation.opener], target[quotation.closer]


def _number_changes(pairs: Pairs) -> Iterator[tuple[str, str]]:
    for source, target in pairs:
        for number in NUMBER.finditer(source):
            yield follower(number), "kept" if values(number[0]) <= values(target) else "changed"


def _separators(pairs: Pairs) -> Iterator[tuple[str, str]]:
    for source, target in pairs:
        for number in NUMBER.findall(source):
            for other in NUMBER.findall(target) if not number.isdigit() else ():
                if values(other) == values(number):
                    signs = dict(separators(other))
                    for role, sign in separators(number):
                        if role in signs:
                            yield role + sign, signs[role]


def _commonest_placeholders(pairs: Pairs) -> list[str]:
    counts = Counter(
        markup
        for source, target in pairs
        for markup in split_markup(source)[1::2]
        if _PLACEHOLDER.fullmatch(markup) and markup in target
    )
    return [placeholder for placeholder, count in counts.most_common(STAND_INS) if count > 1]


def _is_escaped(pairs: Pairs) -> bool:
    text = "\n".join(target for _, target in pairs)
    entities = text.count("&quot;") + text.count("&apos;")
    characters = text.count('"') + text.count("'")
    return entities >= max(ENOUGH, STEADY * (entities + characters))


def _without_markup(text: str) -> str:
    return "x".join(split_markup(text)[::2])

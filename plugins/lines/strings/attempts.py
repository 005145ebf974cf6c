"""Translating pieces until they have no fault. Most have none, and keep the system's own translation.

1. The piece as it is.
2. The first sound one among its runners-up.
3. The same for a strict piece, whose numbers and punctuation the system does not see.
4. If codes are still broken: the text between them, bit by bit.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mtframe import Translate, Translation
from mtframe.kit.markup import split_markup

from .faults import FORMAT_SIGNS, Faults, faults
from .frames import Rendering
from .pieces import Piece

RUNNERS_UP = 30


class Attempt(NamedTuple):
    faults: Faults
    piece: Piece
    translations: list[Translation]  # those with no other faults, in the system's order


def translated(pieces: Sequence[Piece], count: int, inner: Translate) -> list[list[Rendering]]:
    wordy = [piece for piece in pieces if piece.has_words]
    # Only the first is judged here, so that a longer list starts with the same translation.
    best = _attempts(wordy, count, inner, judged=1)
    for strict in (False, True):
        faulty = [index for index, attempt in enumerate(best) if any(attempt.faults)]
        again = [wordy[index].stricter() if strict else wordy[index] for index in faulty]
        for index, attempt in zip(faulty, _attempts(again, max(count, RUNNERS_UP), inner), strict=True):
            if attempt.faults < best[index].faults:
                best[index] = attempt
    results = iter(best)
    renderings = []
    for piece in pieces:
        if not piece.has_words:
            renderings.append([piece.rendered(Translation(piece.text))])
            continue
        attempt = next(results)
        translations = [_bit_by_bit(attempt.piece, inner)] if attempt.faults.codes else attempt.translations
        renderings.append([attempt.piece.rendered(each) for each in translations[:count]])
    return renderings


def _attempts(
    pieces: Sequence[Piece], count: int, inner: Translate, judged: int | None = None
) -> list[Attempt]:
    attempts = []
    for piece, translations in zip(pieces, inner([piece.segment for piece in pieces], count), strict=True):
        found = [faults(piece, translation) for translation in translations]
        fewest = min(found[:judged])
        kept = [translation for translation, own in zip(translations, found, strict=True) if own == fewest]
        attempts.append(Attempt(fewest, piece, kept))
    return attempts


def _bit_by_bit(piece: Piece, inner: Translate) -> Translation:
    parts = piece.masks.split(piece.text)
    places = [index for index in range(0, len(parts), 2) if any(map(str.isalpha, parts[index]))]
    segments = [piece.segment._replace(text=parts[index].strip()) for index in places]
    translations = [each[0] for each in inner(segments, 1)]
    for index, translation in zip(places, translations, strict=True):
        source = parts[index].strip()
        strays = {ord(sign): None for sign in FORMAT_SIGNS if sign not in source}
        text = "".join(split_markup(translation.text)[::2]).translate(strays).strip()
        parts[index] = parts[index].replace(source, text or source)
    return Translation.joined("".join(parts), translations)

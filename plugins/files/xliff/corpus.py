"""The finished translations of an XLIFF file."""

from collections.abc import Iterator

from mtframe import Entry, UserFile
from mtframe_plugins._bilingual.elements import DECLARATION
from mtframe_plugins._bilingual.request import Request, Varieties
from mtframe_plugins.files.xliff.units import codes_of, context_of, languages_of, read_units, sentences


def read_entries(file: UserFile) -> Iterator[Entry | None]:
    request = Request(*file)
    varieties = Varieties(request)
    seen: set[str] = set()
    matched = False
    for unit in read_units(request.texts(DECLARATION), request):
        labels = languages_of(unit)
        backwards = request.is_reversed(*labels)
        seen.update(labels)
        if backwards is not None:
            matched = True
            varieties.find(
                label or wanted for label, wanted in zip(labels, _wanted(file, backwards), strict=True)
            )
        for sentence in sentences(unit):
            pair = codes_of(unit).pair(sentence.source, sentence.target)
            if pair is None or backwards is None or not sentence.is_finished:
                yield None
            else:
                source, target = reversed(pair) if backwards else pair
                yield Entry(
                    source, target, context_of(unit), place=f"{file.path.name}:{sentence.holder.line}"
                )
    if seen and not matched:
        raise request.other_languages(seen)


def stated_languages(file: UserFile) -> list[str]:
    """None if its parts differ."""
    request = Request(*file)
    found = {languages_of(unit) for unit in read_units(request.texts(DECLARATION), request)}
    labels = found.pop() if len(found) == 1 else ("", "")
    return [label for label in labels if label] if labels[1] else []


def _wanted(file: UserFile, backwards: bool) -> tuple[str, str]:
    return (file.target, file.source) if backwards else (file.source, file.target)

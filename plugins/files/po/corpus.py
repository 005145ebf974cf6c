"""A catalogue's finished translations."""

from collections.abc import Iterator
from itertools import chain

from mtframe import Entry, UserFile
from mtframe_plugins._bilingual.request import Request
from mtframe_plugins.files.po.plurals import PluralForms, plural_forms
from mtframe_plugins.files.po.syntax import CHARSET, Message, header_fields, read_messages


def read_entries(file: UserFile) -> Iterator[Entry | None]:
    request = Request(*file)
    fields, messages = _opened(request)
    source, target = languages_in(fields)
    backwards = request.is_reversed(source, target)
    if backwards is None:
        raise request.other_languages([source or "that of its msgids", target])
    forms = None
    for message in messages:
        if not message.singular:
            continue
        if message.plural is not None:
            forms = forms or plural_forms(request, fields.get("plural-forms", ""))
        for entry in _entries(message, forms, f"{file.path.name}:{message.line}"):
            if "fuzzy" in message.flags or not entry.target.strip():
                if entry.trains:
                    yield None
            elif backwards:
                yield entry._replace(source=entry.target, target=entry.source, plural_form=None)
            else:
                yield entry


def stated_languages(file: UserFile) -> list[str]:
    source, target = languages_in(_opened(Request(*file))[0])
    return [label for label in (source, target) if label] if target else []


def languages_in(fields: dict[str, str]) -> tuple[str, str]:
    """Those of the msgids and of the msgstrs, or "". Qt's tools have a field of their own."""
    source = fields.get("x-source-language", "")
    target = fields.get("language") or fields.get("x-language", "")
    return ("" if source == "C" else source), ("" if target in ("LANGUAGE", "LL") else target)


def _opened(request: Request) -> tuple[dict[str, str], Iterator[Message]]:
    messages = read_messages(request, request.lines(CHARSET))
    first = next(messages, None)
    if first is None or first.is_header:
        return header_fields(first), messages
    return {}, chain([first], messages)


def _entries(message: Message, forms: PluralForms | None, place: str) -> list[Entry]:
    """Every form can be looked up, but only two are learnt from: the others would outweigh them."""
    texts = [form.text for form in message.forms]
    if message.plural is None:
        return [Entry(message.singular, texts[0], message.context, None, place)]
    forms = forms or PluralForms.unstated(len(texts))
    texts += [""] * (forms.size - len(texts))
    learnt = [(message.singular, forms.one), (message.plural, forms.other)]
    asked = [(forms.original(form, message.singular, message.plural), form) for form in range(forms.size)]
    return [
        Entry(source, texts[form], message.context, form, place, (source, form) in learnt)
        for source, form in [*(each for each in asked if each not in learnt), *learnt]
    ]

"""Filling a catalogue. Only empty strings change, with their flags, and the header fields that they need."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

from mtframe import Segment, TranslateSegments, Translation, UserFile
from mtframe.formats.documents import Document, Edit, edited, needs_review, read_document
from mtframe_plugins._bilingual.request import Request
from mtframe_plugins.files.po.corpus import languages_in
from mtframe_plugins.files.po.directives import agrees
from mtframe_plugins.files.po.plurals import PluralForms, plural_forms, usual_field
from mtframe_plugins.files.po.syntax import (
    CHARSET,
    Message,
    String,
    header_fields,
    quoted,
    read_messages,
    written,
)

log = logging.getLogger(__name__)

_PLAIN_TEXT = "text/plain; charset=UTF-8"


def filled(file: UserFile, translate: TranslateSegments) -> tuple[bytes, list[Translation]]:
    """The new content, and the translations that could not be used."""
    catalogue = _Catalogue(Request(*file), read_document(file.path, file.encoding, CHARSET))
    gaps = [(message, gap) for message in catalogue.messages if (gap := catalogue.empty_forms(message))]
    answers = iter(translate([segment for _, segments in gaps for segment in segments]))
    edits: list[Edit] = []
    unused: list[Translation] = []
    for message, segments in gaps:
        translations = [each for each in islice(answers, len(segments)) if each and each.text]
        # msgfmt refuses an entry that has only some of its forms.
        if len(translations) == len(segments) and catalogue.accepts(message, segments, translations):
            edits += catalogue.filling(message, segments, translations)
        else:
            unused += translations
    return catalogue.content(edits), unused


class _Catalogue:
    def __init__(self, request: Request, document: Document) -> None:
        self._request = request
        self._document = document
        self._newline = document.newline
        self._lines = document.text.split(self._newline[-1])
        self._starts = list(accumulate((len(line) + 1 for line in self._lines), initial=0))
        self.messages = list(read_messages(request, self._lines))
        self._header = next((message for message in self.messages if message.is_header), None)
        self._fields = header_fields(self._header)
        if not request.can_translate(*languages_in(self._fields)):
            raise request.other_model(*languages_in(self._fields))
        self._new_fields: dict[str, str] = {}
        self._forms = self._plural_forms()

    def empty_forms(self, message: Message) -> list[Segment]:
        if not message.singular.strip():
            return []
        if message.plural is None:
            return [] if message.forms[0].text else [Segment(message.singular, message.context)]
        done = {number for number, form in enumerate(message.forms) if form.text}
        if done and len(done) == len(message.forms):
            return []
        return [
            Segment(self._forms.original(form, message.singular, message.plural), message.context, form)
            for form in range(self._forms.size)
            if form not in done
        ]

    def accepts(
        self, message: Message, segments: Sequence[Segment], translations: Sequence[Translation]
    ) -> bool:
        original = message.singular if message.plural is None else message.plural
        for segment, translation in zip(segments, translations, strict=True):
            may_omit = segment.plural_form is not None and segment.plural_form not in self._forms.frequent
            if needs_review(translation) and not agrees(translation.text, original, message.flags, may_omit):
                warning = "%s, line %d is left empty: its translation has other placeholders: %s"
                log.warning(warning, self._request.path, message.line, translation.text)
                return False
        return True

    def filling(
        self, message: Message, segments: Sequence[Segment], translations: Sequence[Translation]
    ) -> Iterator[Edit]:
        if "fuzzy" not in message.flags and any(map(needs_review, translations)):
            yield self._fuzzy_flag(message)
        if message.plural is None:
            yield self._replacing(message.forms, written("msgstr", translations[0].text))
            return
        texts = {each.plural_form: new.text for each, new in zip(segments, translations, strict=True)}
        lines = {form: written(f"msgstr[{form}]", text) for form, text in texts.items() if form is not None}
        if not any(form.text for form in message.forms):
            # A template has two forms, whatever the language.
            yield self._replacing(message.forms, [line for each in lines.values() for line in each])
            return
        end = self._end(message.forms[-1])
        for form, each in lines.items():
            if form < len(message.forms):
                yield self._replacing([message.forms[form]], each)
            else:
                yield Edit(end, end, self._newline.join(["", *each]))

    def content(self, edits: list[Edit]) -> bytes:
        text = "".join(edit.text for edit in edits)
        document = self._document
        if not edits:
            return document.encoded(document.text)
        if not languages_in(self._fields)[1] and "language" in self._fields:
            self._new_fields["Language"] = self._request.target.replace("-", "_")
        charset = self._fields.get("content-type", "").partition("charset=")[2].lower()
        is_unstated = charset in ("", "charset", "ascii", "us-ascii")
        if charset == "charset" or (is_unstated and not text.isascii()) or not document.can_hold(text):
            self._new_fields["Content-Type"] = _PLAIN_TEXT
            document = document if document.codec == "utf-8" else document._replace(codec="utf-8", mark=b"")
        return document.encoded(edited(document.text, [*self._header_edits(), *edits]))

    def _plural_forms(self) -> PluralForms:
        open_plurals = (
            each for each in self.messages if each.plural and not all(form.text for form in each.forms)
        )
        field = self._fields.get("plural-forms", "")
        if not any(open_plurals) and "INTEGER" not in field:
            return PluralForms.unstated(2)
        forms = plural_forms(self._request, field)
        if forms is None:
            self._new_fields["Plural-Forms"] = usual_field(self._request.target)
            forms = plural_forms(self._request, self._new_fields["Plural-Forms"])
        return forms or PluralForms.unstated(2)

    def _header_edits(self) -> list[Edit]:
        if not self._new_fields:
            return []
        text = self._header.forms[0].text if self._header else f"Content-Type: {_PLAIN_TEXT}\n"
        for name, value in self._new_fields.items():
            old = re.search(rf"^{name}:.*", text, re.MULTILINE | re.IGNORECASE)
            if old:
                text = f"{text[: old.start()]}{name}: {value}{text[old.end() :]}"
            else:
                text = re.sub(r"(?<=[^\n])\Z", "\n", text) + f"{name}: {value}\n"
        if self._header is None:
            return [Edit(0, 0, self._newline.join(['msgid ""', *written("msgstr", text), "", ""]))]
        fields = re.findall(r"[^\n]*\n|[^\n]+", text)
        return [self._replacing(self._header.forms, ['msgstr ""', *map(quoted, fields)])]

    def _fuzzy_flag(self, message: Message) -> Edit:
        if message.flags_line is not None:
            position = self._starts[message.flags_line] + self._lines[message.flags_line].index("#,") + 2
            return Edit(position, position, " fuzzy," if message.flags else " fuzzy")
        position = self._start(next(iter(message.originals.values())))
        if message.previous_line is not None:
            position = self._starts[message.previous_line]
        return Edit(position, position, f"#, fuzzy{self._newline}")

    def _replacing(self, strings: Sequence[String], lines: Sequence[str]) -> Edit:
        return Edit(self._start(strings[0]), self._end(strings[-1]), self._newline.join(lines))

    def _start(self, string: String) -> int:
        return self._starts[string.first] + string.column

    def _end(self, string: String) -> int:
        return self._starts[string.last] + string.end

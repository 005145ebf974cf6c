"""Web pages."""

import re

from mtframe import FileFormat, MtframeError, TranslateSegments, UserFile
from mtframe.formats.documents import read_document
from mtframe.formats.labels import fit

# A whole page, or a part that starts with a block's tag on a line of its own. Lines with tags are lines.
_START = re.compile(
    rb"(?:\s*+(?:<!--.*?-->|<\?xml[^>]*+>))*+\s*+<(?:(?:!doctype\s+html|html|head|body)[\s>]"
    rb"|(?:div|p|section|article|main|header|nav|form|table|[oud]l|script|style)(?:\s[^<>]*+)?>[ \t]*+\r?\n)",
    re.IGNORECASE | re.DOTALL,
)
_CHARSET = rb"""(?i)<(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*=\s*["']?([\w-]+)"""
_ROOT = re.compile(r"<html\s[^<>]*>", re.IGNORECASE)
_LANGUAGE = re.compile(r"""((?<![\w-])lang\s*=\s*["']?)([\w-]+)""", re.IGNORECASE)


class Html(FileFormat):
    """Web pages. Code, scripts and whatever says translate="no" stay as they are."""

    name = "html"
    suffixes = (".html", ".htm", ".xhtml")

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        from mtframe_plugins._html import HtmlText
        from mtframe_plugins._inline import translated_lines

        document = read_document(file.path, file.encoding, _CHARSET)
        try:
            page = HtmlText(document.text)
        except MtframeError as error:
            raise MtframeError(f"{file.path}, {error}") from None
        text = page.with_lines(translated_lines(translate, page.lines))
        if text != document.text:
            text = _ROOT.sub(lambda root: _in_target_language(root[0], file), text, count=1)
        return document.encoded(text, "xmlcharrefreplace")

    def recognizes(self, start: bytes) -> bool:
        return _START.match(start) is not None


def _in_target_language(tag: str, file: UserFile) -> str:
    """Browsers hyphenate and read aloud by `lang`."""
    target = file.target.replace("_", "-")
    return _LANGUAGE.sub(lambda found: found[1] + target if fit(file.source, found[2]) else found[0], tag)

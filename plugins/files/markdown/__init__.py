"""Markdown: CommonMark with GitHub's tables, as markdown-it reads it."""

import re

from mtframe import FileFormat, TranslateSegments, UserFile

# Any lines are Markdown of a sort. These are surely meant as such: front matter, a title, or fenced code.
_SIGNS = re.compile(
    rb"\A(?:---|\+\+\+)\r?\n[\w-]+ ?[:=]|\A\s*+#{1,6} [^\n]++\n\r?\n\s*+\S|\A[^\n]++\n={3,}\r?\n"
    rb"|^\r?\n#{2,6} [^\n]++\n\r?\n|^```\w*\r?\n(?:(?!```)[^\n]*+\n)*+```|^\|(?: ?:?-{3,}:? ?\|){2,}\r?$",
    re.MULTILINE,
)


class Markdown(FileFormat):
    """Markdown. Code, addresses, front matter and the layout of blocks stay as they are."""

    name = "markdown"
    suffixes = (".md", ".markdown")

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        from mtframe_plugins.files.markdown.document import translated

        return translated(file, translate)

    def recognizes(self, start: bytes) -> bool:
        # Documents of other formats may quote Markdown.
        is_other = (
            re.match(rb'\s*(?:<[?!]|<html|[{\[]\s*["{]|\d+\s+\d+:\d\d:)', start) or b"\nmsgid " in start
        )
        return not is_other and _SIGNS.search(start) is not None

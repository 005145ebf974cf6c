"""A kind of file that users keep text in. Write `entries` for a corpus, `translated` for a document, or both."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from mtframe.contracts.plugin import Plugin
from mtframe.errors import MtframeError
from mtframe.values.segments import Entry, Segment
from mtframe.values.translation import Translation

# A translation for each segment, or None for one that is too weak to be used.
TranslateSegments = Callable[[Sequence[Segment]], Sequence[Translation | None]]


class UserFile(NamedTuple):
    path: Path
    source: str  # the languages
    target: str
    encoding: str  # if the file states none


class FileFormat(Plugin):
    """Chosen by a file's suffix. It needs no switching on."""

    # In lower case, with the dot.
    suffixes: ClassVar[tuple[str, ...]] = ()

    # Set by `translated`: translations that it got and could not write, such as one that lost a placeholder.
    unused: Sequence[Translation] = ()

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        """The file as a corpus, in order. None stands for an entry without a finished translation."""
        raise MtframeError(f"{file.path} holds one language, so it cannot be a corpus.")

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        """The file as a document: its bytes, with the text translated and all else as it was."""
        raise MtframeError(f"{file.path} can be a corpus, but not a document to translate.")

    def recognizes(self, start: bytes) -> bool:
        """Whether a file without a known suffix, or piped input, is surely of this format."""
        return False

    def languages(self, file: UserFile) -> Sequence[str]:
        """The codes that the file states for all of its text: source and target, or the target alone.

        They choose among the files of a folder. Without any, a file's path is asked.
        """
        return ()

    @classmethod
    def is_corpus(cls) -> bool:
        return cls.entries is not FileFormat.entries

    @classmethod
    def is_document(cls) -> bool:
        return cls.translated is not FileFormat.translated

"""What `mtframe translate` reads and writes: a document, or one line for each line."""

import io
import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, cast

import attrs

from mtframe.errors import MtframeError, nearest
from mtframe.formats.documents import NAME_ENCODING, check_size
from mtframe.formats.lines import block_lines, check_encoding, read_blocks, stream_blocks
from mtframe.kit.output import compressing, replacing
from mtframe.registry.file_formats import by_suffix, file_formats, recognized, suffix_of
from mtframe.registry.options import missing_file
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry
from mtframe.translation.documents import Tally, translated_document
from mtframe.translation.frontend import LineTooLongError
from mtframe.translation.system import System
from mtframe.translation.writing import one_line
from mtframe.values.nbest import MAX_NBEST
from mtframe.values.translation import Translation
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

LINES = "lines"
_AS_LINES = f"To translate its lines as they are, add --format {LINES}."


def _unless_dash(path: Path | None) -> Path | None:
    return None if path == Path("-") else path


@attrs.frozen(slots=False)
class Job:
    file: Path | None = attrs.field(converter=_unless_dash)
    out: Path | None = attrs.field(converter=_unless_dash)
    format_name: str | None
    plugin_files: Sequence[Path]
    encoding: str
    min_confidence: float
    nbest: int | None
    as_json: bool

    @property
    def name(self) -> str:
        return str(self.file or "Standard input")

    def check(self) -> None:
        """Refuses what it can before the model is loaded."""
        check_encoding(self.encoding)
        if self.nbest and self.nbest > MAX_NBEST:
            raise MtframeError(f"--nbest must be at most {MAX_NBEST:,}, not {self.nbest:,}.")
        if self.nbest and self.min_confidence and not self.as_json:
            raise MtframeError("N-best lines cannot be left empty: use --min-confidence with --json instead.")
        if self.file and not self.file.exists():
            raise MtframeError(missing_file(self.file))
        if self.file and self.file.is_dir():
            raise MtframeError(f"{self.file} is a folder. Translate its files one at a time.")
        if self.out and self.out.is_dir():
            raise MtframeError(f"--out {self.out} is a folder. Name the file to write.")
        self._check_format(self._named_format())

    def run(self, system: System, workers: Workers) -> None:
        blocks = (
            read_blocks(self.file) if self.file else stream_blocks(cast(io.BufferedIOBase, sys.stdin.buffer))
        )
        start = next(blocks, b"")
        blocks = chain([start], blocks) if start else iter(())
        file_format = self._named_format() or self._recognized_format(start)
        self._check_format(file_format)
        tally = Tally(self.min_confidence)
        with self._output() as output:
            if file_format:
                with self._as_file(blocks) as path:
                    output.write(
                        translated_document(system, path, file_format, self.encoding, tally, workers)
                    )
            else:
                self._translate_lines(system, blocks, tally, workers, output)
        has_matches = tally.counts["exact"] or tally.counts["repaired"]
        if file_format or self.min_confidence or (has_matches and (self.file or self.out)):
            log.info("%s.", tally)

    @cached_property
    def _formats(self) -> list[PluginClass]:
        """Those that translate documents come first, since a suffix may have a corpus format too."""
        return sorted(file_formats(Registry(self.plugin_files)), key=lambda each: not each.cls.is_document())

    def _named_format(self) -> PluginClass | None:
        if self.format_name is None:
            return by_suffix(self._formats).get(suffix_of(self.file)) if self.file else None
        if self.format_name == LINES:
            return None
        names = {each.name: each for each in self._formats if each.cls.is_document()}
        found = names.get(self.format_name) or by_suffix(names.values()).get(f".{self.format_name}")
        if found is None:
            raise MtframeError(
                f"--format: no document format is named '{self.format_name}'. "
                + nearest(self.format_name, [LINES, *names])
            )
        return found

    def _recognized_format(self, start: bytes) -> PluginClass | None:
        if self.format_name == LINES:
            return None
        found = recognized([each for each in self._formats if each.cls.is_document()], start)
        if found and not (self.nbest or self.as_json):
            log.info("%s is read as %s. %s", self.name, found.name, _AS_LINES)
        return found

    def _check_format(self, file_format: PluginClass | None) -> None:
        if file_format and not file_format.cls.is_document():
            raise MtframeError(f"{self.name} can be a corpus, but not a document to translate. {_AS_LINES}")
        if file_format and (self.nbest or self.as_json):
            raise MtframeError(
                f"{self.name} is a document ({file_format.name}), and --nbest and --json are for lines. {_AS_LINES}"
            )

    @contextmanager
    def _output(self) -> Iterator[IO[bytes]]:
        with ExitStack() as stack:
            output = stack.enter_context(replacing(self.out)) if self.out else sys.stdout.buffer
            if self.out:
                output = stack.enter_context(compressing(self.out, output))
            yield output
            output.flush()

    @contextmanager
    def _as_file(self, blocks: Iterable[bytes]) -> Iterator[Path]:
        """A format may read its file more than once, which a pipe does not allow."""
        if self.file and self.file.is_file():
            yield self.file
            return
        with TemporaryDirectory() as folder:
            path = Path(folder, "input")
            with path.open("wb") as copy:
                for block in blocks:
                    check_size(self.name, copy.tell() + len(block))
                    copy.write(block)
            try:
                yield path
            except MtframeError as error:
                raise MtframeError(str(error).replace(str(path), self.name)) from None

    def _translate_lines(
        self, system: System, blocks: Iterator[bytes], tally: Tally, workers: Workers, output: IO[bytes]
    ) -> None:
        groups = _short_enough(
            block_lines(blocks, self.name, self.encoding, NAME_ENCODING), system, self.name
        )
        index = 0
        # A file is written whole or not at all, so a faulty line must be found before the work is done.
        for lines in list(groups) if self.out else groups:
            for line, translations in zip(
                lines, system.nbest_lists(lines, self.nbest or 1, workers), strict=True
            ):
                is_kept = not line.strip() or tally.admits(translations[0])
                text = self._shown(system, index, translations, is_kept)
                output.write(text.encode(errors="backslashreplace") + b"\n")
                index += 1
            output.flush()

    def _shown(self, system: System, index: int, translations: Sequence[Translation], is_kept: bool) -> str:
        best = translations[0] if is_kept else translations[0].changed("")
        if self.as_json:
            others = {"nbest": [each.as_dict() for each in translations]} if self.nbest else {}
            return json.dumps(best.as_dict() | others, ensure_ascii=False)
        if self.nbest:
            return "\n".join(system.nbest_line(index, each) for each in translations)
        return one_line(best.text)


def _short_enough(groups: Iterable[list[str]], system: System, name: str) -> Iterator[list[str]]:
    """Gives the lines before one that is too long, and then raises."""
    done = 0
    for lines in groups:
        for position, line in enumerate(lines):
            try:
                system.frontend.check_lengths([line], name, done + position + 1)
            except LineTooLongError:
                yield lines[:position]
                raise
        done += len(lines)
        yield lines

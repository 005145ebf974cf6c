"""Standing in for the Moses decoder: its flags in, its files out."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import count, islice
from pathlib import Path
from typing import IO, NamedTuple, cast

from mtframe import MtframeError, System, Translation, Workers
from mtframe.engine import Scorer, missing_file
from mtframe.formats.lines import read_lines, stream_lines
from mtframe.kit.output import replacing
from mtframe_plugins.moses.ini import MosesIni, read_moses_ini
from mtframe_plugins.moses.output import OutputSettings, alignment_line, numbers, take_file
from mtframe_plugins.moses.sections import parse_flags
from mtframe_plugins.moses.system import moses_spec, stated_encoding

log = logging.getLogger(__name__)

_NAME_ENCODING = "Name its encoding, as in -encoding latin-1."
_LINES_AT_ONCE = 10_000


class _Streams(NamedTuple):
    nbest: IO[bytes] | None
    alignments: IO[bytes] | None


class MosesCommand(NamedTuple):
    path: Path
    ini: MosesIni
    output: OutputSettings

    @staticmethod
    def parse(arguments: Sequence[str]) -> "MosesCommand":
        flags = parse_flags(arguments)
        if not (config := take_file(flags, "config")):
            raise MtframeError("Name a moses.ini with -f. `mtframe moses --help` lists the flags.")
        ini = read_moses_ini(Path(config), flags)
        output = OutputSettings.take(ini.sections)
        if output.input_file and not Path(output.input_file).exists():
            raise MtframeError(missing_file(Path(output.input_file)))
        return MosesCommand(Path(config), ini, output)

    def run(self, plugin_files: Iterable[Path], workers: Workers) -> None:
        """A failure leaves the files of an earlier call as they were."""
        system = moses_spec(self.path, self.ini, plugin_files).load({})
        output = self.output
        if output.show_weights:
            print("\n".join(_weight_lines(system)))
            return
        if not output.distinct:
            log.info("The n-best lists hold distinct translations, as if `distinct` were given.")
        # Minimum Bayes risk reorders a list, and Moses's n-best file is in the order of the scores.
        length = max(output.nbest, system.second.nbest) if output.nbest_file else 1
        indices = count(output.first_id)
        with ExitStack() as stack:
            streams = _Streams(_open(output.nbest_file, stack), _open(output.alignment_file, stack))
            for lines in self._input(system):
                for translations in system.nbest_lists(lines, length, workers):
                    self._write(next(indices), translations, system, streams)
                for stream in filter(None, (*streams, sys.stdout.buffer)):
                    stream.flush()

    @property
    def _encoding(self) -> str:
        return stated_encoding(self.ini.sections) or "utf-8"

    def _input(self, system: System) -> Iterator[list[str]]:
        """Groups of lines, each answered before the next is waited for. Those before a faulty line are given."""
        name = self.output.input_file or "Standard input"
        if self.output.input_file:
            lines = read_lines(Path(name), self._encoding, _NAME_ENCODING)
            groups: Iterator[list[str]] = iter(lambda: list(islice(lines, _LINES_AT_ONCE)), [])
        else:
            stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
            groups = stream_lines(stdin, name, self._encoding, _NAME_ENCODING)
        done = 0
        for group in groups:
            for place, line in enumerate(group):
                try:
                    system.frontend.read(line)
                except MtframeError as error:
                    yield group[:place]
                    raise MtframeError(f"{name}, line {done + place + 1}: {error}") from None
            yield group
            done += len(group)

    def _write(self, index: int, translations: list[Translation], system: System, streams: _Streams) -> None:
        output = self.output
        encoding = self._encoding

        def write(stream: IO[bytes], text: str) -> None:
            stream.write(text.encode(encoding, "xmlcharrefreplace"))

        best = translations[0]
        # As in Moses, lists on standard output take the place of the translations.
        if streams.nbest is not sys.stdout.buffer:
            details = _details(best, output.segmentation or output.alignment)
            write(sys.stdout.buffer, output.best_line(index, best.words, best.score, *details) + "\n")
        if streams.nbest:
            ranked = sorted(translations, key=lambda each: -each.score)[: output.nbest]
            write(streams.nbest, "".join(self._nbest_lines(index, ranked, system.first.scorers)))
        if streams.alignments:
            write(streams.alignments, alignment_line(best.phrases, best.alignment) + "\n")

    def _nbest_lines(
        self, index: int, translations: Sequence[Translation], scorers: Sequence[Scorer]
    ) -> Iterator[str]:
        output = self.output
        shown = [scorer for scorer in scorers if scorer.feature.moses_shown]
        for translation in translations:
            values = translation.features
            groups = [
                (each.name, [values[name] * each.feature.moses_scale for name in each.names])
                for each in shown
            ]
            details = _details(
                translation, output.segmentation or output.nbest_segmentation or output.nbest_alignment
            )
            yield output.nbest_line(index, translation.words, groups, translation.score, *details) + "\n"


def _details(translation: Translation, wanted: bool) -> tuple[list, list[tuple[int, int]]]:
    return (translation.phrases, translation.alignment) if wanted else ([], [])


def _weight_lines(loaded: System) -> Iterator[str]:
    for scorer in loaded.first.scorers:
        weights = (loaded.first.weights[name] / scorer.feature.moses_scale for name in scorer.names)
        yield (
            f"{scorer.name}={numbers(weights)}" if scorer.feature.moses_shown else f"{scorer.name} UNTUNEABLE"
        )


def _open(name: str | None, stack: ExitStack) -> IO[bytes] | None:
    if name in ("-", "/dev/stdout"):
        return sys.stdout.buffer
    return stack.enter_context(replacing(Path(name))) if name else None

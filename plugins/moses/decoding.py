"""Standing in for the Moses decoder: its flags in, its files out."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import NamedTuple, TextIO, cast

from mtframe import MtframeError, System, Translation, Workers
from mtframe.engine import Scorer, missing_file
from mtframe.formats.lines import SAVE_AS_UTF8, read_lines, stream_lines
from mtframe_plugins.moses.ini import MosesIni, read_moses_ini
from mtframe_plugins.moses.output import OutputSettings, alignment_line, numbers, take_file
from mtframe_plugins.moses.sections import parse_flags
from mtframe_plugins.moses.system import moses_spec

log = logging.getLogger(__name__)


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
        loaded = moses_spec(self.path, self.ini, plugin_files).load({})
        output = self.output
        if output.show_weights:
            print("\n".join(_weight_lines(loaded)))
            return
        if not output.distinct:
            log.info("The n-best lists hold distinct translations, as if `distinct` were given.")
        system = loaded
        indices = count(output.first_id)
        with ExitStack() as stack:
            nbest, alignments = (_open(name, stack) for name in (output.nbest_file, output.alignment_file))
            for lines in _input(output.input_file):
                for translations in system.nbest_lists(lines, output.nbest, workers):
                    index = next(indices)
                    best = translations[0]
                    # As in Moses, lists on standard output take the place of the translations.
                    if nbest is not sys.stdout:
                        details = _details(best, output.segmentation or output.alignment)
                        print(output.best_line(index, best.words, best.score, *details))
                    if nbest:
                        nbest.writelines(self._nbest_lines(index, translations, loaded.first.scorers))
                    if alignments:
                        print(alignment_line(best.phrases, best.alignment), file=alignments)
                for stream in filter(None, (nbest, alignments, sys.stdout)):
                    stream.flush()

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


def _input(name: str | None) -> Iterator[Iterable[str]]:
    """Groups of lines, each of which is answered before the next is waited for."""
    if name is None:
        stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
        return stream_lines(stdin, "Standard input", "utf-8", SAVE_AS_UTF8)
    return iter([read_lines(Path(name))])


def _open(name: str | None, stack: ExitStack) -> TextIO | None:
    if name in ("-", "/dev/stdout"):
        return sys.stdout
    return stack.enter_context(Path(name).open("w", encoding="utf-8", newline="\n")) if name else None

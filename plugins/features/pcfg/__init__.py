"""A treebank grammar as a language model: the job of `charniak`, with nothing to compile at install."""

from collections.abc import Sequence
from pathlib import Path

import attrs

from mtframe import Array, MtframeError, TrainingContext, hookimpl, option
from mtframe.formats.monolingual import files_of
from mtframe_plugins._parsing.parsed_text import ParsedText


@attrs.define
class Pcfg(ParsedText):
    """The translation's log-probability under a markovised treebank grammar, summed over all its parses."""

    name = "pcfg"

    treebank: Path | list[Path] = option(attrs.NOTHING, "Files or folders of trees in Penn format.")
    parents: int = option(1, "How many of its ancestors a phrase's label records.", minimum=0, maximum=3)
    siblings: int = option(1, "How many earlier children the next one depends on.", minimum=0, maximum=3)
    encoding: str = option("utf-8", "Of the files that have no byte-order mark.")

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._parsing.treebank import read_trees

        from .estimation import TreeCounts
        from .grammar import Grammar
        from .lexicon import Lexicon

        counts = TreeCounts(self.parents, self.siblings)
        files = files_of(self.treebank)
        for path in files:
            for tree in read_trees(path, self.encoding):
                counts.add(tree)
        if not counts.roots:
            where = files[0] if files else self.treebank
            raise MtframeError(f"There are no trees with words in {where}. Set `treebank` to another file.")
        Grammar.estimate(counts).save(folder)
        Lexicon.estimate(counts).save(folder)

    def load(self, folder: Path) -> None:
        from .grammar import Grammar
        from .lexicon import Lexicon

        self.lexicon = Lexicon.load(folder)
        self.grammar = Grammar.load(folder, tags=self.lexicon.emissions.shape[1])

    def parse(self, sentences: Sequence[tuple[str, ...]]) -> Array:
        from .chart import log_inside

        return log_inside(self.grammar, self.lexicon, self.lexicon.rows(sentences))


@hookimpl
def mtframe_features() -> list[type]:
    return [Pcfg]

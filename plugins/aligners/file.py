"""Links that another tool made."""

from pathlib import Path

import attrs
import numpy as np

from mtframe import Aligner, Corpus, MtframeError, Ragged, TrainingContext, Workers, hookimpl, option
from mtframe.formats.alignments import check_links, read_links
from mtframe.kit.storage import load_ragged, require, save_ragged


@attrs.define
class File(Aligner):
    """Reads the links from a file, as Moses, fast_align, eflomal and `mtframe align` write them.

    Positions count words, so set `tokenize = "none"` under [data] and give the text that was aligned.
    """

    name = "file"
    needs_original_words = True

    path: Path = option(
        attrs.NOTHING, "A line of links such as `0-0 1-2` for each line of the training corpus, source first."
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        save_ragged(folder, "links", read_links(self.path))

    def load(self, folder: Path) -> None:
        self.links = load_ragged(folder, "links", np.int16, 2)
        values = self.links.values
        require(values.shape[1] == 2 and (values >= 0).all(), folder / "links.npy", "these are not links")

    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        if self.links.rows != corpus.line_count:
            raise MtframeError(
                f"{self.path} has {self.links.rows} lines, but the corpus has {corpus.line_count}. "
                "Give one line of links for each line of the corpus, blank where a pair has none."
            )
        links = self.links.take(corpus.lines)
        check_links(links, corpus, self.path, 'Set tokenize = "none" under [data] to keep your own words.')
        return links


@hookimpl
def mtframe_aligners() -> list[type[Aligner]]:
    return [File]

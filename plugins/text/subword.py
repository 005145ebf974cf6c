"""Byte-pair encoding (Sennrich, Haddow and Birch 2016), learnt by sentencepiece."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import attrs

from mtframe import Tokenizer, hookimpl, option
from mtframe.kit.markup import SPACE
from mtframe.kit.storage import unreadable
from mtframe_plugins._pieces import PieceTokenizer, word_counts

_MODEL = "subword.model"
# sentencepiece skips or refuses very long lines, and each word is a line to it.
_LONGEST_WORD = 500
# Its unknown piece, and the mark of a word's start.
_OWN_PIECES = 2


@attrs.define
class Subword(PieceTokenizer):
    """Cuts rare words into frequent pieces, learnt from both languages together. Spacing is kept exactly.

    For small corpora, rich inflection and close languages. Numbers, placeholders, tags and URLs stay whole.
    """

    name = "subword"

    size: int = option(4000, "The most pieces to learn. Every letter is one, even beyond that.", minimum=1)
    whole: list[str] = option([], "Languages whose words are not cut, and have no say in the pieces.")

    def learn(self, lines: Iterable[str], other_lines: Iterable[str], folder: Path) -> None:
        import sentencepiece

        if self.language in self.whole:
            return
        counts = word_counts(lines if self.whole else chain(lines, other_lines))
        # Sorted, so that both sides learn the same. A corpus without words still needs a model.
        rows = sorted((word[:_LONGEST_WORD], count) for word, count in counts.items()) or [("a", 1)]
        letters = {letter for word, _ in rows for letter in word}
        with (folder / _MODEL).open("wb") as file:
            sentencepiece.SentencePieceTrainer.train(
                sentence_iterator=(f"{word}\t{count}" for word, count in rows),
                model_writer=file,
                input_format="tsv",
                model_type="bpe",
                vocab_size=max(self.size, len(letters) + _OWN_PIECES),
                hard_vocab_limit=False,
                character_coverage=1.0,
                normalization_rule_name="identity",
                split_by_unicode_script=False,
                bos_id=-1,
                eos_id=-1,
                num_threads=1,
                minloglevel=2,
            )

    def load(self, folder: Path) -> None:
        import sentencepiece

        if self.language in self.whole:
            return
        self._model = sentencepiece.SentencePieceProcessor()
        try:
            self._model.load_from_serialized_proto((folder / _MODEL).read_bytes())
        except (OSError, RuntimeError) as error:
            raise unreadable(folder / _MODEL, error) from None

    def cut(self, word: str) -> Sequence[str]:
        if self.language in self.whole:
            return [word]
        pieces = (piece.removeprefix(SPACE) for piece in self._model.encode(word, out_type=str))
        return [piece for piece in pieces if piece]


@hookimpl
def mtframe_text() -> list[type[Tokenizer]]:
    return [Subword]

"""Words as the running text that a pretrained model has seen."""

from collections.abc import Sequence

from sacremoses import MosesDetokenizer

from mtframe.formats.moses_escapes import unescape


class Readable:
    """By Moses's rules whatever the system's tokeniser, since a corpus may have been tokenised beforehand."""

    def __init__(self, language: str) -> None:
        self._language = language.replace("_", "-").partition("-")[0].lower()
        self._detokenizer = MosesDetokenizer(self._language)

    def __call__(self, words: Sequence[str]) -> str:
        words = ["I" if word == "i" and self._language == "en" else unescape(word) for word in words]
        text = self._detokenizer.detokenize(words, unescape=False)
        return str(text[:1].upper() + text[1:])

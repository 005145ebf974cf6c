"""How ARPA files, and the KenLM binaries made of them, spell words.

The files reserve some spellings that are plain words in a corpus. Such a word gets a backslash in front,
and so does one that already looks like the result, which keeps the escape reversible.
"""

from mtframe.values.vocabulary import BEGIN, END, UNKNOWN

RESERVED = {"<unk>": UNKNOWN, "<s>": BEGIN, "</s>": END, "<UNK>": UNKNOWN}


def escape(word: str) -> str:
    return "\\" + word if word.lstrip("\\") in RESERVED else word


def unescape(spelling: str) -> str:
    return spelling.removeprefix("\\") if spelling.lstrip("\\") in RESERVED else spelling

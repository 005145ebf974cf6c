"""Tokenisers and casers, set up as the pipeline sets them up."""

from mtframe import Text
from mtframe_plugins.text.moses import Moses


def tokenizer(language, kind=Moses):
    made = kind()
    made.language = language
    return made


def caser(kind, lines, folder, language="en"):
    made = kind()
    made.tokenizer = tokenizer(language)
    made.learn(Text.from_words(map(made.tokenizer.tokenize, lines)), folder)
    made.load(folder)
    return made

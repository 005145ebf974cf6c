"""Characters as readers see them: Unicode's grapheme clusters, never cut at a mark or a joiner."""

import regex

# Flags are paired here, since `\X` counts back over all earlier ones. No cluster holds a space.
_CLUSTER = r"(?:\p{Regional_Indicator}{1,2}|(?=[^ ]{2})(?!\p{GCB=Prepend})\X|[^ ])"
JOINED = r"\p{M}\u200c\u200d"
GRAPHEME = rf"{_CLUSTER}(?:[{JOINED}\p{{GCB=Extend}}]|(?<=[\u200c\u200d]){_CLUSTER})*+"
# Scripts that are written without spaces between words, for use inside a character class.
UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\u30fc\uff70\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"

_GRAPHEME_OR_SPACE = regex.compile(f" |{GRAPHEME}")


def graphemes(text: str) -> list[str]:
    return _GRAPHEME_OR_SPACE.findall(text)

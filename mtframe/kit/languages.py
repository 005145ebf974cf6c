"""What a language code says about its text."""

_CHINESE = frozenset({"zh", "zho", "chi", "cmn", "yue", "wuu", "lzh"})
_UNSPACED = _CHINESE | {
    "ja",
    "jp",
    "jpn",
    "th",
    "tha",
    "lo",
    "lao",
    "km",
    "khm",
    "my",
    "mya",
    "bo",
    "bod",
    "dz",
}


def subtags(code: str) -> list[str]:
    """`pt-BR` and `pt_br` are both ["pt", "br"]."""
    return code.strip().lower().replace("_", "-").split("-")


def base_language(code: str) -> str:
    return subtags(code)[0]


def bleu_tokenizer_for(code: str) -> str:
    """The name of sacrebleu's tokeniser for ordinary text in this language."""
    language = base_language(code)
    return "zh" if language in _CHINESE else "char" if language in _UNSPACED else "13a"

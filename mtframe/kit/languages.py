"""What a language code says about its text."""

# The two-letter code, then other labels that files give the language.
_LABELS = """
ar ara arabic, bg bul bulgarian, bo bod tibetan, ca cat catalan, cs ces cze czech, da dan danish,
de deu ger german deutsch, el ell greek, en eng english englisch anglais inglés, es spa spanish español,
fa fas persian, fi fin finnish, fr fra fre french français, ga gle irish, he heb hebrew, hi hin hindi,
hu hun hungarian, it ita italian italiano, ja jp jpn japanese, km khm khmer, ko kor korean, lo lao,
my mya burmese, nl nld dut dutch nederlands, pl pol polish polski, pt por portuguese português,
ro ron romanian, ru rus russian, sv swe swedish svenska, th tha thai, tr tur turkish, uk ukr ukrainian,
vi vie vietnamese, zh zho chi cmn chinese
"""
_CODES = {label: labels[0] for labels in map(str.split, _LABELS.split(",")) for label in labels}
_NAMES = {
    labels[0]: next((label for label in labels if len(label) > 3), labels[-1]).title()
    for labels in map(str.split, _LABELS.split(","))
}
_SCRIPTS = {
    "LATIN": "ca cs da de en es et fi fr ga hr hu id is it lt lv nb nl no pl pt ro sk sl sv sw tr vi",
    "CYRILLIC": "be bg mk ru uk", "GREEK": "el", "ARABIC": "ar fa ps ur", "HEBREW": "he yi",
    "DEVANAGARI": "hi mr ne", "BENGALI": "bn", "TAMIL": "ta", "ARMENIAN": "hy", "GEORGIAN": "ka",
    "THAI": "th", "LAO": "lo", "KHMER": "km", "MYANMAR": "my", "TIBETAN": "bo", "HANGUL": "ko",
    "CJK": "ja yue zh", "HIRAGANA": "ja", "KATAKANA": "ja",
}  # fmt: skip
_CHINESE = frozenset({"zh", "yue", "wuu", "lzh"})
_UNSPACED = frozenset({"ja", "th", "lo", "km", "my", "bo", "dz"})


def subtags(code: str) -> list[str]:
    """`pt-BR`, `pt_br` and `por-BR` are all ["pt", "br"]."""
    language, *rest = code.strip().lower().replace("_", "-").replace("@", "-").split("-")
    return [_CODES.get(language, language), *rest]


def base_language(code: str) -> str:
    return subtags(code)[0]


def language_name(code: str) -> str:
    """In English, or the code itself if it is not known."""
    return _NAMES.get(base_language(code), code)


def scripts_of(code: str) -> frozenset[str]:
    """The first words of its letters' Unicode names; none if the language, or its usual script, is in doubt."""
    language, *rest = subtags(code)
    if any(len(tag) > 3 and tag not in ("hans", "hant") for tag in rest):
        return frozenset()
    return frozenset(script for script, languages in _SCRIPTS.items() if language in languages.split())


def bleu_tokenizer_for(code: str) -> str:
    """The name of sacrebleu's tokeniser for ordinary text in this language."""
    language = base_language(code)
    return "zh" if language in _CHINESE else "char" if language in _UNSPACED else "13a"

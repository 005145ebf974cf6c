"""The settings of a KENLM, SRILM or IRSTLM line in a moses.ini, and the model as such a line."""

import logging
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtframe import FIRST_WORD, MosesExport, MosesLine, MtframeError, Vocabulary
from mtframe.formats.kenlm_binary import is_kenlm_binary, open_kenlm
from mtframe.formats.moses_escapes import escape, unescape

log = logging.getLogger(__name__)

_MOSES_MAX_ORDER = 6
# These change no score.
_HARMLESS = {"name", "lazyken", "load", "tuneable", "tuneable-components", "verbosity", "filterable"}
# The values that change nothing, and what any other asks for.
_NEUTRAL = {
    "factor": (("0",), "a model of another factor than the words"),
    "oov-feature": (("0", "false", "no", "n"), "a second score that counts unknown words"),
    "num-features": (("1",), "more than one score"),
    "dub": (("0",), "IRSTLM's own penalty for unknown words"),
}


def options_from_moses(name: str, settings: Mapping[str, str]) -> dict[str, Any]:
    for key, value in settings.items():
        if key in _NEUTRAL:
            values, meaning = _NEUTRAL[key]
            if value.lower() not in values:
                raise MtframeError(
                    f"{name} {key}={value} asks for {meaning}, which is unsupported. Remove it."
                )
        elif key not in {"path", "order", *_HARMLESS}:
            raise MtframeError(f"{name} has the unsupported setting {key}={value}. Remove it.")
    if "path" not in settings:
        raise MtframeError(f"{name} names no model. Add path=FILE.")
    path = Path(settings["path"])
    # Moses ignores the order of a KENLM line, but cuts the other two kinds of model down to theirs.
    if name != "KENLM" and "order" in settings:
        order = _order_of(path)
        if not settings["order"].isdecimal() or int(settings["order"]) < order:
            raise MtframeError(
                f"{name} order={settings['order']} would use only part of {path}, which is unsupported. "
                f"Set order={order}, or build a model of lower order."
            )
    return {"path": path}


def _order_of(path: Path) -> int:
    from mtframe.formats.arpa import read_order

    return open_kenlm(path).order if is_kenlm_binary(path) else read_order(path)


def unescaped(vocabulary: Vocabulary) -> Vocabulary:
    """The same ids. Where two spellings stand for one word, the plain one is that word, or else the first."""
    words = vocabulary.words[FIRST_WORD:]
    taken = set(vocabulary.words)
    # Shortest first, so that `&lt;` has made way before `&amp;lt;` asks for its spelling.
    for index in sorted(
        (index for index, word in enumerate(words) if "&" in word), key=lambda at: len(words[at])
    ):
        if (plain := unescape(words[index])) not in taken:
            taken ^= {words[index], plain}
            words[index] = plain
    return Vocabulary(words)


def export_automaton(export: MosesExport, automaton: Any, vocabulary: Vocabulary) -> MosesLine:
    from mtframe.formats.arpa import write_arpa
    from mtframe.kit.ngram.unfolding import unfold
    from mtframe_plugins._moses_tables.writers import writing

    if export.escaped:
        vocabulary = Vocabulary(map(escape, vocabulary.words[FIRST_WORD:]))
    model = unfold(automaton, vocabulary)
    path = export.file("lm.arpa.gz")
    with writing(path) as stream:
        write_arpa(model, stream)
    return _line(path, model.trie.order)


def export_binary(export: MosesExport, binary: Path, escaped: bool) -> MosesLine:
    path = export.file("lm.binary")
    shutil.copyfile(binary, path)
    if export.escaped != escaped:
        log.warning(
            "A KenLM binary cannot be rewritten, so %s spells & | < > [ ] and quotes unlike the tables, "
            "and words that hold one will be unknown to it. Give the model its ARPA file instead.",
            path.name,
        )
    return _line(path, open_kenlm(path).order)


def _line(path: Path, order: int) -> MosesLine:
    if order > _MOSES_MAX_ORDER:
        log.warning("To load %s, Moses must be built with --max-kenlm-order=%d.", path.name, order)
    return MosesLine("KENLM", {"factor": "0", "order": str(order), "path": path})

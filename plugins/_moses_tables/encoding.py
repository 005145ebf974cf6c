"""The encoding of a table for which none is named. Moses reads bytes, so its files do not say."""

import codecs
import logging
from pathlib import Path

from mtframe.formats.lines import read_blocks

log = logging.getLogger(__name__)

# Of the files that are not UTF-8. It has a character for every byte.
USUAL_ENCODING = "latin-1"


def table_encoding(path: Path) -> str:
    """By the first block that is not ASCII."""
    block = next((block for block in read_blocks(path) if not block.isascii()), b"")
    if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(block)
    except UnicodeDecodeError:
        log.warning(
            "%s is not UTF-8, so it is read as Latin-1. Name any other with the key `encoding`, or in a "
            "moses.ini with [encoding].",
            path,
        )
        return USUAL_ENCODING
    return "utf-8"

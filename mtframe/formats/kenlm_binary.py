"""KenLM's binary models, which only the `kenlm` module can read."""

from pathlib import Path
from typing import Any

from mtframe.errors import MtframeError
from mtframe.formats.lines import read_blocks

_MAGIC = b"mmap lm "


def is_kenlm_binary(path: Path) -> bool:
    return path.is_file() and next(read_blocks(path), b"").startswith(_MAGIC)


def open_kenlm(path: Path, original: Path | None = None) -> Any:
    """A `kenlm.Model`. If `path` is a copy, errors name the `original`."""
    try:
        import kenlm
    except ImportError:
        raise MtframeError(
            f"{original or path} is a KenLM binary, and the module that reads those has no wheel for this platform. "
            "Give the model's ARPA file instead, or compile the module with `pip install kenlm`."
        ) from None

    config = kenlm.Config()
    config.show_progress = False
    try:
        return kenlm.Model(str(path), config)
    except OSError as error:
        reason = " ".join(str(error.__cause__ or error).split())
        raise MtframeError(
            f"kenlm cannot open {original or path} ({reason}). Give the model's ARPA file instead."
        ) from None

"""Where the packaged German-English corpus is."""

from pathlib import Path

SMALL_CORPUS = Path(__file__).parents[1] / "data" / "small"

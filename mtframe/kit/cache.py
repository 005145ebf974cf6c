"""Where compiled kernels and other things that can be made again are kept."""

import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path:
    """MTFRAME_CACHE, or the user's cache folder; a temporary one where that cannot be written."""
    folder = Path(os.environ.get("MTFRAME_CACHE") or platformdirs.user_cache_dir("mtframe")).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # Private and fresh: cached kernels are code, so a shared name in the temporary folder is unsafe.
        return Path(tempfile.mkdtemp(prefix="mtframe-"))
    return folder

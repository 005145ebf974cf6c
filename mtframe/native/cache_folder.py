"""Where compiled kernels and other things that can be made again are kept."""

import atexit
import logging
import os
import shutil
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
        folder = Path(tempfile.mkdtemp(prefix="mtframe-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        logging.getLogger(__name__).warning(
            "The cache folder cannot be written, so kernels are compiled each time. Name another in MTFRAME_CACHE."
        )
    return folder

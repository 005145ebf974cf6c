"""Where compiled kernels and other things that can be made again are kept."""

import atexit
import logging
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


@cache
def named_folder() -> Path:
    """MTFRAME_CACHE, or the user's cache folder."""
    if named := os.environ.get("MTFRAME_CACHE"):
        return Path(named).absolute()
    import platformdirs

    return Path(platformdirs.user_cache_dir("mtframe")).absolute()


@cache
def cache_folder() -> Path:
    """The folder to write to: the named one, or a temporary one where that cannot be written."""
    folder = named_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # Private and fresh: cached kernels are code, so a shared name in the temporary folder is unsafe.
        folder = Path(tempfile.mkdtemp(prefix="mtframe-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        logging.getLogger(__name__).warning(
            "The cache folder cannot be written, so what it lacks is compiled each time. "
            "Name another in MTFRAME_CACHE."
        )
    return folder

"""Writing a user's file so that a failure halfway leaves the old one as it was."""

import bz2
import gzip
import lzma
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

from mtframe.errors import MtframeError

_STREAM_FOLDERS = ("/dev/std", "/dev/fd/", "/proc/")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the path's place once it is whole. A link stays a link, and a pipe is written through."""
    try:
        if _is_stream(path):
            with path.open("ab") as file:
                yield file
        else:
            with _beside(Path(os.path.realpath(path))) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MtframeError(
            f"Cannot write {path}: {error.strerror or error}. Make room there, or name another place."
        ) from None


def compressing(path: Path, file: IO[bytes]) -> AbstractContextManager[Any]:
    """A stream into the file, compressed if the path ends in .gz, .bz2 or .xz."""
    suffix = path.suffix.lower()
    if suffix == ".gz":
        # No name or time in the header, so that the same text gives the same bytes.
        return gzip.GzipFile("", "wb", 4, file, mtime=0)
    if suffix == ".bz2":
        return bz2.BZ2File(file, "wb")
    return lzma.LZMAFile(file, "wb", preset=1) if suffix == ".xz" else nullcontext(file)


def _is_stream(path: Path) -> bool:
    return str(path.absolute()).startswith(_STREAM_FOLDERS) or (path.exists() and not path.is_file())


@contextmanager
def _beside(target: Path) -> Iterator[IO[bytes]]:
    partial = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()

"""What runs on a cluster's workers: the check that they can stand in for the run's own machine, and its tasks."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import mtframe
from mtframe import MtframeError
from mtframe.engine import Registry
from mtframe_plugins.executors.dask.parcels import Memo, Parcel, Post

_RUNS_KEPT = 2
_posts = Memo(_RUNS_KEPT)


class Setup(NamedTuple):
    """What a run expects of each worker. Paths are absolute."""

    folder: Path  # new, and in the run's folder
    libraries: Mapping[str, str]  # as `libraries` gives them
    files: Mapping[Path, str]  # each local plugin file's digest
    plugins: Mapping[str, tuple[str, str]]  # by name, its origin and the digest of its code


def digest_of(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@cache
def libraries() -> dict[str, str]:
    """Those on which the bytes of a result depend."""
    code = digest_of(sorted(Path(mtframe.__file__).parent.rglob("*.py")))
    versions = {name: version(name) for name in ("numpy", "numba")}
    return {"mtframe": f"{version('mtframe')} (code {code[:8]})", **versions}


def flaws(setup: Setup) -> list[str]:
    """What this worker lacks, each with its remedy."""
    found = [
        f"It has {name} {libraries().get(name)}, and the run has {wanted}. Install the same, and restart it."
        for name, wanted in setup.libraries.items()
        if libraries().get(name) != wanted
    ]
    try:
        (setup.folder / "seen").touch()
    except OSError as error:
        found.append(
            f"It cannot write to the run's folder {setup.folder.parent} ({error.strerror}). "
            "Name an --out that every worker has at the same path."
        )
    for file, digest in setup.files.items():
        if not file.is_file() or digest_of([file]) != digest:
            what = "has another version of" if file.is_file() else "does not see"
            return [*found, f"It {what} the plugin file {file}. Keep that in the shared folder."]
    return found + _plugin_flaws(setup)


def _plugin_flaws(setup: Setup) -> list[str]:
    try:
        registry = Registry(setup.files)
    except MtframeError as error:
        return [str(error)]
    found = []
    for name, (origin, digest) in setup.plugins.items():
        if (plugin_class := registry.get(name)) is None:
            found.append(registry.failures.get(name) or f"It lacks the plugin '{name}'. Install {origin}.")
        elif plugin_class.code_digest != digest:
            found.append(f"Its plugin '{name}' has other code. Install the same {origin}, and restart it.")
    return found


def work(setup: Setup, common: Parcel, task: bytes) -> bytes:
    post = _posts.get(setup.folder, lambda: _join(setup))
    function, items = post.loads(task)
    opened = post.open(common)
    results: bytes = post.dumps([function(opened, item) for item in items])
    return results


def _join(setup: Setup) -> Post:
    """A worker may have come after the run's own check."""
    if found := flaws(setup):
        raise MtframeError(" ".join(["A worker that joined the cluster does not fit this run.", *found]))
    return Post(setup.folder, Registry(setup.files))

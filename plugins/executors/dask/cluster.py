"""A Dask cluster behind `Workers.spread`. It is checked before any work starts."""

import logging
import shutil
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from pathlib import Path
from typing import Any

import attrs

from mtframe import MtframeError, Workers
from mtframe.engine import Config
from mtframe_plugins.executors.dask.parcels import Post
from mtframe_plugins.executors.dask.worker import Setup, digest_of, flaws, libraries, work

log = logging.getLogger(__name__)

# How long the scheduler may take to answer, and its first worker to come.
PATIENCE_SECONDS = 10
# Small items travel together, as long as every thread still gets several tasks.
_MOST_ITEMS_IN_TASK = 16
_TASKS_FOR_THREAD = 4


@contextmanager
def on_cluster(address: str, configs: Sequence[Config], scratch: Path, workers: Workers) -> Iterator[Workers]:
    """Workers that can run these configs on the cluster. `scratch` is the store's folder."""
    # By its suffix, the next run's store removes what a killed run leaves.
    folder = scratch.absolute() / f"cluster-{uuid.uuid4().hex}.partial"
    with ExitStack() as stack:
        client = stack.enter_context(_connected(address))
        folder.mkdir()
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        setup = _setup(folder, configs)
        _check(client, setup, address)
        cluster = DaskCluster(client, address, setup, Post(folder, configs[0].registry))
        log.info("The cluster at %s has %d threads.", address, cluster.threads)
        yield attrs.evolve(workers, cluster=cluster)


@attrs.frozen
class DaskCluster:
    """Tasks are pure, so Dask may run again those that a lost worker had."""

    client: Any
    address: str
    setup: Setup
    post: Post

    @property
    def threads(self) -> int:
        with self._explained():
            return max(1, sum(self.client.nthreads().values()))

    def spread(self, function: Callable[[Any, Any], Any], common: Any, items: Iterable[Any]) -> Iterator[Any]:
        threads = self.threads
        remaining = iter(items)
        size = len(items) // (_TASKS_FOR_THREAD * threads) if isinstance(items, Sized) else 1
        parcel = self.post.send(common)
        pending: deque[Any] = deque()
        try:
            while group := list(islice(remaining, max(1, min(size, _MOST_ITEMS_IN_TASK)))):
                task = self.post.dumps((function, group))
                key = f"mtframe-{uuid.uuid4().hex}"
                with self._explained():
                    pending.append(self.client.submit(_Task(self.setup, parcel, task), key=key))
                if len(pending) > 2 * threads:
                    yield from self._results(pending.popleft())
            while pending:
                yield from self._results(pending.popleft())
        finally:
            pending.clear()  # Dask drops the tasks that nobody waits for
            with suppress(OSError):  # Windows keeps a mapped file
                parcel.path.unlink()

    def _results(self, future: Any) -> Any:
        warned = False
        with self._explained():
            while not future.done():
                with suppress(TimeoutError):
                    future.exception(timeout=PATIENCE_SECONDS)  # waits, and fetches no result
                if not future.done() and not warned and not self.client.nthreads():
                    log.warning("The cluster at %s has no workers left. Waiting for one.", self.address)
                    warned = True
            return self.post.loads(future.result())

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise MtframeError(
                f"A task ended several workers of the cluster at {self.address}, perhaps for lack of memory. "
                "See their logs, and run again: the steps that finished are kept."
            ) from None
        except (Exception, CancelledError) as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise MtframeError(
                f"The scheduler at {self.address} was lost. Start it and run again: "
                "the steps that finished are kept."
            ) from None


@attrs.frozen
class _Task:
    """One opaque value, since Dask searches a task's arguments for other tasks."""

    setup: Setup
    common: Any
    task: bytes = attrs.field(repr=False)

    def __call__(self) -> bytes:
        return work(self.setup, self.common, self.task)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise MtframeError("--cluster needs Dask. Install it: pip install 'mtframe[cluster]'.") from None
    if not address.rpartition(":")[2].isdigit():
        raise MtframeError(
            f"--cluster takes a Dask scheduler's address, like tcp://host:8786, not '{address}'."
        )
    with ExitStack() as stack:
        # Dask logs with a traceback what we then say in one message.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = stack.enter_context(Client(address, timeout=PATIENCE_SECONDS, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            raise MtframeError(
                f"No Dask scheduler answers at {address} ({error.__cause__ or error}). "
                "Start one with `dask scheduler`, or correct --cluster."
            ) from None
        yield client


def _setup(folder: Path, configs: Sequence[Config]) -> Setup:
    used = [component.plugin_class for config in configs for component in config.components]
    files = {file.absolute(): digest_of([file]) for file in configs[0].general.plugins}
    return Setup(folder, libraries(), files, {each.name: (each.origin, each.code_digest) for each in used})


def _check(client: Any, setup: Setup, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
    except TimeoutError:
        raise MtframeError(
            f"The cluster at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    # Asked first, since a worker without mtframe cannot even read our own question.
    installed = client.run(version, "mtframe", on_error="return")
    absent = [worker for worker, answer in installed.items() if isinstance(answer, PackageNotFoundError)]
    unfit = {"It has no mtframe. Install it.": absent} if absent else {}
    if others := [worker for worker in installed if worker not in absent]:
        for worker, found in client.run(flaws, setup, workers=others, on_error="return").items():
            if isinstance(found, Exception):
                found = [f"It cannot be checked ({found!r}). Install the same mtframe, and restart it."]
            if found:
                unfit.setdefault(" ".join(found), []).append(worker)
    if unfit:
        lines = [
            f"  {min(workers)}{f' and {len(workers) - 1} more' if workers[1:] else ''}: {why}"
            for why, workers in unfit.items()
        ]
        raise MtframeError(
            "\n".join([f"Not every worker of the cluster at {address} fits this run.", *lines])
        )

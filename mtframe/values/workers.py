"""The one way that work is split over cores and machines."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

import attrs

Common = TypeVar("Common")
Item = TypeVar("Item")
Result = TypeVar("Result")

# Called with a label, the items done, and their total if it is known.
Progress = Callable[[str, int, int | None], None]

DEFAULT_MEMORY = 4 << 30


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cluster(Protocol):
    @property
    def threads(self) -> int: ...

    def spread(
        self, function: Callable[[Common, Item], Result], common: Common, items: Iterable[Item]
    ) -> Iterator[Result]: ...


@attrs.frozen
class Workers:
    """Threads, which kernels keep busy since they release the GIL.

    Split work into pieces that do not depend on `jobs`, so that any number of workers gives the same bytes.
    Training should keep within about `memory` bytes, and put the rest in temporary files in `scratch`.
    """

    jobs: int = attrs.field(factory=available_cores)
    progress: Progress | None = None
    memory: int = DEFAULT_MEMORY
    scratch: Path | None = None  # None: the system's folder for temporary files
    cluster: Cluster | None = None

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], label: str = ""
    ) -> Iterator[Result]:
        """Results in order. Only a few items are read ahead. With a label, progress is shown."""
        total = len(items) if isinstance(items, Sized) else None
        results = map(function, items) if self.jobs == 1 or total == 1 else self._threaded(function, items)
        return self.track(results, label, total) if label else results

    def spread(
        self,
        function: Callable[[Common, Item], Result],
        common: Common,
        items: Iterable[Item],
        label: str = "",
    ) -> Iterator[Result]:
        """`map` of `function(common, item)`, which runs on the cluster if there is one.

        The function is at the top level of its module, changes nothing, and may be called twice for an item.
        Values are plain data, arrays, mtframe's own, or loaded plugins. Put what is large in `common`: it
        reaches each worker once, and its arrays by mmap.
        """
        if self.cluster is None:
            return self.map(partial(function, common), items, label)
        results = self.cluster.spread(function, common, items)
        return (
            self.track(results, label, len(items) if isinstance(items, Sized) else None) if label else results
        )

    def track(self, items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
        """The items, with a progress bar."""
        if total is None and isinstance(items, Sized):
            total = len(items)
        report = self.progress or (lambda *_: None)
        done = 0
        report(label, done, total)
        for done, item in enumerate(items, 1):
            yield item
            report(label, done, total)
        report(label, done, done)

    def _threaded(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.jobs)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * self.jobs:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

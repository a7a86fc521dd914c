"""How long calculations share the cores and report progress. Results never depend on it."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


@dataclass(frozen=True)
class WorkPlan:
    workers: int | None = None
    """By default, one for each core."""
    scheduler: str | None = None
    """The address of a Dask cluster for sites and samples."""
    progress: Progress | None = None
    may_copy: bool = False
    """Whether the process may be forked. A command's may, but not a server's or a user's own."""

    @property
    def cores(self) -> int:
        if self.workers is not None:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    @property
    def free_cores(self) -> int:
        """Those that no copy of this process is using."""
        return self.cores - (len(multiprocessing.active_children()) if self.may_copy else 0)

    def report(self, label: str, done: int, steps: int) -> None:
        if self.progress is not None:
            self.progress(label, done, steps)

    def each(
        self,
        label: str,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        threaded: bool = True,
    ) -> Iterator[Result]:
        """The results in order. Threads run only a little ahead, which bounds the memory."""
        use_threads = threaded and len(items) > 1 and self.free_cores > 1
        results = self._on_threads(task, items) if use_threads else map(task, items)
        for done, result in enumerate(results, start=1):
            self.report(label, done, len(items))
            yield result

    def _on_threads(
        self, task: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        with ThreadPoolExecutor(threads := max(self.free_cores, 1)) as pool:
            running: deque[Future[Result]] = deque()
            for item in items:
                running.append(pool.submit(task, item))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()


QUIETLY = WorkPlan()
ONE_THREAD = WorkPlan(workers=1)

"""How long calculations share the cores and report progress. Results never depend on it."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from blastrisk.risk.aside import started_aside

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""

# Each takes its own memory.
_MOST_PROCESSES = 4


@dataclass(frozen=True)
class WorkPlan:
    workers: int | None = None
    """By default, one for each core."""
    scheduler: str | None = None
    """The address of a Dask cluster for sites and samples."""
    progress: Progress | None = None
    may_fork: bool = False
    """Whether the process is a command's own, with no other thread at work, and may be copied."""

    @property
    def cores(self) -> int:
        if self.workers is not None:
            return self.workers
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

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
        use_threads = threaded and self.cores > 1 and len(items) > 1
        results = self._on_threads(task, items) if use_threads else map(task, items)
        for done, result in enumerate(results, start=1):
            self.report(label, done, len(items))
            yield result

    @property
    def processes(self) -> int:
        """How many may share work that is bound by Python, on which threads only take turns."""
        is_safe = self.may_fork and sys.platform == "linux"
        return min(self.cores, _MOST_PROCESSES) if is_safe else 1

    def shared_out(
        self,
        label: str,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        efforts: Sequence[float],
    ) -> list[Result]:
        """The results in order, from processes that each take a like part of the whole effort."""
        parts: list[list[int]] = [[] for _ in range(min(self.processes, len(items)) or 1)]
        for number in sorted(range(len(items)), key=lambda number: -efforts[number]):
            min(parts, key=lambda part: sum(efforts[each] for each in part)).append(number)

        def done(part: list[int], plan: WorkPlan = ONE_THREAD) -> dict[int, Result]:
            results = plan.each(label, task, [items[number] for number in part], threaded=False)
            return dict(zip(part, results, strict=True))

        others = [started_aside(partial(done, part)) for part in parts[:-1]]
        found = done(parts[-1], self)
        for wait in others:
            found |= wait()
        return [found[number] for number in range(len(items))]

    def _on_threads(
        self, task: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        with ThreadPoolExecutor(self.cores) as pool:
            running: deque[Future[Result]] = deque()
            for item in items:
                running.append(pool.submit(task, item))
                if len(running) > self.cores:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()


QUIETLY = WorkPlan()
ONE_THREAD = WorkPlan(workers=1)

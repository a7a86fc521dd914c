"""Work done beside a command's own, in a copy of its process.

A copy starts at once, with all that is computed, and shares the memory that neither changes.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from blastrisk.assessment.freed_memory import return_freed_memory
from blastrisk.risk.work_plan import ONE_THREAD, WorkPlan

Result = TypeVar("Result")

CAN_COPY = sys.platform == "linux"
"""Windows cannot fork a process, and on macOS it is not safe."""
_SECONDS_TO_TIDY_UP = 2.0


@contextmanager
def started_aside(
    task: Callable[[WorkPlan], Result], work: WorkPlan
) -> Iterator[Callable[[], Result]]:
    """Starts a task in a copy, and gives a function that waits for its result.

    No other thread may be at work. If there can be no copy, or the copy fails, that function does
    the task here instead. The task is told how to work there. The copy never outlasts the block.
    """
    if not _may_copy(work):
        yield partial(task, work)
        return

    def in_the_copy() -> None:
        # As an exception, so that a copy which is stopped still removes its scratch files.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # Whatever goes wrong is said once, when the task is done again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        with suppress(BaseException):
            pickle.dump(task(ONE_THREAD), answer)
            answer.flush()
            os._exit(0)
        os._exit(1)

    def result() -> Result:
        if copy.pid is not None:
            copy.join()
        if copy.exitcode != 0:
            return task(work)
        answer.seek(0)
        found: Result = pickle.load(answer)
        return found

    # Through a file, since a pipe would keep the copy and its memory until we came to read.
    with tempfile.TemporaryFile() as answer:
        copy = multiprocessing.get_context("fork").Process(target=in_the_copy, daemon=True)
        return_freed_memory()
        with suppress(OSError):
            copy.start()
        try:
            yield result
        finally:
            if copy.is_alive():
                copy.terminate()
                copy.join(_SECONDS_TO_TIDY_UP)
                copy.kill()
                copy.join()


def has_core_to_spare(work: WorkPlan) -> bool:
    """Whether one more copy could start now, and have a core to itself."""
    return _may_copy(work) and work.free_cores > 1


def _may_copy(work: WorkPlan) -> bool:
    return CAN_COPY and work.may_copy and work.cores > 1

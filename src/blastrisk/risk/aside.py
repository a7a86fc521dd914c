"""Runs Python-bound work beside this process, where threads would only take turns."""

import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


def started_aside(task: Callable[[], Result]) -> Callable[[], Result]:
    """Starts a task in a copy of this process, and returns a function that waits for its result.

    If the copy fails, or cannot be made, that function does the task itself, and meets any error
    here. Call this only where `WorkPlan.processes` allows more than one.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        receiver.close()
        with suppress(BaseException):
            sender.send(task())

    process = context.Process(target=work, daemon=True)
    with sender, suppress(OSError):
        process.start()

    def result() -> Result:
        with receiver, suppress(EOFError, OSError):
            found: Result = receiver.recv()
            process.join()
            return found
        return task()

    return result

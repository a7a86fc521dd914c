"""Runs Python-bound work beside this process, where threads would only take turns."""

import multiprocessing
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


def started_aside(task: Callable[[], Result], otherwise: Result) -> Callable[[], Result]:
    """Starts a task in a copy of this process, and returns a function that waits for its result.

    It gives `otherwise` if the task fails, or cannot be started: the caller then does the work
    itself, and meets any error there. Only a command may call this, while no other thread
    computes. Copying a process is safe on Linux alone.
    """
    if sys.platform != "linux":
        return lambda: otherwise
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
        return otherwise

    return result

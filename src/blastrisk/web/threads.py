"""Long work off the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from blastrisk.errors import within_memory

Result = TypeVar("Result")


class SupersededError(Exception):
    """The study has changed, so the work on it is dropped."""


async def in_thread(work: Callable[[], Result]) -> Result:
    """In a daemon thread: a pool's threads would keep Ctrl-C waiting until they are done."""
    future: Future[Result] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                with within_memory():
                    future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)

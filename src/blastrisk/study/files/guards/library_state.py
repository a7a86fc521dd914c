"""The one lock round libraries that keep their settings or warnings for the whole process."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOCK = threading.RLock()


@contextmanager
def exclusive_library_use() -> Iterator[list[Warning]]:
    """Keep other readers waiting, and collect this thread's warnings. Others' are passed on."""
    caught: list[Warning] = []
    reader = threading.get_ident()
    with _LOCK, warnings.catch_warnings():
        pass_on = warnings.showwarning

        def collect(message: Any, *place: Any, **more: Any) -> None:
            if threading.get_ident() == reader:
                caught.append(message)
            else:
                pass_on(message, *place, **more)

        warnings.showwarning = collect
        warnings.filterwarnings("always", module="pyogrio|rasterio|openpyxl|blastrisk.study.files")
        yield caught

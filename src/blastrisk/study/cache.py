"""What was read from files, kept so that an edited study is rebuilt at once."""

import os
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from blastrisk.errors import InputError

_MOST_ROWS = 2_000_000
_LEAST_WEIGHT = 4_000
_MOST_READINGS = 3
# What merely reading a database touches, and a study that is named like its data.
_NO_SIDE_FILES = ("-shm", ".toml")

T = TypeVar("T")
Stamps = Mapping[Path, object]
"""The state of some files, with their side files, when they were read."""


class FileCache:
    """Parsed tables and the people made from them. What was used longest ago is dropped first."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, tuple[Any, int, Stamps]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable) -> Any:
        """None if nothing is kept, or if one of its files has changed since."""
        with self._lock:
            value, _, stamps = self._kept.get(key, (None, 0, {}))
            if value is None or stamps_of(stamps) != stamps:
                return None
            self._kept.move_to_end(key)
            return value

    def put(self, key: Hashable, value: object, rows: int, stamps: Stamps | None = None) -> None:
        # One study's tables must fit together, however large they are.
        weight = min(max(rows, _LEAST_WEIGHT), _MOST_ROWS // 16)
        with self._lock:
            self._kept[key] = value, weight, stamps or {}
            self._kept.move_to_end(key)
            while sum(weight for _, weight, _ in self._kept.values()) > _MOST_ROWS:
                self._kept.popitem(last=False)


def read_stamped(read: Callable[[], T], *files: Path) -> tuple[T, Stamps]:
    """What `read` gives, and the files' state before it. One saved meanwhile is read again."""
    for _ in range(_MOST_READINGS):
        stamps = stamps_of(files)
        value = read()
        if stamps_of(files) == stamps:
            return value, stamps
    raise InputError(
        f'"{files[0].name}" kept changing while it was read', "Wait until it has been saved"
    )


def stamps_of(paths: Iterable[Path]) -> Stamps:
    return {path: _stamp(path) for path in paths}


def frozen(value: object) -> Hashable:
    """Keys as they were typed, in a form that can be a key itself."""
    if isinstance(value, Mapping):
        return "table", *((key, frozen(item)) for key, item in value.items())
    if isinstance(value, np.ndarray):
        return frozen(value.tolist())
    if isinstance(value, list | tuple):
        return "list", *map(frozen, value)
    return value if isinstance(value, Hashable) and not isinstance(value, bool) else (repr(value),)


def _stamp(path: Path) -> object:
    """Side files count too, even one that only appears later, as a missing .prj may."""
    stem = f"{path.stem}.".lower()
    try:
        parts = (
            path.iterdir()
            if path.is_dir()
            else (
                path.with_name(name)
                for name in os.listdir(path.parent)  # noqa: PTH208 (many times quicker)
                if name.lower().startswith(stem) and not name.endswith(_NO_SIDE_FILES)
            )
        )
        found = ((each.name, each.stat()) for each in (path, *parts) if each.is_file())
        return {name: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in found if s.st_size}
    except OSError:
        return None

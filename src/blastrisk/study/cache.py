"""What was read from files, kept so that an edited study is rebuilt at once."""

from collections import OrderedDict
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

_MOST_ROWS = 2_000_000
_LEAST_WEIGHT = 4_000


class FileCache:
    """Parsed tables and the people made from them. What was used longest ago is dropped first."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, tuple[Any, int, dict[Path, object]]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable) -> Any:
        """None if nothing is kept, or if one of its files has changed since."""
        with self._lock:
            value, _, stamps = self._kept.get(key, (None, 0, {}))
            if value is None or any(_stamp(path) != then for path, then in stamps.items()):
                return None
            self._kept.move_to_end(key)
            return value

    def put(self, key: Hashable, value: object, rows: int, files: Iterable[Path] = ()) -> None:
        # One study's tables must fit together, however large they are.
        weight = min(max(rows, _LEAST_WEIGHT), _MOST_ROWS // 16)
        with self._lock:
            self._kept[key] = value, weight, {path: _stamp(path) for path in files}
            self._kept.move_to_end(key)
            while sum(weight for _, weight, _ in self._kept.values()) > _MOST_ROWS:
                self._kept.popitem(last=False)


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
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns

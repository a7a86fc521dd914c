"""Tells the GNU C library to hold less freed memory. With any other library it does nothing.

Left alone, it holds up to a quarter of a large run's memory, and each copy of the process as much.
"""

import ctypes
import sys

_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_IS_GNU = hasattr(_LIBRARY, "gnu_get_libc_version")
# The numbers that malloc.h gives these settings.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def hold_little_freed_memory() -> None:
    """For the whole process, so only a command may call it."""
    if _LIBRARY and _IS_GNU:
        # All threads share one heap, and large arrays stay out of it, where they would leave holes.
        _LIBRARY.mallopt(_M_ARENA_MAX, 1)
        _LIBRARY.mallopt(_M_MMAP_THRESHOLD, 2 << 20)
        # With less, the heap would shrink and grow again for each chunk of points.
        _LIBRARY.mallopt(_M_TRIM_THRESHOLD, 16 << 20)


def return_freed_memory() -> None:
    if _LIBRARY and _IS_GNU:
        _LIBRARY.malloc_trim(0)

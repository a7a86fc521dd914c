"""Replaces files only once all their successors are whole on disk."""

import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from blastrisk.errors import InputError, memory_in_reserve, writing_into

_STAGING = ".blastrisk-writing-"
# What a GIS leaves beside a file would be applied to its successor, and spoil it.
_SIDE_FILES = ("-wal", "-shm", "-journal", ".aux.xml")
_TRIES_FOR_THE_LOCK = 600


@contextmanager
def replacing(folder: Path, names: Sequence[str], inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives an empty folder in which to write `names`, and then moves them into `folder`."""
    with writing_into(folder):
        _refuse_to_overwrite(folder, names, list(inputs))
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        # Not mkdtemp: on Windows, its rights for the owner alone would follow the files out.
        staging = folder / f"{_STAGING}{os.getpid()}-{uuid.uuid4().hex[:8]}"
        staging.mkdir()
        try:
            with memory_in_reserve():
                yield staging
            for name in names:
                with (staging / name).open("rb+") as written:
                    os.fsync(written.fileno())
            with _one_writer_at_a_time(folder):
                _move_all_or_none(staging, folder, names)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def write_atomically(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    with replacing(path.parent, [path.name], inputs) as staging:
        (staging / path.name).write_bytes(content.encode() if isinstance(content, str) else content)


def write_failure(error: Exception) -> OSError:
    """For a library that wraps a failed write in an exception of its own."""
    return OSError(errno.EIO, str(error).splitlines()[0][-120:] if str(error) else "write failed")


def _refuse_to_overwrite(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("It is a file, not a folder", "Choose another folder", str(folder))
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError("A folder has this name", "Move it, or write elsewhere", str(target))
        if not target.exists():
            continue
        if any(each.exists() and target.samefile(each) for each in inputs):
            raise InputError(
                "It is one of the inputs, which are never overwritten",
                "Write the results somewhere else",
                str(target),
            )


def _move_all_or_none(staging: Path, folder: Path, names: Sequence[str]) -> None:
    """The old files go aside first: Windows will not move one that another program has open."""
    old = [name + ending for name in names for ending in _SIDE_FILES]
    # A single file is replaced in one step, so that even a killed run cannot lose it.
    old += names if len(names) > 1 else []
    (aside := staging / ".replaced").mkdir()
    moves = [(folder / name, aside / name) for name in old if (folder / name).is_file()]
    moves += [(staging / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done if len(done) < len(moves) else []):
            target.replace(source)
        raise


@contextmanager
def _one_writer_at_a_time(folder: Path) -> Iterator[None]:
    """Two runs that end together must not mix their files. A killed run's lock goes with it."""
    if sys.platform == "win32":
        flags = os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY
        for tries_left in reversed(range(_TRIES_FOR_THE_LOCK)):
            try:
                lock = os.open(folder / f"{_STAGING}lock", flags)
                break
            except (FileExistsError, PermissionError):
                if not tries_left:
                    raise
                time.sleep(0.05)
    else:
        import fcntl

        lock = os.open(folder, os.O_RDONLY)
        with suppress(OSError):  # Some network drives have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
    try:
        yield
    finally:
        os.close(lock)


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed run left. Only POSIX can ask harmlessly whether a process lives."""
    for staging in folder.glob(f"{_STAGING}*") if os.name == "posix" else ():
        with suppress(ValueError, OverflowError, PermissionError):
            try:
                os.kill(max(int(staging.name.removeprefix(_STAGING).partition("-")[0]), 1), 0)
            except ProcessLookupError:
                shutil.rmtree(staging, ignore_errors=True)

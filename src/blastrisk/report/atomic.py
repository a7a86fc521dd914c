"""Replaces files only once all their successors are whole on disk."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from blastrisk.errors import InputError

_STAGING = ".blastrisk-writing-"
# What a GIS leaves beside a file would be applied to its successor, and spoil it.
_SIDE_FILES = ("-wal", "-shm", "-journal", ".aux.xml")


@contextmanager
def replacing(folder: Path, names: Sequence[str], inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives an empty folder in which to write `names`, and then moves them into `folder`."""
    _refuse_to_overwrite(folder, names, list(inputs))
    folder.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(folder)
    staging = Path(tempfile.mkdtemp(prefix=f"{_STAGING}{os.getpid()}-", dir=folder))
    try:
        try:
            yield staging
            for name in names:
                with (staging / name).open("rb+") as written:
                    os.fsync(written.fileno())
        except OSError as error:
            raise InputError(
                f"The results could not be written: {error.strerror or error}",
                "Earlier results are untouched. Free some space, or choose another folder",
                str(folder),
            ) from error
        for name in names:
            (staging / name).replace(folder / name)
            for ending in _SIDE_FILES:
                (folder / (name + ending)).unlink(missing_ok=True)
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
        # Windows will not replace a file that Excel has open: find out before any is replaced.
        if os.name == "nt":
            target.open("ab").close()


def _clear_abandoned(folder: Path) -> None:
    """Remove what a killed run left. Only POSIX can ask harmlessly whether a process lives."""
    for staging in folder.glob(f"{_STAGING}*") if os.name == "posix" else ():
        with suppress(ValueError, OverflowError, PermissionError):
            try:
                os.kill(max(int(staging.name.removeprefix(_STAGING).partition("-")[0]), 1), 0)
            except ProcessLookupError:
                shutil.rmtree(staging, ignore_errors=True)

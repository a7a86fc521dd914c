"""Checks on a file from someone else, made before any library opens it."""

import errno
import hashlib
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePath

from blastrisk.errors import DISK_FULL, InputError, Problems, is_lack_of_memory, suggest


@contextmanager
def faults_in(label: str) -> Iterator[None]:
    """Name the file in faults that have no place, and turn the system's refusals into faults."""
    problems = Problems()
    with problems.at(label):
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOMEM:
                raise MemoryError from error
            if error.errno in DISK_FULL:
                cause = f"There is no room for a working copy of the file: {error.strerror}"
                raise InputError(cause, "Free some space in the temporary folder") from None
            raise InputError(
                f"The file cannot be read: {error.strerror or error}",
                "Check that you may read it, and that no other program has locked it",
            ) from None
    problems.raise_if_any()


@contextmanager
def damaged_unless_read(kind: str) -> Iterator[None]:
    """Turn what a library raises in the block into an InputError about a damaged file."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, PermissionError):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        # A library may wrap what stopped it in an error of its own.
        for cause in _causes(error):
            if isinstance(cause, OSError) and cause.errno in DISK_FULL:
                raise cause from None
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            if is_lack_of_memory(cause):
                remedy = "Close other programs, or keep only the rows near the site"
                raise InputError("There is not enough memory to read the file", remedy) from None
        detail = library_words(str(error)) or type(error).__name__
        raise InputError(
            f"The file cannot be read as {kind} ({detail})",
            "It may be damaged, locked by a password or of another kind. Save or export it again",
        ) from None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__


def library_words(message: str) -> str:
    """A library's message without scratch folders, which differ from run to run."""
    message = re.sub(r"[^\s'\"]*blastrisk-\w+[/\\](?:tmp\w+[/\\])?", "", message)
    return " ".join(message.partition("; It might help")[0].split())[:200]


def check_file(path: Path, *, folder: bool = False) -> None:
    """Refuse all but an ordinary local file. A pipe or device could be read for ever."""
    if re.search(r"^[/\\]vsi|(?:^|[/\\])[a-z][a-z0-9+]+:[/\\]|\x00", str(path), re.IGNORECASE):
        raise InputError(
            "Only local files are read, not web addresses or GDAL's virtual paths",
            "Download the file, and give its path",
        )
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        alike = [each.name for each in path.parent.glob(f"*{path.suffix}")][:20]
        remedy = suggest(path.name, alike) if alike else "Check its name and folder"
        raise InputError("There is no such file", remedy) from None
    if stat.S_ISDIR(status.st_mode) != folder:
        raise InputError(
            "This is not a folder" if folder else "This is a folder",
            "Name the geodatabase's folder" if folder else "Name a file in it",
        )
    if not folder and not stat.S_ISREG(status.st_mode):
        raise InputError("This is not an ordinary file", "Save the data to a file, and name that")
    if not folder and status.st_size == 0:
        raise InputError("The file is empty", "Save or copy it again")


def side_file(path: Path, *suffixes: str) -> Path | None:
    """The file beside `path` with one of these suffixes in place of its own, in any letter case."""
    wanted = [(path.stem + suffix).lower() for suffix in suffixes]
    found = [each for each in path.parent.iterdir() if each.name.lower() in wanted]
    for side in sorted(found, key=lambda each: (not each.name.startswith(path.stem), each.name)):
        check_part(side, path)
        if side.stat().st_size:
            return side
    return None


def check_part(part: Path, whole: Path) -> None:
    """Refuse a side file that is a link, unless the file that the user named is one too."""
    if not part.is_file() or (part.is_symlink() and not whole.is_symlink()):
        raise InputError(
            f'"{part.name}" is a link or not an ordinary file', "Put the file itself in its place"
        )


def link_or_copy(path: Path, target: Path) -> None:
    """Show a file under a plain name in a scratch folder, where it has no side files."""
    try:
        target.symlink_to(path.resolve())
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(path, target)


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def hashes(label: str, path: Path, others: Iterable[Path] = ()) -> dict[str, str]:
    """The SHA-256 of a file and of others read with it, each named as `label` names the first."""
    found = {} if path.is_dir() else {label: sha256(path)}
    for other in others:
        name = str(other)
        with suppress(ValueError):  # On Windows, there is no way from one drive to another.
            name = os.path.normpath(PurePath(label).parent / os.path.relpath(other, path.parent))
        found[PurePath(name).as_posix()] = sha256(other)
    return found


def sha256(path: Path) -> str:
    status = path.stat()
    return _sha256(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=1024)
def _sha256(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

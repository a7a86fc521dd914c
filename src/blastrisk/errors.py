"""What the user is told when input is wrong or a result needs care."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

DISK_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_RESERVE_BYTES = 8 << 20
# NumPy and SciPy take about this much address space to load, and so does GDAL.
_ROOM_BYTES = 200 << 20


@dataclass(frozen=True)
class Problem:
    """One fault in the input."""

    cause: str
    remedy: str = ""
    place: str = ""
    path: tuple[str | int, ...] = field(default=(), compare=False)
    """The key in the study that a form should mark, such as ("stores", 0, "neq")."""

    def __str__(self) -> str:
        said = " ".join(_sentence(part) for part in (self.cause, self.remedy) if part)
        return f"{self.place}: {said}" if self.place else said


class InputError(ValueError):
    """Input that cannot be used. `problems` holds every fault that was found."""

    def __init__(self, cause: str | Iterable[Problem], remedy: str = "", place: str = "") -> None:
        self.problems = (Problem(cause, remedy, place),) if isinstance(cause, str) else tuple(cause)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ModelRangeWarning(UserWarning):
    """A model was used outside its range of validity."""


class Problems:
    """Collects faults, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def __bool__(self) -> bool:
        return bool(self.found)

    def add(self, cause: str, remedy: str = "", place: str = "") -> None:
        self.found.append(Problem(cause, remedy, place))

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Keep an InputError raised in the block, giving `place` to faults that have none."""
        try:
            yield
        except InputError as error:
            self.found.extend(p if p.place else replace(p, place=place) for p in error.problems)

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(dict.fromkeys(self.found))


@contextmanager
def writing_into(folder: object) -> Iterator[None]:
    """Turn the system's refusal to write into an InputError that names the user's `folder`."""
    try:
        yield
    except OSError as error:
        if is_lack_of_memory(error):
            raise MemoryError from error
        remedy = "Choose another folder"
        if error.errno in (*DISK_FULL, errno.EIO):
            remedy = "Free some space, or choose another folder"
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            remedy = "Choose a folder that you may write in, and close the files in other programs"
        raise InputError(
            f"The results could not be written: {error.strerror or error}",
            f"Earlier results are untouched. {remedy}",
            str(folder),
        ) from error


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a lack of memory into an InputError. For front ends: library calls raise it as it is."""
    try:
        with memory_in_reserve():
            yield
    except Exception as error:
        if not is_lack_of_memory(error):
            raise
        raise InputError(
            "There is not enough memory to finish. Earlier results are untouched",
            "Close other programs, or use fewer workers, a larger map cell or a smaller study",
        ) from None


def is_lack_of_memory(error: BaseException) -> bool:
    # GEOS and Python's threads each have their own way to say it.
    signs = ("bad_alloc", "can't start new thread")
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in signs):
        return True
    # Other libraries blame a file, a coordinate system or their own installation.
    return not isinstance(error, InputError) and not has_room()


def has_room() -> bool:
    """Whether the system would still give us the memory to load a large library."""
    try:
        bytes(_ROOM_BYTES)  # Zeros cost nothing until they are used.
    except MemoryError:
        return False
    return True


def memory_in_reserve() -> memoryview:
    """Held for a `with` block, so that there is some with which to tidy up if the rest runs out."""
    return memoryview(bytes(_RESERVE_BYTES))


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a word that is not among the choices."""
    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f'Did you mean "{close[0]}"?'
    return "Use one of: " + ", ".join(known)


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else text + "."

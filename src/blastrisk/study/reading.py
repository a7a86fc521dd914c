"""One reading of a study: where its files are, and what has been found in them so far."""

import os
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any, Self, TypeVar

from pyproj import CRS

from blastrisk.errors import InputError, Problem, Problems
from blastrisk.findings import Finding
from blastrisk.hazards.scenario import Box
from blastrisk.study.cache import FileCache, frozen, read_stamped
from blastrisk.study.files import Table, read_table
from blastrisk.study.files.guards.file_checks import check_file, faults_in, sha256
from blastrisk.study.provenance import Correction, Entry, FileSummary, InputFile, Provenance

T = TypeVar("T")
Note = Finding | Correction | Entry | FileSummary | InputFile

_LARGEST_TEXT = 1_000_000
_MOST_FAULTS = 200
_REMOTE = re.compile(r"(?i)^[a-z][a-z0-9+.-]+:/|^//|^/vsi|\x00")


class TooManyFaultsError(Exception):
    """Ends a reading early, so that a study of nothing but faults is refused quickly."""


@dataclass(frozen=True)
class Where:
    """A place in the study: in words for people, and as a path of keys for a form."""

    text: str
    path: tuple[str | int, ...] = ()

    def at(self, *keys: str | int) -> Self:
        words = [f"entry {k + 1}" if isinstance(k, int) else f'key "{k[:60]}"' for k in keys]
        return type(self)(", ".join(filter(None, [self.text, *words])), (*self.path, *keys))


@dataclass
class Reading:
    folder: Path
    top: Where
    cache: FileCache
    crs: CRS | None = None
    """Of typed coordinates; None in a local study, and where it could not be read."""
    is_local: bool = False
    situations: tuple[str, ...] = ()
    definition: Mapping[str, Any] = field(default_factory=dict)
    """The study's keys, as they were typed."""
    problems: Problems = field(default_factory=Problems)
    notes: list[Note] = field(default_factory=list)
    format: int = 1
    """The study's, on which some defaults depend."""

    def fault(self, where: Where, cause: str, remedy: str) -> None:
        self.problems.found.append(Problem(cause, remedy, where.text, where.path))
        self._stop_if_hopeless()

    def note(self, code: str, subject: str = "", **values: Any) -> None:
        self.notes.append(Finding.of(code, subject, **values))

    @contextmanager
    def at(self, where: Where) -> Iterator[None]:
        """Keep an InputError of the block, and place its faults and those that the block adds."""
        found = self.problems.found
        before = len(found)
        try:
            yield
        except InputError as error:
            found.extend(error.problems)
        for number, fault in enumerate(found[before:], before):
            if not (fault.place and fault.path):
                within = where.at(*fault.path)
                found[number] = replace(fault, place=fault.place or within.text, path=within.path)
        self._stop_if_hopeless()

    def _stop_if_hopeless(self) -> None:
        if len(self.problems.found) > _MOST_FAULTS:
            raise TooManyFaultsError

    def once(self, key: Hashable, make: Callable[[], T], rows: int = 0) -> T:
        """The very same object for the same key, with what was noted while it was made."""
        if kept := self.cache.get(key):
            self.notes.extend(kept[1])
            return kept[0]
        notes, faults = len(self.notes), len(self.problems.found)
        made = make()
        if not faults and not self.problems:
            self.cache.put(key, (made, self.notes[notes:]), rows)
        return made

    def locate(self, name: str) -> tuple[Path, str]:
        """A named file's path, and what to call it: its path from the study."""
        name = name.replace("\\", "/")
        if _REMOTE.search(name):
            raise InputError(
                "Only local files are read, not web addresses, network paths or virtual paths",
                "Put the file beside the study, and give its name",
            )
        path = self.folder / name
        try:
            return path, PurePath(os.path.relpath(path, self.folder)).as_posix()
        except ValueError:  # On another drive.
            return path, path.name

    def note_files(self, hashes: Mapping[str, str]) -> None:
        self.notes.extend(InputFile(name, sha, self.folder / name) for name, sha in hashes.items())

    def small_file(self, name: str) -> tuple[Path, str]:
        """A rule or criteria file, checked and noted among the inputs."""
        path, label = self.locate(name)
        with faults_in(label):
            check_file(path)
            if path.stat().st_size > _LARGEST_TEXT:
                raise InputError("The file is over 1 MB", "Check that it is the right file")
            self.note_files({label: sha256(path)})
        return path, label

    def table(self, name: str, near: Callable[[CRS], Box] | None = None, **options: Any) -> Table:
        path, label = self.locate(name)
        key = "table", path, label, frozen(options)
        whole = self.cache.get(key)
        if isinstance(whole, CRS):  # The file is so large that only a part of it is read.
            whole = near and self.cache.get((key, near(whole)))
        table = whole
        if not whole:
            read = partial(read_table, path, label=label, near=near, **options)
            table, stamps = read_stamped(read, path, *filter(None, [options.get("tags")]))
            if not table.clipped:
                self.cache.put(key, table, table.rows, stamps)
            elif near and table.crs:
                self.cache.put(key, table.crs, 0, stamps)
                self.cache.put((key, near(table.crs)), table, table.rows, stamps)
        self.notes.extend(table.findings)
        self.note_files(table.hashes)
        return table

    def whole_table(self, name: str, **options: Any) -> Table:
        """All of a file that `table` has read, perhaps in part. Nothing of it is noted."""
        path, label = self.locate(name)
        key = path, label, frozen(options)
        for kept in (self.cache.get(("table", *key)), self.cache.get(("whole table", *key))):
            if isinstance(kept, Table):
                return kept
        table, stamps = read_stamped(partial(read_table, path, label=label, **options), path)
        self.cache.put(("whole table", *key), table, table.rows, stamps)
        return table

    def provenance(self) -> Provenance:
        def of(kind: type[T]) -> tuple[T, ...]:
            return tuple(note for note in self.notes if isinstance(note, kind))

        inputs = dict.fromkeys(of(InputFile))
        findings = dict.fromkeys(of(Finding))
        return Provenance(
            of(Entry), tuple(inputs), tuple(findings), of(FileSummary), of(Correction)
        )

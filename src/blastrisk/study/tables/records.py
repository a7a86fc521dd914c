"""One table of keys, typed or from a row of a file, with the place that each value came from."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from blastrisk.errors import InputError, Problem
from blastrisk.study.keys.base import Keys
from blastrisk.study.keys.kinds import Choice, Kind, Verbatim, shown
from blastrisk.study.provenance import Entry, Understood
from blastrisk.study.reading import Reading, Where

K = TypeVar("K", bound=Keys, covariant=True)

# Where a value came from. A higher one goes before a lower.
UNSET, ENTRY, TAGS, RULE, CELL, CORRECTED = range(6)


@dataclass
class Record(Generic[K]):
    keys: K
    where: Where
    reading: Reading
    levels: dict[str, int]
    """The keys that were given, faulty ones too."""
    typed: Mapping[str, Any]
    sound: bool = True
    name: str = ""
    """Its own, or else one from its place in the list."""
    places: Mapping[str, Where] = field(default_factory=dict)
    """Of keys that a file has a column for."""
    own_columns: tuple[tuple[str, object], ...] = ()
    is_row: bool = False
    was: Mapping[str, Any] = field(default_factory=dict)
    """Of a correction: what the file said when it was made."""

    def at(self, key: str) -> Where:
        return self.places.get(key) or (self.where if self.is_row else self.where.at(key))

    def fault(self, key: str, cause: str, remedy: str) -> None:
        self.sound = False
        self.reading.fault(self.at(key), cause, remedy)

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Note faults that were found in what was made of it, each at its key."""
        for problem in problems:
            self.fault(str(problem.path[0]), problem.cause, problem.remedy)

    def gave(self, key: str) -> bool:
        return key in self.levels

    def need(self, *keys: str) -> None:
        for key in keys:
            if not self.gave(key):
                missing = self.keys.missing(key)
                cause = f'The row has no "{key}"' if self.is_row else missing.cause
                self.lacks(key, cause, missing.remedy)

    def lacks(self, key: str, cause: str, remedy: str) -> None:
        if self.is_row and key not in self.places:
            remedy += f'. If the file has it, name its column with columns = {{ {key} = "..." }}'
        self.fault(key, cause, remedy)

    def one_of(self, first: str, second: str) -> str | None:
        """Which of two keys that stand in for each other counts. One of them is needed."""
        levels = self.levels.get(first, UNSET), self.levels.get(second, UNSET)
        if levels[0] != levels[1]:
            self.levels.pop(first if levels[0] < levels[1] else second, None)
            return first if levels[0] > levels[1] else second
        if levels[0] == UNSET:
            self.lacks(first, f"There is neither `{first}` nor `{second}`", "Give one of them")
        else:
            self.fault(second, f"There is both `{first}` and `{second}`", "Keep one of them")
        return None

    def describe(self, section: str, *more: Understood, defaults: Collection[str] = ()) -> None:
        """Note every value that was given, and those `defaults` that apply, for the report."""
        values = {each.key: each for each in (*self._understood(defaults), *more)}
        self.reading.notes.append(Entry(section, self.name, tuple(values.values())))

    def _understood(self, defaults: Collection[str]) -> Iterator[Understood]:
        for key, kind in self.keys.kinds().items():
            value = self.keys.get(key)
            if key == "name" or value is None:
                continue
            if self.gave(key):
                yield Understood(key, as_understood(kind, value, self.typed.get(key)))
            elif key in defaults:
                yield Understood(key, kind.say(value), is_default=True)


def as_understood(kind: Kind, value: object, typed: object) -> str:
    """A value in words, and as it was typed if a reader could not tell that from them."""
    said = kind.say(value)
    if isinstance(typed, list | tuple):
        quantities = [part for part in typed if isinstance(part, str) and part[:1].isdigit()]
        typed = ", ".join(quantities) if any(part not in said for part in quantities) else None
    if not isinstance(typed, str) or isinstance(kind, Verbatim) or "/" in typed[:1]:
        return said
    plain = str.maketrans("²³", "23", ', -_"')
    if typed.lower().translate(plain) in said.lower().translate(plain):
        return said
    is_spelling = isinstance(kind, Choice) and not said[:1].isdigit()
    is_path = "\\" in typed or typed.count("/") > 1 or typed.endswith(said)
    return said if is_spelling or is_path else f"{said} (typed {shown(typed)})"


def read_record(
    model: type[K], table: object, where: Where, reading: Reading, also: Collection[str] = ()
) -> Record[K]:
    """The sound keys of a typed table. The faults of the others go to `reading`."""
    if not isinstance(table, Mapping):
        reading.fault(
            where,
            f"{shown(table)} was given, but a table of keys is needed",
            f"Write [{where.path[0] if where.path else ''}] once, with its keys below it",
        )
        return Record(model(), where, reading, dict.fromkeys(model.kinds(), ENTRY), {}, False)
    keys, faults = model.checked(table, reading.situations, also)
    if faults:
        with reading.at(where):
            raise InputError(faults)
    blank = {key for key, value in table.items() if value is None or _is_blank(keys, key)}
    levels = dict.fromkeys((key for key in table if key not in blank), ENTRY)
    return Record(keys, where, reading, levels, table, not faults)


def _is_blank(keys: Keys, key: str) -> bool:
    return key in keys.kinds() and isinstance(keys.get(key), str) and not keys.get(key)

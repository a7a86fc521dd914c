"""The record of how a study was read, for `blastrisk check` and the auditor."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self

from blastrisk.findings import Finding

_SCALED = " (each then scaled with the changed quantity)"


@dataclass(frozen=True)
class Understood:
    """One value as it was understood, in words with its unit."""

    key: str
    text: str
    is_default: bool = False


@dataclass(frozen=True)
class Entry:
    """One part of the study as it was understood: a store, a file of places, the settings."""

    section: str
    name: str
    values: tuple[Understood, ...]
    is_file: bool = False


@dataclass(frozen=True)
class InputFile:
    file: str
    """Relative to the study, with forward slashes."""
    sha256: str
    path: Path = field(compare=False)


class Fate(NamedTuple):
    """What became of some of a file's rows, features or cells."""

    outcome: Literal["used", "ignored", "left out"]
    rows: int
    reason: str = ""
    code: str = ""
    """Of the finding that tells of them."""


class PeopleOfTag(NamedTuple):
    """The places that one row of the table of OpenStreetMap tags gave."""

    tag: str
    places: int
    people: float
    guessed: float
    """How many of the people rest on a guess at a building's use."""


@dataclass(frozen=True)
class FileSummary:
    """What one list took from one file."""

    section: str
    file: str
    layer: str
    rows: int
    people: float | None
    crs: str | None
    used: tuple[tuple[str, str], ...]
    """Each key, with the header of its column."""
    ignored: tuple[str, ...]
    noun: str
    """What the file's rows are called: "row", "feature", "cell"."""
    account: tuple[Fate, ...]
    by_tag: tuple[PeopleOfTag, ...] = ()

    @property
    def total(self) -> int:
        return sum(each.rows for each in self.account)

    def as_json(self) -> dict[str, object]:
        return {
            "list": self.section,
            "file": self.file,
            "layer": self.layer or None,
            "rows": self.rows,
            "people": self.people,
            "crs": self.crs,
            "columns_used": dict(self.used),
            "columns_ignored": self.ignored,
            "total": self.total,
            "account": [each._asdict() for each in self.account],
            "people_by_tag": [each._asdict() for each in self.by_tag],
        }


@dataclass(frozen=True)
class Correction:
    """One value of one row of a file that the study sets otherwise, in words."""

    section: str
    file: str
    name: str
    key: str
    was: str
    """What the row had from the file, or else from the study's rules for the file."""
    now: str


@dataclass(frozen=True)
class Provenance:
    """What an auditor needs to see of how the study was read."""

    entries: tuple[Entry, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    findings: tuple[Finding, ...] = ()
    files: tuple[FileSummary, ...] = ()
    corrections: tuple[Correction, ...] = ()

    def after_change(self, section: str, name: str, key: str, said: str) -> Self:
        """The record with one value changed, for which the files' hashes no longer vouch."""

        def follow(entry: Entry) -> Entry:
            if entry.section != section or entry.is_file or name not in ("", "*", entry.name):
                return entry
            stale = {"frequency": "frequency_source", "people": "density"}.get(key)
            values = {each.key: each for each in entry.values if each.key != stale}
            values[key] = Understood(key, f"{said}, changed after reading")
            if key == "neq" and (cases := values.get("scenarios")) and not cases.is_default:
                text = cases.text.removesuffix(_SCALED) + _SCALED
                values["scenarios"] = Understood("scenarios", text)
            return replace(entry, values=tuple(values.values()))

        target = ".".join(filter(None, (section, name, key)))
        new = Finding.of("changed-after-reading", target, value=said)
        others = (each for each in self.findings if (each.code, each.subject) != (new.code, target))
        return replace(self, entries=tuple(map(follow, self.entries)), findings=(*others, new))

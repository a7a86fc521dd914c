"""The lines of an AMRISK export, by magazine and exposed object.

The format is not published. What is known of it comes from one real export: each line has a label
and then its values. The labels here are spelt as they are there.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from blastrisk.errors import InputError
from blastrisk.study.files.guards.file_checks import check_file, faults_in
from blastrisk.study.files.text_encoding import decode

MAGAZINE, OBJECT, SITUATION = "Magazin name", "Object name", "Defined situations"
_MAGAZINES, _OBJECTS = "Number of magazines", "Exposed objects"
_LABELS = (
    *(MAGAZINE, OBJECT, SITUATION, _MAGAZINES, _OBJECTS),
    *("Flilename", "Storage area name", "Storage area number", "Save date", "Classification"),
    *("User name", "User reference", "Global coordinates", "Magazine type", "Ammunition type"),
    *("Remarks on mag", "Length of mag", "Width of mag", "Height of mag", "Cross section"),
    *("Magazine debris mas", "Magazine volume", "Cover depth", "Front thickness", "Back thickness"),
    *("Roof thickness", "Wall thickness", "Density", "Chamber lining", "Coordinates x, y"),
    *("Altitude & velocity", "Magazin direction", "Crater coordinats", "Crater 2nd point"),
    *("Block volume, b-area", "close dist,by-pass,t", "Tunnel data", "Number of charges"),
    *("Charge data in mag", "Probability calcul", "Remarks on charge", "Charge = chg ind r"),
    *("Object ,person type", "Number of persons", "Max precence", "Width of area"),
    *("Length of train", "Number trains/week", "Velocity of object", "Remarks on object"),
    *("Nr object points", "Object points", "Average precense"),
)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:E[-+]?0?\d\d?)?", re.IGNORECASE | re.ASCII)
_LARGEST = 20_000_000
_EXPORT = "Give a file that AMRISK 2.5 has exported, which ends in .amr25"


@dataclass(eq=False)
class ExportLine:
    place: str
    label: str
    words: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def is_blank(self) -> bool:
        """Whether it holds nothing but zeros."""
        return all(_NUMBER.fullmatch(word) and not _value(word) for word in self.words)

    def numbers(self, count: int, after: int = 0) -> list[float]:
        """So many numbers after so many words. Raises InputError if they are not there."""
        words = self.words[after : after + count]
        if len(words) < count or not all(map(_NUMBER.fullmatch, words)):
            needed = "a number" if count == 1 else f"{count} numbers"
            cause = f'"{self.label}" needs {needed}, but has "{self.text[:80]}"'
            raise InputError(cause, "Export the file again", self.place)
        return [_value(word) for word in words]


@dataclass
class ExportPart:
    """The lines about the site, a magazine or an object. What is taken is no longer in it."""

    lines: list[ExportLine] = field(default_factory=list)

    def peek(self, label: str) -> list[ExportLine]:
        return [line for line in self.lines if line.label == label]

    def take(self, label: str) -> list[ExportLine]:
        found = self.peek(label)
        self.lines = [line for line in self.lines if line.label != label]
        return found

    def keep_rest(self, lines: list[ExportLine], used: int) -> None:
        """Puts back what the lines hold after the words that were used."""
        for line in (line for line in lines if line.words[used:]):
            self.lines.append(ExportLine(line.place, f'More in "{line.label}"', line.words[used:]))

    def text(self, label: str) -> str:
        return " ".join(line.text for line in self.take(label))

    def number(self, label: str) -> float:
        """0 where the line is missing or empty, as AMRISK itself writes for "not given"."""
        lines = self.take(label)
        if len(lines) > 1:
            raise InputError(f'"{label}" is given twice', "Export the file again", lines[1].place)
        self.keep_rest(lines, 1)
        return lines[0].numbers(1)[0] if lines and lines[0].words else 0.0


@dataclass
class AmriskExport:
    site: ExportPart = field(default_factory=ExportPart)
    magazines: list[ExportPart] = field(default_factory=list)
    objects: list[ExportPart] = field(default_factory=list)


def read_export(path: Path) -> AmriskExport:
    """Raises InputError for a file of another kind, or one that is cut short."""
    export = AmriskExport()
    part = export.site
    for line in _lines(path):
        if line.label in (MAGAZINE, OBJECT):
            part = ExportPart()
            (export.magazines if line.label == MAGAZINE else export.objects).append(part)
        elif line.label in (SITUATION, _MAGAZINES, _OBJECTS):
            part = export.site
        part.lines.append(line)
    if not export.site.peek(_MAGAZINES):
        raise InputError("This is not an AMRISK export", _EXPORT, path.name)
    for label, found in ((_MAGAZINES, export.magazines), (_OBJECTS, export.objects)):
        if not export.site.peek(label):
            raise InputError(f'There is no line "{label}"', "Export the file again", path.name)
        if (stated := export.site.number(label)) != len(found):
            cause = f'"{label}" says {stated:g}, but the file has {len(found)}'
            raise InputError(cause, "It may be cut short: export it again", path.name)
    if not export.magazines:
        raise InputError("The file has no magazine", "Export a study that has one", path.name)
    return export


def _lines(path: Path) -> Iterator[ExportLine]:
    with faults_in(path.name):
        check_file(path)
        if path.stat().st_size > _LARGEST:
            raise InputError("The file is over 20 MB", _EXPORT)
        try:
            text = decode(path.read_bytes(), None, path.name)[0]
        except InputError:
            raise InputError("This is not a text file", _EXPORT) from None
    for number, written in enumerate(text.splitlines(), 1):
        plain = " ".join("".join(c if c.isprintable() else " " for c in written).split())
        label = next((each for each in _LABELS if plain.lower().startswith(each.lower())), "")
        if plain:
            place = f"{path.name}, line {number}"
            yield ExportLine(place, label or "An unknown line", plain[len(label) :].split())


def _value(word: str) -> float:
    return float(word.replace(",", "."))

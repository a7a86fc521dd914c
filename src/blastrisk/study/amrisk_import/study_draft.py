"""Writes the study that an AMRISK export describes, and says what it could not carry over.

Three codes are read, from memory: FS, BNPF and NI. Whatever else the study needs is written as
`FILL_IN`, which no key accepts, so that the study is refused until the user has decided it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from blastrisk.errors import InputError
from blastrisk.sentences import listed
from blastrisk.study.amrisk_import.export_file import (
    MAGAZINE,
    OBJECT,
    SITUATION,
    ExportLine,
    ExportPart,
    read_export,
)
from blastrisk.study.text_edits import inline

FILL_IN = "fill in"
_MASONRY = ("Wall thickness", "Roof thickness", "Front thickness", "Back thickness", "Cover depth")
# In t of building for each m³. A steel container has about 0.1, and a concrete store about 0.5.
_MOST_FOR_LIGHT = 0.2


@dataclass
class _DraftTable:
    """One table of the study, with a remark beside each key that needs the user's eye."""

    header: str
    name: str
    part: ExportPart
    keys: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    def put(self, key: str, value: Any, remark: str = "") -> None:
        self.keys[key] = value
        if remark:
            self.remarks[key] = remark

    def text(self) -> str:
        lines = [self.header] * bool(self.header)
        for key, value in self.keys.items():
            remark = f"  # {self.remarks[key]}" if key in self.remarks else ""
            lines.append(f"{key} = {inline(value)}{remark}")
        rest = dict.fromkeys(f"{e.label}: {e.text}" for e in self.part.lines if not e.is_blank)
        return "\n".join([*lines, *(f"# Not carried over: {each}" for each in rest)])


@dataclass(frozen=True)
class StudyDraft:
    text: str
    """Of study.toml."""
    to_fill_in: list[str]
    assumed: list[str]
    not_carried_over: list[str]


def draft_study(path: Path) -> StudyDraft:
    """Raises InputError for a file that is no whole AMRISK export."""
    export = read_export(path)
    top, situations = _top(export.site, path.stem)
    tables = [top, *map(_store, export.magazines, _names(export.magazines, MAGAZINE))]
    for part, name in zip(export.objects, _names(export.objects, OBJECT), strict=True):
        tables.append(_exposed(part, name, situations))
    opening = (
        "#:schema study.schema.json\n"
        f'# Started from an AMRISK export. Replace each "{FILL_IN}", and read each remark.\n'
    )
    return StudyDraft(
        opening + "\n\n".join(table.text() for table in tables) + "\n",
        _remarks(tables, is_open=True),
        _remarks(tables, is_open=False),
        list(_not_carried_over(tables)),
    )


def _top(site: ExportPart, stem: str) -> tuple[_DraftTable, dict[str, str]]:
    """The study's own keys, and the name of each situation by its letter."""
    table = _DraftTable("", "the study", site)
    table.put("format", 2)
    table.put("name", site.text("Storage area name") or stem)
    remark = 'AMRISK names no coordinate system. Give one such as "EPSG:25833", or "local"'
    if not all(line.is_blank for line in site.peek("Global coordinates")):
        remark += ". The positions may be offsets from its global coordinates"
    table.put("crs", FILL_IN, remark)
    names: dict[str, str] = {}
    shares: dict[str, float] = {}
    for line in (line for line in site.take(SITUATION) if len(line.words) > 1):
        (share,), words = line.numbers(1), line.words[1:]
        if len(words) < 3:
            cause = "A situation needs a share, a name and two letters"
            raise InputError(cause, "Export the file again", line.place)
        name = " ".join(words[:-2]).lower()
        name += f" {len(shares) + 1}" * (name in shares)
        site.lines.append(ExportLine(line.place, "Last letter of a situation", words[-1:]))
        if share:
            names[words[-2]], shares[name] = name, share
    if shares:
        table.put("situations", shares)
    # With letters that repeat, no presence can be given to its situation.
    return table, names if len(names) == len(shares) else {}


def _names(parts: list[ExportPart], label: str) -> list[str]:
    """Each begins with its number, which is kept only to tell equal names apart."""
    names = [" ".join(part.take(label)[0].words[1:]) for part in parts]
    names = [name.removesuffix("Exposed object").strip() or label.split()[0] for name in names]
    times = Counter(names)
    return [name + f" ({n})" * (times[name] > 1) for n, name in enumerate(names, 1)]


def _store(part: ExportPart, name: str) -> _DraftTable:
    table = _DraftTable("[[stores]]", name, part, {"name": name})
    lines = _positions(part, "Coordinates x, y", 0)
    if len(lines) != 1:
        cause = f'The magazine "{name}" has {len(lines)} positions'
        raise InputError(cause, "Export the file again")
    table.keys |= zip("xy", lines[0].numbers(2), strict=True)
    length, width, height, volume = (
        part.number(label)
        for label in ("Length of mag", "Width of mag", "Height of mag", "Magazine volume")
    )
    code = part.text("Magazine type")
    thrown = sum(line.numbers(1)[0] for line in part.peek("Magazine debris mas") if line.words)
    is_thin = all(line.is_blank for label in _MASONRY for line in part.peek(label))
    if code != "FS":
        table.put("type", FILL_IN, f'The magazine type "{code}" is not known')
    elif is_thin and 0 < thrown <= _MOST_FOR_LIGHT * volume:
        table.put("type", "light", "FS is read as free-standing, and this one has thin walls")
    else:
        table.put("type", FILL_IN, "FS is read as free-standing: choose light, medium or heavy")
    _put_charge(table)
    if ammunition := part.text("Ammunition type"):
        table.put("division", FILL_IN, f'The ammunition type "{ammunition}" is not known')
    else:
        table.put("division", "1.1", "The file names no ammunition, so all explodes in mass")
    if length and width:
        table.put("size", [f"{length:g} m", f"{width:g} m"])
    for key, value, unit in (("height", height, "m"), ("volume", volume, "m3")):
        if value:
            table.put(key, f"{value:g} {unit}")
    return table


def _put_charge(table: _DraftTable) -> None:
    """A charge is its number, the gross and the net tonnes, and the yearly frequency."""
    part = table.part
    part.take("Number of charges")
    lines = part.peek("Charge data in mag")
    charges = [line.numbers(3, after=1) for line in lines]
    if len(charges) != 1:
        remark = f"The file has {len(charges)} charges. Several are best given as `scenarios`"
        table.put("neq", FILL_IN, remark)
        table.put("frequency", FILL_IN, remark)
        return
    ((gross, net, frequency),) = charges
    part.keep_rest(part.take("Charge data in mag"), 4)
    part.lines.append(ExportLine(lines[0].place, "Gross mass in t", [f"{gross:g}"]))
    for key, value, typed in (("neq", net, f"{net:.9g} t"), ("frequency", frequency, frequency)):
        table.put(key, typed if value > 0 else FILL_IN, "" if value > 0 else "The file has zero")
    table.put("frequency_source", "AMRISK")


def _exposed(part: ExportPart, name: str, situations: Mapping[str, str]) -> _DraftTable:
    table = _DraftTable("[[places]]", name, part, {"name": name})
    lines = _positions(part, "Object points", 1)
    points = [line.numbers(2, after=1) for line in lines]
    if (stated := part.number("Nr object points")) != len(points) or not points:
        cause = f'The object "{name}" has {len(points)} points, and says it has {stated:g}'
        raise InputError(cause, "The file may be cut short: export it again")
    code, _, party = part.text("Object ,person type").partition(" ")
    unknown = f'The object type "{code}" is not known'
    if len(points) > 1:
        table.header = "[[routes]]"
        table.put("path", points)
        table.put("kind", FILL_IN, f"{unknown}. If it is no route, move it to [[areas]]")
        table.put("traffic", FILL_IN, "Vehicles, trains or walkers a day")
    else:
        table.keys |= zip("xy", points[0], strict=True)
        _put_people(table, situations)
        if code == "BNPF":
            table.put("surroundings", "normal-building", "BNPF is read as a normal building")
            table.put("kind", "dwelling", "The file gives no use. A school is vulnerable")
        else:
            table.put("surroundings", FILL_IN, unknown)
            table.put("kind", FILL_IN, unknown)
    if party == "NI":
        table.put("party", 3, "NI is read as third party")
    else:
        table.put("party", FILL_IN, f'The person type "{party}" is not known')
    return table


def _put_people(table: _DraftTable, situations: Mapping[str, str]) -> None:
    """Exporters write zero for what they do not know, so zero is never taken for nobody."""
    part = table.part
    people, most = part.number("Number of persons"), part.number("Max precence")
    table.put("people", people or FILL_IN, "" if people else "The file has zero")
    if most:
        table.put("most_exposed", most)
    else:
        table.put("most_exposed", 1, "The file has zero, so one person is taken as always there")
    lines = part.take("Average precense")
    part.keep_rest(lines, 2)
    shares = {line.words[0]: line.numbers(1, after=1)[0] for line in lines if line.words}
    if not any(shares.get(letter) for letter in situations or shares):
        table.put("presence", 1, "The file has only zeros, so all are taken as always there")
    elif situations and situations.keys() <= shares.keys() and max(shares.values()) <= 1:
        by_name = {name: shares[letter] for letter, name in situations.items()}
        table.put("presence", by_name, "The average presences are read as shares of the people")
    else:
        table.put("presence", FILL_IN, "The average presences are not one share for each situation")
        part.lines += lines


def _positions(part: ExportPart, label: str, codes: int) -> list[ExportLine]:
    """Takes lines of some codes, x, y and a height, and leaves all of them but x and y."""
    lines = part.take(label)
    for line in lines:
        part.lines.append(ExportLine(line.place, "Height of a point", line.words[codes + 2 :]))
        if codes:
            part.lines.append(ExportLine(line.place, "Code of a point", line.words[:codes]))
    return lines


def _remarks(tables: list[_DraftTable], *, is_open: bool) -> list[str]:
    names: dict[tuple[str, str], list[str]] = {}
    for table in tables:
        for key, remark in table.remarks.items():
            if (table.keys[key] == FILL_IN) == is_open:
                names.setdefault((key, remark), []).append(table.name)
    return [f"`{key}` of {listed(of, most=3)}: {remark}." for (key, remark), of in names.items()]


def _not_carried_over(tables: list[_DraftTable]) -> Iterator[str]:
    lines = [line for table in tables for line in table.part.lines]
    values: dict[str, dict[str, None]] = {}
    for line in (line for line in lines if not line.is_blank):
        values.setdefault(line.label, {})[line.text[:80]] = None
    yield from (f"{label}: {listed(texts, '; ', 3)}" for label, texts in values.items())
    if blank := dict.fromkeys(line.label for line in lines if line.label not in values):
        yield f"Empty or zero in the file: {'; '.join(blank)}"

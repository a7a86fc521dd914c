"""What was understood of a file, for `blastrisk check` and the report."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from blastrisk.arrays import Mask, Objects
from blastrisk.errors import InputError
from blastrisk.numbers import counted, exact
from blastrisk.sentences import listed
from blastrisk.study.files.data_table import LeftOut
from blastrisk.study.geo.coordinates import crs_name, reprojected
from blastrisk.study.keys.kinds import Number
from blastrisk.study.provenance import Correction, Entry, Fate, FileSummary, PeopleOfTag, Understood
from blastrisk.study.tables.corrections import outline_key
from blastrisk.study.tables.duplicates import repeated_rows
from blastrisk.study.tables.outdated import note_outdated
from blastrisk.study.tables.overlooked import note_overlooked
from blastrisk.study.tables.records import CORRECTED, ENTRY, RULE, TAGS, Record, as_understood
from blastrisk.study.tables.sheet import Sheet

_NOT_SOURCES = ("places", "areas", "routes", "barriers", "assets", "waivers")
_MUCH_GUESSED = 0.25


def summarise(
    sheet: Sheet[Any], section: str, *more: Understood, people: float | None = None
) -> None:
    """Note the file's entry, and warn of the rows and likely columns that were left out."""
    table, reading = sheet.table, sheet.reading
    spare = [column for column in table.columns if column not in sheet.used.values()]
    note_overlooked(sheet, spare)
    note_outdated(sheet)
    if not table.assumptions and (repeated := repeated_rows(sheet)):
        reading.notes.append(table.origin.finding("rows-repeated", repeated))
    rows = int(sheet.kept.sum())
    if rows < table.rows:
        left_out = counted(table.rows - rows, table.origin.noun)
        is_routine = bool(rows) and section in ("places", "areas", "routes")
        reading.note("rows-ignored", table.where(), minor=is_routine, rows=left_out)
    is_placed = table.geometry is not None or "x" in sheet.used or "aim_x" in sheet.used
    summary = FileSummary(
        section,
        table.label,
        table.format.layer,
        rows,
        people,
        crs_name(table.crs or reading.crs) if is_placed else None,
        tuple((key, column.header) for key, column in sheet.used.items()),
        tuple(column.header for column in spare),
        table.origin.noun,
        tuple(_account(sheet)),
        tuple(_people_by_tag(sheet)) if section == "places" else (),
    )
    if guessed := sum(each.guessed for each in summary.by_tag):
        tags = tuple(each.tag for each in summary.by_tag if each.guessed)
        is_minor = guessed < _MUCH_GUESSED * (people or 0)
        reading.note(
            "cadastre-people-guessed" if sheet.uses else "osm-people-guessed",
            table.label,
            minor=is_minor,
            guessed=guessed,
            people=people,
            tags=tags,
        )
    if sheet.uses and (sheet.levels("people") == TAGS).any():
        reading.note("cadastre-people-assumed", table.label)
    if section not in _NOT_SOURCES and any(map(_is_unread, table.left_out)):
        reading.note("sources-left-out", table.label, section=section)
    values = (*_of_file(sheet, summary), *_of_keys(sheet, summary), *more)
    name = table.label + (f" ({summary.layer})" if summary.layer else "")
    reading.notes += [summary, Entry(section, name, values, is_file=True)]
    for row, record in sheet.corrected.items():
        now = dict(_given(record))
        for key in (key for key in record.keys.kinds() if record.typed.get(key) is not None):
            said = key, _before_correction(sheet, row, key), now.get(key, "not given")
            reading.notes.append(Correction(section, table.label, record.name, *said))


def _before_correction(sheet: Sheet[Any], row: int, key: str) -> str:
    """What a row had for a key, in words. A cell is given as it stands, since it may be faulty."""
    table = sheet.table
    if table.geometry is not None and key in ("x", "y", outline_key(sheet.model), "aim"):
        shapes = table.geometry[row : row + 1]
        with suppress(InputError):  # The fault has been told already.
            shapes = reprojected(shapes, sheet.crs, sheet.reading.crs)
        x, y = (f"{each:.9g}" for each in shapely.centroid(shapes[0]).coords[0])
        return {"x": x, "y": y}.get(key, f"a shape with its centre at ({x}, {y})")
    cells = list(_cells_as_written(sheet, row, key))
    rules = [rule for rule, rows in sheet.rule_rows if rows[row] and rule.gave(key)]
    if cells and not (rules and table.assumptions):
        return ", ".join(cells) + " (assumed)" * (bool(table.assumptions) and key != "name")
    if rules:
        return f"{dict(_given(rules[-1])).get(key)} (by a rule)"
    if sheet.uses and key in sheet.uses.values and sheet.uses.values[key][row] is not None:
        return f"{sheet.kinds[key].say(sheet.uses.values[key][row])} (assumed)"
    if sheet.entry.fill.gave(key):
        return f"{dict(_given(sheet.entry.fill)).get(key)} (beside `file`)"
    return "not given"


def _cells_as_written(sheet: Sheet[Any], row: int, key: str) -> Iterator[str]:
    for name in (key, *sheet.part_keys(key)):
        column = sheet.columns.get(name)
        if column and (text := column.as_written(row)):
            yield text if name == key else f"{column.header} {text}"


def _account(sheet: Sheet[Any]) -> Iterator[Fate]:
    table, ignored = sheet.table, ~sheet.kept
    yield Fate("used", int(sheet.kept.sum()))
    if sheet.assumptions and not getattr(sheet.entry.how, "tags", None):
        by_tag = ignored & (sheet.get("ignore").levels == TAGS)
        ignored &= ~by_tag
        if by_tag.any():
            tags = listed(sorted(set(_tags(sheet)[by_tag])))
            reason = f"The table of tags gives nobody to {tags}."
            yield Fate("left out", int(by_tag.sum()), reason, "rows-ignored")
    if ignored.any():
        yield Fate("ignored", int(ignored.sum()), "By the study's own `ignore`.", "rows-ignored")
    yield from (Fate("left out", e.count, e.why, e.reason.code) for e in table.left_out)


def _people_by_tag(sheet: Sheet[Any]) -> Iterator[PeopleOfTag]:
    """The most people first. A head count from the study's own rules is no guess."""
    found = []
    for each in sheet.assumptions:
        filled, rows = sheet.get("people"), sheet.kept & (_tags(sheet) == each.tag)
        people = np.nan_to_num(filled.values[rows].astype(float))
        guessed = people[filled.levels[rows] == TAGS].sum() * each.is_guess
        found.append(PeopleOfTag(each.tag, len(people), float(people.sum()), float(guessed)))
    yield from sorted((each for each in found if each.places), key=lambda each: -each.people)


def _tags(sheet: Sheet[Any]) -> Objects:
    if sheet.uses:
        return sheet.uses.tags
    return next(column.cells for column in sheet.table.columns if column.header == "tag")


def _is_unread(left_out: LeftOut) -> bool:
    """A folder within a layer may have been left out on purpose."""
    return left_out.is_gap and left_out.reason.code != "subfolders-not-read"


def _of_file(sheet: Sheet[Any], summary: FileSummary) -> Iterator[Understood]:
    table, how = sheet.table, sheet.table.format
    read_as = [
        how.driver,
        how.encoding,
        how.separator and f"separator {how.separator!r}",
        how.decimal and f"decimal mark {how.decimal!r}",
        f"header in row {how.header_row}" if how.header_row else "",
    ]
    yield Understood("read as", ", ".join(filter(None, read_as)))
    part = " (the part near the site)" if table.clipped else ""
    of = f" of {table.rows:,}" if summary.rows < table.rows else ""
    yield Understood("rows", f"{summary.rows:,}{of}{part}")
    if summary.total > summary.rows:
        outcomes: Counter[str] = Counter()
        for fate in summary.account:
            outcomes[fate.outcome] += fate.rows
        shares = ", ".join(f"{rows:,} {outcome}" for outcome, rows in outcomes.items())
        yield Understood("in the file", f"{counted(summary.total, summary.noun)}: {shares}")
    if sheet.corrected:
        yield Understood("corrected", counted(len(sheet.corrected), summary.noun))
    if summary.people is not None:
        yield Understood("head count", exact(round(summary.people, 2)))
    if summary.crs:
        yield Understood("crs", summary.crs)
    used = []
    for key, column in sheet.used.items():
        kind = sheet.kinds.get(key)
        unit = ""
        if isinstance(kind, Number) and kind.dimension and not column.unit:
            unit = " (a bare number is in " + kind.say(1).removeprefix("1 ") + ")"
        used.append(f'{key} from "{column.header}"{unit}' if kind or key == "preset" else key)
    yield Understood("columns used", ", ".join(used) or "none")
    if ignored := summary.ignored:
        yield Understood("columns ignored", ", ".join(ignored[:40]) + ", ..." * (len(ignored) > 40))
    if table.findings:
        yield Understood("repaired or left out", " ".join(each.text for each in table.findings))


def _of_keys(sheet: Sheet[Any], summary: FileSummary) -> Iterator[Understood]:
    for key, text in _given(sheet.entry.fill):
        yield Understood(key, text + _overridden(sheet, key, sheet.kept, ENTRY))
    rows_of = {id(rule): rows for rule, rows in sheet.rule_rows}
    for header, rules in sheet.entry.by.items():
        for value, rule in rules.items():
            rows = rows_of.get(id(rule), np.zeros(sheet.count, dtype=bool))
            given = (
                f"{key} {text}{_overridden(sheet, key, rows, RULE)}" for key, text in _given(rule)
            )
            gives, count = "; ".join(given) or "nothing more", counted(int(rows.sum()), "row")
            yield Understood(f"{header} = {value}", f"{gives} ({count})")
    heads = {each.tag: f", {each.people:,.0f} people" for each in summary.by_tag}
    for each in sheet.assumptions:
        gives = "; ".join(f"{key} {text}" for key, text in each.values.items())
        yield Understood(
            f"assumed for {each.tag}",
            f"{gives} ({counted(each.count, 'feature')}{heads.get(each.tag, '')})",
            is_default=not getattr(sheet.entry.how, "tags", None),
        )


def _overridden(sheet: Sheet[Any], key: str, rows: Mask, level: int) -> str:
    """Words for those of `rows` that take the key from something that goes before `level`."""
    rivals = {"people": ["density"], "density": ["people"]}.get(key, [])
    keys = [each for each in (key, *sheet.part_keys(key), *rivals) if each in sheet.kinds]
    levels = np.max([sheet.levels(each) for each in keys], axis=0)
    count = int((rows & sheet.kept & (levels > level) & (levels < CORRECTED)).sum())
    instead = "the file's own value" if level == RULE else "the file's own value or a rule's"
    return f", but {instead} in {counted(count, 'row')}" if count else ""


def _given(record: Record[Any]) -> Iterator[tuple[str, str]]:
    for key, kind in record.keys.kinds().items():
        if record.gave(key) and record.keys.get(key) is not None:
            yield key, as_understood(kind, record.keys.get(key), record.typed.get(key))

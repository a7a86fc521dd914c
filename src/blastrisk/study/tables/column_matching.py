"""Which of a file's columns gives which key."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches

from blastrisk.errors import InputError, suggest
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.study.files import Column, Table
from blastrisk.study.files.foreign_headers import by_direction, foreign_column, is_swapped
from blastrisk.study.files.headers import is_named, match_key, split_header
from blastrisk.study.keys.kinds import DivisionChoice
from blastrisk.study.reading import Reading, Where

DEGREE_HEADERS = {"x": ("longitude", "lon", "lng", "long"), "y": ("latitude", "lat")}
OTHER_HEADERS = {
    "x": ("easting", "east", *DEGREE_HEADERS["x"]),
    "y": ("northing", "north", *DEGREE_HEADERS["y"]),
    "people": ("population",),
}
_HEAD_COUNT_HEADERS = ("residents", "inhabitants", "occupants", "persons")
_DIVISION_HEADERS = (
    "hazard division", "HD", "hazard class", "hazard classification", "HCC",
    "hazard classification code", "classification code", "class/division", "UN class", "haz div",
)  # fmt: skip
_DIVISION = DivisionChoice(DIVISIONS)
ROW_NUMBER = re.compile(r"(?i)(?:ogc_)?fid|o(?:bject)?_?id|gid")
"""The headers under which a GIS numbers its rows afresh, the copies too."""
_IDENTIFIER = re.compile(r"(?i)(?:f|osm|osm_way|object|g|u|uu)?[_ ]?id|.+[_ ]id|ssbid\w*|no|nr")


def match_columns(
    table: Table,
    keys: Collection[str],
    named: Mapping[str, str],
    where: Where,
    reading: Reading,
    needed: Collection[str] = ("x", "y", "people"),
) -> dict[str, Column]:
    """The columns that the study names, and then those that are called like a key.

    `needed` are the keys that nothing but the file can give.
    """
    found: dict[str, Column] = {}
    for key, header in named.items():
        if key not in keys:
            reading.fault(where.at("columns", key), "This key is unknown", suggest(key[:80], keys))
        elif header and (column := find_column(table, header, where.at("columns", key), reading)):
            found[key] = column
    for key in keys:
        for header in () if key in named else (key, *OTHER_HEADERS.get(key, ())):
            with reading.at(where.at("file")):
                column = table.find(header)
                # A Shapefile's "most_expos" is the plain key, not each situation's as well.
                if column and key not in found and column not in found.values():
                    found[key] = column
    if "division" in keys and "division" not in (*named, *found):
        found |= _division_column(table)
    foreign = _foreign_columns(table, [key for key in keys if key not in named], found)
    # Format 1 once knew no foreign names, so there they count only where it could not do without.
    is_needed = (key in found or key in needed for key in foreign)
    return found | foreign if reading.format > 1 or any(is_needed) else found


def divisions_in(column: Column) -> dict[str, str]:
    """Those of a column's texts that read as a hazard division, each with that division."""
    found = {}
    for text in set(column.texts()):
        with suppress(InputError):
            if "1" in text[:4]:  # Refusing every other text would be slow.
                found[text] = _DIVISION.parse(text)
    return found


def _division_column(table: Table) -> dict[str, Column]:
    """A usual header is not enough, since a "hazard class" may be the bare 1 of all explosives."""
    for header in _DIVISION_HEADERS:
        for column in (each for each in table.columns if is_named(each.header, header)):
            if (texts := set(column.texts()) - {""}) and texts == divisions_in(column).keys():
                return {"division": column}
    return {}


def head_count_column(table: Table, found: Mapping[str, Column]) -> dict[str, Column]:
    """One with another word for people. Of two neither is taken: each may count only some."""
    columns = [
        column
        for column in table.columns
        if not column.unit
        and any(is_named(column.header, header) for header in _HEAD_COUNT_HEADERS)
    ]
    return {"people": columns[0]} if len(columns) == 1 and columns[0] not in found.values() else {}


def _foreign_columns(
    table: Table, keys: Collection[str], found: Mapping[str, Column]
) -> dict[str, Column]:
    """Those with Norwegian, German or Finnish names, for the keys that have no column yet."""
    foreign = {}
    for key in keys:
        is_open = key not in found and not (key == "people" and "density" in found)
        if is_open and (column := foreign_column(table, key)) and column not in found.values():
            foreign[key] = column
    if table.geometry is None and "x" in keys and "y" in keys:
        directions = by_direction(table)
        if "x" not in found or "y" not in found or is_swapped(found, directions):
            foreign |= directions
    return foreign


def find_column(table: Table, header: str, where: Where, reading: Reading) -> Column | None:
    with reading.at(where):
        if column := table.find(header):
            return column
        headers = {each.header.lower(): each.header[:40] for each in table.columns}
        close = get_close_matches(header.lower()[:80], headers, n=1)
        remedy = f'Did you mean "{headers[close[0]]}"?' if close else known_columns(table)
        reading.fault(where, f'{table.where()} has no column "{header[:60]}"', remedy)
    return None


def known_columns(table: Table) -> str:
    headers = [f'"{column.header[:30]}"' for column in table.columns]
    return "Its columns are " + (", ".join(headers[:12]) or "none") + ", ..." * (len(headers) > 12)


def near_misses(spare: Collection[Column], keys: Collection[str]) -> dict[str, str]:
    """The key that each unused header seems to be meant for."""
    spellings = {match_key(key): key for key in keys if len(key) > 2}
    found = {}
    for column in spare:
        name = match_key(split_header(column.header)[0])[:80]
        close = get_close_matches(name, spellings, n=1, cutoff=0.8)
        starts = [key for key in spellings if len(key) > 5 and name.startswith(key)]
        if close or starts:
            found[column.header] = spellings[(close or starts)[0]]
    return found


def identifiers(table: Table) -> list[Column]:
    return [column for column in table.columns if _IDENTIFIER.fullmatch(column.header)]


def naming_column(table: Table) -> Column | None:
    """The identifier that stands in for a missing name."""
    telling = (c for c in identifiers(table) if len(set(c.texts()) - {""}) > table.rows / 2)
    return next(telling, None)

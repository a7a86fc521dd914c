"""Gives the buildings of a cadastre their kinds and people, by their codes of use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blastrisk.arrays import Array, Objects
from blastrisk.errors import InputError
from blastrisk.study.files import Column, Table
from blastrisk.study.files.data_table import Assumption
from blastrisk.study.files.gis.osm_tags import HIGH_RISE_STOREYS, read_own_tags

NORWAY_CODES = Path(__file__).with_name("norway_building_types.csv")
CODE_KEY = "building_type"
"""What `columns` calls the column of codes."""
_CODE = "bygningstype"
_HEADERS = (_CODE, "bygningstypekode", "byggtyp_nbr", CODE_KEY)


@dataclass(frozen=True)
class BuildingUses:
    """What the table of codes gives to each row of a file."""

    values: Mapping[str, Objects]
    """By key; None where it gives nothing."""
    tags: Objects
    assumptions: tuple[Assumption, ...]


def code_column(table: Table, named: str | None) -> Column:
    for header in (named,) if named else _HEADERS:
        if column := table.find(header):
            return column
    raise InputError(
        f'{table.where()} has no column "{named or _CODE}"',
        f'Name the column of building codes with columns = {{ {CODE_KEY} = "..." }}',
    )


def uses_by_code(column: Column, areas: Array, floors: Array, codes: Path) -> BuildingUses:
    """`areas` are the footprints', 0 for a point. `floors` is NaN where it is not given."""
    table, texts = read_own_tags(codes, "places"), column.texts()
    of_text = {text: table.match({_CODE: _code_and_group(text)}) for text in set(texts)}
    rows = np.fromiter(map(of_text.__getitem__, texts), dtype=np.intp, count=len(texts))
    if (rows < 0).any():
        cause = f'The table of codes has no row for "{texts[rows < 0][0][:40]}"'
        raise InputError(cause, f"Add it, or a last row for {_CODE}=*")
    is_unknown = np.array([not tag[-1].isdigit() for tag in table.texts["tag"]])
    if len(rows) > 9 and all(tag.endswith("*") for tag in table.texts["tag"][np.unique(rows)]):
        cause = f'The column "{column.header}" holds no building codes, such as 111'
        raise InputError(cause, f'Name the right one with columns = {{ {CODE_KEY} = "..." }}')
    storeys = np.where(
        np.isnan(floors), np.nan_to_num(table.numbers["levels"][rows], nan=1), floors
    )
    lacks_size = (areas == 0) & ~np.isnan(table.numbers["floor area each"][rows])
    floor_areas = np.where(lacks_size, table.numbers["area"][rows], areas) * storeys
    kinds = table.texts["kind"][rows]
    kinds[np.isin(kinds, ("dwelling", "office")) & (storeys >= HIGH_RISE_STOREYS)] = "vulnerable"
    given = {
        "people": table.people(floor_areas, rows).astype(object),
        "kind": kinds,
        "surroundings": table.texts["surroundings"][rows],
    }
    values = {key: np.where(cells == "", np.array(None), cells) for key, cells in given.items()}
    values["ignore"] = np.where(table.ignored[rows], True, np.array(None))
    tags = table.texts["tag"][rows] + np.where(lacks_size, ", with no outline", "").astype(object)
    assumptions = []
    for tag, first, count in zip(
        *np.unique(tags, return_index=True, return_counts=True), strict=True
    ):
        is_guess = bool(is_unknown[rows[first]] or lacks_size[first])
        assumptions.append(Assumption(tag, table.as_written[rows[first]], int(count), is_guess))
    return BuildingUses(values, tags, tuple(assumptions))


def _code_and_group(text: str) -> str:
    """A code that the table lacks falls to its first digit: "617;6xx"."""
    code = re.match(r"\d{3}(?!\d)", text.strip())
    return f"{code[0]};{code[0][0]}xx" if code else ""

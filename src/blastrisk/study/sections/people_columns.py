"""Places, areas and routes from a batch of rows, as columns."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar, get_args

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.risk.people import PlaceKind, Places, Routes, Rows
from blastrisk.study.files import Table
from blastrisk.study.keys.people_keys import AREA_PEOPLE
from blastrisk.study.tables.batches import Columns

R = TypeVar("R", bound=Rows)

_ROUTE_SURROUNDINGS = {"road": "car", "railway": "train", "path": "open-air"}
_OCCUPANTS = {"road": 1.5, "railway": None, "path": 1.0}
_SPEEDS = {"road": None, "railway": None, "path": 5 / 3.6}


@dataclass(frozen=True, eq=False)
class RowsRead:
    """The rows that one file, or one run of typed entries, adds to a list."""

    rows: Any
    bounds: Array
    sharing: Array
    """Of an area, 1 if its people are to be shared out; of a place, its storeys."""
    table: Table | None = None
    """None for typed entries."""
    crs: CRS | None = None
    """That of the table's shapes."""

    @property
    def is_placed(self) -> Mask:
        """A faulty row may have no shape."""
        return np.isfinite(self.bounds[:, 0])


def places_of(columns: Columns, names: Objects, shapes: Objects, *, may_share: bool) -> Places:
    """With `may_share` a dwelling's footprint needs no head count, and has NaN for now."""
    protection = columns.values("protection", {"workshop": "none"})
    protection[(protection == "none") | ~protection.astype(bool)] = ""
    count = columns.batch.get("people")
    is_home = (columns.kinds() == "dwelling") & (shapely.get_dimensions(shapes) != 0)
    columns.batch.require("people", count.unset & ~(is_home & may_share))
    people = count.values.astype(float)
    return _inhabited(columns, names, shapes, people, "normal-building", protection)


def areas_of(columns: Columns, names: Objects, shapes: Objects) -> Places:
    batch = columns.batch
    count, density = batch.get("people"), batch.get("density")
    batch.require("people", count.unset & density.unset)
    both = ~count.unset & (count.levels == density.levels)
    remedy = 'Keep one of them; for a file, columns = { density = "" } leaves a column unused'
    batch.refuse(both, "density", "There is both `people` and `density`", remedy)
    by_density = density.values.astype(float) * shapely.area(shapes) / 1e6
    people = np.where(density.levels > count.levels, by_density, count.values.astype(float))
    cause = f"It gives over {AREA_PEOPLE.high:,.0f} people"
    batch.refuse(people > AREA_PEOPLE.high, "density", cause, "Give the density for each km²")
    no_protection = np.full(batch.count, "", dtype=object)
    return _inhabited(columns, names, shapes, people, "mixed-buildings", no_protection)


def routes_of(columns: Columns, names: Objects, shapes: Objects) -> Routes:
    kinds = columns.values("kind")
    return Routes(
        names,
        shapes,
        kinds,
        columns.values("surroundings", _ROUTE_SURROUNDINGS),
        _parties(columns),
        {},
        traffic=columns.varying("traffic")[0],
        occupants=columns.numbers("occupants", _OCCUPANTS),
        speed=columns.numbers("speed", _SPEEDS),
        length=np.where(kinds == "railway", columns.numbers("length", {"railway": None}), 0.0),
        passes=columns.varying("passes")[0],
    )


def joined(parts: list[R]) -> R:
    """One list of rows. A column of the user's that a part lacks is None there."""
    if len(parts) == 1:
        return parts[0]
    headers = dict.fromkeys(header for part in parts for header in part.own_columns)
    own = {header: _own_column(parts, header) for header in headers}
    columns = {
        each.name: np.concatenate([getattr(part, each.name) for part in parts])
        for each in fields(parts[0])
        if each.name != "own_columns"
    }
    return type(parts[0])(own_columns=own, **columns)


def _own_column(parts: list[R], header: str) -> Objects:
    cells = [part.own_columns.get(header, np.full(len(part), None)) for part in parts]
    if len({each.dtype for each in cells}) == 1:
        return np.concatenate(cells)
    column = np.concatenate([each.astype(object) for each in cells])
    column[column != column] = None
    return column


def _inhabited(
    columns: Columns,
    names: Objects,
    shapes: Objects,
    people: Array,
    indoors: str,
    protection: Objects,
) -> Places:
    shelter = dict.fromkeys(get_args(PlaceKind), indoors) | {"outdoor": "open-air"}
    return Places(
        names,
        shapes,
        columns.values("kind"),
        columns.values("surroundings", shelter),
        _parties(columns),
        {},
        people,
        columns.varying("presence")[0],
        *columns.varying("most_exposed"),
        protection,
        columns.values("needs_help", {"vulnerable": True}).astype(bool),
    )


def _parties(columns: Columns) -> Any:
    return np.nan_to_num(columns.numbers("party")).astype(np.intp)

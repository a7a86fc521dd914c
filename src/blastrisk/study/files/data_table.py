"""What a data file holds, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import shapely
from pyproj import CRS

from blastrisk.arrays import Index, Mask, Objects
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.cells import Origin
from blastrisk.study.files.column import Column
from blastrisk.study.files.headers import is_named, match_key
from blastrisk.study.files.request import Box


@dataclass(frozen=True)
class FileFormat:
    """How a file was read. What does not apply to its format is empty."""

    driver: str
    """The format: "CSV", "XLSX", "GPKG", "ESRI Shapefile", "GTiff", "OSM", ..."""
    layer: str = ""
    """The layer or sheet."""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    header_row: int | None = None


@dataclass(frozen=True)
class Assumption:
    """A row of the table of OpenStreetMap tags that was used."""

    tag: str
    """Such as "building=school"."""
    values: Mapping[str, str]
    """What the row gives, as it is written there: {"kind": "vulnerable", ...}."""
    count: int
    """How many features took it."""
    is_guess: bool = False
    """Whether the map does not say what these features are used for."""


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The rows, features or cells of a file that were left out for one reason."""

    reason: Finding
    count: int
    is_gap: bool = False
    """Whether they may stand for people. A row of totals or a label does not."""
    shapes: Objects | None = None
    """Where they are, in the table's `crs`. None, for all or for one, if that is not known."""

    @property
    def why(self) -> str:
        """The reason in words, without the file's name."""
        return self.reason.text.removeprefix(f"{self.reason.subject}: ")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a spreadsheet, features of a map layer or cells of a raster. It has at least one
    row unless it is `clipped`."""

    origin: Origin
    columns: tuple[Column, ...]
    format: FileFormat
    geometry: Objects | None = None
    """Valid, non-empty 2-D shapes in `crs`, x being easting or longitude. Multi-part shapes
    stay whole, and a layer may mix points, lines and polygons."""
    crs: CRS | None = None
    """The file's own, else the one the caller gave, else None."""
    findings: tuple[Finding, ...] = ()
    """Every row that was dropped, skipped or repaired is counted here."""
    left_out: tuple[LeftOut, ...] = ()
    """The account of all in the file that is not among the rows."""
    read_box: Box | None = None
    """The part near the site, in `crs`, if only that was read."""
    span: Box | None = None
    """Of a layer that was read in part: the box around all its rows, in `crs`, if that is known."""
    extent: shapely.Polygon | None = None
    """The ground, in `crs`, that a raster or an extract tells of. Other files state none."""
    hashes: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file read, by its name: `label`, or a side file's beside it."""
    assumptions: tuple[Assumption, ...] = ()
    remarks: tuple[str, ...] = ()
    """The texts above the header, and those of the notes below."""

    @property
    def label(self) -> str:
        """How messages name the file."""
        return self.origin.label

    @property
    def rows(self) -> int:
        return len(self.origin.numbers)

    @property
    def clipped(self) -> bool:
        return self.read_box is not None

    @property
    def total(self) -> int:
        """How many rows, features or cells the file has: those kept and those left out."""
        return self.rows + sum(each.count for each in self.left_out)

    def noting(self, *findings: Finding) -> "Table":
        return replace(self, findings=(*self.findings, *findings))

    def accounting_for(self, *left_out: LeftOut) -> "Table":
        """The table with these in its account and its findings. Those of no rows are skipped."""
        some = [each for each in left_out if each.count]
        table = replace(self, left_out=(*self.left_out, *some))
        return table.noting(*(each.reason for each in some))

    def find(self, name: str) -> Column | None:
        """The column called `name`, whatever its letter case, spaces, underscores and unit.

        A header that a Shapefile cut to ten letters matches too. Two matches raise InputError.
        """
        found = [column for column in self.columns if is_named(column.header, name)]
        spelt = [column for column in found if column.header == name]
        if len(spelt) == 1 and match_key(name) != name.replace("_", ""):
            return spelt[0]
        if len(found) > 1:
            headers = " and ".join(f'"{column.header}"' for column in found)
            raise InputError(
                f'The columns {headers} could each be "{name}"',
                "Rename or remove all but one",
                self.where(),
            )
        return found[0] if found else None

    def where(self, row: int | None = None, column: Column | str | None = None) -> str:
        """A place for a message: 'town.xlsx, sheet "Homes", row 7, column "People"'.

        `row` counts this table's rows from 0.
        """
        header = column.header if isinstance(column, Column) else column
        return self.origin.where(row, header)


def only_rows(table: Table, kept: Mask | Index) -> Table:
    if kept.dtype == bool and kept.all():
        return table
    origin = replace(table.origin, numbers=table.origin.numbers[kept])
    return replace(
        table,
        origin=origin,
        columns=tuple(replace(c, cells=c.cells[kept], origin=origin) for c in table.columns),
        geometry=None if table.geometry is None else table.geometry[kept],
    )


def with_finding(table: Table, rows: Mask, code: str) -> Table:
    """The table with a finding that counts `rows`, if there are any."""
    return table.noting(table.origin.finding(code, rows)) if rows.any() else table


def without_rows(table: Table, rows: Mask, code: str, *, is_gap: bool = False) -> Table:
    """The table without `rows`, which its account gives as left out for the reason `code`."""
    shapes = None if table.geometry is None else table.geometry[rows]
    left_out = LeftOut(table.origin.finding(code, rows), int(rows.sum()), is_gap, shapes)
    return only_rows(table.accounting_for(left_out), ~rows)

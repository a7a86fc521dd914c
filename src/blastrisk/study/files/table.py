"""What a data file holds, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pyproj import CRS

from blastrisk.arrays import Mask, Objects
from blastrisk.errors import InputError, Notice, counted
from blastrisk.study.files.cells import Origin, some_of
from blastrisk.study.files.column import Column
from blastrisk.study.files.headers import is_named, match_key


@dataclass(frozen=True)
class Understood:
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


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a spreadsheet, features of a map layer or cells of a raster. It has at least one
    row unless it is `clipped`."""

    origin: Origin
    columns: tuple[Column, ...]
    understood: Understood
    geometry: Objects | None = None
    """Valid, non-empty 2-D shapes in `crs`, x being easting or longitude. Multi-part shapes
    stay whole, and a layer may mix points, lines and polygons."""
    crs: CRS | None = None
    """The file's own, else the one the caller gave, else None."""
    notices: tuple[Notice, ...] = ()
    """Every row that was dropped, skipped or repaired is counted here."""
    clipped: bool = False
    """Whether only the part near the site was read."""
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


def only_rows(table: Table, kept: Mask) -> Table:
    if kept.all():
        return table
    origin = replace(table.origin, numbers=table.origin.numbers[kept])
    return replace(
        table,
        origin=origin,
        columns=tuple(replace(c, cells=c.cells[kept], origin=origin) for c in table.columns),
        geometry=None if table.geometry is None else table.geometry[kept],
    )


def with_notice(table: Table, rows: Mask, what: str, *, prominent: bool = False) -> Table:
    """The table with a notice that counts `rows`, if there are any."""
    if not rows.any():
        return table
    noun, numbers = table.origin.noun, table.origin.numbers[rows]
    text = f"{table.where()}: {counted(len(numbers), noun)} {what} ({some_of(noun, numbers)})."
    return replace(table, notices=(*table.notices, Notice(text, prominent)))


def without_rows(table: Table, rows: Mask, why: str, *, prominent: bool = False) -> Table:
    """The table without `rows`, and with a notice that counts them."""
    return only_rows(with_notice(table, rows, f"left out {why}", prominent=prominent), ~rows)

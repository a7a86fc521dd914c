"""One column of a table, read as text, numbers or coordinates."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.study.files.cells import (
    Doubtful,
    Labelled,
    Origin,
    WithUnit,
    as_text,
    as_texts,
    objects,
)
from blastrisk.study.files.headers import (
    UNIT_WORDS,
    Period,
    check_plain_number,
    density_area,
    is_percent,
    unit_of,
    without_explosive_words,
)
from blastrisk.study.files.numerals import DecimalMark, degrees, not_a_number
from blastrisk.units import Dimension, to_si, unit_factor

_PLAIN = {mark: re.compile(rf"[0-9{mark}eE+\n-]*") for mark in (".", ",", "")}
_DEGREES = re.compile(r"[°º˚:]|deg|^[NSEW]? ?\d{1,3} \d\d?\b")
_ANGLE_UNIT = re.compile(r"°|deg|degrees?|grader", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: NDArray[Any]
    """Numbers with NaN for empty, or objects with None or "" for empty."""
    origin: Origin
    decimal: DecimalMark
    crs: CRS | None = None
    """What coordinates are in. With none, they are metres."""

    @property
    def unit(self) -> str:
        """The unit in the header, or what it has in brackets at its end, or ""."""
        return unit_of(self.header)

    @property
    def shows_degrees(self) -> bool:
        """Whether the header or one of the first cells says that it holds degrees."""
        texts = map(as_text, self.cells[:50].tolist())
        return bool(_ANGLE_UNIT.fullmatch(self.unit)) or any(map(_DEGREES.search, texts))

    def texts(self, problems: Problems | None = None, rows: Mask | None = None) -> Objects:
        """Each cell as text, "" if empty: the number 1.1 gives "1.1", and 12345.0 "12345".

        Merged cells all give the text that they show. An error cell gives its "#N/A", and is a
        fault in `problems` if that is given.
        """
        if problems is not None:
            faults = [
                (row, Problem(cell.cause, cell.remedy))
                for row, cell in enumerate(self.cells.tolist())
                if isinstance(cell, Doubtful) and not cell.merged and (rows is None or rows[row])
            ]
            self.origin.report(faults, self.header, problems)
        return as_texts(self.cells)

    def as_written(self, row: int) -> str:
        """One cell, with the header's unit if it has none of its own."""
        text = as_text(self.cells[row : row + 1].tolist()[0])
        return f"{text} {self.unit}" if self.unit and text[-1:].isdigit() else text

    def values(self) -> NDArray[Any]:
        """The user's own values, to carry to the results.

        An array of int64, float64 (NaN for empty) or bool, or else of objects: None for empty,
        str, int, float, bool, date, datetime. All cells of a CSV file are text.
        """
        if self.cells.dtype != object:
            return self.cells
        return objects(map(_own_value, self.cells.tolist()))

    def numbers(
        self,
        problems: Problems,
        dimension: Dimension | None = None,
        rows: Mask | None = None,
        *,
        per: Period | None = None,
    ) -> Array:
        """Each cell in SI; NaN if it is empty, faulty or not among `rows`.

        A unit in the cell counts before one in the header. With no `dimension` the cells are
        counts or shares, and "50 %" is 0.5. Give `per` for a rate (traffic per day, frequency
        per year): a header that names another period is then a fault. Without it, a header that
        names any rate is one.
        """

        @cache
        def scale(unit: str) -> float:
            if dimension is not None:
                return _si_factor(unit or self.unit, dimension)
            if is_percent(unit or self.unit):
                return 0.01
            if unit and not _ANGLE_UNIT.fullmatch(unit):
                raise InputError(f'"{unit}" follows the number', "Write the number alone")
            check_plain_number(self.header, per)
            return 1.0

        @cache
        def is_unit(label: str) -> bool:
            """A word after a count, such as "people", is none, unless it changes the meaning."""
            if dimension is None:
                check_plain_number(f"number ({label})", per)
            return dimension is not None or is_percent(label)

        return self._read(problems, rows, scale, lambda text, mark: mark.split(text), is_unit)

    def densities(self, problems: Problems, rows: Mask | None = None) -> Array:
        """Each cell in people per km², from the area that the cell or else the header names."""

        @cache
        def is_unit(label: str) -> bool:
            return density_area(label) is not None

        @cache
        def scale(unit: str) -> float:
            if unit and not is_unit(unit):
                raise InputError(f'"{unit}" follows the number', "Write the number alone")
            return 1e6 / (density_area(unit or self.header) or 1e6)

        return self._read(problems, rows, scale, lambda text, mark: mark.split(text), is_unit)

    def coordinates(
        self, problems: Problems, rows: Mask | None = None, *, axis: Literal["x", "y"] | None = None
    ) -> Array:
        """Each cell in the units of its CRS; degrees, minutes and seconds become degrees.

        With `axis`, a hemisphere that belongs to the other axis is a fault. A unit of length in the
        cell or header is turned into that of the CRS.
        """

        def scale(unit: str) -> float:
            if not unit and not re.fullmatch(UNIT_WORDS, self.unit, re.IGNORECASE):
                return 1.0
            return _crs_factor(unit or self.unit, self.crs)

        def split(text: str, mark: DecimalMark) -> tuple[float, str]:
            angle = degrees(text)
            if angle is None:
                return mark.split(text)
            if axis and angle[1] and (angle[1] in "NS") != (axis == "y"):
                raise InputError(
                    f'"{text}" is not a {"longitude" if axis == "x" else "latitude"}',
                    "Swap the columns: x is east or west, and y is north or south",
                )
            return angle[0], "°"

        return self._read(problems, rows, scale, split, _is_length)

    def _read(
        self,
        problems: Problems,
        rows: Mask | None,
        scale: Callable[[str], float],
        split: Callable[[str, DecimalMark], tuple[float, str]],
        is_unit: Callable[[str], bool],
    ) -> Array:
        """`split` gives a text's number and unit, and `scale` a unit's factor ("" if bare).

        `is_unit` tells whether a word in a cell's number format is to be read as its unit.
        """
        chosen = np.arange(len(self.cells)) if rows is None else np.flatnonzero(rows)
        cells = self.cells[chosen]
        found = self._plain(cells)
        bare = np.ones(len(cells), dtype=bool)
        faults: list[tuple[int, Problem]] = []
        if found is None:
            found = np.full(len(cells), np.nan)
            known: dict[str, tuple[float, bool] | Problem] = {}
            for at, cell in enumerate(cells.tolist()):
                read = known.get(cell) if isinstance(cell, str) else None
                if read is None:
                    read = _read_cell(cell, scale, lambda text: split(text, self._mark), is_unit)
                    if isinstance(cell, str):
                        known[cell] = read
                if isinstance(read, Problem):
                    faults.append((int(chosen[at]), read))
                else:
                    found[at], bare[at] = read
        self.origin.report(faults, self.header, problems)
        bare &= ~np.isnan(found)
        if bare.any():
            factor = np.nan
            with problems.at(self.origin.where(None, self.header)):
                factor = scale("")
            found[bare] = _scaled(found[bare], factor)
        numbers = np.full(len(self.cells), np.nan)
        numbers[chosen] = found
        return numbers

    @cached_property
    def _mark(self) -> DecimalMark:
        texts = (cell for cell in self.cells.tolist() if isinstance(cell, str))
        return self.decimal.for_column("\n".join(texts))

    def _plain(self, cells: NDArray[Any]) -> Array | None:
        """All the numbers at once, if no cell needs a closer look."""
        numbers = None
        if cells.dtype.kind in "iuf":
            numbers = cells.astype(np.float64)
        else:
            texts = cells.tolist()
            with suppress(TypeError, ValueError):
                if _PLAIN[self._mark.mark].fullmatch("\n".join(texts)):
                    numbers = np.array([float(t.replace(",", ".") or "nan") for t in texts])
        return None if numbers is None or (np.abs(numbers) >= 1e300).any() else numbers


def _read_cell(
    cell: object,
    scale: Callable[[str], float],
    split: Callable[[str], tuple[float, str]],
    is_unit: Callable[[str], bool],
) -> tuple[float, bool] | Problem:
    """A cell's number, and whether it is bare and so still needs the header's unit."""
    try:
        if cell is None or cell == "":
            return np.nan, True
        if isinstance(cell, Doubtful):
            return Problem(cell.cause, cell.remedy)
        if isinstance(cell, date | time | timedelta):
            return Problem(
                f"The cell holds the date or time {as_text(cell)}, which a spreadsheet may have "
                "made from a number",
                "Format the cell as a number and type it again",
            )
        if isinstance(cell, WithUnit):
            factor = scale(cell.unit)
            return cell.number * (1.0 if cell.unit == "%" else factor), False
        if isinstance(cell, Labelled) and is_unit(cell.label):
            return _scaled(float(cell), scale(cell.label)), False
        if isinstance(cell, str):
            number, unit = split(cell)
            if not unit:
                return number, True
            return _scaled(number, scale(unit)), False
        if isinstance(cell, bool) or not isinstance(cell, int | float) or abs(cell) >= 1e300:
            raise not_a_number(as_text(cell))
    except InputError as error:
        return error.problems[0]
    return float(cell), True


def _scaled(numbers: Any, factor: float) -> Any:
    """57 % is then exactly the 0.57 that could have been typed."""
    return numbers / 100 if factor == 0.01 else numbers * factor


def _si_factor(unit: str, dimension: Dimension) -> float:
    if unit:
        return unit_factor(without_explosive_words(unit), dimension)
    try:
        return to_si(1.0, dimension)
    except InputError:
        raise InputError(
            f"A {dimension} needs a unit", "Write it in each cell, or in brackets in the header"
        ) from None


def _is_length(label: str) -> bool:
    """The "E" or "north" after a coordinate is none."""
    try:
        return unit_factor(label, "length") > 0
    except InputError:
        return False


def _crs_factor(unit: str, crs: CRS | None) -> float:
    in_degrees = bool(_ANGLE_UNIT.fullmatch(unit))
    if crs is not None and crs.is_geographic != in_degrees:
        raise InputError(
            f"The coordinates are in {'degrees' if in_degrees else unit}, but {crs.name} is not",
            "Give their own system beside `file` in the study, such as "
            f'crs = "EPSG:{4326 if in_degrees else 25832}"',
        )
    if in_degrees:
        return 1.0
    factor = unit_factor(unit, "length") / (crs.axis_info[0].unit_conversion_factor if crs else 1)
    # "ft" is the survey foot where the system uses that.
    return 1.0 if abs(factor - 1) < 1e-5 else factor


def _own_value(cell: object) -> object:
    if isinstance(cell, WithUnit) and cell.unit == "%":
        return cell.number
    if isinstance(cell, Labelled):
        return float(cell)
    if isinstance(cell, Doubtful | WithUnit | time | timedelta):
        return as_text(cell)
    return None if cell == "" else cell

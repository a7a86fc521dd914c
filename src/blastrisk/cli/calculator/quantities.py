"""Quantities and ranges as they are typed, and results as they are printed."""

import math
import re
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Annotated, NamedTuple

import numpy as np
import typer

from blastrisk.arrays import Array, Mask
from blastrisk.cli.output import print_json, print_table, warn
from blastrisk.errors import InputError
from blastrisk.numbers import copyable
from blastrisk.sentences import sentence_case
from blastrisk.units import ATMOSPHERE, Dimension, si_unit, split_quantity, to_si, unit_factor

MOST_ROWS = 100_000
_LOWEST_GROUND, _HIGHEST_GROUND = -500.0, 9000.0


class Units(StrEnum):
    si = "si"
    us = "us"


UnitsOption = Annotated[Units, typer.Option(help="The units of the printed table.")]
Steps = Annotated[int, typer.Option(min=2, max=MOST_ROWS, help="How many values a range gives.")]
LogFlag = Annotated[bool, typer.Option("--log", help="Space a range by equal ratios.")]
Altitude = Annotated[
    str | None, typer.Option(help='Height above sea level, such as "1500 m": thinner air.')
]

_SHOWN: dict[Dimension, tuple[str, str]] = {
    "length": ("m", "ft"),
    "area": ("m2", "ft2"),
    "pressure": ("kPa", "psi"),
    "duration": ("ms", "ms"),
    "impulse": ("Pa*s", "psi*ms"),
    "speed": ("m/s", "ft/s"),
}


def positive(text: str, dimension: Dimension, *, zero: bool = False) -> float:
    value = to_si(text, dimension)
    if value < 0 or (value == 0 and not zero):
        raise InputError(
            f'"{text}" is {"negative" if value else "zero"}',
            f"Give a {dimension} {'of zero or more' if zero else 'above zero'}",
        )
    if value and not 1e-15 < value < 1e15:
        raise InputError(f'"{text}" is no real value', "Check the number and its unit")
    return value


def values(
    texts: Sequence[str], dimension: Dimension, steps: int, log: bool, *, zero: bool = False
) -> Array:
    """The values in SI of typed quantities, or of ranges such as "10 to 100 m" or "10 m..1 km"."""
    found: list[float] = []
    for text in texts:
        first, *rest = re.split(r"\s+to\s+|\.{2,}", text.strip(), maxsplit=1)
        if not rest:
            found.append(positive(first, dimension, zero=zero))
            continue
        if not split_quantity(first)[1]:
            first = f"{first} {split_quantity(rest[0])[1]}".strip()
        low, high = (positive(end, dimension, zero=zero and not log) for end in (first, rest[0]))
        found.extend((np.geomspace if log else np.linspace)(low, high, steps))
    return np.array(found)


def ambient_pressure(altitude: str | None) -> float:
    from blastrisk.blast.atmosphere import standard_pressure

    if altitude is None:
        return ATMOSPHERE
    height = to_si(altitude, "length")
    if not _LOWEST_GROUND <= height <= _HIGHEST_GROUND:
        raise InputError(
            f"No ground lies at {height:,.0f} m",
            f"Give {_LOWEST_GROUND:g} to {_HIGHEST_GROUND:g} m",
        )
    return standard_pressure(height)


def kelvin(text: str) -> float:
    number, unit = split_quantity(text)
    scales = {"c": number + 273.15, "f": (number + 459.67) / 1.8, "k": number}
    scale = re.sub(r"°|deg|\s", "", unit.lower())
    if scale not in scales:
        raise InputError(
            f'"{text}" is not a temperature', 'Write it like "15 C", "59 F" or "288 K"'
        )
    return scales[scale]


class Result(NamedTuple):
    """One column of a calculator's answer, in SI. Its name and unit make its JSON key."""

    name: str
    values: Sequence[float | bool | str] | Array | Mask
    dimension: Dimension | None = None
    note: str = ""
    """Shown in a table after the name."""

    @property
    def key(self) -> str:
        unit = "" if self.dimension is None else si_unit(self.dimension)
        return "_".join(re.findall(r"[a-z0-9]+", f"{self.name} {unit}".lower()))

    def shown(self, units: Units) -> tuple[str, str, list[str]]:
        """The title, the unit and the cells."""
        unit, factor = "", 1.0
        if self.dimension is not None:
            unit = _SHOWN[self.dimension][units is Units.us]
            factor = unit_factor(unit, self.dimension)
        cells = [_cell(value, factor) for value in np.asarray(self.values).tolist()]
        if self.name == "probability":
            cells = [f"{cell} ({copyable(100 * float(cell), 3)} %)" for cell in cells]
        return f"{sentence_case(self.name)} {self.note}".strip(), unit, cells


def print_results(
    title: str, results: Sequence[Result], units: Units, as_json: bool, notes: Iterable[str]
) -> None:
    """Print each note once, and then the results: one row as a list, and more as a table."""
    for text in dict.fromkeys(notes):
        warn(text)
    if as_json:
        columns = [np.asarray(result.values).tolist() for result in results]
        rows = [
            {result.key: or_null(value) for result, value in zip(results, row, strict=True)}
            for row in zip(*columns, strict=True)
        ]
        print_json(rows[0] if len(rows) == 1 else rows)
        return
    print(f"{title}\n")
    shown = [result.shown(units) for result in results]
    if len(results[0].values) == 1:
        width = max(len(name) for name, _, _ in shown)
        for name, unit, (cell,) in shown:
            print(f"{name:<{width}}  {cell} {'' if cell == '-' else unit}".rstrip())
    else:
        header = [f"{name} ({unit})" if unit else name for name, unit, _ in shown]
        print_table(header, zip(*(cells for _, _, cells in shown), strict=True))


def or_null(value: object) -> object:
    return None if isinstance(value, float) and math.isnan(value) else value


def _cell(value: float | bool | str, factor: float) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else copyable(value / factor)

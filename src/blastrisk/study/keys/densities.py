"""Numbers for each unit of area, whose columns' headers may name the units."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blastrisk.arrays import Mask
from blastrisk.errors import Problems
from blastrisk.study.files import Column
from blastrisk.study.files.headers import split_header
from blastrisk.study.keys.kinds import Number, Situations
from blastrisk.units import unit_factor


class Density(Number):
    """People per km². A header may say so, or name another area."""

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        area = re.search(r"(?i)(?:^|[\W_])(km|ha|m)(?:\^?2|²)?[)\]]?$", column.header)
        if area is None:
            return super().read(column, problems, rows, situations)
        per_km2 = {"km": 1.0, "ha": 100.0, "m": 1e6}[area[1].lower()]
        plain = replace(column, header=re.split(r"[(\[/]|[ _]per\b", column.header)[0].strip())
        return super().read(plain, problems, rows, situations) * per_km2


class MassPerArea(Number):
    """In kg/m². A header may say so, or name another mass and area."""

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        factor = np.nan
        mass, _, area = (column.unit or "kg/m2").partition("/")
        with problems.at(column.origin.where(None, column.header)):
            factor = unit_factor(mass, "mass") / unit_factor(area or "m2", "area")
        plain = replace(column, header=split_header(column.header)[0])
        return super().read(plain, problems, rows, situations) * factor

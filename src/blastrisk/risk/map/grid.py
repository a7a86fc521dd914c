"""The cells of a map."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from blastrisk.arrays import Array
from blastrisk.hazards.scenario import Box

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Grid:
    """Square cells in the study's metric frame. Row 0 is the northernmost."""

    west: float
    north: float
    cell: float
    columns: int
    rows: int

    @classmethod
    def over(cls, box: Box, cell: float) -> Self:
        west, south, east, north = box
        # Rounding in a change of frame must not add a row of cells.
        columns, rows = (math.ceil(side / cell - 1e-6) for side in (east - west, north - south))
        return cls(west, north, cell, max(columns, 1), max(rows, 1))

    @property
    def x(self) -> Array:
        """The centres of the columns."""
        return self.west + (np.arange(self.columns) + 0.5) * self.cell

    @property
    def y(self) -> Array:
        """The centres of the rows."""
        return self.north - (np.arange(self.rows) + 0.5) * self.cell

    @property
    def box(self) -> Box:
        south, east = self.north - self.rows * self.cell, self.west + self.columns * self.cell
        return self.west, south, east, self.north

    def window(self, box: Box) -> tuple[slice, slice]:
        """The rows and columns of the cells that touch a box."""

        def span(low: float, high: float, count: int) -> slice:
            first, last = np.clip([low / self.cell, high / self.cell + 1], 0, count)
            return slice(int(first), int(last))

        west, south, east, north = box
        return (
            span(self.north - north, self.north - south, self.rows),
            span(west - self.west, east - self.west, self.columns),
        )

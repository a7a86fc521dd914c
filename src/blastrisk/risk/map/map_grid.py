"""The cells of a map, and the contours of the values in them."""

import math
from dataclasses import dataclass
from typing import Self

import contourpy
import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.scenario import Box

MOST_CELLS = 100_000_000
# Tracing takes four times the memory of the values, so a large map is traced in strips.
_CELLS_A_STRIP = 2_000_000


@dataclass(frozen=True)
class MapGrid:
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
    def cells(self) -> int:
        return self.rows * self.columns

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

    def cells_within(self, box: Box) -> int:
        rows, columns = self.window(box)
        return int((rows.stop - rows.start) * (columns.stop - columns.start))


def region_above(grid: MapGrid, values: Array, level: float) -> shapely.MultiPolygon:
    """Where the values are at or above a level. It may be empty."""
    step = max(_CELLS_A_STRIP // grid.columns, 1)
    x, y = grid.x, grid.y
    # Strips overlap by a whole cell, so that rounding leaves no gap between them.
    rows = [slice(first, first + step + 2) for first in range(0, max(grid.rows - 2, 1), step)]
    strips = [_traced(x, y[some], values[some], level) for some in rows]
    return strips[0] if len(strips) == 1 else only_polygons(shapely.union_all(strips))


def _traced(x: Array, y: Array, values: Array, level: float) -> shapely.MultiPolygon:
    above = values >= level
    rows, columns = np.flatnonzero(above.any(axis=1)), np.flatnonzero(above.any(axis=0))
    if not len(rows) or min(values.shape) < 2:
        return shapely.MultiPolygon()
    window = (
        slice(max(rows[0] - 1, 0), rows[-1] + 2),
        slice(max(columns[0] - 1, 0), columns[-1] + 2),
    )
    # Risk falls exponentially, so its logarithm interpolates well. The floor keeps a step to zero
    # from pulling the contour in to the last cell's centre.
    logs = np.log(np.maximum(values[window] / level, 0.01))
    tracer = contourpy.contour_generator(x[window[1]], y[window[0]], logs, fill_type="OuterOffset")
    polygons = []
    for corners, offsets in zip(*tracer.filled(-1e-9, np.inf), strict=True):
        outer, *holes = np.split(corners, offsets[1:-1])
        polygons.append(shapely.Polygon(outer, holes))
    return only_polygons(shapely.MultiPolygon(polygons))


def only_polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    if isinstance(shape, shapely.Polygon | shapely.MultiPolygon) and shape.area and shape.is_valid:
        return shape if isinstance(shape, shapely.MultiPolygon) else shapely.multipolygons([shape])
    valid = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(valid))
    return shapely.MultiPolygon([part for part in parts if shapely.area(part) > 0])

"""Contours of a map, as valid polygons."""

import contourpy
import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.risk.map.grid import Grid


def region_above(grid: Grid, values: Array, level: float) -> shapely.MultiPolygon:
    """Where the values are at or above a level. It may be empty."""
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
    tracer = contourpy.contour_generator(
        grid.x[window[1]], grid.y[window[0]], logs, fill_type="OuterOffset"
    )
    polygons = []
    for corners, offsets in zip(*tracer.filled(-1e-9, np.inf), strict=True):
        outer, *holes = np.split(corners, offsets[1:-1])
        polygons.append(shapely.Polygon(outer, holes))
    return only_polygons(shapely.MultiPolygon(polygons))


def only_polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    valid = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(valid))
    return shapely.MultiPolygon([part for part in parts if shapely.area(part) > 0])

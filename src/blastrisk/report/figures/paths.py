"""Any number of shapes as one Matplotlib path, which is what makes a whole town quick to draw."""

import numpy as np
import shapely
from matplotlib.path import Path

from blastrisk.arrays import Objects


def single_parts(shapes: Objects) -> Objects:
    while (is_many := shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes = np.concatenate([shapes[~is_many], shapely.get_parts(shapes[is_many])])
    return shapes[~shapely.is_empty(shapes)]


def polygon_path(polygons: Objects) -> Path:
    """Outlines run one way and holes the other, so that holes stay empty and overlaps filled."""
    is_plain = shapely.get_num_interior_rings(polygons) == 0
    holed = shapely.get_rings(shapely.orient_polygons(polygons[~is_plain]))
    corners, ring = shapely.get_coordinates(polygons[is_plain], return_index=True)
    # Turning the rings in NumPy spares a copy of each shape.
    x, y = corners.T
    swept = (x[:-1] * y[1:] - x[1:] * y[:-1]) * (ring[:-1] == ring[1:])
    counts = np.bincount(ring)
    is_clockwise = np.bincount(ring[:-1], swept, len(counts)) < 0
    index, ends = np.arange(len(ring)), np.cumsum(counts)
    turned = np.where(is_clockwise[ring], (2 * ends - counts - 1)[ring] - index, index)
    more, their_ring = shapely.get_coordinates(holed, return_index=True)
    codes = _codes(np.concatenate([ring, their_ring + len(counts)]))
    codes[np.roll(codes, -1) == Path.MOVETO] = Path.CLOSEPOLY
    return Path(np.concatenate([corners[turned], more]), codes)


def line_path(lines: Objects) -> Path:
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return Path(corners, _codes(line))


def _codes(part: np.ndarray) -> np.ndarray:
    return np.where(np.diff(part, prepend=-1) != 0, Path.MOVETO, Path.LINETO)

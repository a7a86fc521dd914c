"""The traffic by which the legal distances class a route that is mapped as several lines."""

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.risk.people import Routes

_SIDE_BY_SIDE = 50.0


def both_ways(routes: Routes) -> Array:
    """Each row's busiest traffic, with that of the lines of its name that run beside its middle."""
    traffic, lines = routes.traffic.max(axis=1), routes.geometry
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.499, 0.501)
    )
    along = after - before
    across = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-12)[:, None]
    ends = [(before + after) / 2 + side * across for side in (-_SIDE_BY_SIDE, _SIDE_BY_SIDE)]
    cuts = np.asarray(shapely.linestrings(np.stack(ends, axis=1)))
    row, other = shapely.STRtree(lines).query(cuts, "intersects")
    is_twin = (routes.name[row] == routes.name[other]) & (routes.kind[row] == routes.kind[other])
    is_twin &= row != other
    return traffic + np.bincount(row[is_twin], traffic[other[is_twin]], len(traffic))

"""Cuts shapes along the edges at which lethality steps, such as a flammable cloud's.

A narrow plume, or the rim of one, would otherwise slip between a shape's sample points.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Objects
from blastrisk.hazards.scenario import Focus
from blastrisk.risk.sampling.points import Points, joined, normalised


class Parts(NamedTuple):
    shapes: Objects
    row: Index
    share: Array
    """Of its row's area."""

    def gathered(self, points: Points) -> Points:
        """The points of the parts, as points of their rows."""
        weight = points.weight * self.share[points.row]
        return normalised(joined([points._replace(row=self.row[points.row], weight=weight)]))


def regions_of(foci: Sequence[Focus]) -> list[shapely.Geometry]:
    return list(dict.fromkeys(focus.area for focus in foci if focus.area is not None))


def parted(polygons: Objects, foci: Sequence[Focus]) -> Parts:
    shapes, row = polygons, np.arange(len(polygons))
    for region in regions_of(foci):
        crossed = shapely.STRtree(shapes).query(shapely.boundary(region), "intersects")
        halves = [
            cut(shapes[crossed], region) for cut in (shapely.intersection, shapely.difference)
        ]
        parts, of = shapely.get_parts(np.concatenate(halves), return_index=True)
        real = shapely.area(parts) > 0
        shapes = np.concatenate([np.delete(shapes, crossed), parts[real]])
        row = np.concatenate([np.delete(row, crossed), np.tile(row[crossed], 2)[of[real]]])
    return Parts(shapes, row, shapely.area(shapes) / shapely.area(polygons)[row])

"""People spread over polygons or cells, which are quartered until the expected deaths converge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.hazards.base import Focus, Scenario, enclosing
from blastrisk.risk.field import summed_lethality
from blastrisk.risk.people import Places
from blastrisk.risk.points import Points, joined, normalised
from blastrisk.risk.segments import distance_to_nearest

# A piece is kept whole once its expected deaths could be off by no more than this share of all.
_DOUBT = 3e-5
# A hot spot could hide between the corners of a piece that is larger, beside its distance.
_SIZE_OVER_DISTANCE = 0.25
_FINEST = 0.5


@dataclass(frozen=True)
class _Pieces:
    row: Index
    boxes: Array
    shapes: Objects
    """None where a piece fills its box, which spares the clipping."""
    area: Array
    x: Array
    y: Array

    def take(self, chosen: Mask) -> "_Pieces":
        return _Pieces(*(column[chosen] for column in vars(self).values()))


def area_points(areas: Places, scenarios: Sequence[Scenario], foci: Sequence[Focus]) -> Points:
    """Each area's weights sum to 1, so it keeps its head count however it is cut."""
    if not len(areas):
        return joined([])
    pieces = _measured(np.arange(len(areas)), shapely.bounds(areas.geometry), areas.geometry)
    density = areas.people / shapely.area(areas.geometry)
    reach = enclosing(scenario.effect.bounds() for scenario in scenarios)
    settled_deaths, settled = 0.0, []
    while len(pieces.row):
        west, south, east, north = pieces.boxes.T
        x, y = np.array([pieces.x, west, west, east, east]), [pieces.y, south, north, south, north]
        surroundings = np.tile(areas.surroundings[pieces.row], 5)
        risk = summed_lethality(scenarios, x.ravel(), np.ravel(y), surroundings).reshape(5, -1)
        deaths = risk * (density[pieces.row] * pieces.area)
        size = np.maximum(east - west, north - south)
        in_reach = ((pieces.boxes[:, :2] < reach[2:]) & (pieces.boxes[:, 2:] > reach[:2])).all(1)
        is_coarse = size > _SIZE_OVER_DISTANCE * distance_to_nearest(foci, pieces.x, pieces.y)
        in_doubt = np.ptp(deaths, axis=0) > _DOUBT * (settled_deaths + deaths[0].sum())
        to_split = in_reach & (is_coarse | in_doubt) & (size > _FINEST) & (density[pieces.row] > 0)
        kept = pieces.take(~to_split)
        settled.append(Points(kept.x, kept.y, kept.row, kept.area))
        settled_deaths += deaths[0, ~to_split].sum()
        pieces = _quartered(pieces.take(to_split))
    return normalised(joined(settled))


def _quartered(pieces: _Pieces) -> _Pieces:
    west, south, east, north = pieces.boxes.T
    x, y = (west + east) / 2, (south + north) / 2
    quarters = [(west, south, x, y), (x, south, east, y), (west, y, x, north), (x, y, east, north)]
    boxes = np.concatenate([np.column_stack(quarter) for quarter in quarters])
    shapes = np.tile(pieces.shapes, 4)
    partial = ~shapely.is_missing(shapes)
    shapes[partial] = shapely.intersection(shapes[partial], shapely.box(*boxes[partial].T))
    return _measured(np.tile(pieces.row, 4), boxes, shapes)


def _measured(row: Index, boxes: Array, shapes: Objects) -> _Pieces:
    west, south, east, north = boxes.T
    whole = (east - west) * (north - south)
    area = np.where(shapely.is_missing(shapes), whole, shapely.area(shapes))
    partial = (area > 0) & (area < whole * (1 - 1e-9))
    x, y = (west + east) / 2, (south + north) / 2
    x[partial], y[partial] = shapely.get_coordinates(shapely.centroid(shapes[partial])).T
    shapes = np.where(partial, shapes, np.array(None))
    return _Pieces(row, boxes, shapes, area, x, y).take(area > 0)

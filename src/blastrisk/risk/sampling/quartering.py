"""Polygons cut into pieces by quartering their boxes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.hazards.scenario import Focus
from blastrisk.risk.sampling.points import Points, joined, normalised

# Standard deviations. Beyond them a beam holds under a millionth of its whole.
_BEAM_HALF_WIDTH = 5.0


@dataclass(frozen=True)
class Pieces:
    row: Index
    boxes: Array
    shapes: Objects
    """None where a piece fills its box, which spares the clipping."""
    area: Array
    x: Array
    y: Array

    @property
    def size(self) -> Array:
        return _size(self.boxes)

    def take(self, chosen: Mask) -> "Pieces":
        return Pieces(*(column[chosen] for column in vars(self).values()))


def quartered_points(polygons: Objects, to_split: Callable[[Pieces], Mask]) -> Points:
    """The centres of pieces that need no more splitting. Each polygon's weights sum to 1."""
    pieces, settled = _measured(np.arange(len(polygons)), shapely.bounds(polygons), polygons), []
    while len(pieces.row):
        chosen = to_split(pieces)
        kept = pieces.take(~chosen)
        settled.append(Points(kept.x, kept.y, kept.row, kept.area))
        pieces = _quartered(pieces.take(chosen))
    return normalised(joined(settled))


def hides_a_beam(boxes: Array, foci: Iterable[Focus], deviations: float) -> Mask:
    """The boxes that a beam runs through, and that are wider than some of its deviations."""
    hides = np.zeros(len(boxes), dtype=bool)
    for focus in foci:
        if (beam := focus.beam) is None:
            continue
        size = _size(boxes)
        east, north = ((boxes[:, :2] + boxes[:, 2:]) / 2 - (focus.x, focus.y)).T
        sin, cos = math.sin(math.radians(beam.bearing)), math.cos(math.radians(beam.bearing))
        ahead, aside = east * sin + north * cos, np.abs(east * cos - north * sin)
        radius = size * math.sqrt(0.5)
        widest = np.maximum(beam.spread * (ahead + radius), beam.narrowest)
        narrowest = np.maximum(beam.spread * (np.hypot(east, north) - radius), beam.narrowest)
        is_alongside = (ahead > -radius) & (ahead < beam.length + radius)
        is_crossed = is_alongside & (aside < _BEAM_HALF_WIDTH * widest + radius)
        hides |= is_crossed & (size > deviations * narrowest)
    return hides


def _size(boxes: Array) -> Array:
    return np.maximum(boxes[:, 2] - boxes[:, 0], boxes[:, 3] - boxes[:, 1])


def _quartered(pieces: Pieces) -> Pieces:
    west, south, east, north = pieces.boxes.T
    x, y = (west + east) / 2, (south + north) / 2
    quarters = [(west, south, x, y), (x, south, east, y), (west, y, x, north), (x, y, east, north)]
    boxes = np.concatenate([np.column_stack(quarter) for quarter in quarters])
    shapes = np.tile(pieces.shapes, 4)
    partial = ~shapely.is_missing(shapes)
    shapes[partial] = shapely.intersection(shapes[partial], shapely.box(*boxes[partial].T))
    return _measured(np.tile(pieces.row, 4), boxes, shapes)


def _measured(row: Index, boxes: Array, shapes: Objects) -> Pieces:
    west, south, east, north = boxes.T
    whole = (east - west) * (north - south)
    area = np.where(shapely.is_missing(shapes), whole, shapely.area(shapes))
    partial = (area > 0) & (area < whole * (1 - 1e-9))
    x, y = (west + east) / 2, (south + north) / 2
    x[partial], y[partial] = shapely.get_coordinates(shapely.centroid(shapes[partial])).T
    shapes = np.where(partial, shapes, np.array(None))
    return Pieces(row, boxes, shapes, area, x, y).take(area > 0)

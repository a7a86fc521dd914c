"""How far a map must reach to hold its lowest contour."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.bearings import polar_points, sector_middles
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import (
    Box,
    Effect,
    Radial,
    Scenario,
    around,
    by_effect,
    enclosing,
    tracks_of,
)
from blastrisk.risk.map.beside_tracks import box_above
from blastrisk.risk.map.sectors import by_formulas

_LEAST_REACH = 50.0
_MARGIN = 1.08
_BEARINGS_SCANNED, _DISTANCES_A_STEP = 8, 12


def extent_of(scenarios: Sequence[Scenario], surroundings: Sequence[str], level: float) -> Box:
    """A box outside which the risk stays under `level`: no effect reaches its share of it."""
    alike, weights = by_effect(scenarios), dict[Effect, float]()
    for effect, its in alike.items():
        weight = sum(each.yearly for each in its) * len(alike) / level
        for part in effect.shared_and_own() or (effect,):
            weights[part] = max(weights.get(part, 0.0), weight)
    return enclosing(_box_above(*each, surroundings) for each in weights.items())


def _box_above(effect: Effect, weight: float, surroundings: Sequence[str]) -> Box:
    """A box that holds all the points where weight × lethality is 1 or more."""
    if tracks := tracks_of(effect.foci()):
        return enclosing(box_above(track, effect, weight, surroundings) for track in tracks)
    west, south, east, north = effect.bounds()
    across = math.hypot(east - west, north - south)
    boxes = [tuple(shapely.bounds(f.area)) for f in effect.foci() if f.area and f.radial]
    for part in (parts := effect.radial()) or ():
        reach = _MARGIN * _farthest_above(part, across, weight, tuple(surroundings))
        boxes.append(around(part.x, part.y, max(reach, _LEAST_REACH)))
    for focus in effect.foci() if parts is None else ():
        bearings = np.concatenate([np.arange(360.0), focus.rays, sector_middles(focus.rays)])
        x, y = polar_points(focus.x, focus.y, bearings, _scanned(across))
        chance = np.max([total(effect.lethality(x, y, each), x) for each in surroundings], axis=0)
        boxes.append(around(focus.x, focus.y, _LEAST_REACH))
        if (above := weight * chance >= 1.0).any():
            dx, dy = _MARGIN * (x[above] - focus.x), _MARGIN * (y[above] - focus.y)
            boxes.append(
                (focus.x + dx.min(), focus.y + dy.min(), focus.x + dx.max(), focus.y + dy.max())
            )
    return enclosing(boxes)


def _scanned(farthest: float) -> Array:
    return np.geomspace(_LEAST_REACH / 2, farthest, 200)


@lru_cache(maxsize=256)  # For the stores that an edit leaves alone.
def _farthest_above(
    part: Radial, across: float, weight: float, surroundings: Sequence[str]
) -> float:
    def farthest(bearings: Array, some: Array) -> float:
        chance = by_formulas(part, *polar_points(part.x, part.y, bearings, some), surroundings)
        is_above = (weight * chance >= 1.0).reshape(-1, len(some)).any(axis=0)
        return float(some[is_above].max(initial=0.0))

    # Of many bearings, some find most of the reach. All then carry it on, past any wall's credit.
    bearings, distances = part.worst_bearings(), _scanned(across)
    stride = 1 + (len(bearings) - 1) // _BEARINGS_SCANNED
    reach = farthest(bearings[::stride], distances)
    while stride > 1 and len(beyond := distances[distances > reach]):
        next_ones = beyond[: np.searchsorted(beyond, part.start) + _DISTANCES_A_STEP]
        if (reach := max(reach, farthest(bearings, next_ones))) < next_ones[-1]:
            break
    return reach

"""The map of location risk: Σ f·λ for someone who is always there, at cell centres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.bearings import polar_points, sector_middles
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import Box, Effect, Scenario, around, by_effect, enclosing
from blastrisk.risk.lethality import CHUNK, summed_lethality
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.summing import by_tables
from blastrisk.risk.work_plan import QUIETLY, WorkPlan

_LEAST_REACH = 50.0
_MARGIN = 1.08


@dataclass(frozen=True, eq=False)
class RiskMap:
    grid: MapGrid
    values: Array
    """Rows × columns, a year."""

    def edge_risk(self) -> float:
        """The highest risk along the map's edge: contours at or under it do not close."""
        return float(max(self.values[[0, -1]].max(), self.values[:, [0, -1]].max()))


def risk_map(
    scenarios: Sequence[Scenario],
    grid: MapGrid,
    surroundings: Sequence[str],
    work: WorkPlan = QUIETLY,
) -> RiskMap:
    """The highest risk in any one of the `surroundings`."""
    return RiskMap(grid, by_tables(scenarios, grid, surroundings, work))


def by_formulas(
    scenarios: Sequence[Scenario],
    grid: MapGrid,
    surroundings: Sequence[str],
    work: WorkPlan = QUIETLY,
) -> Array:
    """The reference that the tables are held to."""
    band = max(4 * CHUNK // grid.columns, 1)

    def rows_from(first: int) -> Array:
        x, y = (each.ravel() for each in np.meshgrid(grid.x, grid.y[first : first + band]))
        risks = [summed_lethality(scenarios, x, y, each) for each in surroundings]
        return np.max(risks, axis=0).reshape(-1, grid.columns)

    values, firsts = np.empty((grid.rows, grid.columns)), range(0, grid.rows, band)
    for first, rows in zip(firsts, work.each("Risk map", rows_from, firsts), strict=True):
        values[first : first + band] = rows
    return values


def extent_of(scenarios: Sequence[Scenario], surroundings: Sequence[str], level: float) -> Box:
    """A box outside which the risk stays under `level`: no effect reaches its share of it."""
    alike = by_effect(scenarios)
    return enclosing(
        box
        for effect, its in alike.items()
        for box in _boxes_above(
            effect, sum(each.yearly for each in its) * len(alike) / level, surroundings
        )
    )


def _boxes_above(effect: Effect, weight: float, surroundings: Sequence[str]) -> list[Box]:
    """Boxes that together hold all the points where weight × lethality is 1 or more."""
    west, south, east, north = effect.bounds()
    parts = effect.radial()
    scans = [(part.effect, part.x, part.y, sector_middles(part.rays)) for part in parts or ()]
    for focus in effect.foci() if parts is None else ():
        bearings = np.concatenate([np.arange(360.0), focus.rays, sector_middles(focus.rays)])
        scans.append((effect, focus.x, focus.y, bearings))
    boxes = [tuple(shapely.bounds(f.area)) for f in effect.foci() if f.area and f.radial]
    distances = np.geomspace(_LEAST_REACH / 2, np.hypot(east - west, north - south), 200)
    for scanned, centre_x, centre_y, bearings in scans:
        x, y = polar_points(centre_x, centre_y, bearings, distances)
        chance = np.max([total(scanned.lethality(x, y, each), x) for each in surroundings], axis=0)
        above = weight * chance >= 1.0
        dx, dy = _MARGIN * (x[above] - centre_x), _MARGIN * (y[above] - centre_y)
        reach = np.hypot(dx, dy).max(initial=0.0) if parts else 0.0
        boxes.append(around(centre_x, centre_y, max(reach, _LEAST_REACH)))
        if above.any():
            boxes.append(
                (centre_x + dx.min(), centre_y + dy.min(), centre_x + dx.max(), centre_y + dy.max())
            )
    return boxes

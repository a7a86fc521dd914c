"""A band on the contours, from a few samples on a coarse map."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.processes import spread
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.assessment.whatif.uncertainty.draws import draw
from blastrisk.assessment.whatif.uncertainty.spread import percentiles
from blastrisk.hazards.scenario import Scenario, enclosing
from blastrisk.risk.map.contours import region_above
from blastrisk.risk.map.grid import Grid
from blastrisk.risk.map.risk_map import extent_of, risk_map
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.study.edits import PEOPLE

MOST_SAMPLES = 64
_CELLS_A_SIDE = 128


@dataclass(frozen=True, eq=False)
class ContourBands:
    """For the level of each planning zone, highest first, shapes in the frame; any may be empty.

    The contour lies between the edges of `p05` and `p95` in nine samples of ten, at each point.
    """

    p05: Mapping[float, shapely.MultiPolygon]
    """Where even the 5 % value of the risk reaches the level: the smallest shape."""
    p50: Mapping[float, shapely.MultiPolygon]
    p95: Mapping[float, shapely.MultiPolygon]
    samples: int
    cell: float
    """In metres."""

    @property
    def note(self) -> str:
        return f"The band is from {self.samples} samples, on a map of {self.cell:,.0f} m cells."


@dataclass(frozen=True)
class _Mapper:
    grid: Grid
    surroundings: tuple[str, ...]

    def __call__(self, scenarios: tuple[Scenario, ...]) -> Array:
        return risk_map(scenarios, self.grid, self.surroundings, ONE_THREAD).values


def contour_bands(outcome: Outcome, work: WorkPlan = QUIETLY) -> ContourBands | None:
    """None if nothing that shapes the map is uncertain."""
    study, asked = outcome.study, outcome.study.uncertainty
    inputs = [each for each in asked.inputs if each.target.section not in PEOPLE] if asked else []
    if asked is None or not inputs:
        return None
    rerunner = Rerunner(outcome, same_licence=True)
    drawn = draw(inputs, min(asked.samples, MOST_SAMPLES), asked.seed)
    samples = [rerunner.site(study.edited(edits)).scenarios() for edits in drawn]
    levels, surroundings = sorted(study.map.zones, reverse=True), study.map.surroundings
    box = enclosing(extent_of(each, surroundings, levels[-1]) for each in samples)
    grid = Grid.over(box, max(box[2] - box[0], box[3] - box[1]) / _CELLS_A_SIDE)
    # One more cell all round closes a contour that reaches the box.
    west, north = grid.west - grid.cell, grid.north + grid.cell
    grid = replace(grid, west=west, north=north, columns=grid.columns + 2, rows=grid.rows + 2)
    maps = np.array(
        list(spread("Band on the contours", _Mapper(grid, surroundings), samples, work))
    )
    low, middle, high = (
        {level: region_above(grid, values, level) for level in levels}
        for values in percentiles(maps)
    )
    return ContourBands(low, middle, high, len(samples), grid.cell)

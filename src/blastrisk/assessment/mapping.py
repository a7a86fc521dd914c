"""A study's map: its grid, its contours, and DSB's comparison of thresholds for gas clouds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import shapely

from blastrisk.assessment.outcome import Outcome
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.scenario import Box, Scenario
from blastrisk.risk.map.beside_tracks import default_cell
from blastrisk.risk.map.extent import extent_of
from blastrisk.risk.map.map_grid import MOST_CELLS, MapGrid, region_above
from blastrisk.risk.map.risk_map import RiskMap, risk_map
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study

Contours = Mapping[float, shapely.MultiPolygon]
"""For each level, highest first, where the risk is at or above it. A shape may be empty."""

CELLS_A_SIDE = 600
_STEADY_CELLS = 25

_THRESHOLD_CHOICES = {
    "40 kPa threshold": ("dsb-threshold", 40e3),
    "7.4 kPa threshold": ("dsb-threshold", 7.4e3),
    "Mix of buildings": ("mixed-buildings", None),
}


def grid_for(
    study: Study, scenarios: Sequence[Scenario], cells_a_side: int = CELLS_A_SIDE
) -> MapGrid:
    """The map's grid: as the study sets it, or in round numbers around the lowest contour."""
    frame, (box, cell) = study.frame, _box_and_cell(study, scenarios, cells_a_side)
    grid = MapGrid.over(frame.box_from_grid(box), cell / frame.scale)
    if grid.cells > MOST_CELLS:
        raise InputError(
            f"The map would have {grid.columns:,} × {grid.rows:,} cells, above the limit of "
            f"{MOST_CELLS:,}",
            "Give a larger `cell` or a smaller `extent`",
            "[map]",
        )
    return grid


def _box_and_cell(
    study: Study, scenarios: Sequence[Scenario], cells_a_side: int
) -> tuple[Box, float]:
    settings = study.map
    box = settings.extent or study.frame.box_to_grid(
        extent_of(scenarios, settings.surroundings, min(*settings.levels, *settings.zones))
    )
    cell = settings.cell or _round_cell(default_cell(scenarios, box, cells_a_side))
    return settings.extent or _on_whole_cells(box, cell), cell


def with_steady_map(study: Study, scenarios: Sequence[Scenario]) -> Study:
    """The same cells and a few more, so that a small edit keeps the grid and most of its sums."""
    if study.map.extent:
        return study
    box, cell = _box_and_cell(study, scenarios, CELLS_A_SIDE)
    extent = _on_whole_cells(box, _STEADY_CELLS * cell)
    return replace(study, map=replace(study.map, cell=cell, extent=extent))


def map_of(study: Study, scenarios: Sequence[Scenario], work: WorkPlan = QUIETLY) -> RiskMap:
    return risk_map(scenarios, grid_for(study, scenarios), study.map.surroundings, work)


def contours_of(mapped: RiskMap, levels: Sequence[float]) -> Contours:
    highest_first = sorted(set(levels), reverse=True)
    return {level: region_above(mapped.grid, mapped.values, level) for level in highest_first}


def map_findings(study: Study, mapped: RiskMap) -> Iterator[Finding]:
    edge = mapped.edge_risk()
    if cut := [level for level in (*study.map.levels, *study.map.zones) if level <= edge]:
        yield Finding.of("map-cut-short", level=max(cut))


def threshold_contours(outcome: Outcome, work: WorkPlan = QUIETLY) -> dict[str, Contours]:
    """The clouds' contours by DSB's threshold, by its former one and by the buildings' probits."""
    study, clouds, found = outcome.study, outcome.study.of(Cloud), {}
    study = replace(
        study, map=replace(study.map, cell=None, extent=None, surroundings=("open-air",))
    )
    for label, (model, threshold) in _THRESHOLD_CHOICES.items() if clouds else ():
        models = replace(study.models, blast_harm=model, threshold=threshold)
        scenarios = replace(outcome.site, sources=clouds, models=models).scenarios()
        found[label] = contours_of(map_of(study, scenarios, work), study.map.zones)
    return found


def _round_cell(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 2.5, 4, 5, 10) if step * power >= least)


def _on_whole_cells(box: Box, cell: float) -> Box:
    west, south = (cell * (math.floor(edge / cell) - 1) for edge in box[:2])
    east, north = (cell * (math.ceil(edge / cell) + 1) for edge in box[2:])
    return west, south, east, north

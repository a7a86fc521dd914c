"""The results of each lane, and of the lanes together."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from blastrisk.assessment.findings.ground_findings import rows_on
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.ranges.asset_risks import asset_risks
from blastrisk.assessment.ranges.civilians import Civilians
from blastrisk.assessment.ranges.ground import civil_ground
from blastrisk.assessment.ranges.range_results import (
    LaneResults,
    Overflight,
    RangeResults,
    RangeSummary,
)
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import INERT
from blastrisk.hazards.scenario import Scenario
from blastrisk.study.study import Study

_CONTOURS = (0.5, *(float(f"1e-{power}") for power in range(1, 13)))


def range_results(outcome: Outcome) -> RangeResults | None:
    """None if the study has no lanes."""
    study, every = outcome.study, outcome.study.of(Lane)
    if not every:
        return None

    def scenarios_of(lanes: Sequence[Lane]) -> list[Scenario]:
        return [each for lane in lanes for each in lane.scenarios(outcome.site)]

    @cache
    def civilians(boundary: shapely.Geometry | None) -> Civilians:
        return Civilians(outcome.risk, boundary, scenarios_of(every))

    def summary(lanes: Sequence[Lane]) -> RangeSummary:
        scenarios = scenarios_of(lanes)
        template = _union([lane.template.polygon for lane in lanes])
        given = [lane.boundary for lane in lanes if lane.boundary is not None]
        boundary = _union(given) if given else None
        ground = None if boundary is None else civil_ground(scenarios, template, boundary)
        area = float(shapely.area(template)) if ground is None else ground.area
        people = civilians(boundary).risk_from(scenarios, study.situations, area)
        rounds = sum(lane.rounds for lane in lanes)
        return RangeSummary(rounds, template, boundary, ground, *people, _duds(lanes, boundary))

    found = tuple(_of_lane(study, lane, summary([lane])) for lane in every)
    together = found[0].summary if len(found) == 1 else summary(every)
    return RangeResults(found, together, asset_risks(study.assets, every))


def _of_lane(study: Study, lane: Lane, summary: RangeSummary) -> LaneResults:
    template, line = lane.template, lane.line
    chances = [*(chance for chance in _CONTOURS if chance > lane.norm), lane.norm]
    return LaneResults(
        lane.name,
        summary,
        lane.round.largest_area,
        {chance: template.contour(chance) for chance in chances},
        None if lane.boundary is None else template.chance_outside(lane.boundary),
        None if line is None else line.track,
        _overflight(study, lane),
    )


def _duds(lanes: Sequence[Lane], boundary: shapely.Geometry | None) -> float | None:
    """Inert rounds leave none, unless a rate is given for them."""
    duds = 0.0
    for lane in lanes:
        if lane.dud_rate == 0 or (lane.dud_rate is None and lane.ammunition == INERT):
            continue
        if lane.dud_rate is None or lane.boundary is None or boundary is None:
            return None
        duds += lane.rounds * lane.dud_rate * lane.template.chance_outside(boundary)
    return duds


def _overflight(study: Study, lane: Lane) -> Overflight | None:
    if (corridor := lane.corridor) is None:
        return None
    people, rows = study.people, rows_on(study, corridor, lane.during)
    places = people.places.people[rows[rows < len(people.places)]].sum()
    shapes = people.areas.geometry
    whole, part = shapely.area(shapes), shapely.area(shapely.intersection(shapes, corridor))
    # An area may be given as a point.
    inside = np.divide(part, whole, out=np.ones(len(shapes)), where=whole > 0)
    in_use = np.isin(np.arange(len(shapes)) + len(people.places), rows)
    names = tuple(dict.fromkeys(people.column("name")[rows]))
    return Overflight(corridor, names, float(places + (people.areas.people * inside)[in_use].sum()))


def _union(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    first, *others = dict.fromkeys(shapes)
    return shapely.union_all([first, *others]) if others else first

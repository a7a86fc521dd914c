"""The findings of each lane, and of the lanes together."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

import shapely

from blastrisk.assessment.ranges.assets import asset_risks
from blastrisk.assessment.ranges.civilians import Civilians
from blastrisk.assessment.ranges.ground import civil_ground
from blastrisk.assessment.ranges.nearby import nearby_notices, overflight
from blastrisk.assessment.ranges.range_results import LaneResults, RangeResults, RangeSummary
from blastrisk.errors import Notice
from blastrisk.hazards.ranges.lane import INERT, Lane
from blastrisk.hazards.ranges.rounds import RangeHazard
from blastrisk.hazards.scenario import Scenario
from blastrisk.study.study import Study

if TYPE_CHECKING:
    from blastrisk.assessment.outcome import Outcome

_CONTOURS = (0.5, *(float(f"1e-{power}") for power in range(1, 13)))


def range_findings(outcome: "Outcome") -> RangeResults:
    study = outcome.study
    if not study.lanes:
        unused = Notice("Livestock and property are not assessed: the study has no firing range.")
        return RangeResults((), None, (), (unused,) if study.assets else ())

    def scenarios_of(lanes: Sequence[Lane]) -> list[Scenario]:
        return [each for lane in lanes for each in RangeHazard(lane).scenarios(study.situations)]

    @cache
    def civilians(boundary: shapely.Geometry | None) -> Civilians:
        return Civilians(outcome.risk, boundary, scenarios_of(study.lanes))

    def summary(lanes: Sequence[Lane]) -> RangeSummary:
        scenarios = scenarios_of(lanes)
        template = _union([RangeHazard(lane).template.polygon for lane in lanes])
        given = [lane.boundary for lane in lanes if lane.boundary is not None]
        boundary = _union(given) if given else None
        ground = None if boundary is None else civil_ground(scenarios, template, boundary)
        area = float(shapely.area(template)) if ground is None else ground.area
        people = civilians(boundary).risk_from(scenarios, study.situations, area)
        rounds = sum(lane.rounds for lane in lanes)
        return RangeSummary(rounds, template, boundary, ground, *people, _duds(lanes, boundary))

    found = tuple(_of_lane(study, lane, summary([lane])) for lane in study.lanes)
    together = found[0].summary if len(found) == 1 else summary(study.lanes)
    notices = [
        notice
        for lane, its in zip(study.lanes, found, strict=True)
        for notice in (*nearby_notices(study, lane, its.overflight), *_notices(lane, its))
    ]
    assets = asset_risks(study.assets, study.lanes)
    models = ("range-assets",) if assets else ()
    return RangeResults(found, together, assets, tuple(notices), models)


def _of_lane(study: Study, lane: Lane, summary: RangeSummary) -> LaneResults:
    hazard = RangeHazard(lane)
    template, line = hazard.template, hazard.line
    chances = [*(chance for chance in _CONTOURS if chance > lane.norm), lane.norm]
    return LaneResults(
        lane.name,
        summary,
        hazard.round.largest_area,
        {chance: template.contour(chance) for chance in chances},
        None if lane.boundary is None else template.chance_outside(lane.boundary),
        None if line is None else line.track,
        overflight(study, lane),
    )


def _duds(lanes: Sequence[Lane], boundary: shapely.Geometry | None) -> float | None:
    """Inert rounds leave none, unless a rate is given for them."""
    duds = 0.0
    for lane in lanes:
        if lane.dud_rate == 0 or (lane.dud_rate is None and lane.ammunition == INERT):
            continue
        if lane.dud_rate is None or lane.boundary is None or boundary is None:
            return None
        duds += lane.rounds * lane.dud_rate * RangeHazard(lane).template.chance_outside(boundary)
    return duds


def _notices(lane: Lane, found: LaneResults) -> Iterator[Notice]:
    if lane.boundary is None:
        yield Notice(
            f"{lane.name} has no boundary, so the risk over civil ground and the duds left on it "
            "are not assessed. The risk to the study's people does not depend on it."
        )
        return
    if not shapely.intersects_xy(lane.boundary, *lane.aim):
        yield Notice(f"{lane.name}: the aim point is outside the boundary. Check both.", True)
    if found.summary.duds is None and lane.ammunition is not None:
        yield Notice(f"{lane.name} has no dud rate, so duds on civil ground are not assessed.")


def _union(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    first, *others = dict.fromkeys(shapes)
    return shapely.union_all([first, *others]) if others else first

"""People who are where the method for ranges says too little: in line, under rounds or close."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk.arrays import Index
from blastrisk.assessment.ranges.range_results import Overflight
from blastrisk.errors import Notice, counted
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import RangeHazard
from blastrisk.hazards.scenario import Gap, spread_over
from blastrisk.study.study import Study

OVERFLIGHT_HALF_WIDTH = 600.0

_IN_LINE = math.radians(5.0)
# The report does not say how near is near. Within this contour 99 rounds in 100 land.
_NEAR_AIM = 0.01


def range_gaps(study: Study) -> Iterator[Gap]:
    """People within 5° of a line of fire that has no dispersion. Waived ones are kept apart."""
    named = {waiver.site for waiver in study.waivers}
    for lane in study.lanes:
        line = RangeHazard(lane).line
        if line is None or lane.dispersion is not None:
            continue
        names = _names_in(study, lane, line.sector(_IN_LINE))
        rest = [name for name in names if name not in named]
        groups = [([name], name) for name in names if name in named]
        for group, site in [*groups, *([(rest, "*")] if rest else [])]:
            yield Gap(
                f"Direct hits from {lane.name} are not assessed at {_some(group)}, within 5° of "
                "the line of fire. Give the lane's dispersion.",
                lane.name,
                site,
            )


def overflight(study: Study, lane: Lane) -> Overflight | None:
    if lane.fuze != "proximity" or lane.firing_point is None:
        return None
    corridor = shapely.LineString([lane.firing_point, lane.aim]).buffer(OVERFLIGHT_HALF_WIDTH, 64)
    people, rows = study.people, _rows_in(study, lane, corridor)
    places = people.places.people[rows[rows < len(people.places)]].sum()
    shapes = people.areas.geometry
    whole, part = shapely.area(shapes), shapely.area(shapely.intersection(shapes, corridor))
    # An area may be given as a point.
    inside = np.divide(part, whole, out=np.ones(len(shapes)), where=whole > 0)
    in_use = np.isin(np.arange(len(shapes)) + len(people.places), rows)
    names = tuple(dict.fromkeys(people.column("name")[rows]))
    return Overflight(corridor, names, float(places + (people.areas.people * inside)[in_use].sum()))


def nearby_notices(study: Study, lane: Lane, flown_over: Overflight | None) -> Iterator[Notice]:
    hazard = RangeHazard(lane)
    zones: dict[str, shapely.Geometry] = {}
    zones["near the aim point"] = hazard.template.contour(max(_NEAR_AIM, lane.norm))
    if (line := hazard.line) is not None:
        zones["between the firing point and the aim point"] = line.sector(_IN_LINE, line.to_aim)
    elif lane.firing_point is not None:
        track = shapely.LineString([lane.firing_point, lane.aim])
        lane_ground = track.buffer(track.length * math.tan(_IN_LINE), cap_style="flat")
        zones["between the firing point and the aim point"] = lane_ground & hazard.template.polygon
    for where, zone in zones.items():
        if names := _names_in(study, lane, zone):
            yield Notice(
                f"{lane.name}: people are {where}, at {_some(names)}. The method understates the "
                "risk there.",
                prominent=True,
            )
    if flown_over is not None and flown_over.names:
        yield Notice(
            f"{lane.name}: rounds with proximity fuzes pass within {OVERFLIGHT_HALF_WIDTH:.0f} m "
            f"of {_some(list(flown_over.names))}. The risk from an early burst is not computed.",
            prominent=True,
        )
    if lane.fuze == "proximity" and lane.firing_point is None:
        yield Notice(
            f"{lane.name} has proximity fuzes but no firing point, so the corridor that they fly "
            "over is not assessed.",
            prominent=True,
        )


def _rows_in(study: Study, lane: Lane, zone: shapely.Geometry) -> Index:
    """The rows in a zone that have anyone in them while the lane fires."""
    people = study.people
    tables, routes = (people.places, people.areas), people.routes
    use = [*(each.presence + each.most_exposed for each in tables), routes.traffic + routes.passes]
    firing = np.array(spread_over(1.0, study.situations, lane.during)) > 0
    rows = np.flatnonzero(np.concatenate(use)[:, firing].any(axis=1) & people.is_occupied())
    shapely.prepare(zone)
    return rows[shapely.intersects(zone, people.column("geometry")[rows])]


def _names_in(study: Study, lane: Lane, zone: shapely.Geometry) -> list[str]:
    return list(dict.fromkeys(study.people.column("name")[_rows_in(study, lane, zone)]))


def _some(names: list[str]) -> str:
    return names[0] + (f" and {counted(len(names) - 1, 'other')}" if len(names) > 1 else "")

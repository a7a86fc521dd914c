"""The risk on the ground that templates cover outside a range's boundary."""

from collections.abc import Sequence

import numpy as np
import shapely

from blastrisk.assessment.ranges.range_results import CivilGround, Measures
from blastrisk.hazards.scenario import Scenario, foci_of
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.contours import only_polygons
from blastrisk.risk.sampling.area_points import spread_points
from blastrisk.risk.sampling.worst_points import worst_point_candidates

OUTDOORS = "open-air"

# m². Less is rounding, where a template and a boundary share an edge.
_SLIVER = 0.01
_OUTLINE_PROBES = 4000


def civil_ground(
    scenarios: Sequence[Scenario], template: shapely.Geometry, boundary: shapely.Geometry
) -> CivilGround | None:
    parts = shapely.get_parts(only_polygons(shapely.difference(template, boundary)))
    shape = shapely.MultiPolygon(parts[shapely.area(parts) > _SLIVER].tolist())
    if shape.is_empty:
        return None
    shapes, foci = np.array([shape]), foci_of(scenarios)
    spread = spread_points(shapes, np.ones(1), np.array([OUTDOORS], object), scenarios, foci)
    probes = worst_point_candidates(shapes, foci)
    outline = shapely.get_coordinates(shape.segmentize(shape.length / _OUTLINE_PROBES))
    x = np.concatenate([spread.x, probes.x, outline[:, 0]])
    y = np.concatenate([spread.y, probes.y, outline[:, 1]])
    risks = np.array([summed_lethality(each, x, y, OUTDOORS) for each in _periods(scenarios)])
    worst = np.lexsort(risks)[-1]
    largest, mean = risks.max(axis=1), (risks[:, : len(spread.x)] * spread.weight).sum(axis=1)
    at = float(x[worst]), float(y[worst])
    return CivilGround(shape, shape.area, Measures(*largest.tolist()), at, Measures(*mean.tolist()))


def _periods(scenarios: Sequence[Scenario]) -> list[list[Scenario]]:
    """What is fired as one round, as one exercise and in one year."""
    rounds = sum(each.yearly for each in scenarios)
    return [
        [each.part(rounds) for each in scenarios],
        [each.part(each.exercises or 1.0) for each in scenarios],
        list(scenarios),
    ]

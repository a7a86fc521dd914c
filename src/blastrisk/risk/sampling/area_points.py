"""People spread over polygons or cells, which are quartered until the expected deaths converge."""

from collections.abc import Sequence

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.hazards.scenario import Focus, Scenario, enclosing
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.people import Places
from blastrisk.risk.sampling.points import Points, joined
from blastrisk.risk.sampling.quartering import Pieces, hides_a_beam, quartered_points
from blastrisk.risk.sampling.segments import distance_to_nearest
from blastrisk.risk.sampling.step_edges import parted

# A piece is kept whole once its expected deaths could be off by no more than this share of all.
_DOUBT = 3e-5
# A hot spot could hide between the corners of a piece that is larger, beside its distance.
_SIZE_OVER_DISTANCE = 0.25
_FINEST = 0.5
# Even steps of this many standard deviations sum a normal curve to within 10⁻³.
_ACROSS_A_BEAM = 1.5


def area_points(areas: Places, scenarios: Sequence[Scenario], foci: Sequence[Focus]) -> Points:
    """Each area's weights sum to 1, so it keeps its head count however it is cut."""
    if not len(areas):
        return joined([])
    parts = parted(areas.geometry, foci)
    people, surroundings = areas.people[parts.row] * parts.share, areas.surroundings[parts.row]
    return parts.gathered(spread_points(parts.shapes, people, surroundings, scenarios, foci))


def spread_points(
    polygons: Objects,
    people: Array,
    surroundings: Objects,
    scenarios: Sequence[Scenario],
    foci: Sequence[Focus],
) -> Points:
    density = people / shapely.area(polygons)
    reach = enclosing(scenario.effect.bounds() for scenario in scenarios)
    settled_deaths = 0.0

    def to_split(pieces: Pieces) -> Mask:
        nonlocal settled_deaths
        west, south, east, north = pieces.boxes.T
        x, y = np.array([pieces.x, west, west, east, east]), [pieces.y, south, north, south, north]
        kinds = np.tile(surroundings[pieces.row], 5)
        risk = summed_lethality(scenarios, x.ravel(), np.ravel(y), kinds).reshape(5, -1)
        deaths, size = risk * (density[pieces.row] * pieces.area), pieces.size
        in_reach = ((pieces.boxes[:, :2] < reach[2:]) & (pieces.boxes[:, 2:] > reach[:2])).all(1)
        is_coarse = size > _SIZE_OVER_DISTANCE * distance_to_nearest(foci, pieces.x, pieces.y)
        in_doubt = np.ptp(deaths, axis=0) > _DOUBT * (settled_deaths + deaths[0].sum())
        chosen = (is_coarse | in_doubt) & (size > _FINEST)
        chosen |= hides_a_beam(pieces.boxes, foci, _ACROSS_A_BEAM)
        chosen &= in_reach & (density[pieces.row] > 0)
        settled_deaths += deaths[0, ~chosen].sum()
        return chosen

    return quartered_points(polygons, to_split)

"""The risk to the people who are outside a range's boundary."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.assessment.ranges.range_results import Collective, Measures, MostExposed
from blastrisk.hazards.scenario import Scenario, foci_of
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.people import People, Places
from blastrisk.risk.sampling.layout import Layout

# A share of a shape that is only rounding.
_SLIVER = 1e-9


class Civilians:
    """Places and areas lose the share of their people that is inside; routes lose those metres."""

    def __init__(
        self, whole: Risk, boundary: shapely.Geometry | None, scenarios: Sequence[Scenario]
    ) -> None:
        self._people, self._layout = whole.people, whole.layout
        if boundary is None or not _is_inside(whole.people.column("geometry"), boundary).any():
            return
        routes = whole.people.routes
        paths, share = _clipped(routes.geometry, boundary)
        self._people = People(
            _outside(whole.people.places, boundary),
            _outside(whole.people.areas, boundary),
            replace(routes, geometry=paths).take(share > _SLIVER),
        )
        self._layout = Layout(self._people, foci_of(scenarios), scenarios)

    def risk_from(
        self, scenarios: Sequence[Scenario], situations: Mapping[str, float], area: float
    ) -> tuple[Collective, MostExposed | None]:
        layout = self._layout
        risk = compute_risk(scenarios, self._people, situations, layout=layout)
        places, areas, routes = (
            float(risk.expected[rows].sum())
            for rows in (layout.places, layout.areas, layout.routes)
        )
        # Σ f(N)·(N + N²)/2 is Σ n·F(n).
        averse = float((np.arange(1, len(risk.fn) + 1) * risk.fn).sum())
        collective = Collective(places, areas, routes, averse, averse / area, area)
        yearly = risk.individual * self._people.is_occupied()
        if not yearly.any():
            return collective, None
        row, rounds = yearly.argmax(), sum(each.yearly for each in scenarios)
        singly = [replace(each, exercises=rounds) for each in scenarios]
        per_round = compute_risk(singly, self._people, situations, layout=layout).per_exercise
        its = Measures(float(per_round[row]), float(risk.per_exercise[row]), float(yearly[row]))
        return collective, MostExposed(self._people.column("name")[row], its)


def _outside(places: Places, boundary: shapely.Geometry) -> Places:
    shapes, share = _clipped(places.geometry, boundary)
    return replace(places, geometry=shapes, people=places.people * share).take(share > _SLIVER)


def _clipped(shapes: Objects, boundary: shapely.Geometry) -> tuple[Objects, Array]:
    """What is left of each shape outside the boundary, and what share of it that is."""
    inside, left = _is_inside(shapes, boundary), shapes.copy()
    left[inside] = shapely.difference(shapes[inside], boundary)
    sizes: list[Callable[[Objects], Objects]] = [
        shapely.get_num_coordinates,
        shapely.length,
        shapely.area,
    ]
    before, after = (
        np.choose(shapely.get_dimensions(shapes), [size(each) for size in sizes])
        for each in (shapes, left)
    )
    return left, np.divide(after, before, out=np.zeros(len(shapes)), where=before > 0)


def _is_inside(shapes: Objects, boundary: shapely.Geometry) -> Mask:
    """Wholly or partly. A place or a road on the boundary itself is outside."""
    shapely.prepare(boundary)
    inside = shapely.intersects(boundary, shapes)
    inside[inside] = ~shapely.touches(boundary, shapes[inside])
    return inside

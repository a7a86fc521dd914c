"""The chance of n or more deaths from one event, in each situation."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.scenario import Effect
from blastrisk.risk import deaths
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout
from blastrisk.risk.trains import train_deaths
from blastrisk.units import DAY


class Crowd:
    """How many people each row of a layout holds in each situation."""

    def __init__(self, people: People, layout: Layout) -> None:
        self.people, self.layout = people, layout
        places, areas, routes = people.places, people.areas, people.routes
        self.present: Array = np.concatenate(
            [
                places.people[:, None] * places.presence,
                areas.people[:, None] * areas.presence,
                routes.traffic / DAY * (routes.occupants / routes.speed)[:, None],
            ]
        ).T.copy()
        """Situations × rows: the mean number there, or for a route the mean for each metre."""
        self._is_railway = routes.kind == "railway"
        self._is_poisson = np.concatenate(
            [np.zeros(len(places), bool), np.ones(len(areas), bool), ~self._is_railway]
        )

    def tail(self, effect: Effect, exposure: Exposure, situation: int) -> Array:
        samples = self.layout.samples
        area = effect.hit_area(samples.x, samples.y)
        if area is None:
            return self._independent(exposure, situation)
        return deaths.plus(
            self._struck_places(exposure, situation), self._struck_others(exposure, situation, area)
        )

    def _independent(self, exposure: Exposure, situation: int) -> Array:
        places = self.people.places
        chance = exposure.of_rows[self.layout.places] * places.presence[:, situation]
        mean = (exposure.of_rows * self.present[situation])[self._is_poisson].sum()
        parts = [deaths.among(places.people, chance), deaths.poisson(float(mean))]
        return deaths.added([*parts, *self._trains(exposure, situation)]).tail()

    def _trains(self, exposure: Exposure, situation: int) -> Iterator[deaths.Deaths]:
        routes, start = self.people.routes, self.layout.route_samples.start
        for line in self.layout.lines:
            rows, metres = line.points.row, line.points.weight
            if self._is_railway[first := rows[0]]:
                yield train_deaths(
                    exposure.at_points[start : start + len(rows)],
                    metres,
                    routes.speed[rows],
                    routes.traffic[first, situation],
                    routes.occupants[first],
                    routes.length[first],
                )
            start += len(rows)

    def _struck_places(self, exposure: Exposure, situation: int) -> Array:
        """A round strikes one place and kills all who are there, so the places' curves add."""
        places = self.people.places
        hit = exposure.of_rows[self.layout.places]
        return _struck_groups(hit, places.people, places.presence[:, situation])

    def _struck_others(self, exposure: Exposure, situation: int, area: Array) -> Array:
        layout, routes = self.layout, self.people.routes
        sample = np.flatnonzero(layout.samples.row >= layout.areas.start)
        row = layout.samples.row[sample]
        present = self.present[situation, row]
        expected = exposure.at_points[sample] * layout.samples.weight[sample] * present
        area, on_route = area[sample], row >= layout.routes.start
        route = row[on_route] - layout.routes.start
        occupants = routes.occupants[route]

        # In an area or a train the round kills a Poisson number; a car or walker is one group.
        mean = np.zeros_like(expected)
        ground = shapely.area(self.people.areas.geometry)[row[~on_route] - layout.areas.start]
        mean[~on_route] = present[~on_route] * area[~on_route] / np.maximum(ground, area[~on_route])
        across = 2 * np.sqrt(area[on_route] / np.pi)
        on_train = occupants * across / np.maximum(routes.length[route], across)
        mean[on_route] = on_train * self._is_railway[route]
        is_group = ~self._is_railway[route] & (occupants > 0)
        groups, hits = occupants[is_group], expected[on_route][is_group] / occupants[is_group]
        return deaths.plus(
            _struck_groups(hits, groups, np.ones_like(hits)),
            _struck_poisson(expected[mean > 0], mean[mean > 0]),
        )


def _struck_groups(hit: Array, people: Array, presence: Array) -> Array:
    """Σ hit × the chance that n or more of a group are there. Like groups are pooled first."""
    matters = hit * people * presence > deaths.NEGLIGIBLE
    kinds, kind = np.unique((people + 1j * presence)[matters], return_inverse=True)
    tail = np.empty(0)
    for each, chance in zip(kinds, np.bincount(kind, hit[matters], len(kinds)), strict=True):
        tail = deaths.plus(tail, chance * _those_there(each.real, each.imag))
    return tail


@lru_cache(maxsize=4096)
def _those_there(people: float, presence: float) -> Array:
    return deaths.among(np.array([people]), np.array([presence])).tail()


def _struck_poisson(expected: Array, mean: Array) -> Array:
    """Rounds land with the chance expected/mean. Means within 1 % are pooled, keeping ΣF(n)."""
    _, pool = np.unique(np.floor(np.log(mean) / 0.01), return_inverse=True)
    tail = np.empty(0)
    for dead, landing in zip(
        np.bincount(pool, expected), np.bincount(pool, expected / mean), strict=True
    ):
        if dead > deaths.NEGLIGIBLE:
            tail = deaths.plus(tail, landing * deaths.poisson(dead / landing).tail())
    return tail

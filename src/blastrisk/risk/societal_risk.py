"""Societal risk: the chance of n or more deaths from one event, in each situation."""

import math
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Effect
from blastrisk.risk import deaths
from blastrisk.risk.deaths import (
    NEGLIGIBLE,
    NOBODY,
    Deaths,
    binomial_rows,
    convolved_rows,
    trimmed,
)
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout
from blastrisk.risk.sampling.points import Points
from blastrisk.units import DAY

_STEPS_A_TRAIN = 32
_MOST_STEPS = 50_000
# Positions whose lethality agrees to this are pooled. Their mean is kept, and so is ΣF(n).
_POOLED_WITHIN = 0.02
_FAINT, _AS_GOOD_AS_NONE = 0.01, 1e-6
# If more trains than this are in reach at once, the least exposed are taken as one crowd.
_MOST_CROWDS = 4


def train_deaths(
    lethality: Array, metres: Array, speed: Array, traffic: float, occupants: float, length: float
) -> Deaths:
    """The distribution of deaths on one railway line, along which trains run evenly.

    A train is there or it is not, and averaging would erase the tail. The first three arguments are
    given for each step along the line.
    """
    reached = np.flatnonzero(lethality > NEGLIGIBLE)
    if not (len(reached) and traffic and occupants):
        return NOBODY
    span = slice(reached[0], reached[-1] + 1)
    seats = math.ceil(occupants)
    passing = length / speed[lethality.argmax()]
    trains, share = _by_offset(lethality[span], (metres / speed)[span], DAY / traffic, passing)
    worst_first = -np.sort(-np.clip(trains * (occupants / seats), 0.0, 1.0), axis=0)
    crowds = np.split(worst_first, range(1, min(len(worst_first), _MOST_CROWDS)))
    pool = _pools(np.array([seats * crowd.sum(axis=0) for crowd in crowds]))
    size = np.bincount(pool)
    rows = np.ones((len(size), 1))
    for crowd in crowds:
        chance = np.minimum(np.bincount(pool, crowd.mean(axis=0)) / size, 1.0)
        rows = convolved_rows(rows, binomial_rows(np.full(len(size), seats * len(crowd)), chance))
    chances = (rows * (size * share)[:, None]).sum(axis=0)
    chances[0] += max(1.0 - share * len(pool), 0.0)
    return trimmed(0, chances)


def _pools(deaths: Array) -> Index:
    """A number for each offset (column), shared by those alike in each crowd's expected deaths."""
    logs = np.log(np.maximum(deaths, _AS_GOOD_AS_NONE) / _FAINT)
    # Far under one death, the distribution depends on little but its mean.
    classes = np.floor(logs / np.where(logs < 0, 10, 1) / _POOLED_WITHIN).astype(np.int64)
    as_one_number = (classes * 10_000 ** np.arange(len(deaths))[:, None]).sum(axis=0)
    return np.unique(as_one_number, return_inverse=True)[1]


def _by_offset(
    lethality: Array, seconds: Array, headway: float, passing: float
) -> tuple[Array, float]:
    """The mean lethality on each train (rows) at each offset, and the chance of one offset."""
    clock = np.append(0.0, np.cumsum(seconds))
    wanted = max(passing / _STEPS_A_TRAIN, clock[-1] / _MOST_STEPS)
    offsets = math.ceil(headway / wanted)
    step = headway / offsets
    dose = np.append(0.0, np.cumsum(lethality * seconds))
    ticks = np.arange(math.ceil(clock[-1] / step) + 1) * step
    at_ticks = np.diff(np.interp(ticks, clock, dose)) / step
    window = max(round(passing / step), 1)
    on_train = np.convolve(at_ticks, np.full(window, 1 / window))
    columns = min(offsets, len(on_train))
    return np.pad(on_train, (0, -len(on_train) % columns)).reshape(-1, columns), 1 / offsets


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
        self.railway_lines = [
            number
            for number, line in enumerate(layout.lines)
            if self._is_railway[line.points.row[0]]
        ]

    @cached_property
    def _railways(self) -> list[tuple[Points, slice]]:
        """The steps of each railway line, and where they are among the layout's points."""
        lines, first = self.layout.lines, self.layout.route_samples.start
        starts = list(accumulate((len(each.points.x) for each in lines), initial=first))
        return [(lines[n].points, slice(starts[n], starts[n + 1])) for n in self.railway_lines]

    def tail(self, effect: Effect, exposure: Exposure, situation: int) -> Array:
        samples = self.layout.samples
        area = effect.hit_area(samples.x, samples.y)
        if area is None:
            return self._independent(exposure, situation)
        return deaths.plus(
            self._struck_places(exposure, situation), self._struck_others(exposure, situation, area)
        )

    def in_rows(self, rows: Index, lethality: Array, situation: int) -> tuple[Array, Array, float]:
        """For rows in rising order: the places' people, and each one's chance of death.

        Last come the mean deaths in areas and on roads, which are Poisson. Trains are left out.
        """
        places = self.people.places
        own = rows[: np.searchsorted(rows, len(places))]
        chance = lethality[: len(own)] * places.presence[:, situation].take(own)
        others, theirs = rows[len(own) :], lethality[len(own) :]
        mean = (theirs * self.present[situation, others])[self._is_poisson[others]].sum()
        return places.people.take(own), chance, float(mean)

    def on_trains(self, steps: Points, lethality: Array, situation: int) -> deaths.Deaths:
        """The deaths along one railway line, from the lethality at its steps."""
        routes, first = self.people.routes, steps.row[0]
        return train_deaths(
            lethality,
            steps.weight,
            routes.speed[steps.row],
            routes.traffic[first, situation],
            routes.occupants[first],
            routes.length[first],
        )

    def _independent(self, exposure: Exposure, situation: int) -> Array:
        places, others = self.people.places, slice(len(self.people.places), None)
        chance = exposure.of_rows[self.layout.places] * places.presence[:, situation]
        expected = exposure.of_rows[others] * self.present[situation, others]
        mean = float(expected[self._is_poisson[others]].sum())
        parts = [deaths.among(places.people, chance, mean)]
        for steps, points in self._railways:
            parts.append(self.on_trains(steps, exposure.at_points[points], situation))
        return deaths.added(parts).tail()

    def _struck_places(self, exposure: Exposure, situation: int) -> Array:
        """The chance of n or more deaths at places. A round strikes one, and kills all there."""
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
    """The chance of n or more deaths in crowds. Means within 1 % are pooled, keeping ΣF(n)."""
    _, pool = np.unique(np.floor(np.log(mean) / 0.01), return_inverse=True)
    tail = np.empty(0)
    for dead, landing in zip(
        np.bincount(pool, expected), np.bincount(pool, expected / mean), strict=True
    ):
        if dead > deaths.NEGLIGIBLE:
            tail = deaths.plus(tail, landing * deaths.poisson(dead / landing).tail())
    return tail

"""Individual risk: the yearly chance of death for the most exposed person at a place or route."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Scenario, by_effect
from blastrisk.risk.lethality import chunks_of, grouped, total_lethality
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout
from blastrisk.risk.sampling.points import first_largest
from blastrisk.units import DAY


@dataclass(frozen=True)
class WorstPoints:
    """The point of each place and area at which its risk is highest."""

    points: Index
    """Among the layout's."""
    x: Array
    y: Array
    time_there: Array
    """Rows × situations: the share of each that its most exposed person spends there."""
    always_there: Array
    """Rows × situations: the yearly risk from each to someone who never leaves."""
    at_probes: Array
    """The whole of that risk, at each of the layout's probes."""


class IndividualRisk:
    """A running sum of individual risk, so that memory does not grow with the scenarios."""

    def __init__(self, people: People, layout: Layout, shares: Array) -> None:
        self._people, self._layout, self._shares = people, layout, shares
        # The second of each pair holds the risk from one exercise of each range.
        self.probed = np.zeros((2, len(shares), len(layout.probes)))
        self.routed = np.zeros((2, len(shares), len(people.routes)))

    def among(self, people: People) -> "IndividualRisk":
        """The same sums for the same shapes, at which people spend other times."""
        other = copy(self)
        other._people = people
        return other

    def take_probes_of(self, other: "IndividualRisk", scenarios: Sequence[Scenario]) -> None:
        """Start from its sums, which are those of the `scenarios`. New probes are computed."""
        layout = self._layout
        if layout is other._layout:
            self.probed[:] = other.probed
            return
        same = layout.probes_in(other._layout)
        new = np.flatnonzero(same < 0)
        points, rows = layout.probes[new], layout.probe_rows[new]
        chunks = chunks_of(layout.x[points], layout.y[points], grouped(layout.surroundings[rows]))
        at_new = np.zeros((*self.probed.shape[:2], len(new)))
        for effect, alike in by_effect(scenarios).items():
            lethality = total_lethality(effect, chunks, len(new))
            for scenario in alike:
                _add(at_new, scenario, lethality)
        self.probed = other.probed.take(same, axis=2)
        self.probed[:, :, new] = at_new

    def add(self, scenario: Scenario, exposure: Exposure, sign: float, with_probes: bool) -> None:
        _add(self.routed, scenario, exposure.of_rows[self._layout.routes], sign, on_routes=True)
        if with_probes:
            _add(self.probed, scenario, exposure.at_points[self._layout.probes], sign)

    def yearly(self) -> tuple[Array, WorstPoints]:
        layout, always_there = self._layout, self.probed[0]
        time_there = self._time_there(always_there)
        risk = (always_there * time_there).sum(axis=0)
        worst = first_largest(risk, layout.probe_rows)
        points = layout.probes[worst]
        where = WorstPoints(
            points,
            layout.x[points],
            layout.y[points],
            time_there.take(worst, axis=1).T,
            always_there.take(worst, axis=1).T,
            always_there.sum(axis=0),
        )
        return np.minimum(np.append(risk[worst], self._of_travellers(0)), 1.0), where

    def per_exercise(self) -> Array:
        """The risk from one exercise. Anyone who is ever at a place may be there for all of it."""
        if not (self.probed[1].any() or self.routed[1].any()):
            return np.zeros(self._layout.routes.stop)
        risk = (self.probed[1] * (self._most_exposed() > 0)).sum(axis=0)
        worst = first_largest(risk, self._layout.probe_rows)
        return np.minimum(np.append(risk[worst], self._of_travellers(1)), 1.0)

    def _most_exposed(self) -> Array:
        """Situations × probes."""
        tables = self._people.places, self._people.areas
        of_rows = np.concatenate([table.most_exposed for table in tables])
        return np.ascontiguousarray(of_rows.T).take(self._layout.probe_rows, axis=1)

    def _time_there(self, always_there: Array) -> Array:
        """The share of each situation spent at each probe. A yearly share goes to the riskiest."""
        tables = self._people.places, self._people.areas
        is_yearly = np.concatenate([table.most_exposed_is_yearly for table in tables])
        time_there = self._most_exposed()
        chosen = np.flatnonzero(is_yearly[self._layout.probe_rows] & (time_there[0] < 1))
        shares = np.maximum(self._shares, 1e-300)
        order = np.argsort(-always_there[:, chosen] / shares[:, None], axis=0, kind="stable")
        earlier = np.cumsum(shares[order], axis=0) - shares[order]
        left = np.clip(time_there[0, chosen] - earlier, 0.0, shares[order])
        time_there[order, chosen] = left / shares[order]
        return time_there

    def _of_travellers(self, period: int) -> Array:
        of_rows = (self.routed[period].T * time_on_each_metre(self._people)).sum(axis=1)
        return travellers_risk(self._people, self._layout, of_rows)[0]


def _add(
    sums: Array, scenario: Scenario, lethality: Array, sign: float = 1.0, *, on_routes: bool = False
) -> None:
    """To sums by period (a year, an exercise), situation and point."""
    exercise = [scenario.part(scenario.exercises)] if scenario.exercises else []
    for of_period, events in zip(sums, [scenario, *exercise], strict=False):
        per_event = lethality if on_routes else events.per_event(lethality)
        for risk, frequency in zip(of_period, events.frequency, strict=True):
            if frequency:
                risk += sign * frequency * per_event
        if sign < 0:
            # Rounding must not leave a risk under zero.
            of_period.clip(0.0, out=of_period)


def time_on_each_metre(people: People) -> Array:
    """Rows × situations: the share of each that a route's most exposed traveller spends on 1 m."""
    return people.routes.passes / DAY / people.routes.speed[:, None]


def travellers_risk(people: People, layout: Layout, of_rows: Array) -> tuple[Array, list[Index]]:
    """For each row, the risk over its whole journey, and the rows of that journey.

    A traveller goes along a line from end to end, or along all that bears one name: the worse.
    """
    routes = people.routes
    named: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(routes.kind, routes.name, strict=True)):
        named.setdefault(key, []).append(row)
    risk = np.full(len(routes), -1.0)
    journeys = [np.empty(0, np.intp)] * len(routes)
    for rows in (*map(np.array, named.values()), *(line.rows for line in layout.lines)):
        whole = of_rows[rows].sum()
        for row in rows[risk[rows] < whole]:
            risk[row], journeys[row] = whole, rows
    return risk, journeys

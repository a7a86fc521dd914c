"""Individual risk: the yearly chance of death for the most exposed person at a place or route."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Scenario
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout
from blastrisk.risk.sampling.points import first_largest
from blastrisk.units import DAY


@dataclass(frozen=True)
class WorstPoints:
    """The point of each place and area at which its risk is highest."""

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
        self._probed = np.zeros((2, len(shares), len(layout.probes)))
        self._routed = np.zeros((2, len(shares), len(people.routes)))

    def among(self, people: People) -> "IndividualRisk":
        """The same sums for the same shapes, at which people spend other times."""
        other = copy(self)
        other._people = people
        return other

    def start_from(self, other: "IndividualRisk") -> None:
        self._probed, self._routed = other._probed.copy(), other._routed.copy()

    def add(self, scenario: Scenario, exposure: Exposure, sign: float = 1.0) -> None:
        routed = exposure.of_rows[self._layout.routes]
        exercise = [scenario.part(scenario.exercises)] if scenario.exercises else []
        for period, events in enumerate([scenario, *exercise]):
            probed = events.per_event(exposure.at_points[self._layout.probes])
            for situation, frequency in enumerate(events.frequency):
                if frequency:
                    self._probed[period, situation] += sign * frequency * probed
                    self._routed[period, situation] += sign * frequency * routed
        if sign < 0:
            # Rounding must not leave a risk under zero.
            self._probed.clip(0.0, out=self._probed)
            self._routed.clip(0.0, out=self._routed)

    def yearly(self) -> tuple[Array, WorstPoints]:
        layout, always_there = self._layout, self._probed[0].T
        time_there = self._time_there(always_there)
        risk = (always_there * time_there).sum(axis=1)
        worst = first_largest(risk, layout.probe_rows)
        points = layout.probes[worst]
        where = WorstPoints(
            layout.x[points],
            layout.y[points],
            time_there[worst],
            always_there[worst],
            always_there.sum(axis=1),
        )
        return np.minimum(np.append(risk[worst], self._of_travellers(0)), 1.0), where

    def per_exercise(self) -> Array:
        """The risk from one exercise. Anyone who is ever at a place may be there for all of it."""
        if not (self._probed[1].any() or self._routed[1].any()):
            return np.zeros(self._layout.routes.stop)
        risk = (self._probed[1].T * (self._most_exposed() > 0)).sum(axis=1)
        worst = first_largest(risk, self._layout.probe_rows)
        return np.minimum(np.append(risk[worst], self._of_travellers(1)), 1.0)

    def _most_exposed(self) -> Array:
        tables = self._people.places, self._people.areas
        return np.concatenate([table.most_exposed for table in tables])[self._layout.probe_rows]

    def _time_there(self, always_there: Array) -> Array:
        """The share of each situation spent at each probe. A yearly share goes to the riskiest."""
        tables = self._people.places, self._people.areas
        is_yearly = np.concatenate([table.most_exposed_is_yearly for table in tables])
        time_there = self._most_exposed()
        chosen = np.flatnonzero(is_yearly[self._layout.probe_rows] & (time_there[:, 0] < 1))
        shares = np.maximum(self._shares, 1e-300)
        order = np.argsort(-always_there[chosen] / shares, axis=1, kind="stable")
        earlier = np.cumsum(shares[order], axis=1) - shares[order]
        left = np.clip(time_there[chosen, :1] - earlier, 0.0, shares[order])
        time_there[chosen[:, None], order] = left / shares[order]
        return time_there

    def _of_travellers(self, period: int) -> Array:
        of_rows = (self._routed[period].T * time_on_each_metre(self._people)).sum(axis=1)
        return travellers_risk(self._people, self._layout, of_rows)[0]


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

"""Each transport's societal risk: of its whole route, and of its worst kilometre."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.risk.criteria.sets import FnLine
from blastrisk.risk.kilometres import KILOMETRE, Kilometres


@dataclass(frozen=True, eq=False)
class WorstKilometre:
    """The one nearest to the criteria's line for a kilometre; or that with the highest N²·F."""

    from_m: float
    """Along the route, from its first point."""
    to_m: float
    fn: Array
    """The yearly frequency of 1 or more deaths, 2 or more, ..., while it is above 10⁻¹²."""
    shape: shapely.LineString
    """In the frame."""
    shared_with: tuple[str, ...]
    """The other transports on the same road. Their accidents there are counted in `fn`."""


@dataclass(frozen=True, eq=False)
class TransportResult:
    name: str
    route: shapely.LineString
    """In the frame."""
    frequency: float
    """Explosions a year on the whole route."""
    expected_fatalities: float
    fn: Array
    worst_km: WorstKilometre


def transport_results(outcome: Outcome) -> Iterator[TransportResult]:
    risk = outcome.risk
    for route in risk.kilometres:
        (own,) = (each for each in risk.scenarios if each.scenario.sources[0] == route.source)
        worst = _worst(route, outcome.study.criteria.fn_per_km)
        fn, yearly = own.fn[own.fn > FN_FLOOR], own.scenario.yearly
        yield TransportResult(
            route.source, route.track.line, yearly, own.expected_fatalities, fn, worst
        )


def _worst(route: Kilometres, lines: Sequence[FnLine]) -> WorstKilometre:
    highest = route.highest()
    deaths = np.arange(1.0, len(highest) + 1)
    weights = np.max([np.zeros_like(deaths), *(1 / line.at(deaths) for line in lines)], axis=0)
    start, fn = route.worst(weights if (weights * highest).any() else deaths**2)
    end = min(start + KILOMETRE, route.track.length)
    shape = route.track.stretch(start, end)
    return WorstKilometre(start, end, fn[fn > FN_FLOOR], shape, route.shared_with)

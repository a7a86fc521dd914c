"""A load of explosives that is driven along a route, as a source of danger."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.moving.moving_effect import MovingEffect
from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, DefaultSwing, Parameter
from blastrisk.hazards.scenario import Point, Scenario, spread_over
from blastrisk.hazards.source import GroundFinding, LicensedAmount, Mark, Site, Source, SourceKind
from blastrisk.hazards.stock import Stock
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.store_condition import goods
from blastrisk.hazards.track import Track
from blastrisk.sentences import Sentence, joined, listed, say

LONGEST_ROUTE = 500_000.0
"""In m. Over a longer one, no single map projection keeps distances true."""
# A vehicle has no building, so nothing is lacking when these are not given.
_OF_BUILDINGS = ("no-volume", "no-facing", "store-hazards-without-model")


class RoadFrequency(NamedTuple):
    """Explosions for each loaded kilometre."""

    per_km: float
    source: str = ""
    is_recalled: bool = False
    preset: str = ""


def _of_load(key: str, **changes: Any) -> Parameter:
    """A store's parameter, for the store that stands for the load."""
    (own,) = (each for each in Store.PARAMETERS if each.key == key)
    return replace(
        own,
        applies=lambda transport: own.applies(transport.load),
        getter=lambda transport: own.get(transport.load),
        setter=lambda transport, value: replace(transport, load=own.put(transport.load, value)),
        scaler=lambda transport, factor: replace(transport, load=own.times(transport.load, factor)),
        **changes,
    )


_LOADS = {
    key: _of_load(
        key,
        noun="Load",
        swing=DefaultSwing("Load carried", 0.75, 1.25),
        cut=Cut("smaller loads", "Lower the load"),
    )
    for key in ("neq", "mass")
}


@dataclass(frozen=True)
class Transport(Source):
    """It has no legal distances, and sets off no store."""

    KIND = SourceKind(
        "transports", "transport", "transport", "#00555f", has_debris=True, drawn_by="path"
    )
    PARAMETERS = (
        replace(
            ACCIDENT_FREQUENCY,
            key="frequency_per_km",
            unit="for each loaded km",
            getter=lambda transport: transport.frequency.per_km,
            setter=lambda transport, value: replace(
                transport,
                frequency=value if isinstance(value, RoadFrequency) else RoadFrequency(value),
            ),
        ),
        *_LOADS.values(),
        Parameter(
            "trips",
            "Loaded trips",
            "a year",
            can_be_uncertain=True,
            swing=DefaultSwing("Loaded trips", 0.75, 1.25),
            cut=Cut("fewer trips", "Make fewer trips"),
        ),
        _of_load("tnt_equivalence"),
    )

    name: str
    route: Track = field()
    load: Store
    """The loaded vehicle, as a light store at the origin."""
    trips: float
    """Loaded, a year."""
    frequency: RoadFrequency
    during: tuple[str, ...] = ()
    own_columns: tuple[tuple[str, object], ...] = field(default=(), compare=False)

    @property
    def stock(self) -> Stock:  # type: ignore[override]
        return self.load.stock

    @property
    def position(self) -> Point:
        """Halfway along its route."""
        (x, y), *_ = self.route.at(np.array([self.route.length / 2])).tolist()
        return x, y

    @property
    def yearly(self) -> float:
        """Explosions a year on the whole route."""
        return self.trips * self.frequency.per_km * self.route.length / 1000

    def marks(self) -> Iterator[Mark]:
        yield Mark("Transport route", self.route.line, "line")

    def scenarios(self, site: Site) -> Iterator[Scenario]:
        (accident,) = self.load.scenarios(self._alone(site))
        frequency = spread_over(self.yearly, site.situations, self.during)
        effect = MovingEffect(accident.effect, self.route)
        yield Scenario(self.name, (self.name,), frequency, effect)

    def condition(self) -> Sentence:
        held = (
            say("{neq:kg} of {what}", neq=neq, what=goods(self.load, of)) for of, neq in self.stock
        )
        return say(
            "{name} carries at most {held}{casings}, on at most {trips:exact} loaded trips a "
            "year{when}; it keeps to its route of {km:,.1f} km and is not parked there; it "
            "explodes at most {rate:small} times for each loaded km.",
            name=self.name,
            held=joined(held, " and "),
            casings=", with nothing in metal casings" * (self.load.structure.contents == "uncased"),
            trips=self.trips,
            when=f", only during {listed(self.during)}" if self.during else "",
            km=self.route.length / 1000,
            rate=self.frequency.per_km,
        )

    def problems(self) -> Iterator[Problem]:
        yield from self.load.problems()
        if not 1.0 <= self.route.length <= LONGEST_ROUTE:
            cause = f"The route is {round(self.route.length, 2):,.10g} m long"
            remedy = (
                f"Give a route of 1 m to {LONGEST_ROUTE / 1000:g} km. Check each of its points, "
                "and that `crs` is their system"
            )
            yield Problem(cause, remedy, path=("path",))
        elif self.yearly > 1:
            cause = f"The route would have {self.yearly:.3g} explosions a year"
            remedy = "Give the frequency for one loaded kilometre, such as 7.7e-10"
            yield Problem(cause, remedy, path=("frequency_per_km",))

    def findings(self, site: Site) -> Iterator[Finding]:
        of_load = self.load.findings(self._alone(site))
        yield from (each for each in of_load if each.code not in _OF_BUILDINGS)
        yield Finding.of("transport-in-motion", self.name)
        if self.frequency.is_recalled:
            yield Finding.of("recalled-frequency", self.name, origin=self.frequency.source)

    def presets(self) -> Iterator[str]:
        return filter(None, (*self.load.presets(), self.frequency.preset))

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        for each in self.load.ground_findings(self._alone(site)):
            radius = shapely.bounds(each.ground)[2]
            yield each._replace(ground=self.route.line.buffer(radius), during=self.during)

    def licensed_amount(self) -> LicensedAmount:
        amount = self.load.licensed_amount()
        return amount._replace(parameter=_LOADS[amount.parameter.key])

    def _alone(self, site: Site) -> Site:
        """Barriers earn no credit against a load that moves."""
        return Site((self.load,), (), site.models, site.situations)

"""The changes that may be tried. Each makes a copy of a study, and says what it did."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from blastrisk.assessment.verdict import scientific
from blastrisk.assessment.whatif.amounts import in_kg, round_down
from blastrisk.assessment.whatif.remedies.results import Change, Kind
from blastrisk.blast.multi_energy import ENERGY_PER_VOLUME
from blastrisk.errors import counted
from blastrisk.hazards.bearings import ALL_ROUND
from blastrisk.hazards.stores.store import Store, scaled, stock_of
from blastrisk.study.study import Study

Made = tuple[Study, Change]

# Burdens only rank the sets that pass: this project's judgement of what a site would rather do.
_BARRICADE, _OWN_BUILDING, _REBUILDING, _NEIGHBOURS_BUILDING = 2.0, 4.0, 5.0, 14.0
_FOR_EACH_FOLD = 3.0
# In kg/m³, for an earth cover over a store that has no volume. Its roof is debris too.
_ASSUMED_LOADING = 25.0
_SMALLEST_VOLUME = 50.0


@dataclass(frozen=True)
class Proposal:
    kind: Kind
    burden: float
    make: Callable[[Study], Made]
    kept: tuple[tuple[str, float], ...] = ()
    """For each hazard that it cuts, the share that is left."""

    @property
    def rebuilds(self) -> bool:
        return self.kind in ("earth cover", "barricade", "turn door")


@dataclass(frozen=True)
class Quantity:
    """Something of a hazard that can be lowered."""

    kind: Kind
    hazards: str
    """The field of the study that holds them."""
    action: str
    get: Callable[[Any], float]
    put: Callable[[Any, float], Any]
    say: Callable[[float], str]
    is_count: bool = False

    def lowered(self, hazard: object, share: float) -> float:
        amount = round_down(self.get(hazard) * share, 2)
        return min(max(math.floor(amount), 1), self.get(hazard)) if self.is_count else amount


STOCK = Quantity("less stock", "stores", "Lower the stock", lambda s: s.neq, Store.holding, in_kg)
ROUNDS = Quantity(
    "fewer rounds",
    "lanes",
    "Fire fewer rounds a year",
    lambda lane: lane.rounds,
    lambda lane, rounds: replace(lane, rounds=float(rounds)),
    lambda rounds: f"{rounds:,.10g}",
    is_count=True,
)
CLOUD_FREQUENCY = Quantity(
    "rarer explosion",
    "clouds",
    "Make the explosion rarer, as by fewer leaks and sources of ignition",
    lambda cloud: cloud.frequency,
    lambda cloud, frequency: replace(cloud, frequency=frequency),
    lambda frequency: f"{scientific(frequency)} a year",
)
CLOUD_VOLUME = Quantity(
    "smaller cloud",
    "clouds",
    "Limit the cloud that can explode",
    lambda cloud: round_down(cloud.energy / ENERGY_PER_VOLUME, 6),
    lambda cloud, volume: replace(cloud, energy=volume * ENERGY_PER_VOLUME),
    lambda volume: f"{volume:,.10g} m³",
)
QUANTITIES = STOCK, ROUNDS, CLOUD_FREQUENCY, CLOUD_VOLUME


def lower(quantity: Quantity, names: Sequence[str], share: float) -> Proposal:
    def make(study: Study) -> Made:
        hazards, said = list(getattr(study, quantity.hazards)), []
        for number, hazard in enumerate(hazards):
            if hazard.name in names:
                was, now = quantity.get(hazard), quantity.lowered(hazard, share)
                hazards[number] = quantity.put(hazard, now)
                said.append(f"{hazard.name} from {quantity.say(was)} to {quantity.say(now)}")
        changed: dict[str, Any] = {quantity.hazards: tuple(hazards)}
        text = f"{quantity.action}: {'; '.join(said)}."
        return replace(study, **changed), Change(quantity.kind, tuple(names), text)

    burden = len(names) * (1 - _FOR_EACH_FOLD * math.log(share))
    return Proposal(quantity.kind, burden, make, tuple((name, share) for name in names))


def weaken(name: str, strength: int, by: int) -> Proposal:
    def make(study: Study) -> Made:
        clouds = (replace(c, strength=strength) if c.name == name else c for c in study.clouds)
        text = f"Lessen the congestion at {name}, so that its strength is {strength} at most."
        return replace(study, clouds=tuple(clouds)), Change("weaker explosion", (name,), text)

    return Proposal("weaker explosion", _FOR_EACH_FOLD * by, make)


def move(name: str, share: float, receivers: Sequence[str]) -> Proposal:
    """The store keeps `share` of its stock, and the rest is shared evenly."""

    def make(study: Study) -> Made:
        giver = _store(study, name)
        kept = STOCK.lowered(giver, share)
        part = (giver.neq - kept) / len(receivers)
        changed = [_receiving(_store(study, each), giver, part) for each in receivers]
        to = ", ".join(f"{each.name} (then {each.neq:,.6g} kg)" for each in changed)
        text = (
            f"Move {giver.neq - kept:,.6g} kg, in its present mix, from {name} (then "
            f"{in_kg(kept)}) {'evenly ' * (len(changed) > 1)}to {to}."
        )
        moved = _with_stores(study, giver.holding(kept), *changed)
        return moved, Change("move stock", (name, *receivers), text)

    return Proposal("move stock", 1 - math.log(share), make, ((name, share),))


def barricade(name: str) -> Proposal:
    text = f"Barricade {name} all round."
    return _rebuild("barricade", name, _BARRICADE, text, barricades=ALL_ROUND)


def turn_door(study: Study, store: Store, facing: float) -> Proposal:
    in_frame, true = _round_bearing(study, store, facing)
    text = f"Rebuild {store.name} with its door facing {true:.0f}° from true north."
    return _rebuild("turn door", store.name, _REBUILDING, text, facing=in_frame)


def cover(study: Study, store: Store, facing: float) -> Proposal:
    in_frame, true = _round_bearing(study, store, facing)
    assumed = round_down(max(store.neq / _ASSUMED_LOADING, _SMALLEST_VOLUME), 1)
    volume = store.structure.volume or assumed
    text = (
        f"Rebuild {store.name} as an earth-covered store of {volume:,.6g} m³, with its door facing "
        f"{true:.0f}° from true north."
    )
    built = {"type": "earth-covered", "facing": in_frame, "volume": volume}
    return _rebuild("earth cover", store.name, _REBUILDING, text, **built)


def empty(study: Study, row: int) -> Proposal:
    places = study.people.places
    name, shape, heads = places.name[row], places.geometry[row], float(places.people[row])
    text = f"Take {name} ({counted(round(heads, 1), 'person', 'people')}) out of use."

    def make(study: Study) -> Made:
        rows = study.people.places
        kept = ~(_are(rows.geometry, shape) & (rows.name == name))
        people = replace(study.people, places=rows.take(kept))
        return replace(study, people=people), Change("empty building", (name,), text)

    burden = _NEIGHBOURS_BUILDING if places.party[row] == 3 else _OWN_BUILDING
    return Proposal("empty building", burden + heads / 10, make)


def _are(shapes: Any, shape: shapely.Geometry) -> Any:
    return np.array([each is shape for each in shapes], dtype=bool)


def _rebuild(kind: Kind, name: str, burden: float, text: str, **built: object) -> Proposal:
    def make(study: Study) -> Made:
        return _with_stores(study, _store(study, name).built(**built)), Change(kind, (name,), text)

    return Proposal(kind, burden, make)


def _round_bearing(study: Study, store: Store, facing: float) -> tuple[float, float]:
    """The nearest true bearing in fives of degrees: in the frame, and as it is said."""
    north = study.frame.north_at(store.structure.x, store.structure.y)
    true = 5.0 * round((facing - north) / 5) % 360
    return (true + north) % 360, true


def _receiving(store: Store, giver: Store, neq: float) -> Store:
    events = [each.mce for each in (store, giver) if {"1.2.1", "1.6"} & dict(each.stock).keys()]
    return replace(
        store.holding(store.neq + neq),
        stock=stock_of(*store.stock, *scaled(giver.stock, neq / giver.neq)),
        mce=None if None in events else max(filter(None, events), default=None),
    )


def _store(study: Study, name: str) -> Store:
    return next(store for store in study.stores if store.name == name)


def _with_stores(study: Study, *changed: Store) -> Study:
    by_name = {store.name: store for store in changed}
    return replace(study, stores=tuple(by_name.get(each.name, each) for each in study.stores))

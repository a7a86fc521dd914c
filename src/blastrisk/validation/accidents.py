"""Trials, NATO's curves and real accidents: what each model predicts, beside what was observed.

A miss here fails nothing. It tells how far a model can be trusted, and no model is tuned to it.
All observations are second-hand.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.kingery_bulmash import TntCharge, surface_load
from blastrisk.blast.sources import charge_source
from blastrisk.debris import swiss
from blastrisk.debris.ballistic import ballistic_debris, nato_distance
from blastrisk.debris.building import ALL_BEARINGS, StoreBuilding, describe_building
from blastrisk.harm import gilbert, radii
from blastrisk.harm.registry import harm_model

TITLE = "Trials and accidents"
HEADER = ("Model", "Case", "Observed", "Predicted", "Ratio", "Result")
DISTANCE_FACTOR, COUNT_FACTOR = 1.25, 2.0
"""A prediction agrees if it is within this factor of the observation. Both are our choice."""

SOURCES = {
    "Kasun trial": "80 kg in a concrete store of 2 × 2 × 2 m with walls of 0.15 m (Kummer, 2018). "
    "The Swiss model gives no debris distance, so it is set beside the least lethality that one "
    "hazardous piece per 56 m² implies.",
    "NATO's curves": "NATO drew its debris distances from trials, but names no building: the "
    "buildings are our choice. The model has no floor here.",
    "Beirut 2020": "500 t of TNT (estimates reach 1,120 t), and 348,493 people from 0.5 to 2.5 km, "
    "taken as indoors and even over each ring. The observed toll is the whole city's, so it "
    "includes those nearer. The façades are those of GEER's survey.",
    "West 2013": "A nursing home with 130 people, behind a railway bank, 183 m from 11.3 t of TNT. "
    "The distance and the charge are written from memory. One death is weak evidence.",
    "Halifax 1917": "2,900 t of TNT among timber houses. The sources are weak, and the models are "
    "for brick houses.",
}

_INDOORS = (
    "amrisk-light-building",
    "amrisk-normal-building",
    "amrisk-strong-building",
    "mixed-buildings",
    "estc-indoor",
    "gilbert",
)
_BEIRUT_CHARGE = 5e5
_BEIRUT_RINGS = (500, 750, 1000, 1500, 2000, 2500)
_BEIRUT_PEOPLE = (12_363, 24_659, 81_485, 102_527, 127_459)
_BEIRUT_FACADES = {
    (500, 750): (0.84, 0.84),
    (750, 1000): (0.62, 0.62),
    (1000, 1500): (0.35, 0.38),
    (1500, 1750): (0.37, 0.37),
    (2000, 2500): (0.27, 0.27),
}
# Type, inside length, width and height, wall, whether barricaded, bearing, and charges.
_COMPARED_STORES = (
    ("heavy", 2, 2, 2, 0.15, False, 0, (10, 160)),
    ("heavy", 4, 4, 2.5, 0.2, False, 0, (100,)),
    ("heavy", 8, 8, 3.5, 0.25, False, 0, (5000,)),
    ("heavy", 20, 15, 5, 0.3, False, 0, (50_000,)),
    ("heavy", 30, 30, 6, 0.25, False, 0, (5000,)),
    ("medium", 6, 6, 3, 0.23, True, 0, (2000,)),
    ("earth-covered", 24, 8, 4, None, False, 0, (20_000, 100_000)),
    ("earth-covered", 24, 8, 4, None, False, 90, (20_000, 100_000)),
)


@dataclass(frozen=True)
class Prediction:
    """One model's prediction of one observation, which may be a span."""

    event: str
    case: str
    unit: str
    observed_low: float
    observed_high: float
    model: str
    predicted: float

    @property
    def observed(self) -> float:
        """The middle of the span."""
        return (self.observed_low + self.observed_high) / 2

    @property
    def ratio(self) -> float:
        return self.predicted / self.observed

    @property
    def allowed_factor(self) -> float:
        return DISTANCE_FACTOR if self.unit == "m" else COUNT_FACTOR

    @property
    def status(self) -> Literal["ok", "miss"]:
        return "ok" if 1 / self.allowed_factor <= self.ratio <= self.allowed_factor else "miss"

    def cells(self) -> list[str]:
        """Under `HEADER`."""
        ends = dict.fromkeys(map(_rounded, (self.observed_low, self.observed_high)))
        miss = "miss: too high" if self.ratio > 1 else "miss: too low"
        return [
            self.model,
            self.case,
            f"{' to '.join(ends)} {self.unit}".rstrip(),
            f"{_rounded(self.predicted)} {self.unit}".rstrip(),
            f"{self.ratio:.2f}" if self.ratio >= 0.01 else f"{self.ratio:.1g}",
            "agrees" if self.status == "ok" else miss,
        ]


def predictions() -> list[Prediction]:
    return [*_kasun(), *_nato_curves(), *_beirut(), *_west(), *_halifax()]


def by_event(found: Sequence[Prediction]) -> dict[str, list[Prediction]]:
    events = dict.fromkeys(each.event for each in found)
    return {event: [each for each in found if each.event == event] for event in events}


def tally(found: Sequence[Prediction]) -> str:
    missed = [each.ratio for each in found if each.status == "miss"]
    low = sum(ratio < 1 for ratio in missed)
    return (
        f"{len(found) - len(missed)} of {len(found)} predictions agree, {len(missed) - low} are "
        f"too high and {low} too low. A distance agrees within a factor of {DISTANCE_FACTOR:g}, "
        f"and a count or share within a factor of {COUNT_FACTOR:g}."
    )


def _kasun() -> Iterator[Prediction]:
    building = describe_building("heavy", 80, size=(2, 2), height=2, wall_thickness=0.15)
    thrown, nato = ballistic_debris(building, 80.0), nato_distance(building, 80.0, 0.0)
    distance = partial(Prediction, "Kasun trial", "debris distance", "m", 290, 315)
    yield distance("ballistic", float(thrown.debris_distance(0.0)))
    yield distance("fragment-distance", nato)
    at, mass = np.asarray(300.0 / swiss.WALL_THROW), swiss.thrown_mass(80, building.volume)
    chance = float(swiss.lethality(at, 80, mass))
    yield Prediction("Kasun trial", "least lethality at 300 m", "", 0.003, 0.003, "swiss", chance)


def _nato_curves() -> Iterator[Prediction]:
    for kind, length, width, height, wall, is_barricaded, bearing, charges in _COMPARED_STORES:
        building = describe_building(
            kind, 1, size=(length, width), height=height, wall_thickness=wall
        )
        building = replace(building, barricades=ALL_BEARINGS if is_barricaded else ())
        for neq in charges:
            nato = nato_distance(building, neq, bearing)
            ours = float(ballistic_debris(building, neq).debris_distance(bearing))
            case = _store_in_words(building, neq, bearing)
            yield Prediction("NATO's curves", case, "m", nato, nato, "ballistic", ours)


def _store_in_words(building: StoreBuilding, neq: float, bearing: float) -> str:
    side = ("side" if bearing else "front") * (building.type == "earth-covered")
    words = (
        f"{neq:g} kg" if neq < 1000 else f"{neq / 1000:g} t",
        building.type,
        f"{building.length:g} × {building.width:g} × {building.height:g} m",
        "barricaded" if building.barricades else side,
    )
    return ", ".join(filter(None, words))


def _beirut() -> Iterator[Prediction]:
    def mean(model: str, ring: tuple[int, int]) -> float:
        edges = np.linspace(ring[0] ** 2, ring[1] ** 2, 1001)
        return float(_chance(model, _BEIRUT_CHARGE, np.sqrt((edges[1:] + edges[:-1]) / 2)).mean())

    def toll(model: str) -> float:
        rings = zip(pairwise(_BEIRUT_RINGS), _BEIRUT_PEOPLE, strict=True)
        return sum(people * mean(model, ring) for ring, people in rings)

    beirut = partial(Prediction, "Beirut 2020")
    for model in _INDOORS:
        yield beirut("killed", "", 218, 218, model, toll(model))
    yield beirut("killed or hurt", "", 6718, 6718, "gilbert-injury", toll("gilbert-injury"))
    for model in ("window-old", "window-new"):
        for ring, observed in _BEIRUT_FACADES.items():
            case = f"façades with broken windows, {ring[0]:,} to {ring[1]:,} m"
            yield beirut(case, "", *observed, model, mean(model, ring))


def _west() -> Iterator[Prediction]:
    def count(model: str) -> float:
        return 130 * float(_chance(model, 11_300, np.array([183.0]))[0])

    west = partial(Prediction, "West 2013")
    for model in _INDOORS:
        yield west("killed", "", 1, 1, model, count(model))
    yield west("killed or hurt", "", 73, 73, "gilbert-injury", count("gilbert-injury"))


def _halifax() -> Iterator[Prediction]:
    charge, halifax = 2.9e6, partial(Prediction, "Halifax 1917")
    demolished, past_repair, long_repair, *_ = gilbert.damage_radii(charge).tolist()
    yield halifax("all destroyed: class A", "m", 800, 800, "gilbert", demolished)
    yield halifax("all destroyed: class B", "m", 800, 800, "gilbert", past_repair)
    yield halifax("all damaged: class Cb", "m", 1600, 1600, "gilbert", long_repair)
    half = radii.radius(harm_model("building-collapse"), charge_source(TntCharge(charge, charge)))
    yield halifax("all destroyed: half collapse", "m", 800, 800, "building-collapse", half)


def _chance(model: str, charge: float, distance: Array) -> Array:
    return harm_model(model).probability(surface_load(distance, charge, charge))


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"

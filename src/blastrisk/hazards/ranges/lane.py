"""A lane of a firing range, as a study describes it. SI units, in the study's metric frame."""

from dataclasses import dataclass
from typing import Literal

import shapely

Point = tuple[float, float]

INERT = "inert"
AMMUNITION: dict[str, float] = {
    INERT: 0.5,
    "30mm-multipurpose": 100.0,
    "40mm": 200.0,
    "81mm-mortar": 600.0,
    "120mm-tank": 700.0,
    "155mm-artillery": 1100.0,
    "500lb-bomb": 4500.0,
}
"""Vulnerable areas of unprotected people in m² (FFI-rapport 20/02981, section 3.3)."""


@dataclass(frozen=True)
class Lane:
    """One template, aim point and kind of ammunition."""

    name: str
    aim: Point
    template: tuple[Point, ...]
    """A simple ring around the aim point, in either direction, not closed."""
    rounds: float
    """A year."""
    ammunition: str | None = None
    vulnerable_area: tuple[tuple[float, float], ...] = ()
    """In place of `ammunition`: distances from the aim point, each with the area there."""
    fall_angle: float = 30.0
    detonation_chance: float = 1.0
    norm: float = 1e-6
    """The share of rounds that land outside the template."""
    exercises: float = 1.0
    during: tuple[str, ...] = ()
    boundary: shapely.Geometry | None = None
    firing_point: Point | None = None
    fire: Literal["direct", "indirect"] = "direct"
    dispersion: float | None = None
    """The standard deviation of the line of fire, in radians."""
    fuze: Literal["impact", "time", "proximity"] = "impact"
    dud_rate: float | None = None


@dataclass(frozen=True)
class Asset:
    """Livestock or property, counted apart from people."""

    name: str
    kind: Literal["livestock", "property"]
    geometry: shapely.Geometry
    count: float = 1.0
    area: float | None = None
    """What each presents to a round, in m²; by default its footprint, or else a person's."""

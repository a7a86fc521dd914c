"""Direct hits along the line of fire, which the density of a template does not cover."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.bearings import polar_points
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import Beam, Focus, Point

PERSON_WIDTH = 0.5

_ROOT_TAU = math.sqrt(math.tau)
_NARROWEST = PERSON_WIDTH / _ROOT_TAU
# Rays lie half a standard deviation apart across the line, then ever wider out to an angle
# that holds a person's width a few metres from the muzzle.
_EVEN_RAYS = np.arange(0.0, 4.5, 0.5)
_WIDENING = 1.35
_WIDEST_RAY = 0.1
# Standard deviations off the line at which the chance of a hit is under its floor.
_FAINT = 9.0
# Metres. Whoever is at the firing point is behind the muzzle, however coordinates were rounded.
_MUZZLE = 0.01


class Overhead(NamedTuple):
    """A stretch of the line, in metres from the firing point, where rounds pass over people."""

    start: float
    end: float
    low_share: float
    """Of the rounds: those that come at body height all the same."""


@dataclass(frozen=True)
class LineOfFire:
    """It runs from the firing point, through the aim point, to the template's edge."""

    start: Point
    template: Template
    overhead: Overhead | None = None

    @property
    def bearing(self) -> float:
        """In radians."""
        return math.atan2(*np.subtract(self.template.aim, self.start))

    @property
    def to_aim(self) -> float:
        return math.dist(self.start, self.template.aim)

    @cached_property
    def past_aim(self) -> float:
        return float(self.template.reach(np.array([self.bearing]))[0])

    @property
    def length(self) -> float:
        return self.to_aim + self.past_aim

    @property
    def track(self) -> shapely.LineString:
        return shapely.LineString([self.start, self._at(self.length)])

    def stretch(self, overhead: Overhead) -> shapely.LineString:
        return shapely.LineString([self._at(overhead.start), self._at(overhead.end)])

    def sector(self, half_angle: float, length: float | None = None) -> shapely.Polygon:
        """The ground in front of the muzzle within an angle, in radians, of the line."""
        bearings = np.degrees(self.bearing + np.linspace(-half_angle, half_angle, 65))
        arc = np.column_stack(
            polar_points(*self.start, bearings, np.array([length or self.length]))
        )
        return shapely.Polygon([self._at(_MUZZLE), *arc])

    def hit_chance(self, x: Array, y: Array, dispersion: float, width: Array | float) -> Array:
        """width/(d·s·√2π)·exp(−φ²/2s²), for the share of the rounds that get so far."""
        east, north = x - self.start[0], y - self.start[1]
        sin, cos = math.sin(self.bearing), math.cos(self.bearing)
        ahead, aside = east * sin + north * cos, east * cos - north * sin
        chance = np.zeros_like(ahead)
        widest = _FAINT * np.maximum(dispersion * (ahead + np.abs(aside)), width / _ROOT_TAU)
        near = (ahead > _MUZZLE) & (np.abs(aside) < widest)
        distance, width = np.hypot(ahead[near], aside[near]), np.broadcast_to(width, x.shape)[near]
        # Where the stream of rounds is narrower than a body, it is a body's width that counts.
        spread = np.maximum(distance * dispersion, width / _ROOT_TAU)
        off = distance * np.arctan2(aside[near], ahead[near]) / spread
        past = np.maximum(distance - self.to_aim, 0.0) / self.past_aim
        flying = self.template.norm ** (np.minimum(past, 1.0) ** 2) * (past <= 1.0)
        if self.overhead is not None:
            start, end, low_share = self.overhead
            flying *= np.where((ahead[near] >= start) & (ahead[near] <= end), low_share, 1.0)
        chance[near] = flying * width / (spread * _ROOT_TAU) * np.exp(-off * off / 2)
        return chance

    def ground(self, dispersion: float) -> shapely.Polygon:
        """Outside this nobody is hit."""
        sector = self.sector(min(_FAINT * dispersion, math.pi / 2), 1.001 * self.length)
        return sector.buffer(_FAINT * _NARROWEST, quad_segs=2)

    def foci(self, dispersion: float) -> tuple[Focus, ...]:
        angles = list(_EVEN_RAYS * dispersion)
        while angles[-1] < max(_FAINT * dispersion, _WIDEST_RAY):
            angles.append(angles[-1] * _WIDENING)
        turns = np.unique(np.clip([np.negative(angles), angles], -math.pi / 2, math.pi / 2))
        rays = tuple(np.degrees(self.bearing + turns).tolist())
        beam = Beam(math.degrees(self.bearing), self.length, dispersion, _NARROWEST)
        if self.overhead is None:
            return (Focus(*self.start, rays, radial=False, beam=beam),)
        # Lethality steps at the stretch's ends, and peaks again just past it.
        under = self.stretch(self.overhead).buffer(self.length, cap_style="flat")
        return (
            Focus(*self.start, rays, radial=False, area=under, beam=beam),
            Focus(*self._at(self.overhead.end + _MUZZLE), radial=False),
        )

    def _at(self, distance: float) -> Point:
        x, y = self.start
        return x + distance * math.sin(self.bearing), y + distance * math.cos(self.bearing)

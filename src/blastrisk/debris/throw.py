"""How one wall or roof breaks up, and how many of its pieces pass each distance.

Nothing is sampled or binned. For a distance r and a height, the chord is known. Each tabulated
path crosses that chord at X drag lengths, so it is the path of the one piece whose drag length is
r/X. Summing over the paths, each weighted by how common that piece and its speed are, is a smooth
integral that converges on a coarse grid.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from blastrisk.arrays import Array
from blastrisk.debris import flight
from blastrisk.debris.constants import SHELTERS, BallisticConstants
from blastrisk.debris.flight import GRAVITY, Singles

HAZARDOUS_ENERGY = 79.0
"""J."""
HAZARDOUS, MASS = len(SHELTERS), len(SHELTERS) + 1
"""A profile's rows: deadly hits in each of `SHELTERS`, hazardous pieces per m², and kg per m²."""

_DISTANCES = 56
_SLABS = 4
# In mean sizes. Smaller pieces are under 2 % by number, and larger ones under 10⁻¹⁵.
_SMALLEST, _LARGEST = 0.02, 35.0
_ENERGY_STEP = 0.01
_LOG_ENERGIES = np.arange(0.0, 25.0, _ENERGY_STEP)
# The steps at 79 J and at a shelter's strength are rounded over this much of ln E, or they would
# show the grid.
_ROUNDING = 0.2
_NOTHING = 1e-40
_OTHER_THREE = (np.arange(4) + np.arange(1, 4)[:, None]) % 4


@dataclass(frozen=True)
class Breakup:
    """The pieces of one m² of a panel: cubes, whose number falls as exp(−side/mean_size)."""

    thickness: float
    density: float
    mean_size: float
    median_speed: float
    store_height: float
    constants: BallisticConstants
    fineness: int = 1
    """Divides every step of the calculation."""

    @property
    def drag_length(self) -> float:
        """Of a piece of the mean size."""
        air = self.constants.air_density * self.constants.drag_coefficient
        return 2 * self.density * self.mean_size / air


class Obstacle(NamedTuple):
    """It stops a wall's piece whose straight path passes under `height` after `gap` metres."""

    height: float
    gap: float


@dataclass(frozen=True, eq=False)
class Profile:
    """What one m² of a panel gives at each distance, as a mean over all bearings."""

    log_distance: Array
    log_values: Array

    def at(self, distance: Array) -> Array:
        """Every row, by cubic interpolation of the logarithms. The ends are held."""
        nodes, logs = self.log_distance, self.log_values
        x = np.clip(np.log(distance), nodes[0], nodes[-1])
        cell = np.clip(np.searchsorted(nodes, x) - 1, 0, len(nodes) - 2)
        four = np.clip(cell - 1, 0, len(nodes) - 4) + np.arange(4)[:, None]
        others = nodes[four[_OTHER_THREE]]
        lagrange = ((x - others) / (nodes[four] - others)).prod(axis=0)
        cubic = np.einsum("knd,nd->kd", logs.take(four, axis=1), lagrange)
        # Beside a steep edge a cubic overshoots; a true peak between two nodes is slight.
        return np.exp(np.minimum(cubic, np.maximum(logs[:, cell], logs[:, cell + 1]) + 0.05))


@lru_cache(maxsize=1024)
def wall_profile(pieces: Breakup, obstacle: Obstacle | None = None) -> Profile:
    """Pieces start evenly over the height, at a normally distributed elevation."""
    slabs = (_SLABS if obstacle is None else 2 * _SLABS) * pieces.fineness
    constants = pieces.constants
    slab = pieces.store_height / slabs
    starts = (np.arange(slabs, dtype=np.float32) + 0.5) * slab
    paths = _paths_from(pieces, starts)
    mean, spread = map(math.radians, (constants.wall_elevation, constants.elevation_spread))
    share = _normal_density(paths.elevation - mean, spread) / slabs
    if obstacle is not None:
        slope = np.tan(paths.elevation)
        clearance = starts[:, None, None] + obstacle.gap * slope - obstacle.height
        # A node stands for a slab of the wall and a fan of elevations, of which a part clears.
        cell = np.sqrt(slab**2 + (obstacle.gap * (1 + slope**2) * paths.width) ** 2)
        share *= np.clip(0.5 + clearance / cell, 0.0, 1.0)
    return _profile(pieces, paths, share)


@lru_cache(maxsize=1024)
def roof_profile(pieces: Breakup) -> Profile:
    """Pieces start at the top, with a Rayleigh distributed tilt from the vertical."""
    paths = _paths_from(pieces, np.array([pieces.store_height], float))
    tilt, mode = math.pi / 2 - paths.elevation, math.radians(pieces.constants.roof_tilt)
    return _profile(pieces, paths, tilt / mode**2 * np.exp(-0.5 * (tilt / mode) ** 2))


class _Paths(NamedTuple):
    """By the height reached (the ground, then two on a person), start, distance and loft."""

    chord: Array
    elevation: Array
    width: Array


def _paths_from(pieces: Breakup, starts: Array | Singles) -> _Paths:
    """In the precision of `starts`: single precision halves the time of a wall's many paths."""
    gauss = 0.5 / math.sqrt(3)
    reached = pieces.constants.person_height * np.array([0.0, 0.5 - gauss, 0.5 + gauss])
    rise = reached[:, None] - starts
    chord = np.arctan(rise[..., None] / _passing(pieces).distance)[..., None].astype(starts.dtype)
    loft, width = _lofts(pieces).astype(starts.dtype)
    return _Paths(chord, chord + loft * (math.pi / 2 - chord), width * (math.pi / 2 - chord))


def _profile(pieces: Breakup, paths: _Paths, share: Array) -> Profile:
    """`share` is the part of the pieces that takes each path, per radian of elevation."""
    distance, (low, high), passing = _passing(pieces)
    higher = ((paths.chord - low[:, None]) / (high - low)[:, None]).astype(share.dtype)
    weight = np.array([1 - higher, higher]) * (share * np.cos(paths.chord) ** 2)

    def summed(weights: Array, rows: slice) -> Array:
        return np.einsum("cdl,kcdl->kd", weights.sum(axis=1), passing[rows])

    hits = summed(weight[:, 1:].mean(axis=1), slice(HAZARDOUS))
    # Pieces land at the rate of their descent: that below the chord, and the chord's own.
    landed = summed(weight[:, 0], slice(HAZARDOUS, MASS + 1))
    landed += summed(weight[:, 0] * -np.tan(paths.chord[0]), slice(MASS + 1, None))
    values = np.vstack([hits, landed]) / (2 * math.pi * distance**2)
    return Profile(np.log(distance), np.log(values + _NOTHING))


class _Passing(NamedTuple):
    distance: Array
    chords: Array
    """The lowest and the highest that matter at each distance."""
    sums: Array
    """What passes per radian of chord, by row, chord, distance and loft.

    The rows are a profile's, then its last two again without their descent below the chord.
    """


@lru_cache(maxsize=16)
def _passing(pieces: Breakup) -> _Passing:
    """Sums over sizes and speeds. At a fixed loft they change so slowly with the chord that two
    chords serve every start height and every obstacle.
    """
    constants, fineness = pieces.constants, pieces.fineness
    distance, rows = _distances(pieces), _speed_rows(pieces)
    chords = np.arctan(np.array([[-pieces.store_height], [constants.person_height]]) / distance)
    chord = chords.reshape(-1, 1, 1)
    first, width = _first_loft(pieces), _lofts(pieces)[1]
    log_way, log_speed, log_crossing = flight.tabulated(rows, chords.ravel(), first, fineness)
    step = flight.SPEED_STEP / fineness

    # Sizes are in mean sizes. Far beyond the largest, they and their counts are held finite.
    log_distance = np.log(np.tile(distance, 2) / pieces.drag_length, dtype=np.float32)
    log_size = np.minimum(log_distance[:, None, None] - log_way, math.log(3 * _LARGEST))
    size, log_terminal = np.exp(log_size), 0.5 * math.log(GRAVITY * pieces.drag_length)
    row_speeds = np.array(rows, np.float32) * step + (log_terminal - math.log(pieces.median_speed))
    too_fast = (0.5 * log_size + row_speeds) / constants.speed_spread
    descending = np.exp(np.maximum(log_size - size - 0.5 * too_fast**2, -65.0))
    crossing = descending * np.exp(-log_crossing)

    mean_mass = pieces.density * pieces.mean_size**3
    log_energy = 4 * log_size + 2 * log_speed + (math.log(mean_mass / 2) + 2 * log_terminal)
    column = (log_energy / _ENERGY_STEP + 0.5).astype(np.intp)
    deadly, hazardous = _chances(constants)
    # The top counts only for steep paths, beside which the chord's own slope is nothing.
    side = constants.person_height * constants.person_width
    striking = side * crossing + constants.person_top_area * descending
    hits = striking[..., None, :] @ deadly.take(column, axis=0, mode="clip")
    landing = hazardous.take(column, mode="clip"), mean_mass * size * size * size
    landed = [np.einsum("clr,clr->cl", n, each) for n in (descending, crossing) for each in landing]
    sums = np.stack([*np.moveaxis(hits[..., 0, :], -1, 0), *landed], dtype=float)
    number = pieces.thickness / (6 * pieces.mean_size**3)
    sums *= number * step / (math.sqrt(2 * math.pi) * constants.speed_spread)
    sums *= width * ((math.pi / 2 - chord) / np.cos(chord) ** 2)[..., 0]
    return _Passing(distance, chords, sums.reshape(len(sums), 2, len(distance), -1))


def _nearest(pieces: Breakup) -> float:
    height = max(pieces.store_height, pieces.constants.person_height)
    return height / math.tan(flight.STEEPEST_CHORD)


def _distances(pieces: Breakup) -> Array:
    """From the steepest chord to beyond any piece, and closer where the pieces thin out."""
    nearest = _nearest(pieces)
    speed = pieces.median_speed * math.exp(8 * pieces.constants.speed_spread)
    length = _LARGEST * pieces.drag_length
    farthest = 0.8 * length * math.log1p(speed**2 / (GRAVITY * length)) + 7 * nearest
    way = np.linspace(0.0, 1.0, _DISTANCES * pieces.fineness)
    return nearest * (farthest / nearest) ** (way * (1.7 - 0.7 * way))


def _lofts(pieces: Breakup) -> Array:
    return np.array(flight.lofts(pieces.fineness))[:, _first_loft(pieces) :]


def _first_loft(pieces: Breakup) -> int:
    """Flatter than this, even a fast piece drops below its chord before the nearest distance."""
    speed = pieces.median_speed * math.exp(3 * pieces.constants.speed_spread)
    flattest = GRAVITY * _nearest(pieces) / (2 * math.pi * speed**2)
    return int(np.searchsorted(flight.lofts(pieces.fineness)[0], min(flattest, 1e-3)))


def _speed_rows(pieces: Breakup) -> range:
    middle = math.log(pieces.median_speed / math.sqrt(GRAVITY * pieces.drag_length))
    spread, step = pieces.constants.speed_spread, flight.SPEED_STEP / pieces.fineness
    slowest = middle - 0.5 * math.log(_LARGEST) - 2 * spread
    fastest = middle - 0.5 * math.log(_SMALLEST) + 2 * spread
    return range(math.floor(slowest / step), math.ceil(fastest / step) + 1)


@lru_cache(maxsize=16)
def _chances(constants: BallisticConstants) -> tuple[Singles, Singles]:
    """At each of `_LOG_ENERGIES`: that a hit kills in each shelter, and that it is hazardous."""
    energy = np.exp(_LOG_ENERGIES)[:, None]

    def kills(left: Array) -> Array:
        ratio = np.maximum(left, 1e-9) / constants.deadly_energy
        return ndtr(np.log(ratio) / constants.deadly_energy_spread)

    absorbed = np.array([constants.absorbed[shelter] for shelter in SHELTERS])
    glass = constants.glass_share
    strengths = np.exp(_ROUNDING * ndtri(np.linspace(0.05, 0.95, 10)))[:, None, None] * absorbed
    deadly = glass * kills(energy) + (1 - glass) * kills(energy - strengths).mean(axis=0)
    hazardous = ndtr((_LOG_ENERGIES - math.log(HAZARDOUS_ENERGY)) / _ROUNDING)
    # Products that underflow are very slow.
    return deadly.round(9).astype(np.float32), hazardous.round(9).astype(np.float32)


def _normal_density(offset: Array, spread: float) -> Array:
    return np.exp(-0.5 * np.minimum((offset / spread) ** 2, 140.0)) / (
        math.sqrt(2 * math.pi) * spread
    )

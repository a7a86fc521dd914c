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

DISTANCE_STEP = 1 / 64
"""Between the nodes of a profile, in ln(distance). The first is at 1 m."""

# Pieces are flown to so many distances, a few at a time so that the arrays stay in the cache.
_DISTANCES, _DISTANCES_A_BLOCK = 44, 11
_SLABS = 4
# In mean sizes. Smaller pieces are under 2 % by number, and larger ones under 10⁻¹⁵.
_SMALLEST, _LARGEST = 0.02, 35.0
# Smaller pieces, in mean sizes, hold under 0.2 % of the mass. They are left out if harmless.
_LIGHT = 0.5
_ENERGY_STEP = 0.01
_LOG_ENERGIES = np.arange(0.0, 25.0, _ENERGY_STEP)
# The steps at 79 J and at a shelter's strength are rounded over this much of ln E, or they would
# show the grid.
_ROUNDING = 0.2
_NOTHING = 1e-40
# More than a profile's rows: NumPy looks up and sums eight numbers sooner than seven.
_COLUMNS = 8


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

    @property
    def mean_mass(self) -> float:
        """Of a piece of the mean size."""
        return self.density * self.mean_size**3

    def speed(self, deviations: float) -> float:
        """The launch speed so many standard deviations above the median."""
        return self.median_speed * math.exp(deviations * self.constants.speed_spread)


class Obstacle(NamedTuple):
    """It stops a wall's piece whose straight path passes under `height` after `gap` metres."""

    height: float
    gap: float


@dataclass(frozen=True, eq=False)
class Profile:
    """What one m² of a panel gives at each distance, as a mean over all bearings."""

    log_values: Array
    """By row and node, to beyond the farthest piece."""

    def at(self, distance: Array, row: int) -> Array:
        """The ends are held."""
        logs = self.log_values[row]
        return np.exp(np.interp(np.log(distance) / DISTANCE_STEP, np.arange(len(logs)), logs))

    def stretched(self, stretch: float, nodes: int, rows: int | slice) -> Array:
        """At so many nodes, if every piece flew `stretch` times as far."""
        whole, share = divmod(math.log(stretch) / DISTANCE_STEP, 1.0)
        logs = self.log_values[rows].take(np.arange(-1, nodes) - int(whole), axis=-1, mode="clip")
        return np.exp(share * logs[..., :-1] + (1 - share) * logs[..., 1:])


@lru_cache(maxsize=4096)
def wall_profile(pieces: Breakup, obstacle: Obstacle | None = None) -> Profile:
    """Pieces start evenly over the height, at a normally distributed elevation."""
    slabs = (_SLABS if obstacle is None else 2 * _SLABS) * pieces.fineness
    constants = pieces.constants
    slab = pieces.store_height / slabs
    starts = (np.arange(slabs, dtype=np.float32) + 0.5) * slab
    paths = _paths_from(pieces, starts)
    mean, spread = map(math.radians, (constants.wall_elevation, constants.elevation_spread))
    share = np.exp(np.maximum((paths.elevation - mean) ** 2 * (-0.5 / spread**2), -50.0))
    if obstacle is not None:
        slope = np.sin(paths.elevation) / np.cos(paths.elevation)  # Much quicker than np.tan.
        clearance = obstacle.gap * slope + (starts[:, None] - obstacle.height)
        # A node stands for a slab of the wall and a fan of elevations, of which a part clears.
        fan = obstacle.gap * (math.pi / 2 - paths.chord) * paths.width * (1 + slope**2)
        share *= np.clip(0.5 + clearance / np.sqrt(slab**2 + fan**2), 0.0, 1.0)
    return _profile(pieces, paths, share / (math.sqrt(2 * math.pi) * spread))


@lru_cache(maxsize=1024)
def roof_profile(pieces: Breakup) -> Profile:
    """Pieces start at the top, with a Rayleigh distributed tilt from the vertical."""
    paths = _paths_from(pieces, np.array([pieces.store_height], float))
    tilt, mode = math.pi / 2 - paths.elevation, math.radians(pieces.constants.roof_tilt)
    return _profile(pieces, paths, tilt / mode**2 * np.exp(-0.5 * (tilt / mode) ** 2))


class _Paths(NamedTuple):
    """By distance, the height reached (the ground, then two on a person), start and loft."""

    chord: Array
    elevation: Array
    width: Array
    """Of each loft."""


def _paths_from(pieces: Breakup, starts: Array | Singles) -> _Paths:
    """In the precision of `starts`: single precision halves the time of a wall's many paths."""
    gauss = 0.5 / math.sqrt(3)
    reached = pieces.constants.person_height * np.array([0.0, 0.5 - gauss, 0.5 + gauss])
    rise, passing = reached[:, None] - starts, _passing(pieces)
    chord = np.arctan(rise / passing.distance[:, None, None])[..., None].astype(starts.dtype)
    loft, width = passing.lofts.astype(starts.dtype)
    return _Paths(chord, chord + loft * (math.pi / 2 - chord), width)


def _profile(pieces: Breakup, paths: _Paths, share: Array) -> Profile:
    """`share` is the part of the pieces that takes each path, per radian of elevation."""
    distance, chords, _, passing = _passing(pieces)
    chord, (low, high) = paths.chord[..., 0], chords.T[..., None, None]
    higher = (chord - low) / (high - low)
    of_chords = np.stack([1 - higher, higher], axis=2) * (np.cos(chord) ** 2)[:, :, None]
    of_chords = (of_chords / chord.shape[-1]).astype(share.dtype)
    by_height = of_chords @ share
    sloping = (of_chords[:, 0] * -np.tan(chord[:, :1])) @ share[:, 0]

    def summed(weights: Array) -> Array:
        sums = weights.reshape(len(distance), 1, -1) @ passing
        return sums.reshape(len(distance), 2, -1).transpose(1, 2, 0)

    constants = pieces.constants
    descending, crossing = summed((by_height[:, 1] + by_height[:, 2]) / 2)
    # The top counts only for steep paths, beside which the chord's own slope is nothing.
    side = constants.person_height * constants.person_width
    hits = side * crossing + constants.person_top_area * descending
    # Pieces land at the rate of their descent: that below the chord, and the chord's own.
    landed = summed(by_height[:, 0])[0] + summed(sloping)[1]
    values = np.concatenate([hits[:HAZARDOUS], landed[HAZARDOUS : MASS + 1]])
    return _on_nodes(np.log(distance), np.log(values / (2 * math.pi * distance**2) + _NOTHING))


def _on_nodes(log_distance: Array, logs: Array) -> Profile:
    """By cubic interpolation of the logarithms. The nearest value is held."""
    nodes = DISTANCE_STEP * np.arange(math.ceil(log_distance[-1] / DISTANCE_STEP) + 1)
    nodes = np.minimum(np.maximum(nodes, log_distance[0]), log_distance[-1])
    cell = np.searchsorted(log_distance[1:-1], nodes)
    first = np.minimum(np.maximum(cell - 1, 0), len(log_distance) - 4)
    # Newton's form: the divided differences, then their sum from the highest.
    differences = [logs]
    for order in (1, 2, 3):
        last, spans = differences[-1], log_distance[order:] - log_distance[:-order]
        differences.append((last[:, 1:] - last[:, :-1]) / spans)
    cubic = differences[3].take(first, axis=1)
    for order in (2, 1, 0):
        cubic *= nodes - log_distance[order:].take(first)
        cubic += differences[order].take(first, axis=1)
    # Beside a steep edge a cubic overshoots; a true peak between two nodes is slight.
    highest = np.maximum(logs[:, :-1], logs[:, 1:]) + 0.05
    return Profile(np.minimum(cubic, highest.take(cell, axis=1)))


class _Passing(NamedTuple):
    distance: Array
    chords: Array
    """At each distance, the lowest and the highest that matter."""
    lofts: Array
    """Those that matter, and their widths."""
    sums: Array
    """What passes per radian of chord: by distance, then chord and loft, then column.

    The columns are those of `_chances` times the descent below the chord, then without it.
    """


@lru_cache(maxsize=16)
def _passing(pieces: Breakup) -> _Passing:
    """Sums over sizes and speeds. At a fixed loft they change so slowly with the chord that two
    chords serve every start height and every obstacle.
    """
    constants, fineness = pieces.constants, pieces.fineness
    distance, rows = _distances(pieces), _speed_rows(pieces)
    chords = np.arctan(
        np.array([-pieces.store_height, constants.person_height]) / distance[:, None]
    )
    lofts = np.array(flight.lofts(fineness))
    first = np.searchsorted(lofts[0], _flattest_loft(pieces, distance))
    lofts, table = lofts[:, first[0] :], flight.tabulated(rows, fineness)
    sums = np.zeros((len(distance), 2, lofts.shape[1], 2, _COLUMNS))
    for start in range(0, len(distance), _DISTANCES_A_BLOCK):
        block = slice(start, start + _DISTANCES_A_BLOCK)
        paths = flight.at_chords(table[:, :, first[start] :], chords[block])
        sums[block, :, first[start] - first[0] :] = _over_rows(pieces, distance[block], rows, paths)
    number = pieces.thickness / (6 * pieces.mean_size**3)
    of_row = flight.SPEED_STEP / fineness / (math.sqrt(2 * math.pi) * constants.speed_spread)
    fan = ((math.pi / 2 - chords) / np.cos(chords) ** 2)[..., None] * lofts[1]
    sums *= number * of_row * fan[..., None, None]
    return _Passing(distance, chords, lofts, sums.reshape(len(distance), -1, 2 * _COLUMNS))


def _over_rows(pieces: Breakup, distance: Array, rows: range, paths: Singles) -> Singles:
    """The part of `_passing` that takes the time: its sums over the table's launch speeds."""
    log_way, log_speed, log_crossing = paths
    # Sizes are in mean sizes. Far beyond the largest, they and their counts are held finite.
    log_distance = np.log(distance / pieces.drag_length, dtype=np.float32)
    log_size = np.minimum(log_distance[:, None, None, None] - log_way, math.log(3 * _LARGEST))
    size, log_terminal = np.exp(log_size), 0.5 * math.log(GRAVITY * pieces.drag_length)
    row_speeds = np.array(rows, np.float32) * (flight.SPEED_STEP / pieces.fineness)
    twice_too_fast = log_size + 2 * (row_speeds + (log_terminal - math.log(pieces.median_speed)))
    unlikely = twice_too_fast**2 * (0.125 / pieces.constants.speed_spread**2)
    descending = np.exp(np.maximum(log_size - size - unlikely, -60.0))
    crossing = descending * np.exp(-log_crossing)

    log_energy = 4 * log_size + 2 * log_speed + (math.log(pieces.mean_mass / 2) + 2 * log_terminal)
    column = (log_energy / _ENERGY_STEP + 0.5).astype(np.intp)
    counted = _chances(pieces.constants).take(column, axis=0, mode="clip")
    counted[..., MASS] = pieces.mean_mass * size * size * size
    return np.stack([descending, crossing], axis=-2) @ counted


def _nearest(pieces: Breakup) -> float:
    height = max(pieces.store_height, pieces.constants.person_height)
    return height / math.tan(flight.STEEPEST_CHORD)


def _distances(pieces: Breakup) -> Array:
    """From the steepest chord to beyond any piece, and closer where the pieces thin out."""

    def reach(size: float, deviations: float) -> float:
        length = size * pieces.drag_length
        return 0.8 * length * math.log1p(pieces.speed(deviations) ** 2 / (GRAVITY * length))

    nearest = _nearest(pieces)
    # Drag stops a fast piece, so the largest go farthest. Of slow ones, the fastest do.
    farthest = max(reach(0.8 * _LARGEST, 3), reach(0.25 * _LARGEST, 8)) + 7 * nearest
    way = np.linspace(0.0, 1.0, _DISTANCES * pieces.fineness)
    return nearest * (farthest / nearest) ** (way * (1.7 - 0.7 * way))


def _flattest_loft(pieces: Breakup, distance: Array) -> Array:
    """Flatter than this, even a fast piece drops below its chord before each distance."""
    return np.minimum(GRAVITY * distance / (2 * math.pi * pieces.speed(3) ** 2), 1e-2)


def _speed_rows(pieces: Breakup) -> range:
    constants = pieces.constants
    harmless = min(
        constants.deadly_energy * math.exp(-3 * constants.deadly_energy_spread),
        HAZARDOUS_ENERGY * math.exp(-3 * _ROUNDING),
    )
    smallest = min(math.cbrt(2 * harmless / (pieces.mean_mass * pieces.speed(3) ** 2)), _LIGHT)
    middle = math.log(pieces.median_speed / math.sqrt(GRAVITY * pieces.drag_length))
    spread, step = constants.speed_spread, flight.SPEED_STEP / pieces.fineness
    slowest = middle - 0.5 * math.log(_LARGEST) - 2 * spread
    fastest = middle - 0.5 * math.log(max(smallest, _SMALLEST)) + 2 * spread
    return range(math.floor(slowest / step), math.ceil(fastest / step) + 1)


@lru_cache(maxsize=16)
def _chances(constants: BallisticConstants) -> Singles:
    """At each of `_LOG_ENERGIES`: that a hit kills in each shelter, then that it is hazardous."""
    energy = np.exp(_LOG_ENERGIES)[:, None]

    def kills(left: Array) -> Array:
        ratio = np.maximum(left, 1e-9) / constants.deadly_energy
        return ndtr(np.log(ratio) / constants.deadly_energy_spread)

    absorbed = np.array([constants.absorbed[shelter] for shelter in SHELTERS])
    glass = constants.glass_share
    strengths = np.exp(_ROUNDING * ndtri(np.linspace(0.05, 0.95, 10)))[:, None, None] * absorbed
    deadly = glass * kills(energy) + (1 - glass) * kills(energy - strengths).mean(axis=0)
    hazardous = ndtr((_LOG_ENERGIES - math.log(HAZARDOUS_ENERGY)) / _ROUNDING)
    spare = np.zeros((len(energy), _COLUMNS - MASS))
    # Products that underflow are very slow.
    return np.column_stack([deadly, hazardous, spare]).round(9).astype(np.float32)

"""The debris of a store's walls and roof, by distance, bearing and shelter.

It follows the Klotz Group's method (van der Voort and Weerheijm, 2013), rebuilt second-hand.
Bearings are in degrees clockwise from the door's normal. At a point in a sector,

    deadly hits = Σ over panels of radial[sector, panel, shelter](distance) · weight(bearing)

and the lethality is 1 − exp(−hits).
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blastrisk.arrays import Array, Index, Mask, within_arcs
from blastrisk.catalog import record
from blastrisk.catalog.store_types import FACES, face_at
from blastrisk.debris import fragments
from blastrisk.debris.between_charges import Blend, as_it_is, blended, from_fixed_charges
from blastrisk.debris.building import Panel, Span, StoreBuilding
from blastrisk.debris.constants import DEFAULT_CONSTANTS, SHELTERS, BallisticConstants, Shelter
from blastrisk.debris.throw import (
    DISTANCE_STEP,
    HAZARDOUS,
    MASS,
    Breakup,
    Obstacle,
    Profile,
    roof_profile,
    wall_profile,
)

HAZARDOUS_DENSITY = 1 / 56
"""Pieces per m² at the debris distance."""
DOUBTFUL_STRETCH = 2.0
COMPARED_LOADING = record("ballistic").valid["loading_density"]

_FEWEST_HITS = 1e-15
# Slower pieces would only drop beside the wall, and leave the floor nothing to stretch.
_SLOWEST = 5.0
_WALLS = ("front", "right", "rear", "left")
_NORMALS = np.array([0.0, 90.0, 180.0, 270.0])
# A point on the very edge of a barricade is not covered, however the site is turned.
_EDGE = 1e-6
# Degrees. With this spread a lobe is under 10⁻¹² of its peak on the next wall's normal.
_NARROW_LOBE = 12.0

_Standing = tuple[float, float]
"""A screen's height and distance."""


@dataclass(frozen=True, eq=False)
class BallisticDebris:
    """Tables of one building's debris, from `ballistic_debris`."""

    distances: Array
    """The tables' nodes, from 1 m in equal ratios. Values are linear in ln(distance) between."""
    edges: Array
    """The bearing at which each sector starts, rising. Barricades and screens change only there."""
    tables: Index
    """For each sector, its place in `radial`. Those behind like obstacles share one."""
    panels: tuple[str, ...]
    normals: tuple[float | None, ...]
    """Of each panel; None for one that throws evenly all round."""
    radial: NDArray[np.floating[Any]]
    """By kind of sector, panel, row and distance. The rows are `SHELTERS`, then `HAZARDOUS`."""
    constants: BallisticConstants
    loading_density: float
    """kg/m³."""
    stretches: Mapping[str, float]
    """The floor's factor on each wall's distances, the largest of any sector."""

    @property
    def reach(self) -> float:
        """The distance from which everything is zero."""
        return float(self.distances[-1])

    @property
    def is_outside_compared_loading(self) -> bool:
        return not COMPARED_LOADING.low <= self.loading_density <= COMPARED_LOADING.high

    @property
    def is_floor_doubtful(self) -> bool:
        """Whether some wall's debris had to be stretched to over twice its distance."""
        return max(self.stretches.values()) > DOUBTFUL_STRETCH

    def weights(self, bearing: ArrayLike) -> Array:
        """Each panel's weight, along the first axis. Its mean over all bearings is 1."""
        return _weights(self.normals, np.asarray(bearing, dtype=float), self.constants)

    def sector(self, bearing: ArrayLike) -> Index:
        """The kind of sector that each bearing lies in: its place in `radial`."""
        turned = (np.asarray(bearing, dtype=float) - self.edges[0]) % 360.0
        return self.tables[np.searchsorted(self.edges[1:] - self.edges[0], turned, side="right")]

    def hits(self, distance: ArrayLike, bearing: ArrayLike, shelter: Shelter = "open-air") -> Array:
        """The expected number of deadly hits on one person."""
        return self.hits_in([shelter], distance, bearing)[0]

    def hits_in(
        self, shelters: Sequence[Shelter], distance: ArrayLike, bearing: ArrayLike
    ) -> Array:
        """The same in several shelters, along the first axis."""
        return self._summed([SHELTERS.index(each) for each in shelters], distance, bearing)

    def most_hits(self) -> Array:
        """At each of `distances`, a bound on the hits at any bearing and in any shelter."""
        peaks = self.weights(_NORMALS).max(axis=1)
        return np.einsum("p,spd->sd", peaks, self.radial[:, :, 0]).max(axis=0)

    def lethality(
        self, distance: ArrayLike, bearing: ArrayLike, shelter: Shelter = "open-air"
    ) -> Array:
        return -np.expm1(-self.hits(distance, bearing, shelter))

    def hazardous_density(self, distance: ArrayLike, bearing: ArrayLike) -> Array:
        """The pieces of 79 J or more that land on each m²."""
        return self._summed([HAZARDOUS], distance, bearing)[0]

    def debris_distance(self, bearing: ArrayLike) -> Array:
        """The farthest at which one hazardous piece lands on each 56 m²; 0 if nowhere."""
        tables = self.radial[self.sector(bearing), :, HAZARDOUS]
        density = np.einsum("p...,...pd->...d", self.weights(bearing), tables)
        return _last_above(self.distances, density, HAZARDOUS_DENSITY)

    def _summed(self, rows: Sequence[int], distance: ArrayLike, bearing: ArrayLike) -> Array:
        """What flies all round, and the lobes of those walls that are near enough to matter."""
        distance, bearing = np.broadcast_arrays(distance, np.asarray(bearing, dtype=float))
        count = len(self.distances)
        place = np.minimum(np.log(np.maximum(distance, 1.0)) / DISTANCE_STEP, count - 1)
        node = np.minimum(place.astype(np.intp), count - 2)
        share = place - node
        if len(self.edges) > 1:
            node = node + self.sector(bearing) * count

        def read(table: Array, at: Index) -> Array:
            near = table.take(at)
            return near + share * (table[1:].take(at) - near)

        even = [1.0 if each is None else self.constants.all_round_share for each in self.normals]
        by_panel = (self.radial[:, :, row].swapaxes(0, 1).astype(float) for row in rows)
        tables = [each.reshape(len(even), -1) for each in by_panel]
        totals = [read(np.einsum("p,pn->n", even, table), node) for table in tables]
        if self.normals[0] is None:
            return np.array(totals)
        before = np.floor(bearing / 90.0)
        past, wall = bearing - 90.0 * before, before.astype(np.intp)
        for later in (0, 1) if self.constants.bearing_spread <= _NARROW_LOBE else (-1, 0, 1, 2):
            weight = _lobe(past - 90.0 * later, self.constants)
            at = node + ((wall + later) & 3) * tables[0].shape[1]
            for number, table in enumerate(tables):
                totals[number] += weight * read(table.ravel(), at)
        return np.array(totals)


def nato_distance(building: StoreBuilding, neq: float, bearing: float) -> float:
    """NATO's debris distance to an inhabited building, on one bearing."""
    is_barricaded = bool(covers(building.barricades, bearing))
    face = _face(bearing) if building.has_facing else None
    return fragments.debris_distance(neq, building.type, face, is_barricaded, building.known_volume)


@lru_cache(maxsize=64)
def _face(bearing: float) -> str:
    return FACES[face_at(abs((bearing + 180.0) % 360.0 - 180.0))]


def launch_speed(panel: Panel, tnt: float, volume: float, constants: BallisticConstants) -> float:
    """The median, 525·(Q/(V^⅔·m))^½ m/s, where m is the panel's mass per m²."""
    mass = panel.thickness * panel.density + panel.earth
    return max(constants.launch_speed * math.sqrt(tnt / (volume ** (2 / 3) * mass)), _SLOWEST)


def breakup(
    panel: Panel,
    building: StoreBuilding,
    tnt: float,
    constants: BallisticConstants = DEFAULT_CONSTANTS,
    fineness: int = 1,
) -> Breakup:
    loading = min(tnt / building.volume, constants.finest_loading)
    largest = constants.largest_piece_share * panel.thickness
    size = min(constants.piece_size / math.cbrt(loading), largest)
    speed = launch_speed(panel, tnt, building.volume, constants)
    # Narrow distributions need a finer grid.
    needed = max(0.14 / constants.speed_spread, 5 / constants.elevation_spread)
    fineness *= math.ceil(max(needed, 6 / constants.roof_tilt, 1))
    return Breakup(
        panel.thickness, panel.density, size, speed, building.height, constants, fineness
    )


@lru_cache(maxsize=128)
def ballistic_debris(
    building: StoreBuilding,
    tnt: float,
    constants: BallisticConstants = DEFAULT_CONSTANTS,
    *,
    floor_neq: float | None = None,
    fineness: int = 1,
    interpolated: bool = False,
) -> BallisticDebris:
    """The debris when `tnt` kg explode in a building.

    With `floor_neq`, each wall's debris is stretched to reach NATO's distance for that quantity.
    `fineness` divides every step of the calculation, to show that it has converged.
    `interpolated` reads the flights from those of four fixed charges about this one, which pays
    where many charges explode in one building.
    """
    blend_of = from_fixed_charges if interpolated else as_it_is
    pieces = [
        blend_of(partial(breakup, panel, building, constants=constants, fineness=fineness), tnt)
        for panel in building.panels(constants)
    ]
    flown = _FlownPanels(building, pieces, constants, floor_neq)
    edges, sectors = _sectors(building)
    distances = flown.distances
    numbers: dict[tuple[bool, frozenset[_Standing]], int] = {}
    tables = np.array([numbers.setdefault(cover, len(numbers)) for cover in sectors])
    # The flights are no more precise, and these tables are most of a large depot's memory.
    radial: NDArray[Any] = np.array([flown.behind(*cover) for cover in numbers], np.float32)
    names = tuple(panel.name for panel in flown.panels)
    normals = tuple(panel.normal for panel in flown.panels)
    if not building.has_facing:
        on_normals = np.einsum("pn,spkd->nskd", _weights(normals, _NORMALS, constants), radial)
        radial, names, normals = on_normals.max(axis=0)[:, None], ("worst normal",), (None,)
    radial[radial < _FEWEST_HITS] = 0.0
    end = np.flatnonzero(radial[..., :-1].any(axis=(0, 1, 2))).max(initial=0) + 2
    radial = np.concatenate([radial[..., : end - 1], 0 * radial[..., :1]], axis=-1)
    radial.setflags(write=False)
    # An edge goes with its deadlier side, so that a point on it keeps its side when a site turns.
    deadliness = radial[:, :, 0].sum(axis=(1, 2), dtype=float)[tables]
    edges = edges + np.where(deadliness >= np.roll(deadliness, 1), -_EDGE, _EDGE)
    edges = np.maximum.accumulate(edges)
    loading = tnt / building.volume
    return BallisticDebris(
        distances[:end], edges, tables, names, normals, radial, constants, loading, flown.stretches
    )


class _Floor(NamedTuple):
    """Factors on each panel's distances, and on its pieces."""

    stretch: Array
    gain: Array


class _FlownPanels:
    """The panels' radial tables, by panel, row and distance, behind whatever covers them."""

    def __init__(
        self,
        building: StoreBuilding,
        pieces: Sequence[Blend],
        constants: BallisticConstants,
        floor_neq: float | None,
    ) -> None:
        self._building, self._floor_neq = building, floor_neq
        self.panels = building.panels(constants)
        self._pieces = pieces
        self._areas = np.array([each.area for each in self.panels])
        self._on_normals = _weights([each.normal for each in self.panels], _NORMALS, constants)
        self._barricade = Obstacle(
            constants.barricade_height * building.height, constants.barricade_gap * building.height
        )
        self._flown: dict[Obstacle | None, list[Profile]] = {}
        nodes = max(each.log_values.shape[1] for each in self._profiles(None))
        self._unstretched = _nodes(nodes)
        self._bare = self._barricaded = _Floor(*np.ones((2, len(self.panels))))
        if floor_neq is not None:
            self._bare = self._bare_floor()
            self._barricaded = self._barricaded_floor() if building.barricades else self._bare
        largest = np.maximum(self._bare.stretch, self._barricaded.stretch)
        self.stretches = dict(zip(_WALLS, largest[:-1].tolist(), strict=True))
        # Nothing behind an obstacle exceeds the bare tables, so those set the reach.
        self.distances = _nodes(
            nodes + math.ceil(math.log(self._bare.stretch.max()) / DISTANCE_STEP)
        )
        self._tables: dict[tuple[bool, Obstacle | None], Array] = {}

    def behind(self, is_barricaded: bool, screens: Iterable[_Standing]) -> Array:
        """Of several obstacles the best counts, and each only beyond where it stands."""
        length, width = self._building.length, self._building.width
        standing = []
        if is_barricaded:
            distance = math.hypot(length, width) / 2 + self._barricade.gap
            standing.append((distance, self._table(True, self._barricade)))
        for height, distance in screens:
            gap = max(distance - min(length, width) / 2, 0.0)
            standing.append((distance, self._table(False, Obstacle(height, gap))))
        tables = self._table(False, None).copy()
        for distance, covered in standing:
            beyond = np.searchsorted(self.distances, distance) + 1
            # The floor can stretch a barricaded wall past a bare one; a barricade adds no debris.
            np.minimum(tables[..., beyond:], covered[..., beyond:], out=tables[..., beyond:])
        # Where a shelter stops nothing, interpolation must not put it above the open air.
        np.minimum(tables[:, 1:HAZARDOUS], tables[:, :1], out=tables[:, 1:HAZARDOUS])
        # The envelope: hits never rise with distance.
        inwards = tables[:, :HAZARDOUS, ::-1]
        np.maximum.accumulate(inwards, axis=-1, out=inwards)
        return tables

    def _profiles(self, obstacle: Obstacle | None) -> list[Profile]:
        if obstacle not in self._flown:
            *walls, roof = self._pieces
            of_wall = cache(partial(blended, flown=lambda each: wall_profile(each, obstacle)))
            self._flown[obstacle] = [*map(of_wall, walls), blended(roof, roof_profile)]
        return self._flown[obstacle]

    def _table(self, is_barricade: bool, obstacle: Obstacle | None) -> Array:
        if (key := (is_barricade, obstacle)) not in self._tables:
            floor, nodes = self._barricaded if is_barricade else self._bare, len(self.distances)
            parts = list(zip(self._profiles(obstacle), floor.stretch.tolist(), strict=True))
            found = {(each, s): each.stretched(s, nodes, slice(MASS)) for each, s in set(parts)}
            self._tables[key] = np.array([found[part] for part in parts])
            self._tables[key] *= (floor.gain * self._areas)[:, None, None]
        return self._tables[key]

    def _hazardous(self, panel: int, obstacle: Obstacle | None) -> Array:
        """The density from one panel, with no floor."""
        profile = self._profiles(obstacle)[panel]
        return self._areas[panel] * profile.stretched(1.0, len(self._unstretched), HAZARDOUS)

    def _nato_distances(self, is_barricaded: bool) -> Array:
        assert self._floor_neq is not None
        neq, at = self._floor_neq, self._building
        return np.array(
            [
                fragments.debris_distance(neq, at.type, _face(each), is_barricaded, at.known_volume)
                for each in _NORMALS.tolist()
            ]
        )

    def _bare_floor(self) -> _Floor:
        """NATO's distance over the model's on each wall's normal; the roof takes the largest."""
        tables = np.array([self._hazardous(panel, None) for panel in range(len(self.panels))])
        ours = _last_above(self._unstretched, self._on_normals.T @ tables, HAZARDOUS_DENSITY)
        nato = self._nato_distances(False)
        walls = np.maximum(nato / np.maximum(ours, 1.0), 1.0)
        return self._made_up(np.append(walls, walls.max()), nato, None)

    def _barricaded_floor(self) -> _Floor:
        """A barricade does not change the roof, so the walls alone must reach the distance."""
        stretch = np.append(np.ones(len(_WALLS)), self._bare.stretch[-1])
        return self._made_up(stretch, self._nato_distances(True), self._barricade)

    def _made_up(self, stretch: Array, nato: Array, obstacle: Obstacle | None) -> _Floor:
        """Stretches each wall further, by what the panels still lack at NATO's distance.

        A wall's debris may be too thin for any stretch to be enough: it is then made thicker too.
        """
        floor = _Floor(stretch, np.ones(len(stretch)))
        parts = zip(self._profiles(obstacle), stretch, strict=True)
        each_gives = np.array([profile.at(nato / s, HAZARDOUS) for profile, s in parts])
        there = self._on_normals * self._areas[:, None] * each_gives
        lacking = HAZARDOUS_DENSITY - (there.sum(axis=0) - there.diagonal())
        for wall in np.flatnonzero(lacking > there.diagonal()).tolist():
            density = self._on_normals[wall, wall] * self._hazardous(wall, obstacle)
            # Well past the peak, where the density is clearly falling.
            level = min(lacking[wall], density.max() / 2)
            ours = _last_above(self._unstretched, density, level)
            floor.stretch[wall] = max(nato[wall] / ours, stretch[wall])
            floor.gain[wall] = lacking[wall] / level
        return floor


def covers(spans: Iterable[Span], bearing: ArrayLike) -> Mask:
    """Whether each bearing lies inside one of the spans, and not on its open end."""
    sides = np.add.outer([-_EDGE, _EDGE], bearing)
    inside = np.zeros(sides.shape, dtype=bool)
    for start, end in spans:
        inside |= (sides - start) % 360.0 <= (360.0 if end - start >= 360 else (end - start) % 360)
    return inside[0] & inside[1]


@lru_cache(maxsize=256)
def _sectors(building: StoreBuilding) -> tuple[Array, list[tuple[bool, frozenset[_Standing]]]]:
    """Where each sector starts, whether it is barricaded, and its screens."""
    spans = [*building.barricades, *(screen.span for screen in building.screens)]
    ends = [end for span in spans if span[1] - span[0] < 360.0 for end in span]
    edges: Array = np.unique(np.round(np.mod(ends or [0.0], 360.0), 9) % 360.0)
    middles = edges + np.diff(edges, append=edges[0] + 360.0) / 2
    starts, stops = np.reshape([screen.span for screen in building.screens], (-1, 2)).T
    screened: list[set[_Standing]] = [set() for _ in middles]
    for numbers, sectors in within_arcs(
        middles, starts + _EDGE, (stops - starts - 2 * _EDGE).clip(0)
    ):
        for number, sector in zip(numbers.tolist(), sectors.tolist(), strict=True):
            screened[sector].add(
                (building.screens[number].height, building.screens[number].distance)
            )
    barricaded = covers(building.barricades, middles).tolist()
    return edges, list(zip(barricaded, map(frozenset, screened), strict=True))


def _weights(
    normals: Sequence[float | None], bearing: Array, constants: BallisticConstants
) -> Array:
    weights = np.ones((len(normals), *bearing.shape))
    for panel, normal in enumerate(normals):
        if normal is not None:
            turn = bearing - normal
            turn = turn - 360.0 * np.rint(turn / 360.0)
            weights[panel] = constants.all_round_share + _lobe(turn, constants)
    return weights


def _lobe(turn: Array, constants: BallisticConstants) -> Array:
    """The weight of a wall's aimed pieces, so many degrees from its normal."""
    spread = constants.bearing_spread
    peak = (1 - constants.all_round_share) * 360.0 / (math.sqrt(2 * math.pi) * spread)
    return peak * np.exp(np.maximum(turn * turn * (-0.5 / spread**2), -150.0))


def _nodes(count: int) -> Array:
    return np.exp(DISTANCE_STEP * np.arange(count))


def _last_above(distances: Array, density: Array, level: float) -> Array:
    """Where each density, along the last axis, last falls through a level; 0 if it never does."""
    excess = density.reshape(-1, len(distances)) - level
    last = len(distances) - 2 - (excess[:, -2::-1] >= 0).argmax(axis=1)
    rows = np.arange(len(excess))
    near, far = excess[rows, last], excess[rows, last + 1]
    share = np.divide(near, near - far, out=np.zeros(len(rows)), where=(near >= 0) & (near > far))
    found = (near >= 0) * distances[last] * np.exp(DISTANCE_STEP * share)
    return found.reshape(density.shape[:-1])

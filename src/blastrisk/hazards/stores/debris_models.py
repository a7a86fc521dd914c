"""The debris models that a study can choose, for a store whose whole charge explodes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import ModelRecord, record
from blastrisk.catalog.store_types import FACES, FragmentCurve
from blastrisk.debris import fragments, swiss
from blastrisk.debris.ballistic import COMPARED_LOADING, BallisticDebris, ballistic_debris
from blastrisk.debris.building import screens_along
from blastrisk.debris.constants import SHELTERS
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier
from blastrisk.hazards.bearings import (
    EDGE,
    Arc,
    Offsets,
    covered,
    polar_points,
    sector_middles,
    turned_from,
)
from blastrisk.hazards.model_settings import DEBRIS_SHELTERS, ModelSettings
from blastrisk.hazards.scenario import LETHALITY_FLOOR, LobeFactors, ModelUse, use_of
from blastrisk.hazards.stores.structure import Structure

_MEASURES = ("size", "height", "wall_thickness")

DebrisLaw = Callable[["StoreDebris", Offsets], Array]
"""The chance of death in the open. It falls with distance, and steps only across the rays."""


class StoreDebris:
    """The debris from one charge: by the user's own table, or else by the chosen model.

    It is the largest of some laws and of the building's own pieces, where the model flies those.
    """

    def __init__(
        self,
        structure: Structure,
        neq: float,
        settings: ModelSettings,
        barriers: Sequence[Barrier] = (),
    ) -> None:
        model = _OWN_TABLE if structure.debris_table else DEBRIS_MODELS[settings.debris]
        assert model is not None
        self.structure, self.neq, self.settings, self.model = structure, neq, settings, model
        self.laws = model.laws(structure)
        self.door = structure.facing or 0.0
        self.building = structure.building() if model.flies_walls else None
        if self.building is not None:
            screens = (
                screen
                for wall in barriers
                if wall.height is not None
                for screen in screens_along(
                    wall.seen_from(structure.x, structure.y), wall.height, self.door
                )
            )
            self.building = replace(self.building, screens=tuple(screens))
        self._thrown: BallisticDebris | None = None
        self._thrown_reach: float | None = None

    @property
    def thrown(self) -> BallisticDebris | None:
        """The pieces of the walls and the roof. Its bearings run from the `door`."""
        if self._thrown is None and self.building is not None:
            tnt, chosen = self.neq * max(self.structure.tnt_factors), self.settings
            floor = self.neq if chosen.debris_floor else None
            self._thrown = ballistic_debris(
                self.building,
                tnt,
                chosen.ballistic,
                floor_neq=floor,
                interpolated=chosen.interpolates_flights,
            )
        return self._thrown

    @property
    def thrown_reach(self) -> float:
        """Beyond this distance the walls and the roof are nowhere the deadliest of the parts."""
        if self._thrown_reach is None:
            assert self.thrown is not None
            nodes, middles = self.thrown.distances, sector_middles(self.rays())
            laws = self._by_laws(Offsets(*polar_points(0.0, 0.0, middles, nodes)))
            least = laws.reshape(len(middles), -1).min(axis=0)
            last = np.flatnonzero(self.thrown.most_hits()[:-1] > least[1:]).max(initial=0)
            self._thrown_reach = float(nodes[last + 1])
        return self._thrown_reach

    @property
    def peaks(self) -> tuple[float, ...]:
        """The bearings of its lobes: about them lethality varies smoothly with the bearing."""
        if self.building is None or not self.building.has_facing:
            return ()
        return tuple((self.door + normal) % 360.0 for normal in (0.0, 90.0, 180.0, 270.0))

    def lethality(self, to: Offsets, surroundings: str, with_lobes: bool = True) -> Array:
        chance = self._by_laws(to)
        is_counted = self.building and self.settings.counts_debris_by(self.model.record.name)
        if is_counted and (with_lobes or not self.peaks):
            return np.maximum(chance, self.thrown_lethality(to, [surroundings])[0])
        return chance

    def _by_laws(self, to: Offsets) -> Array:
        counts = self.settings.counts_debris_by
        parts = [law(self, to) for name, law in self.laws.items() if counts(name)]
        return reduce(np.maximum, parts) if parts else np.zeros_like(to.distance)

    def thrown_lethality(self, to: Offsets, surroundings: Sequence[str]) -> Array:
        """From the walls and the roof alone, in each of the surroundings, within `thrown_reach`."""
        assert self.thrown is not None
        near = np.flatnonzero(to.distance < self.thrown_reach)
        chance, reached = np.zeros((len(surroundings), len(to.distance))), to.take(near)
        shelters = [DEBRIS_SHELTERS[each] for each in surroundings]
        hits = self.thrown.hits_in(shelters, reached.distance, reached.bearing - self.door)
        for row, each in zip(chance, hits, strict=True):
            row[near] = -np.expm1(-each)
        return chance

    def lobe_factors(self, surroundings: Sequence[str]) -> LobeFactors:
        thrown = self.thrown
        assert thrown is not None
        rows = [SHELTERS.index(DEBRIS_SHELTERS[each]) for each in surroundings]
        return LobeFactors(
            thrown.distances,
            thrown.radial[:, :, rows].astype(float).transpose(0, 3, 2, 1),
            np.array([self.settings.shelter(each) for each in surroundings]),
            thrown.edges + self.door,
            thrown.tables,
            lambda bearing: thrown.weights(bearing - self.door),
            thrown.constants.bearing_spread,
        )

    def nato_distance(self, to: Offsets) -> Array:
        """NATO's debris distance to an inhabited building, on the bearing of each point."""
        return np.broadcast_to(_FRAGMENT_CURVES["own"](self, to), to.distance.shape)

    def fragment_distance(self, to: Offsets) -> Array | None:
        """The distance on which `ballistic` draws casings and light walls; None for no such."""
        at = self.structure
        if (curve := at.traits.fragments.get(at.contents)) is None:
            return None
        return np.broadcast_to(_FRAGMENT_CURVES[curve](self, to), to.distance.shape)

    def obstacles(self) -> tuple[Arc, ...]:
        """The bearings on which a barricade or a drawn barrier stands before the walls."""
        spans = (screen.span for screen in self.building.screens) if self.building else ()
        drawn = ((start + self.door, end + self.door) for start, end in spans)
        return (*self.structure.barricades, *drawn)

    def rays(self, with_lobes: bool = True) -> tuple[float, ...]:
        """The bearings across which lethality may step."""
        at = self.structure
        if not self.model.flies_walls:
            return (*_wall_sector_edges(at), *at.face_edges(), *at.barricade_edges())
        drawn = self.obstacles()[len(at.barricades) :]
        walls = _wall_sector_edges(at) if _is_swiss_behind_obstacles(self) else ()
        ends = [round(end % 360.0, 9) for arc in drawn for end in arc]
        if self.peaks and not with_lobes:  # The laws ask only whether a bearing is covered.
            ends = np.array(ends)[~covered(np.array(ends), self.obstacles())].tolist()
        return (*walls, *at.barricade_edges(), *ends)

    def models(self) -> Iterator[ModelUse]:
        own = self.model.record
        yield ModelUse(own, "debris" if self.building or own.name in self.laws else None)
        yield from (use_of(name, "debris") for name in self.laws if name != own.name)
        if self.building:
            yield use_of("debris-hit")

    def findings(self, to: Offsets) -> Iterator[Finding]:
        if (table := self.structure.debris_table) is None:
            return
        beyond = to.distance[(to.distance < table.distance[0]) | (to.distance > table.distance[-1])]
        if (table.lethality(beyond) >= LETHALITY_FLOOR).any():
            yield Finding.of("outside-own-debris-table", then=record("debris-table").outside)


@dataclass(frozen=True)
class DebrisModel:
    record: ModelRecord
    lethality: DebrisLaw | None = None
    """Its own law, if it has one."""
    findings: Callable[[str, Structure], Iterable[Finding]] = lambda name, structure: ()
    """What it assumes of a store for want of input, and where it does not suit one."""
    largest_of: tuple[str, ...] = ()
    """For a model that only takes the largest of others: their names."""
    flies_walls: bool = False
    """Whether it flies heavy walls and roofs, and adds fragments and the crater to them."""

    def laws(self, structure: Structure) -> Mapping[str, DebrisLaw]:
        """By their names in the catalog."""
        models = [self, *filter(None, map(DEBRIS_MODELS.get, self.largest_of))]
        laws = {each.record.name: each.lethality for each in models if each.lethality}
        if self.flies_walls and structure.contents in structure.traits.fragments:
            laws["fragment-distance"] = _fragments_beside_walls
        return laws | ({"swiss": _swiss_beside_walls} if self.flies_walls else {})


def flight_findings(name: str, charges: Iterable[StoreDebris]) -> Iterator[Finding]:
    """Where some accident of a store takes the ballistic model past what it was compared with."""
    thrown = [each.thrown for each in charges if each.thrown]
    loadings = [each.loading_density for each in thrown]
    low, high = COMPARED_LOADING.low, COMPARED_LOADING.high
    lightest, heaviest = min([low, *loadings]), max([high, *loadings])
    for loading in (each for each in (lightest, heaviest) if not low <= each <= high):
        yield Finding.of("loading-not-compared", name, loading=loading, low=low, high=high)
    if doubtful := [max(each.stretches.values()) for each in thrown if each.is_floor_doubtful]:
        yield Finding.of("debris-stretched", name, stretch=max(doubtful))


def _own_table(debris: StoreDebris, to: Offsets) -> Array:
    assert debris.structure.debris_table is not None
    return debris.structure.debris_table.lethality(to.distance)


def _normals(at: Structure) -> list[float]:
    """The bearings along which walls throw farther."""
    walls = range(at.traits.throwing_walls)
    return [] if at.facing is None else [at.facing + 90.0 * wall for wall in walls]


def _wall_sector_edges(at: Structure) -> list[float]:
    half = swiss.WALL_HALF_ANGLE
    return [(normal + side) % 360.0 for normal in _normals(at) for side in (-half, half)]


def _swiss(debris: StoreDebris, to: Offsets) -> Array:
    at, distance = debris.structure, to.distance
    if normals := _normals(at):
        turn = np.min([turned_from(to.bearing, normal) for normal in normals], axis=0)
        before_wall = turn <= swiss.WALL_HALF_ANGLE + EDGE
        distance = np.where(before_wall, distance / swiss.WALL_THROW, distance)
    elif at.traits.throwing_walls:
        distance = distance / swiss.WALL_THROW
    if at.thrown_mass is None:
        volume = debris.building.volume if debris.building else at.known_volume
        mass = swiss.thrown_mass(debris.neq, volume or 0.0)
    else:
        mass = swiss.thrown_mass(debris.neq, 0.0) + at.thrown_mass
    return swiss.lethality(distance, debris.neq, mass)


def _is_swiss_behind_obstacles(debris: StoreDebris) -> bool:
    """Close behind an obstacle, the flight alone would give bare walls too much credit."""
    is_bare = debris.building is not None and not debris.structure.traits.is_earth_covered
    return is_bare and bool(debris.obstacles())


def _swiss_beside_walls(debris: StoreDebris, to: Offsets) -> Array:
    """The crater alone, or behind an obstacle the whole of `swiss`."""
    crater = swiss.crater_lethality(to.distance, debris.neq)
    if not _is_swiss_behind_obstacles(debris):
        return crater
    return np.where(covered(to.bearing, debris.obstacles()), _swiss(debris, to), crater)


def _volume_findings(name: str, at: Structure) -> Iterator[Finding]:
    if at.traits.has_building and at.known_volume is None and at.thrown_mass is None:
        yield Finding.of("no-volume", name)


def _swiss_findings(name: str, at: Structure) -> Iterator[Finding]:
    yield from _volume_findings(name, at)
    if at.traits.heavy_walls and not at.traits.is_earth_covered:
        yield Finding.of("swiss-short-for-walls", name)


def _ballistic_findings(name: str, at: Structure) -> Iterator[Finding]:
    for problem in at.building_problems():
        yield Finding.of("building-not-usable", name, name, cause=problem.cause)
    if (building := at.building()) and building.assumptions:
        # The volume sets the speed and the size of the pieces; the rest matters less.
        is_minor = building.known_volume is not None
        keys = " and ".join(f"`{key}`" for key in _MEASURES if key in building.assumed)
        yield Finding.of(
            "building-assumed", name, minor=is_minor, what=building.assumptions, keys=keys
        )
    if at.thrown_mass is not None:
        yield Finding.of("thrown-mass-not-flown", name)


def _own_curve(debris: StoreDebris, to: Offsets) -> Array | float:
    at = debris.structure

    def reach(face: str | None, barricaded: bool) -> float:
        return fragments.debris_distance(debris.neq, at.type, face, barricaded, at.known_volume)

    if at.traits.is_earth_covered and at.facing is not None:
        return np.array([reach(face, False) for face in FACES])[at.face(to.bearing)]
    if at.barricades:
        return np.where(covered(to.bearing, at.barricades), reach(None, True), reach(None, False))
    return reach(None, False)


def _curve_of(
    store_type: str, face: str | None, barricaded: bool, debris: StoreDebris, _: Offsets
) -> float:
    volume = debris.structure.known_volume
    return fragments.debris_distance(debris.neq, store_type, face, barricaded, volume)


_FRAGMENT_CURVES: Mapping[FragmentCurve, Callable[[StoreDebris, Offsets], Array | float]] = {
    "own": _own_curve,
    "barricaded": partial(_curve_of, "light", None, True),
    "covered": partial(_curve_of, "earth-covered", "side", False),
}


def _fragment_distance(debris: StoreDebris, to: Offsets, curve: FragmentCurve = "own") -> Array:
    constants = debris.settings.fragment_decay, debris.settings.deaths_per_hit
    return fragments.lethality(to.distance / _FRAGMENT_CURVES[curve](debris, to), 1.0, *constants)


def _fragments_beside_walls(debris: StoreDebris, to: Offsets) -> Array:
    at = debris.structure
    return _fragment_distance(debris, to, at.traits.fragments[at.contents])


_OWN_TABLE = DebrisModel(record("debris-table"), _own_table)
DEBRIS_MODELS: dict[str, DebrisModel | None] = {
    "ballistic": DebrisModel(record("ballistic"), None, _ballistic_findings, flies_walls=True),
    "cautious": DebrisModel(
        record("cautious"), None, _volume_findings, largest_of=("swiss", "fragment-distance")
    ),
    "swiss": DebrisModel(record("swiss"), _swiss, _swiss_findings),
    "fragment-distance": DebrisModel(record("fragment-distance"), _fragment_distance),
    "none": None,
}

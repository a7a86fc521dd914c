"""The debris models that a study can choose, for a store whose whole charge explodes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import ModelRecord, record
from blastrisk.catalog.store_types import FACES
from blastrisk.debris import fragments, swiss
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import EDGE, Offsets, covered, turned_from
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import LETHALITY_FLOOR, ModelUse, use_of
from blastrisk.hazards.stores.structure import Structure


@dataclass(frozen=True)
class StoreDebris:
    """The debris from one charge: by the user's own table, or else by the chosen model."""

    structure: Structure
    neq: float
    settings: ModelSettings

    @property
    def model(self) -> "DebrisModel":
        model = DEBRIS_MODELS[self.settings.debris]
        assert model is not None
        return model

    def lethality(self, to: Offsets) -> Array:
        if (table := self.structure.debris_table) is not None:
            return table.lethality(to.distance)
        return self.model.lethality(self, to)

    def rays(self) -> tuple[float, ...]:
        """The bearings across which lethality may step."""
        at = self.structure
        half = swiss.WALL_HALF_ANGLE
        walls = [(normal + side) % 360.0 for normal in _normals(at) for side in (-half, half)]
        return (*walls, *at.face_edges(), *at.barricade_edges())

    def models(self) -> Iterator[ModelUse]:
        if self.structure.debris_table is not None:
            yield use_of("debris-table", "debris")
            return
        yield ModelUse(self.model.record, None if self.model.largest_of else "debris")
        yield from (use_of(name, "debris") for name in self.model.largest_of)

    def findings(self, to: Offsets) -> Iterator[Finding]:
        if (table := self.structure.debris_table) is None:
            return
        beyond = to.distance[(to.distance < table.distance[0]) | (to.distance > table.distance[-1])]
        if (table.lethality(beyond) >= LETHALITY_FLOOR).any():
            yield Finding.of("outside-own-debris-table", then=record("debris-table").outside)


@dataclass(frozen=True)
class DebrisModel:
    record: ModelRecord
    lethality: Callable[[StoreDebris, Offsets], Array]
    """The chance of death in the open. It falls with distance, and steps only across the rays."""
    findings: Callable[[str, Structure], Iterable[Finding]] = lambda name, structure: ()
    """What it assumes of a store for want of input."""
    largest_of: tuple[str, ...] = ()
    """For a model that only takes the largest of others: their names."""


def _normals(at: Structure) -> list[float]:
    """The bearings along which walls throw farther."""
    walls = range(at.traits.throwing_walls)
    return [] if at.facing is None else [at.facing + 90.0 * wall for wall in walls]


def _swiss(debris: StoreDebris, to: Offsets) -> Array:
    at, distance = debris.structure, to.distance
    if normals := _normals(at):
        turn = np.min([turned_from(to.bearing, normal) for normal in normals], axis=0)
        before_wall = turn <= swiss.WALL_HALF_ANGLE + EDGE
        distance = np.where(before_wall, distance / swiss.WALL_THROW, distance)
    elif at.traits.throwing_walls:
        distance = distance / swiss.WALL_THROW
    if at.thrown_mass is None:
        mass = swiss.thrown_mass(debris.neq, at.volume or 0.0)
    else:
        mass = swiss.thrown_mass(debris.neq, 0.0) + at.thrown_mass
    return swiss.lethality(distance, debris.neq, mass)


def _swiss_findings(name: str, at: Structure) -> Iterator[Finding]:
    if at.traits.has_building and at.volume is None and at.thrown_mass is None:
        yield Finding.of("no-volume", name)


def _fragment_distance(debris: StoreDebris, to: Offsets) -> Array:
    at, settings = debris.structure, debris.settings

    def reach(face: str | None, barricaded: bool) -> float:
        return fragments.debris_distance(debris.neq, at.type, face, barricaded, at.volume)

    nominal: Array | float = reach(None, False)
    if at.traits.is_earth_covered and at.facing is not None:
        nominal = np.array([reach(face, False) for face in FACES])[at.face(to.bearing)]
    elif at.barricades:
        nominal = np.where(covered(to.bearing, at.barricades), reach(None, True), nominal)
    constants = settings.fragment_decay, settings.deaths_per_hit
    return fragments.lethality(to.distance / nominal, 1.0, *constants)


def _cautious(debris: StoreDebris, to: Offsets) -> Array:
    return np.maximum(_swiss(debris, to), _fragment_distance(debris, to))


DEBRIS_MODELS: dict[str, DebrisModel | None] = {
    "cautious": DebrisModel(
        record("cautious"), _cautious, _swiss_findings, ("swiss", "fragment-distance")
    ),
    "swiss": DebrisModel(record("swiss"), _swiss, _swiss_findings),
    "fragment-distance": DebrisModel(record("fragment-distance"), _fragment_distance),
    "none": None,
}

"""Injury and damage from blast, kept apart from deaths, and rings of overpressure."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.assessment.gathered_points import WORTH_GATHERING, gathered
from blastrisk.assessment.outcome import Outcome
from blastrisk.blast.barrier import FARTHEST
from blastrisk.harm import gilbert
from blastrisk.harm.registry import harm_model
from blastrisk.hazards.bearings import polar_points, sector_middles
from blastrisk.hazards.scenario import Effect, Radial, by_effect, tracks_of
from blastrisk.hazards.wave import Blasting
from blastrisk.risk.lethality import chunks_of, in_reach
from blastrisk.risk.map.map_grid import only_polygons
from blastrisk.risk.societal_risk import Crowd
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.units import PSI

DAMAGE_MODELS = ("eardrum", "window-old", "window-new", "building-collapse")
INJURY_MODELS = ("gilbert-injury", "gilbert-serious-injury")
_FINE_STEPS, _BEARINGS_A_CHUNK = 64, 128

RING_PRESSURES = {
    40e3: "Half die in buildings (DSB)",
    5 * PSI: "Eardrums begin to rupture (TM 5-1300)",
    15e3: "About 1 in 100 die in normal buildings (AMRISK)",
    5e3: "Half of new windows break",
    3e3: "Half of old windows break",
}


@dataclass(frozen=True)
class Harms:
    """Expected injuries and damage. Each indoor place is one building; areas have none."""

    eardrum_injuries: float
    """Among all who are there, with no credit for shelter, and those who die too."""
    broken_windows_old: float
    """Buildings whose windows break, if all have old windows."""
    broken_windows_new: float
    collapsed_buildings: float


@dataclass(frozen=True)
class IndoorHarms:
    """Expected numbers by Gilbert's model, which takes every building for a brick house."""

    injured: float
    """People indoors who are hurt and survive, the seriously injured among them."""
    seriously_injured: float
    houses: Mapping[str, float]
    """By the name of each class of damage. Each indoor place is one house."""

    @classmethod
    def of(cls, counts: Array) -> Self:
        injured, seriously, *houses = map(float, counts)
        names = (each.name for each in gilbert.DAMAGE_CLASSES)
        return cls(injured, seriously, dict(zip(names, houses, strict=True)))

    def counts(self) -> tuple[float, ...]:
        return self.injured, self.seriously_injured, *self.houses.values()


@dataclass(frozen=True)
class ScenarioDamage:
    scenario: str
    source: str
    frequency: float
    per_event: Harms
    indoors: IndoorHarms


@dataclass(frozen=True)
class Ring:
    """The ground on which a source's largest blast gives this side-on pressure or more."""

    source: str
    pressure: float
    meaning: str
    radius: float
    """The farthest from a charge."""
    shape: shapely.MultiPolygon


@dataclass(frozen=True)
class Damage:
    scenarios: tuple[ScenarioDamage, ...]
    yearly: Harms
    yearly_indoors: IndoorHarms
    rings: tuple[Ring, ...]


def damage_of(outcome: Outcome, work: WorkPlan = QUIETLY) -> Damage | None:
    """The injuries, damage and rings of a site; None if nothing on it gives a blast wave."""
    has_blast = cache(_blasts)
    alike = {each: its for each, its in by_effect(outcome.scenarios).items() if has_blast(each)}
    if not alike:
        return None
    risk, shares = outcome.risk, np.array(list(outcome.study.situations.values()))
    samples = risk.layout.samples
    present = Crowd(risk.people, risk.layout).present.take(samples.row, axis=1) * samples.weight
    is_indoors = np.array(["building" in each for each in risk.layout.surroundings], dtype=bool)
    indoors = present * is_indoors[samples.row]
    buildings = is_indoors[samples.row] * (samples.row < risk.layout.places.stop) * samples.weight
    first_indoors = len(DAMAGE_MODELS)
    count = first_indoors + len(INJURY_MODELS) + len(gilbert.DAMAGE_CLASSES)

    weights = np.vstack([buildings, present, indoors])
    every = chunks_of(samples.x, samples.y, {"": np.arange(len(samples.x))})

    def expected(effect: Effect) -> Array:
        """The expected harms from one event, as harms × situations."""
        sums, chunks = np.zeros((count, len(shares))), every
        chances_at = partial(_chances, effect.event)
        parts = effect.radial() or () if len(samples.x) > WORTH_GATHERING else ()
        if len(parts) == 1 and not _blast_rays(parts[0]):
            chances, at_nodes, left = gathered(chances_at, parts[0], samples.x, samples.y, weights)
            sums, chunks = _harms(chances, at_nodes), chunks_of(samples.x, samples.y, {"": left})
        for _, chunk, x, y in in_reach(effect, chunks):
            sums += _harms(effect.averaged(chances_at, x, y), weights.take(chunk, axis=1))
        return sums

    found, yearly = [], np.zeros(count)
    results = work.each("Injury and damage", expected, list(alike))
    for scenarios, sums in zip(alike.values(), results, strict=True):
        for each in scenarios:
            when = np.array(each.frequency) / each.yearly if each.yearly else shares
            per_event = (sums * when).sum(axis=1)
            yearly += each.yearly * per_event
            harms = (
                Harms(*map(float, per_event[:first_indoors])),
                IndoorHarms.of(per_event[first_indoors:]),
            )
            found.append(ScenarioDamage(each.name, each.sources[0], each.yearly, *harms))
    a_year = Harms(*map(float, yearly[:first_indoors])), IndoorHarms.of(yearly[first_indoors:])
    return Damage(tuple(found), *a_year, tuple(_rings(outcome, has_blast)))


def _harms(chances: Array, weights: Array) -> Array:
    """Harms × situations. The weights are buildings, all people, and the people indoors."""
    buildings, (present, indoors) = weights[0], np.split(weights[1:], 2)
    of_buildings = (chances[1 : len(DAMAGE_MODELS)] * buildings).sum(axis=1, keepdims=True)
    return np.vstack(
        [
            (chances[0] * present).sum(axis=1),
            np.tile(of_buildings, len(present)),
            _indoor_counts(chances[len(DAMAGE_MODELS) :], indoors, buildings),
        ]
    )


def _indoor_counts(at_least: Array, people: Array, houses: Array) -> Array:
    """The fields of `IndoorHarms` × situations, from the people in each situation at each point.

    `at_least` holds the chances that nobody survives, and of each class of damage or a worse one.
    """

    def so_far(counts: Array) -> Array:
        return np.einsum("cp,p->c", at_least, counts)

    survivors = [
        (each.harmed - each.killed, each.killed_or_seriously_hurt - each.killed)
        for each in gilbert.DAMAGE_CLASSES
    ]
    hurt = np.array([np.diff(so_far(each)).clip(0) for each in people]) @ survivors
    by_class = np.diff(so_far(houses)[1:], prepend=0.0).clip(0)
    return np.vstack([hurt.T, np.tile(by_class[:, None], len(people))])


def _blasts(effect: Effect) -> bool:
    event = effect.event
    return isinstance(event, Blasting) and event.wave(np.zeros(1), np.zeros(1)) is not None


def _blast_rays(part: Radial) -> tuple[float, ...]:
    """The bearings across which the blast may step, beyond the part's `start`."""
    return part.courses[0][0].rays if part.courses else part.rays


def _chances(event: Effect, x: Array, y: Array) -> Array:
    """A row for each of `DAMAGE_MODELS`, and then those that `_indoor_counts` takes."""
    assert isinstance(event, Blasting)
    wave = event.wave(x, y)
    assert wave is not None
    classes = np.where(wave.too_far, gilbert.UNDAMAGED, gilbert.damage_class(wave.load))
    at_least = [wave.too_near | (classes <= each) for each in range(-1, gilbert.UNDAMAGED)]
    return np.array([*(wave.chance(harm_model(name)) for name in DAMAGE_MODELS), *at_least], float)


def _rings(outcome: Outcome, has_blast: Callable[[Effect], bool]) -> Iterator[Ring]:
    effects: dict[str, dict[Effect, None]] = {}
    for scenario in outcome.scenarios:
        effects.setdefault(scenario.sources[0], {})[scenario.effect] = None
    traced = cache(_traced)

    @cache
    def as_one(shared: Effect) -> list[tuple[float, shapely.Geometry]]:
        found = zip(*map(_traced, shared.radial() or ()), strict=True)
        return [(max(r for r, _ in its), shapely.union_all([s for _, s in its])) for its in found]

    @cache  # Stores that explode together have the same rings.
    def rings_of(own: tuple[Effect, ...]) -> list[Ring]:
        blasts = (part for effect in own for part in effect.parts() if has_blast(part))
        split = [each.shared_and_own() or (None, each.event) for each in blasts]
        parts = dict.fromkeys(part for _, each in split for part in each.radial() or ())
        tracks, rings = tracks_of(own[-1].foci()), []
        shared = (as_one(each) for each, _ in split if each)
        by_pressure = zip(*shared, *map(traced, parts), strict=True)
        for (pressure, meaning), found in zip(RING_PRESSURES.items(), by_pressure, strict=False):
            radii, shapes = zip(*found, strict=True)
            if max(radii) > 0:
                swept = [track.line.buffer(max(radii)) for track in tracks]
                shape = only_polygons(shapely.union_all(swept or shapes))
                rings.append(Ring("", pressure, meaning, max(radii), shape))
        return rings

    for source, own in effects.items():
        yield from (replace(ring, source=source) for ring in rings_of(tuple(own)))


def _traced(part: Radial) -> list[tuple[float, shapely.Geometry]]:
    """For each ring's pressure, the outermost distance at which it is reached, and the shape."""
    rays = np.unique(np.mod(part.rays if part.start else _blast_rays(part), 360.0))
    beside_rays = np.concatenate([rays - 1e-4, rays + 1e-4]) % 360.0
    outline = np.unique(np.concatenate([np.arange(0.0, 360.0, 2.0), beside_rays]))
    middles = sector_middles(tuple(rays))
    chunks = np.split(middles, range(_BEARINGS_A_CHUNK, len(middles), _BEARINGS_A_CHUNK))
    radii = np.hstack([_outermost(part, each) for each in chunks])
    radii = radii[:, (np.searchsorted(rays, outline) - 1) % len(middles)]
    x, y = polar_points(0.0, 0.0, outline, np.ones(1))
    outlines = np.stack([part.x + radii * x, part.y + radii * y], axis=-1)
    # An outline crosses itself only where it comes in to the charge.
    return [
        (float(r.max()), shape if r.all() else only_polygons(shape))
        for r, shape in zip(radii, map(shapely.Polygon, outlines), strict=True)
    ]


def _outermost(part: Radial, bearings: Array) -> Array:
    """The reach of each pressure on each bearing, to 0.1 % and never short; 0 if it has none."""
    west, _, east, _ = part.effect.bounds()
    distances = np.geomspace((east - west) / 4000, (east - west) / 2, 8000)
    angles, rings = np.radians(bearings)[:, None], np.array([*RING_PRESSURES])[:, None, None]

    def last_reached(steps: Index) -> Index:
        assert isinstance(part.effect, Blasting)
        x, y = np.sin(angles) * distances[steps], np.cos(angles) * distances[steps]
        wave = part.effect.wave(part.x + x.ravel(), part.y + y.ravel())
        assert wave is not None
        return np.where(wave.pressure.reshape(x.shape) >= rings, steps, -1).max(axis=-1)

    # First in long steps, and where the pressure rises again because a wall's credit ends.
    past_walls = np.searchsorted(distances[:-1], FARTHEST, "right")
    last = last_reached(np.append(np.arange(0, len(distances), _FINE_STEPS), past_walls))
    fine = (last[..., None] + np.arange(_FINE_STEPS)).clip(0, len(distances) - 1)
    last = last_reached(fine)
    return np.where(last >= 0, distances[last], 0.0) * (distances[1] / distances[0])

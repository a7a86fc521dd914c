"""The explosion of one charge, or of several that go off together."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple
from weakref import WeakValueDictionary

from blastrisk.arrays import Array
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier, barriers_around
from blastrisk.hazards.causes import Lethality, worst_of
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import (
    Box,
    Effect,
    Focus,
    ModelUse,
    Point,
    Radial,
    enclosing,
    use_of,
)
from blastrisk.hazards.stock import Stock, joint_mce, stock_of
from blastrisk.hazards.stores.debris_models import StoreDebris
from blastrisk.hazards.stores.explosion import StoreExplosion
from blastrisk.hazards.stores.structure import Structure
from blastrisk.hazards.wave import Wave, strongest


@dataclass(frozen=True)
class JointExplosion(Effect):
    """Stores that explode together: the largest lethality from their total at any of them."""

    members: tuple[StoreExplosion, ...]

    def __hash__(self) -> int:
        # Every member's scenarios look it up, and each member already holds the total stock.
        return hash((len(self.members), self.members[0], self.members[-1]))

    @cached_property
    def at(self) -> dict[Point, list[StoreExplosion]]:
        """The members at each position."""
        found: dict[Point, list[StoreExplosion]] = {}
        for member in self.members:
            found.setdefault((member.structure.x, member.structure.y), []).append(member)
        return found

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        first, *others = self.members
        worst = first.lethality(x, y, surroundings)
        for member in others:
            worst = worst_of([worst, member.lethality(x, y, surroundings)], x)
        return worst

    def wave(self, x: Array, y: Array) -> Wave | None:
        wave = None
        for member in self.members:
            wave = strongest([wave, member.wave(x, y)])
        return wave

    def bounds(self) -> Box:
        return enclosing(member.bounds() for member in self.members)

    def foci(self) -> tuple[Focus, ...]:
        return tuple(focus for member in self.members for focus in member.foci())

    def radial(self) -> tuple[Radial, ...]:
        return tuple(part for member in self.members for part in member.radial())

    def models(self, surroundings: Sequence[str]) -> Iterator[ModelUse]:
        for member in self.members:
            yield from member.models(surroundings)
        yield use_of("exploding-together")

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterator[Finding]:
        for member in self.members:
            yield from member.findings(x, y, surroundings)


def debris_at(effect: Effect, position: Point) -> Iterator[StoreDebris]:
    """What an explosion throws from the store at one position."""
    members = (
        part.at.get(position, ()) if isinstance(part, JointExplosion) else (part,)
        for part in effect.parts()
    )
    for each in chain.from_iterable(members):
        assert isinstance(each, StoreExplosion)
        if each.debris and (each.structure.x, each.structure.y) == position:
            yield each.debris


class Charge(NamedTuple):
    """One store's part in an accident."""

    structure: Structure
    stock: Stock
    mce: float | None
    curve_neq: float
    """The quantity that the user's own curves describe."""


_IN_USE: WeakValueDictionary[Hashable, Effect] = WeakValueDictionary()


# Reruns get the very same object back, with its tables: a recent one, or any still in use.
@lru_cache(maxsize=256)
def explosion_of(
    charges: tuple[Charge, ...], barriers: tuple[Barrier, ...], settings: ModelSettings
) -> Effect:
    """The effect of one charge, or of several that go off together."""
    if (effect := _IN_USE.get(key := (charges, barriers, settings))) is None:
        effect = _IN_USE[key] = _explosion_of(*key)
    return effect


def _explosion_of(
    charges: tuple[Charge, ...], barriers: tuple[Barrier, ...], settings: ModelSettings
) -> Effect:
    stock = stock_of(*(part for charge in charges for part in charge.stock))
    neq = sum(held for _, held in stock)
    mce = joint_mce((charge.stock, charge.mce) for charge in charges)
    pressure, impulse = zip(*(each.structure.tnt_factors for each in charges), strict=True)

    def at(charge: Charge, near: list[int]) -> StoreExplosion:
        structure = charge.structure.for_charge(neq / charge.curve_neq if neq else 1.0)
        structure = replace(structure, tnt_factors=(max(pressure), max(impulse)))
        walls = tuple(barriers[number] for number in near)
        return StoreExplosion(structure, stock, mce, walls, settings)

    positions = [(each.structure.x, each.structure.y) for each in charges]
    members = tuple(map(at, charges, barriers_around(barriers, positions)))
    return members[0] if len(members) == 1 else JointExplosion(members)

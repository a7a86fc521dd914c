"""The explosion of one charge, or of several that go off together."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple, Self, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from blastrisk.arrays import Array
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier, barriers_around
from blastrisk.hazards.causes import Lethality, worst_of
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import (
    FEW_FOCI,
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

MANY_STORES = 100
"""Accidents that spread into more stores than this share the explosion of those."""
_STEP_OF_TOTAL = 0.002
_MOST_ANSWERS = 64

_Answer = TypeVar("_Answer")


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
        return worst_of((member.lethality(x, y, surroundings) for member in self.members), x)

    def wave(self, x: Array, y: Array) -> Wave | None:
        wave = None
        for member in self.members:
            wave = strongest([wave, member.wave(x, y)])
        return wave

    def bounds(self) -> Box:
        return self._bounds

    @cached_property
    def _bounds(self) -> Box:
        return enclosing(member.bounds() for member in self.members)

    def foci(self) -> tuple[Focus, ...]:
        return self._foci

    @cached_property
    def _foci(self) -> tuple[Focus, ...]:
        return tuple(focus for member in self.members for focus in member.foci())

    def radial(self) -> tuple[Radial, ...]:
        return tuple(part for member in self.members for part in member.radial())

    def models(self, surroundings: Sequence[str]) -> Iterable[ModelUse]:
        uses = chain.from_iterable(member.models(surroundings) for member in self.members)
        distinct = {(use.record.name, use.cause): use for use in uses}
        return *distinct.values(), use_of("exploding-together")

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterable[Finding]:
        found = (member.findings(x, y, surroundings) for member in self.members)
        return dict.fromkeys(chain.from_iterable(found))

    def remembered(self, method: Callable[..., _Answer], *given: Array | Hashable) -> _Answer:
        """What one of its methods gives. The answers go with it, since it takes much memory."""
        key = method, *(each.tobytes() if isinstance(each, np.ndarray) else each for each in given)
        if (answer := self._answers.get(key)) is None:
            if len(self._answers) >= _MOST_ANSWERS:
                self._answers.clear()
            answer = self._answers[key] = method(self, *given)
        return answer

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}


@dataclass(frozen=True)
class SpreadExplosion(Effect):
    """A joint explosion of a few stores that set off many, which other accidents set off too.

    Those accidents are asked about the same points in turn, so what the many do is remembered.
    """

    many: JointExplosion
    few: JointExplosion | StoreExplosion

    def shared_and_own(self) -> tuple[Effect, Effect]:
        return self.many, self.few

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        of_many = self.many.remembered(JointExplosion.lethality, x, y, surroundings)
        return worst_of([of_many, self.few.lethality(x, y, surroundings)], x)

    def wave(self, x: Array, y: Array) -> Wave | None:
        of_many = self.many.remembered(JointExplosion.wave, x, y)
        return strongest([of_many, self.few.wave(x, y)])

    def bounds(self) -> Box:
        return enclosing([self.many.bounds(), self.few.bounds()])

    def foci(self) -> tuple[Focus, ...]:
        return self.many.foci() + self.few.foci()

    def radial(self) -> tuple[Radial, ...]:
        return self.many.radial() + self.few.radial()

    def models(self, surroundings: Sequence[str]) -> Iterator[ModelUse]:
        yield from self.many.remembered(JointExplosion.models, tuple(surroundings))
        yield from self.few.models(surroundings)

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterator[Finding]:
        yield from self.many.remembered(JointExplosion.findings, x, y, surroundings)
        yield from self.few.findings(x, y, surroundings)


def debris_at(effect: Effect, position: Point) -> Iterator[StoreDebris]:
    """What an explosion throws from the store at one position."""
    members = (
        each.at.get(position, ()) if isinstance(each, JointExplosion) else (each,)
        for part in effect.parts()
        for each in part.shared_and_own() or (part,)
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


class _Total(NamedTuple):
    """What each of some charges counts as, when they go off together."""

    stock: Stock
    mce: float | None
    tnt_factors: tuple[float, float]

    @classmethod
    def of(cls, charges: Sequence[Charge]) -> Self:
        stock = stock_of(*(part for charge in charges for part in charge.stock))
        mce = joint_mce((charge.stock, charge.mce) for charge in charges)
        pressure, impulse = zip(*(each.structure.tnt_factors for each in charges), strict=True)
        return cls(stock, mce, (max(pressure), max(impulse)))


_IN_USE: WeakValueDictionary[Hashable, Effect] = WeakValueDictionary()


def explosion_of(
    charges: tuple[Charge, ...],
    barriers: tuple[Barrier, ...],
    settings: ModelSettings,
    total: _Total | None = None,
) -> Effect:
    """The effect of one charge, or of several that go off together; by default with no others."""
    # Reruns get the very same object back, with its tables: a recent small one, or any in use.
    return (_in_use if len(charges) > FEW_FOCI else _recent)(charges, barriers, settings, total)


def _in_use(
    charges: tuple[Charge, ...],
    barriers: tuple[Barrier, ...],
    settings: ModelSettings,
    total: _Total | None,
) -> Effect:
    if (effect := _IN_USE.get(key := (charges, barriers, settings, total))) is None:
        effect = _IN_USE[key] = _explosion_of(*key[:-1], total or _Total.of(charges))
    return effect


_recent = lru_cache(maxsize=256)(_in_use)


def _explosion_of(
    charges: tuple[Charge, ...],
    barriers: tuple[Barrier, ...],
    settings: ModelSettings,
    total: _Total,
) -> Effect:
    neq = sum(held for _, held in total.stock)

    def at(charge: Charge, near: list[int]) -> StoreExplosion:
        structure = charge.structure.for_charge(neq / charge.curve_neq if neq else 1.0)
        structure = replace(structure, tnt_factors=total.tnt_factors)
        walls = tuple(barriers[number] for number in near)
        return StoreExplosion(structure, total.stock, total.mce, walls, settings)

    positions = [(each.structure.x, each.structure.y) for each in charges]
    members = tuple(map(at, charges, barriers_around(barriers, positions)))
    return members[0] if len(members) == 1 else JointExplosion(members)


def spread_explosion(
    few: tuple[Charge, ...],
    many: tuple[Charge, ...],
    barriers: tuple[Barrier, ...],
    settings: ModelSettings,
) -> Effect:
    """The effect of all these charges, with a total that is up to 0.2 % too large in each division.

    That leaves few totals among the accidents that set off the same `many`.
    """
    total, of_many = _Total.of(few + many), dict(_Total.of(many).stock)

    def rounded_up(neq: float, least: float) -> float:
        steps = math.ceil((neq / least - 1) / _STEP_OF_TOTAL) if least else 0
        return max(neq, least * (1 + steps * _STEP_OF_TOTAL))

    stock = tuple((each, rounded_up(neq, of_many.get(each, 0.0))) for each, neq in total.stock)
    total = total._replace(stock=stock)
    shared, own = (explosion_of(each, barriers, settings, total) for each in (many, few))
    assert isinstance(shared, JointExplosion)
    assert isinstance(own, JointExplosion | StoreExplosion)
    return SpreadExplosion(shared, own)

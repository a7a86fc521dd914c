"""A store as its licence describes it: its building, stock and accidents."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from shapely import affinity

from blastrisk.errors import InputError
from blastrisk.hazards.bearings import ALL_ROUND, Arc
from blastrisk.hazards.scenario import Point
from blastrisk.hazards.source import Source
from blastrisk.hazards.stock import (
    MASS_EXPLODING,
    NITRATE,
    Stock,
    division_and_group,
    holds_any,
    scaled,
)
from blastrisk.hazards.stores.joint_explosion import Charge
from blastrisk.hazards.stores.structure import Structure


@dataclass(frozen=True)
class Frequency:
    """Accidents a year: a + b·Q, with Q the licensed quantity in kg."""

    a: float
    b: float = 0.0
    source: str = ""
    is_recalled: bool = False
    preset: str = ""

    def at(self, neq: float) -> float:
        return self.a + self.b * neq


@dataclass(frozen=True)
class StoreScenario:
    """One accident in a store: with a `share` of its frequency, or a `frequency` on top."""

    name: str
    neq: float | None = None
    """By default, the licensed quantity."""
    share: float | None = None
    frequency: float | None = None
    type: str | None = None
    during: tuple[str, ...] = ()
    division: str | None = None
    """That as which it all goes off, if not as the store's own."""
    preset: str = ""
    """The name by which its frequency was given."""


@dataclass(frozen=True)
class LicensedStore(Source):
    """What a `Store` is, apart from what it does to a site."""

    name: str
    structure: Structure
    stock: Stock = field()
    """The licensed quantity."""
    frequency: Frequency
    mce: float | None = None
    """The maximum credible event of division 1.2.1, in kg."""
    cases: tuple[StoreScenario, ...] = ()
    """The scenarios that the study gives it."""
    group: str | None = None
    construction: str = "other"
    protective_roof: bool = False
    compliant_cover: bool = False
    """The user's word that the earth cover earns NATO's reduced side and rear distances."""
    curve_neq: float | None = None
    """The quantity that the user's own curves describe; by default the licensed one."""
    north: float = 0.0
    """The bearing of true north in the frame."""
    during: tuple[str, ...] = ()
    material: str = "explosive"
    """One of the rule sets' `MATERIALS`; empty for division 5.1 of no stated kind."""
    recalled_equivalence: str = ""
    """The name of the TNT equivalence, if it is a figure from memory or second-hand."""
    compatibility: tuple[tuple[str, str], ...] = ()
    """Each division with each compatibility group that it is held in; "" for an unknown group."""
    slow_burning: bool = False
    self_propelled: bool = False
    own_columns: tuple[tuple[str, object], ...] = field(default=(), compare=False)

    @property
    def neq(self) -> float:
        return sum(neq for _, neq in self.stock)

    def is_only(self, division: str) -> bool:
        return len(self.stock) == 1 and self.stock[0][0] == division

    @property
    def mass_explosion(self) -> float:
        """The most that can explode at once, in kg of explosive; 0 if nothing can."""
        stocks = (self.charge(case).stock for case in (None, *self.cases))
        return max(exploding(stock) for stock in stocks)

    @property
    def size(self) -> tuple[float, float] | None:
        return self.structure.size

    @property
    def position(self) -> Point:
        return self.structure.x, self.structure.y

    def walls(self) -> shapely.Geometry:
        """Its outline: a point with no `size`, and with no `facing` the circle it could fill."""
        at = self.structure
        if self.size is None:
            return shapely.Point(at.x, at.y)
        along, across = self.size[0] / 2, self.size[1] / 2
        if at.facing is None:
            # A polygon's sides cut inside its circle, so the radius is raised to the corners'.
            radius = np.hypot(along, across) / np.cos(np.pi / 64)
            return shapely.Point(at.x, at.y).buffer(radius, quad_segs=16)
        upright = shapely.box(at.x - across, at.y - along, at.x + across, at.y + along)
        return affinity.rotate(upright, -at.facing, origin=(at.x, at.y))

    def all_cases(self) -> tuple[StoreScenario, ...]:
        """Its scenarios. Unless they share out its frequency, that falls on the whole stock."""
        if any(case.frequency is None for case in self.cases):
            return self.cases
        return (StoreScenario("", share=1.0), *self.cases)

    def charge(self, case: StoreScenario | None = None) -> Charge:
        """What goes off in one of its scenarios; by default, the store as it is licensed."""
        if case not in self._charges:
            self._charges[case] = self._charge(case)
        return self._charges[case]

    @cached_property
    def _charges(self) -> dict[StoreScenario | None, Charge]:
        """Every rerun asks each store for them again."""
        return {}

    def _charge(self, case: StoreScenario | None) -> Charge:
        at, stock = self.structure, self.stock
        if case is not None and case.type not in (None, at.type):
            at = at.as_type(case.type or "")
        at = replace(at, built_for=self.structure.built_for or self.neq)
        if case is not None and case.neq is not None:
            stock = scaled(stock, case.neq / self.neq)
        if case is not None and case.division is not None:
            stock = ((case.division, sum(neq for _, neq in stock)),)
        if not self.is_only(NITRATE):
            return Charge(at, stock, self.mce, self.curve_neq or self.neq)
        # Nitrate explodes as so much uncased explosive, for blast and debris alike.
        factor = at.tnt_factors[0]
        at = replace(
            at, tnt_factors=(1.0, 1.0), contents="uncased", built_for=at.built_for * factor
        )
        return Charge(
            at, (("1.5", stock[0][1] * factor),), None, (self.curve_neq or self.neq) * factor
        )

    def holding(self, neq: float) -> Self:
        """The same store with its stock, scenarios and own curves scaled to another quantity."""
        factor = neq / self.neq
        return replace(
            self,
            stock=tuple((division, neq * (held / self.neq)) for division, held in self.stock),
            cases=tuple(replace(each, neq=each.neq and each.neq * factor) for each in self.cases),
            curve_neq=(self.curve_neq or self.neq) if self.structure.has_own_curves else None,
        )

    def as_division(self, typed: str) -> Self:
        """The same store with all its stock of one division, such as "1.3" or "1.3G"."""
        goods = division_and_group(typed)
        if goods[0] == NITRATE:
            raise InputError("Division 5.1 takes `mass`", "Make the change in the study itself")
        material = self.material if goods[0] == "1.5" else "explosive"
        stock = ((goods[0], self.neq),)
        return replace(self, stock=stock, compatibility=(goods,), material=material)

    def barricaded(self, arcs: bool | Sequence[Arc]) -> Self:
        """The same store with barricades all round, or on these true bearings."""
        if arcs in (True, ALL_ROUND):
            return self.built(barricades=ALL_ROUND)
        turned = (tuple((edge + self.north) % 360 for edge in arc) for arc in arcs or ())  # type: ignore[union-attr]
        return self.built(barricades=tuple(turned))

    def as_built(self) -> Self:
        return self.built(built_for=self.structure.built_for or self.neq)

    def built(self, **changes: Any) -> Self:
        """The same store with its structure changed."""
        return replace(self, structure=replace(self.structure, **changes))


def exploding(stock: Stock) -> float:
    """The quantity that explodes in mass: with any 1.1 or 1.5, all but 1.4."""
    return sum(neq for of, neq in stock if of != "1.4") if holds_any(stock, MASS_EXPLODING) else 0.0

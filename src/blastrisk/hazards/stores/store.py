"""An explosives store (a potential explosion site, PES), as a source of danger."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import shapely
from shapely import affinity

from blastrisk.arrays import is_over
from blastrisk.debris.fragments import LARGEST_NEQ
from blastrisk.errors import InputError, Problem
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import ALL_ROUND, Arc
from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, DefaultSwing, Parameter
from blastrisk.hazards.scenario import Effect, Point, Scenario, spread_over
from blastrisk.hazards.source import (
    GroundFinding,
    LicensedAmount,
    Mark,
    Measure,
    Site,
    Source,
    SourceKind,
)
from blastrisk.hazards.stock import (
    LEAST_NEQ,
    MASS_EXPLODING,
    MOST_NEQ,
    NITRATE,
    WITH_MCE,
    Stock,
    division_and_group,
    holds_any,
    scaled,
    stock_of,
)
from blastrisk.hazards.stores.chain import Chain
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS, StoreDebris, flight_findings
from blastrisk.hazards.stores.explosion import Charge, debris_at, explosion_of
from blastrisk.hazards.stores.rebuilding import STRUCTURE_PARAMETERS, rebuildings
from blastrisk.hazards.stores.structure import Structure
from blastrisk.numbers import round_down
from blastrisk.rules.compatibility import group_conflicts
from blastrisk.rules.mixing import ASSUMED_MCE
from blastrisk.sentences import Sentence, joined, say

# In kg/m³: about the density of a cast explosive, with no room around it (assumed).
_DENSEST = 1600.0
# In m: the French zone of first deaths for division 1.4.
_NEAR_1_4 = 10.0
_NITRATES = {
    "ammonium-nitrate": "ammonium nitrate",
    "emulsion": "unsensitised ammonium nitrate emulsion",
    "": "ammonium nitrate or its unsensitised emulsion",
}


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


_NEQ = Parameter(
    "neq",
    "Quantity",
    "kg",
    setter=lambda store, neq: store.holding(neq),
    applies=lambda store: not store.is_only(NITRATE),
    can_be_uncertain=True,
    scales_others=True,
    swing=DefaultSwing("Quantity stored", 0.75, 1.25),
    cut=Cut("less stock", "Lower the stock"),
)
_MASS = replace(
    _NEQ,
    key="mass",
    noun="Mass",
    getter=lambda store: store.neq,
    applies=lambda store: store.is_only(NITRATE),
)


@dataclass(frozen=True)
class Store(Source):
    # The legal reach is above the longest distance for the largest quantity in any bundled set.
    KIND = SourceKind(
        "stores", "store", "explosives store", "#000000", legal_reach=4000.0, has_debris=True
    )
    PARAMETERS = (
        replace(
            ACCIDENT_FREQUENCY,
            getter=lambda store: store.frequency.at(store.neq),
            setter=lambda store, value: replace(
                store, frequency=value if isinstance(value, Frequency) else Frequency(value)
            ),
            scaler=lambda store, factor: store.more_often(factor),
        ),
        _NEQ,
        _MASS,
        Parameter(
            "tnt_equivalence",
            "TNT equivalence",
            getter=lambda store: np.array(store.structure.tnt_factors),
            setter=lambda store, value: replace(store, recalled_equivalence="").built(
                tnt_factors=tuple(np.full(2, value).tolist())
            ),
            can_be_uncertain=True,
            swing=DefaultSwing("TNT equivalence", 0.8, 1.2),
        ),
        Parameter(
            "division",
            "Hazard division",
            getter=lambda store: " and ".join(division for division, _ in store.stock),
            setter=lambda store, division: store.as_division(division),
            applies=lambda store: not store.is_only(NITRATE),
            moves_edges=True,
        ),
        Parameter("mce", "Maximum credible event", "kg"),
        Parameter("curve_neq", "Quantity of its own curves", "kg"),
        *STRUCTURE_PARAMETERS,
    )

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
        return max(_exploding(stock) for stock in stocks)

    @property
    def amount_parameter(self) -> Parameter:
        return _MASS if self.is_only(NITRATE) else _NEQ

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

    def marks(self) -> Iterator[Mark]:
        yield Mark("Store", self.walls(), symbol="s", door=self.structure.facing)

    def scenarios(self, site: Site) -> Iterator[Scenario]:
        reached: dict[tuple[str, ...], list[str]] = {}
        for situation in site.situations or ("",):
            reached.setdefault(site.involved(self.name, situation or None), []).append(situation)
        for case in self.all_cases():
            yearly = case.frequency
            if yearly is None:
                yearly = self.frequency.at(self.neq) * (case.share or 0.0)
            name = f"{self.name}, {case.name}" if case.name else self.name
            possible = case.during or self.during
            whole = spread_over(yearly, site.situations, possible)
            # Stores that are there part of the time split an accident by what it then spreads to.
            parts = {o: at for o, at in reached.items() if not possible or {*at} & {*possible, ""}}
            for involved, when in parts.items():
                frequency = tuple(
                    f * (s in when) for s, f in zip(site.situations, whole, strict=True)
                )
                label = name + f" ({', '.join(when)})" * (len(parts) > 1)
                # Stores that go off as they are licensed, all together, share one effect.
                is_own = len(involved) == 1 or self.charge(case) != self.charge()
                key = "effect", involved, (self.name, case) if is_own else None
                effect = site.once(key, partial(self._effect, case, involved, site))
                own = involved.index(self.name)
                sources = (self.name, *involved[:own], *involved[own + 1 :])
                yield Scenario(label, sources, frequency, effect)

    def _effect(self, case: StoreScenario, involved: Sequence[str], site: Site) -> Effect:
        """Stores that explode in mass go off as one, as does a group; others each act alone."""
        groups: dict[object, list[Charge]] = {}
        for name in involved:
            store = site.named[name]
            assert isinstance(store, Store)
            charge = store.charge(case if name == self.name else None)
            groups.setdefault(store.group or (name,), []).append(charge)
        events: list[list[Charge]] = [[]]
        for charges in groups.values():
            if any(_exploding(each.stock) for each in charges):
                events[0] += charges
            else:
                events.append(charges)
        barriers = site.barriers_near(involved)
        effects = [explosion_of(tuple(each), barriers, site.models) for each in events if each]
        return effects[0] if len(effects) == 1 else Chain(tuple(effects))

    def debris(self, site: Site) -> list[StoreDebris]:
        """What it throws itself in each of its scenarios, with any stores that it sets off."""
        effects = dict.fromkeys(each.effect for each in self.scenarios(site))
        return [debris for effect in effects for debris in debris_at(effect, self.position)]

    def all_cases(self) -> tuple[StoreScenario, ...]:
        """Its scenarios. Unless they share out its frequency, that falls on the whole stock."""
        if any(case.frequency is None for case in self.cases):
            return self.cases
        return (StoreScenario("", share=1.0), *self.cases)

    def charge(self, case: StoreScenario | None = None) -> Charge:
        """What goes off in one of its scenarios; by default, the store as it is licensed."""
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

    def condition(self) -> Sentence:
        held = (say("{neq:kg} of {what}", neq=neq, what=self.goods(of)) for of, neq in self.stock)
        said: list[str] = [joined([self.name, "holds at most", joined(held, " and ")])]
        if self.during:
            said.append(f"it is empty except during {' and '.join(self.during)}")
        if self.structure.contents == "uncased" and not self.is_only(NITRATE):
            said.append("it holds nothing in metal casings")
        if any(case.share is not None and (case.neq or self.neq) < self.neq for case in self.cases):
            said.append("its stock is as low for as much of the time as its scenarios say")
        if self.structure.traits.is_earth_covered:
            said.append("its earth cover is kept up")
        if self.structure.barricades:
            said.append("its barricades are kept up")
        how_often = "it explodes at most {yearly:small} times a year"
        if besides := sum(case.frequency or 0.0 for case in self.cases):
            how_often += ", and {besides:small} in the scenarios that come on top"
        said.append(say(how_often + ".", yearly=self.frequency.at(self.neq), besides=besides))
        return joined(said, "; ")

    def goods(self, division: str) -> str:
        """Such as "division 1.1 (group D)" or "ammonium nitrate (division 5.1)"."""
        if division == NITRATE:
            return f"{_NITRATES[self.material]} (division {NITRATE})"
        groups = [letter or "unknown" for of, letter in self.compatibility if of == division]
        known = f" (compatibility group {', '.join(groups)})" if set(groups) - {"unknown"} else ""
        what = "ANFO of " * (self.recalled_equivalence == "anfo")
        what = "fireworks of " if self.structure.contents == "fireworks" else what
        return f"{what}division {division}{known}"

    def problems(self) -> Iterator[Problem]:
        at = self.structure
        yield from at.problems()
        if (yearly := self.frequency.at(self.neq)) > 1:
            cause = f"a + b × quantity gives {yearly:.3g} accidents a year"
            remedy = "Give `b` for each kg, so that the sum is at most 1"
            yield Problem(cause, remedy, path=("frequency",))
        quantities = [self.neq, *(case.neq for case in self.cases if case.neq is not None)]
        for neq in (neq for neq in quantities if not LEAST_NEQ <= neq <= MOST_NEQ):
            cause = say("The store or one of its scenarios holds {neq:kg}", neq=neq)
            yield Problem(cause, "Check the counts and quantities", path=("neq",))
        if any(self.during and {*case.during} - {*self.during} for case in self.cases):
            cause = "A scenario happens while the stock is not there"
            yield Problem(cause, "Keep its `during` within the store's", path=("during",))
        for is_wrong, cause, remedy in (
            (at.facing is None, "A store with no `facing` has no front", "Add its `facing`"),
            (at.blast_curves, "A `blast_curve` leaves no use for it", "Keep one of the two"),
            (not at.traits.is_earth_covered, "Only an earth cover earns it", "Leave it out"),
        ):
            if at.blast_shares and is_wrong:
                yield Problem(cause, remedy, path=("blast_share",))

    def findings(self, site: Site) -> Iterator[Finding]:
        yield from site.models.debris_findings()
        yield from self._debris_findings(site)
        yield from self._stock_findings()
        yield from self._storage_findings()
        yield from site.models.blast_findings()
        yield Finding.of("store-hazards-without-model")

    def presets(self) -> Iterator[str]:
        of_cases = (case.preset for case in self.cases)
        return filter(None, (self.recalled_equivalence, self.frequency.preset, *of_cases))

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        if holds_any(self.stock, {"1.4"}) and not holds_any(self.stock, MASS_EXPLODING):
            near = shapely.buffer(self.walls(), _NEAR_1_4)
            yield GroundFinding(Finding.of("near-1.4", source=self.name), near, self.during)

    @property
    def capacity(self) -> float:
        """The most that could fit in the building, in kg; endless if its volume is not known."""
        at = self.structure
        return _DENSEST * (at.known_volume or math.inf) if at.traits.has_building else math.inf

    def _storage_findings(self) -> Iterator[Finding]:
        name, at = self.name, self.structure
        if is_over(self.neq, self.capacity):
            sizes = {"neq": self.neq, "volume": self.capacity / _DENSEST, "densest": _DENSEST}
            yield Finding.of("stock-does-not-fit", name, name, False, **sizes)
        if at.contents == "fireworks" and at.traits.has_building and not self.mass_explosion:
            yield Finding.of("fireworks-may-mass-explode", name, name)
        for first, second, forbidden in group_conflicts(each for _, each in self.compatibility):
            code = "groups-forbidden" if forbidden else "groups-need-approval"
            yield Finding.of(code, name, name, first=first, second=second)
        if self.frequency.is_recalled:
            yield Finding.of("recalled-frequency", name, origin=self.frequency.source)
        if material := self.recalled_equivalence:
            yield Finding.of(
                "recalled-equivalence", name, factor=at.tnt_factors[0], material=material
            )
        if self.is_only(NITRATE):
            yield Finding.of("nitrate-fumes", name)

    def _debris_findings(self, site: Site) -> Iterator[Finding]:
        at, model = self.structure, DEBRIS_MODELS[site.models.debris]
        if model is None:
            return
        largest = self.charge(max(self.all_cases(), key=lambda case: case.neq or self.neq))
        involved = site.involved(self.name)
        key = "stock", involved, None if largest.stock == self.charge().stock else self.name
        held = site.once(key, lambda: stock_of(*largest.stock, *self._stock_set_off(site)))
        thrown = [neq for division, neq in held if division not in ("1.3", "1.4")]
        if holds_any(held, MASS_EXPLODING) and at.debris_table is not None:
            yield Finding.of("own-debris-table", self.name)
        elif holds_any(held, MASS_EXPLODING):
            thrown.append(sum(neq for division, neq in held if division != "1.4"))
            for built in dict.fromkeys(self.charge(case).structure for case in self.all_cases()):
                yield from model.findings(self.name, built)
            yield from flight_findings(self.name, self.debris(site) if model.flies_walls else ())
            if at.facing is None and at.traits.throwing_walls:
                yield Finding.of("no-facing", self.name)
        if (neq := max(thrown, default=0.0)) > LARGEST_NEQ:
            tonnes = {"tonnes": neq / 1000, "most": LARGEST_NEQ / 1000}
            yield Finding.of("debris-past-table", self.name, self.name, False, **tonnes)

    def _stock_findings(self) -> Iterator[Finding]:
        name, licensed = self.name, self.neq
        is_mass_exploding = holds_any(self.stock, MASS_EXPLODING)
        for neq in (case.neq for case in self.cases if case.neq and is_over(case.neq, licensed)):
            yield Finding.of("scenario-over-licence", name, neq=neq, licensed=licensed)
        largest = max(case.neq or licensed for case in self.all_cases() if case.share)
        if largest < licensed / 2:
            yield Finding.of("scenarios-far-under-licence", name, neq=largest, licensed=licensed)
        if holds_any(self.stock, WITH_MCE) and self.mce is None:
            yield Finding.of("no-mce", name, minor=is_mass_exploding, mce=ASSUMED_MCE)
        if holds_any(self.stock, frozenset({"1.3", "1.6"})) and not is_mass_exploding:
            yield Finding.of("fire-model-short", name)
        if self.is_only("1.4"):
            yield Finding.of("only-1.4", name)
        if self.structure.blast_shares:
            yield Finding.of("own-cover-credit", name)

    def _stock_set_off(self, site: Site) -> Stock:
        others = (each for each in site.set_off_by(self.name) if isinstance(each, Store))
        return tuple(part for each in others for part in each.charge().stock)

    def parameters(self) -> Iterator[Parameter]:
        key = self.amount_parameter.key
        yield from self.PARAMETERS
        yield from (_of_division(division) for division, _ in self.stock)
        yield from (_of_case(n, case.name, key) for n, case in enumerate(self.cases))

    def licensed_amount(self) -> LicensedAmount:
        largest = max([self.neq, *(case.neq or 0.0 for case in self.cases)])
        highest = MOST_NEQ * (self.neq / largest)
        if self.frequency.b:
            highest = min(highest, (1 - self.frequency.a) / self.frequency.b)
        lowest = max(min(1.0, round_down(self.neq / 100, 1)), LEAST_NEQ)
        return LicensedAmount(self.amount_parameter, "neq_kg", lowest, highest)

    def values_for(self, key: str, amount: float) -> dict[str, Any]:
        """A scenario's own quantity rises with the licence, but falls only to stay within it."""
        values = {key: amount}
        for case in self.cases:
            if case.neq is not None:
                own = round_down(case.neq * amount / self.neq, 6)
                own = max(own, case.neq) if amount >= self.neq else min(case.neq, amount)
                values[f"scenarios.{case.name}.{key}"] = own
        if self.structure.has_own_curves:
            values["curve_neq"] = self.curve_neq or self.neq
        return values

    def measures(self, away: float) -> Iterator[Sequence[Measure]]:
        return rebuildings(self.name, self.structure, self.neq, self.north, away)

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

    def more_often(self, factor: float) -> Self:
        """The same store with every scenario so many times as frequent."""
        cases = (replace(c, frequency=c.frequency and c.frequency * factor) for c in self.cases)
        frequency = Frequency(self.frequency.at(self.neq) * factor)
        return replace(self, frequency=frequency, cases=tuple(cases))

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


def _exploding(stock: Stock) -> float:
    """The quantity that explodes in mass: with any 1.1 or 1.5, all but 1.4."""
    return sum(neq for of, neq in stock if of != "1.4") if holds_any(stock, MASS_EXPLODING) else 0.0


def _of_division(division: str) -> Parameter:
    """The quantity of one division: that of the store's items of it."""

    def setter(store: Store, neq: float) -> Store:
        return replace(store, stock=tuple((dict(store.stock) | {division: neq}).items()))

    key, noun = f"stock.{division}", f"Quantity of division {division}"
    return Parameter(key, noun, "kg", lambda s: dict(s.stock)[division], setter, typed_as="neq")


def _of_case(number: int, name: str, amount: str) -> Parameter:
    """A scenario's own quantity."""

    def setter(store: Store, neq: float) -> Store:
        cases = list(store.cases)
        cases[number] = replace(cases[number], neq=neq)
        return replace(store, cases=tuple(cases))

    key, noun = f"scenarios.{name}.{amount}", f'Quantity in the scenario "{name}"'
    return Parameter(key, noun, "kg", lambda store: store.cases[number].neq, setter, typed_as="neq")

"""An explosives store (a potential explosion site, PES), as a source of danger."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import shapely
from shapely import affinity

from blastrisk.arrays import is_over
from blastrisk.debris.fragments import LARGEST_NEQ
from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import ALL_ROUND, Arc
from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, DefaultSwing, Parameter
from blastrisk.hazards.scenario import Point, Scenario, spread_over
from blastrisk.hazards.source import LicensedAmount, Mark, Measure, Site, Source, SourceKind
from blastrisk.hazards.stock import (
    LEAST_NEQ,
    MASS_EXPLODING,
    MOST_NEQ,
    WITH_MCE,
    Stock,
    holds_any,
    scaled,
    stock_of,
)
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS
from blastrisk.hazards.stores.explosion import Charge, explosion_of
from blastrisk.hazards.stores.structure import Structure
from blastrisk.numbers import round_down
from blastrisk.rules.mixing import ASSUMED_MCE
from blastrisk.sentences import Sentence, joined, say

# In kg/m³ and m³, for an earth cover over a store that has no volume. Its roof is debris too.
_ASSUMED_LOADING, _SMALLEST_VOLUME = 25.0, 50.0
_BARRICADING, _REBUILDING = 2.0, 5.0


@dataclass(frozen=True)
class Frequency:
    """Accidents a year: a + b·Q, with Q the licensed quantity in kg."""

    a: float
    b: float = 0.0
    source: str = ""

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


_NEQ = Parameter(
    "neq",
    "Quantity",
    "kg",
    setter=lambda store, neq: store.holding(neq),
    can_be_uncertain=True,
    scales_others=True,
    swing=DefaultSwing("Quantity stored", 0.75, 1.25),
    cut=Cut("less stock", "Lower the stock"),
)


def _of_structure(key: str, noun: str, unit: str = "", *, moves_edges: bool = False) -> Parameter:
    return Parameter(
        key,
        noun,
        unit,
        getter=lambda store: getattr(store.structure, key),
        setter=lambda store, value: store.built(**{key: value}),
        moves_edges=moves_edges,
    )


@dataclass(frozen=True)
class Store(Source):
    # The legal reach is above the longest distance for the largest quantity in any bundled set.
    KIND = SourceKind("stores", "store", "explosives store", "#000000", legal_reach=4000.0)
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
        Parameter(
            "tnt_equivalence",
            "TNT equivalence",
            getter=lambda store: np.array(store.structure.tnt_factors),
            setter=lambda store, value: store.built(tnt_factors=tuple(np.full(2, value).tolist())),
            can_be_uncertain=True,
            swing=DefaultSwing("TNT equivalence", 0.8, 1.2),
        ),
        Parameter("mce", "Maximum credible event", "kg"),
        Parameter("curve_neq", "Quantity of its own curves", "kg"),
        _of_structure("type", "Type", moves_edges=True),
        _of_structure("volume", "Volume", "m³"),
        Parameter(
            "facing",
            "Door's bearing",
            "°",
            getter=lambda store: store.true_bearing(store.structure.facing),
            setter=lambda store, facing: store.built(facing=(facing + store.north) % 360),
            moves_edges=True,
        ),
        Parameter(
            "barricaded",
            "Barricades",
            getter=lambda store: store.structure.barricades,
            setter=lambda store, arcs: store.barricaded(arcs),
            moves_edges=True,
        ),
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
    size: tuple[float, float] | None = None
    """Along the door's axis, and across."""
    construction: str = "other"
    protective_roof: bool = False
    compliant_cover: bool = False
    """The user's word that the earth cover earns NATO's reduced side and rear distances."""
    curve_neq: float | None = None
    """The quantity that the user's own curves describe; by default the licensed one."""
    north: float = 0.0
    """The bearing of true north in the frame."""
    own_columns: tuple[tuple[str, object], ...] = field(default=(), compare=False)

    @property
    def neq(self) -> float:
        return sum(neq for _, neq in self.stock)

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
        others = {each.name: each.charge() for each in self._set_off(site)}
        for case in self.all_cases():
            # In the study's order, so that stores which explode together share one effect.
            charges = sorted(
                (others | {self.name: self.charge(case)}).items(),
                key=lambda each: site.order[each[0]],
            )
            effect = explosion_of(tuple(each for _, each in charges), site.barriers, site.models)
            yearly = case.frequency
            if yearly is None:
                yearly = self.frequency.at(self.neq) * (case.share or 0.0)
            name = f"{self.name}, {case.name}" if case.name else self.name
            frequency = spread_over(yearly, site.situations, case.during)
            yield Scenario(name, (self.name, *others), frequency, effect)

    def all_cases(self) -> tuple[StoreScenario, ...]:
        """Its scenarios. Unless they share out its frequency, that falls on the whole stock."""
        if any(case.frequency is None for case in self.cases):
            return self.cases
        return (StoreScenario("", share=1.0), *self.cases)

    def charge(self, case: StoreScenario | None = None) -> Charge:
        """What goes off in one of its scenarios; by default, the store as it is licensed."""
        at, stock = self.structure, self.stock
        if case is not None and case.type not in (None, at.type):
            # What was said of the store's own cover does not hold for a charge outside it.
            at = Structure(at.x, at.y, case.type or "", at.facing, at.volume, at.barricades)
            volume = at.volume if at.traits.has_building else None
            at = replace(at, volume=volume, tnt_factors=self.structure.tnt_factors)
        if case is not None and case.neq is not None:
            stock = scaled(stock, case.neq / self.neq)
        return Charge(at, stock, self.mce, self.curve_neq or self.neq)

    def condition(self) -> Sentence:
        held = (say("{neq:kg} of division {of}", neq=neq, of=of) for of, neq in self.stock)
        said: list[str] = [joined([self.name, "holds at most", joined(held, " and ")])]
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

    def problems(self) -> Iterator[Problem]:
        at = self.structure
        if (yearly := self.frequency.at(self.neq)) > 1:
            cause = f"a + b × quantity gives {yearly:.3g} accidents a year"
            remedy = "Give `b` for each kg, so that the sum is at most 1"
            yield Problem(cause, remedy, path=("frequency",))
        quantities = [self.neq, *(case.neq for case in self.cases if case.neq is not None)]
        for neq in (neq for neq in quantities if not LEAST_NEQ <= neq <= MOST_NEQ):
            cause = say("The store or one of its scenarios holds {neq:kg}", neq=neq)
            yield Problem(cause, "Check the counts and quantities", path=("neq",))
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
        yield from site.models.blast_findings()
        yield Finding.of("store-hazards-without-model")

    def _debris_findings(self, site: Site) -> Iterator[Finding]:
        at, model = self.structure, DEBRIS_MODELS[site.models.debris]
        if model is None:
            return
        largest = self.charge(max(self.all_cases(), key=lambda case: case.neq or self.neq))
        held = stock_of(*largest.stock, *(p for each in self._set_off(site) for p in each.stock))
        thrown = [neq for division, neq in held if division not in ("1.3", "1.4")]
        if holds_any(held, MASS_EXPLODING) and at.debris_table is not None:
            yield Finding.of("own-debris-table", self.name)
        elif holds_any(held, MASS_EXPLODING):
            thrown.append(sum(neq for division, neq in held if division != "1.4"))
            yield from model.findings(self.name, at)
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
        if dict(self.stock).keys() == {"1.4"}:
            yield Finding.of("only-1.4", name)
        if self.structure.blast_shares:
            yield Finding.of("own-cover-credit", name)

    def _set_off(self, site: Site) -> list["Store"]:
        return [each for each in site.set_off_by(self.name) if isinstance(each, Store)]

    def parameters(self) -> Iterator[Parameter]:
        yield from self.PARAMETERS
        yield from (_of_division(division) for division, _ in self.stock)
        yield from (_of_case(number, case.name) for number, case in enumerate(self.cases))

    def licensed_amount(self) -> LicensedAmount:
        largest = max([self.neq, *(case.neq or 0.0 for case in self.cases)])
        highest = MOST_NEQ * (self.neq / largest)
        if self.frequency.b:
            highest = min(highest, (1 - self.frequency.a) / self.frequency.b)
        lowest = max(min(1.0, round_down(self.neq / 100, 1)), LEAST_NEQ)
        return LicensedAmount(_NEQ, "neq_kg", lowest, highest)

    def values_for(self, key: str, amount: float) -> dict[str, Any]:
        """A scenario's own quantity rises with the licence, but falls only to stay within it."""
        values = {key: amount}
        for case in self.cases:
            if case.neq is not None:
                own = round_down(case.neq * amount / self.neq, 6)
                own = max(own, case.neq) if amount >= self.neq else min(case.neq, amount)
                values[f"scenarios.{case.name}.neq"] = own
        if self.structure.has_own_curves:
            values["curve_neq"] = self.curve_neq or self.neq
        return values

    def measures(self, away: float) -> Iterator[Sequence[Measure]]:
        at, name = self.structure, self.name
        if at.barricades != ALL_ROUND:
            text = say("Barricade {name} all round.", name=name)
            yield [Measure("barricade", text, {"barricaded": True}, _BARRICADING, rebuilds=True)]
        # The user's own curves and masses describe the building as it stands.
        if at.has_own_curves or at.thrown_mass is not None:
            return
        door = "with its door facing {facing:.0f}° from true north."
        if not at.traits.is_earth_covered:
            assumed = round_down(max(self.neq / _ASSUMED_LOADING, _SMALLEST_VOLUME), 1)
            built = {"type": "earth-covered", "volume": at.volume or assumed}
            built["facing"] = self.true_bearing(away, step=5)
            summary = f"Rebuild {name} as an earth-covered store"
            text = say("{start} of {volume:exact} m³, " + door, start=summary, **built)
            yield [Measure("earth cover", text, built, _REBUILDING, summary + ".", True)]
        for turn in at.traits.door_turns:
            if at.facing is not None and abs((away + turn - at.facing + 180) % 360 - 180) > 5:
                turned = {"facing": self.true_bearing(away + turn, step=5)}
                text = say("Rebuild {name} " + door, name=name, **turned)
                summary = f"Turn the door of {name}."
                yield [Measure("turn door", text, turned, _REBUILDING, summary, True)]

    def true_bearing(self, in_frame: float | None, step: float = 1e-6) -> float | None:
        """A bearing from true north, to the nearest `step`."""
        return None if in_frame is None else step * round((in_frame - self.north) / step) % 360

    def holding(self, neq: float) -> Self:
        """The same store with its stock, scenarios and own curves scaled to another quantity."""
        factor = neq / self.neq
        return replace(
            self,
            stock=tuple((division, neq * (held / self.neq)) for division, held in self.stock),
            cases=tuple(replace(each, neq=each.neq and each.neq * factor) for each in self.cases),
            curve_neq=(self.curve_neq or self.neq) if self.structure.has_own_curves else None,
        )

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

    def built(self, **changes: Any) -> Self:
        """The same store with its structure changed."""
        return replace(self, structure=replace(self.structure, **changes))


def _of_division(division: str) -> Parameter:
    """The quantity of one division: that of the store's items of it."""

    def setter(store: Store, neq: float) -> Store:
        return replace(store, stock=tuple((dict(store.stock) | {division: neq}).items()))

    key, noun = f"stock.{division}", f"Quantity of division {division}"
    return Parameter(key, noun, "kg", lambda s: dict(s.stock)[division], setter, typed_as="neq")


def _of_case(number: int, name: str) -> Parameter:
    """A scenario's own quantity."""

    def setter(store: Store, neq: float) -> Store:
        cases = list(store.cases)
        cases[number] = replace(cases[number], neq=neq)
        return replace(store, cases=tuple(cases))

    key, noun = f"scenarios.{name}.neq", f'Quantity in the scenario "{name}"'
    return Parameter(key, noun, "kg", lambda store: store.cases[number].neq, setter, typed_as="neq")

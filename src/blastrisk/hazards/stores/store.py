"""An explosives store (a potential explosion site, PES), as a source of danger."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Self

from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.scenario import Effect, Scenario, spread_over
from blastrisk.hazards.source import GroundFinding, LicensedAmount, Mark, Measure, Site, SourceKind
from blastrisk.hazards.stock import LEAST_NEQ, MOST_NEQ, NITRATE
from blastrisk.hazards.stores.chain import Chain
from blastrisk.hazards.stores.debris_models import StoreDebris, flight_findings
from blastrisk.hazards.stores.joint_explosion import (
    MANY_STORES,
    Charge,
    debris_at,
    explosion_of,
    spread_explosion,
)
from blastrisk.hazards.stores.licensed_store import (
    Frequency,
    LicensedStore,
    StoreScenario,
    exploding,
)
from blastrisk.hazards.stores.rebuilding import rebuildings
from blastrisk.hazards.stores.store_condition import condition_of
from blastrisk.hazards.stores.store_findings import (
    debris_findings,
    on_ground_near,
    problems_of,
    stock_findings,
    storage_findings,
)
from blastrisk.hazards.stores.store_parameters import (
    MASS,
    NEQ,
    STORE_PARAMETERS,
    of_case,
    of_division,
)
from blastrisk.numbers import round_down
from blastrisk.sentences import Sentence


@dataclass(frozen=True)
class Store(LicensedStore):
    # The legal reach is above the longest distance for the largest quantity in any bundled set.
    KIND = SourceKind(
        "stores", "store", "explosives store", "#000000", legal_reach=4000.0, has_debris=True
    )
    PARAMETERS = STORE_PARAMETERS

    @property
    def amount_parameter(self) -> Parameter:
        return MASS if self.is_only(NITRATE) else NEQ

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
        charges: dict[str, Charge] = {}
        groups: dict[object, list[str]] = {}
        for name in involved:
            store = site.named[name]
            assert isinstance(store, Store)
            charges[name] = store.charge(case if name == self.name else None)
            groups.setdefault(store.group or (name,), []).append(name)
        events: list[list[str]] = [[]]
        for names in groups.values():
            if any(exploding(charges[name].stock) for name in names):
                events[0] += names
            else:
                events.append(names)
        barriers = site.barriers_near(involved)

        def explosion(names: list[str]) -> Effect:
            heart = set(site.heart_of(names)) if len(names) > MANY_STORES else set()
            many = tuple(charges[name] for name in names if name in heart)
            if self.name in heart or not MANY_STORES < len(many) < len(names):
                return explosion_of(tuple(map(charges.__getitem__, names)), barriers, site.models)
            few = tuple(charges[name] for name in names if name not in heart)
            return spread_explosion(few, many, site.barriers, site.models)

        effects = [explosion(names) for names in events if names]
        return effects[0] if len(effects) == 1 else Chain(tuple(effects))

    def debris(self, site: Site) -> list[StoreDebris]:
        """What it throws itself in each of its scenarios, with any stores that it sets off."""
        effects = dict.fromkeys(each.effect for each in self.scenarios(site))
        return [debris for effect in effects for debris in debris_at(effect, self.position)]

    def condition(self) -> Sentence:
        return condition_of(self)

    def problems(self) -> Iterator[Problem]:
        return problems_of(self)

    def findings(self, site: Site) -> Iterable[Finding]:
        sets_off_others = len(site.involved(self.name)) > 1
        return self._findings(site) if sets_off_others else _findings_alone(self, site.models)

    def _findings(self, site: Site) -> Iterator[Finding]:
        yield from site.models.debris_findings()
        yield from debris_findings(self, site)
        yield from stock_findings(self)
        yield from storage_findings(self)
        yield from site.models.blast_findings()
        yield Finding.of("store-hazards-without-model")

    def remarks(self, site: Site) -> Iterator[Finding]:
        return flight_findings(self.name, self.debris(site))

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        return on_ground_near(self)

    def presets(self) -> Iterator[str]:
        of_cases = (case.preset for case in self.cases)
        return filter(None, (self.recalled_equivalence, self.frequency.preset, *of_cases))

    def parameters(self) -> Iterator[Parameter]:
        key = self.amount_parameter.key
        yield from self.PARAMETERS
        yield from (of_division(division) for division, _ in self.stock)
        yield from (of_case(n, case.name, key) for n, case in enumerate(self.cases))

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

    def more_often(self, factor: float) -> Self:
        """The same store with every scenario so many times as frequent."""
        cases = (replace(c, frequency=c.frequency and c.frequency * factor) for c in self.cases)
        frequency = Frequency(self.frequency.at(self.neq) * factor)
        return replace(self, frequency=frequency, cases=tuple(cases))

    def measures(self, away: float) -> Iterator[Sequence[Measure]]:
        return rebuildings(self.name, self.structure, self.neq, self.north, away)


@lru_cache(maxsize=4096)  # A rerun leaves most stores as they were.
def _findings_alone(store: Store, models: ModelSettings) -> tuple[Finding, ...]:
    return tuple(store._findings(Site((store,), models=models)))

"""A site's stores as one hazard: their scenarios, with those that explode together joined."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import shapely
from scipy.cluster.hierarchy import DisjointSet

from blastrisk.debris.fragments import LARGEST_NEQ
from blastrisk.errors import Notice
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import Effect, Gap, Scenario, spread_over
from blastrisk.hazards.stores.barriers import Barrier
from blastrisk.hazards.stores.explosion import JointExplosion, StoreExplosion
from blastrisk.hazards.stores.store import Store, StoreScenario, Structure, scaled, stock_of
from blastrisk.rules.mixing import ASSUMED_MCE

# NATO's factor on Q^⅓ between above-ground stores.
_SAFE_APART = 4.8
_MASS_EXPLODING = {"1.1", "1.5"}


@dataclass(frozen=True)
class Depot:
    stores: tuple[Store, ...]
    barriers: tuple[Barrier, ...]
    settings: ModelSettings
    too_close: frozenset[tuple[str, str]] | None = None
    """The pairs that break a legal distance; None if no rule set was chosen."""

    @cached_property
    def together(self) -> Mapping[str, tuple[Store, ...]]:
        """For each store, all that explode with it, itself among them."""
        joined = DisjointSet(store.name for store in self.stores)
        first_of_group: dict[str, str] = {}
        for store in self.stores:
            if store.group is not None:
                joined.merge(first_of_group.setdefault(store.group, store.name), store.name)
        for pair in self.too_close or ():
            joined.merge(*pair)
        members: dict[str, list[Store]] = {}
        for store in self.stores:
            members.setdefault(joined[store.name], []).append(store)
        return {store.name: tuple(members[joined[store.name]]) for store in self.stores}

    def scenarios(self, situations: Mapping[str, float]) -> Iterator[Scenario]:
        effects: dict[tuple[Store, ...], Effect] = {}
        for store in self.stores:
            members = self.together[store.name]
            sources = (store.name, *(other.name for other in members if other is not store))
            for case in _cases(store):
                involved = tuple(_as_in(each, case) if each is store else each for each in members)
                if involved not in effects:
                    effects[involved] = self._effect(involved)
                yearly = case.frequency
                if yearly is None:
                    yearly = store.frequency.at(store.neq) * (case.share or 0.0)
                name = f"{store.name}, {case.name}" if case.name else store.name
                frequency = spread_over(yearly, situations, case.during)
                yield Scenario(name, sources, frequency, effects[involved])

    def notices(self) -> Iterator[Notice]:
        if self.settings.debris == "none" and self.stores:
            yield Notice(
                'Debris and fragments are left out (debris = "none"). Outdoors they kill far '
                "beyond the blast, so the risk is understated.",
                prominent=True,
            )
        concerned: dict[Notice, list[str]] = {}
        for store in self.stores:
            for notice in dict.fromkeys([*self._missing_input(store), *_stock_notices(store)]):
                concerned.setdefault(notice, []).append(store.name)
        for notice, names in concerned.items():
            yield replace(notice, text=f"{', '.join(names)}: {notice.text}")
        for wall in self.barriers:
            yield from self._wall_notices(wall)
        yield from self._closeness_notices()

    def gaps(self) -> Iterator[Gap]:
        if self.settings.debris == "none":
            return
        for store in self.stores:
            members = [each for each in self.together[store.name] if each is not store]
            largest = _as_in(store, max(_cases(store), key=lambda case: case.neq))
            held = stock_of(*(part for each in (largest, *members) for part in each.stock))
            thrown = [neq for division, neq in held if division not in ("1.3", "1.4")]
            if _MASS_EXPLODING & dict(held).keys() and store.structure.debris_table is None:
                thrown.append(sum(neq for division, neq in held if division != "1.4"))
            if max(thrown, default=0.0) > LARGEST_NEQ:
                yield Gap(
                    f"Debris from {store.name} is not assessed: {max(thrown) / 1000:,.7g} t is "
                    f"above the {LARGEST_NEQ / 1000:g} t at which the debris distances end.",
                    store.name,
                )

    def _effect(self, involved: tuple[Store, ...]) -> Effect:
        stock = stock_of(*(part for store in involved for part in store.stock))
        neq = sum(held for _, held in stock)
        projecting = [each for each in involved if {"1.2.1", "1.6"} & dict(each.stock).keys()]
        mce = max((each.mce or ASSUMED_MCE for each in projecting), default=None)
        pressure, impulse = zip(*(each.structure.tnt_factors for each in involved), strict=True)

        def at(store: Store) -> StoreExplosion:
            structure = store.structure.for_charge(neq / store.neq if store.neq else 1.0)
            structure = replace(structure, tnt_factors=(max(pressure), max(impulse)))
            walls = tuple(w for w in self.barriers if w.can_shield(structure.x, structure.y))
            return StoreExplosion(structure, stock, mce, walls, self.settings)

        return at(involved[0]) if len(involved) == 1 else JointExplosion(tuple(map(at, involved)))

    def _missing_input(self, store: Store) -> Iterator[Notice]:
        at, chosen = store.structure, self.settings.debris
        held = {division for each in self.together[store.name] for division, _ in each.stock}
        if not held & _MASS_EXPLODING or chosen == "none":
            return
        if at.debris_table is not None:
            yield Notice("debris follows the study's own table.", prominent=True)
            return
        has_mass = at.type == "open" or at.volume is not None or at.thrown_mass is not None
        if not has_mass and chosen != "fragment-distance":
            yield Notice(
                "no volume is given, so the Swiss model counts debris from the crater alone, and "
                "none from the building.",
                prominent=True,
            )
        if at.facing is None and at.type not in ("open", "light"):
            yield Notice("no facing is given, so the worst sector is taken all round.")

    def _wall_notices(self, wall: Barrier) -> Iterator[Notice]:
        if wall.factor is not None:
            yield Notice(
                f"Behind {wall.name}, at any distance, peak pressure is multiplied by the study's "
                f"own factor of {wall.factor:g}.",
                prominent=True,
            )
        elif not any(wall.can_shield(each.structure.x, each.structure.y) for each in self.stores):
            yield Notice(f"{wall.name} stands too far from every store to earn any credit.")

    def _closeness_notices(self) -> Iterator[Notice]:
        groups = {members[0].name: members for members in self.together.values()}.values()
        for members in groups:
            if len(members) > 1:
                names = ", ".join(store.name for store in members)
                shares_group = members[0].group and len({each.group for each in members}) == 1
                why = "they share a group" if shares_group else "they stand too close together"
                yield Notice(f"{names} are taken to explode together: {why}.", not shares_group)
        if self.too_close is None:
            apart = [
                (one, other)
                for one, other in combinations(self.stores, 2)
                if self.together[one.name][0] is not self.together[other.name][0]
            ]
            yield from _nearness_notices(apart)


def _nearness_notices(pairs: Iterable[tuple[Store, Store]]) -> Iterator[Notice]:
    for one, other in pairs:
        safe = _SAFE_APART * math.cbrt(max(one.neq, other.neq))
        if (gap := shapely.distance(one.walls(), other.walls())) < safe:
            yield Notice(
                f"{one.name} and {other.name} are {gap:.0f} m apart, under 4.8·Q^⅓ = {safe:.0f} m, "
                "so one may set off the other. They are taken as independent: give them a "
                "`group`, or choose a rule set under [distances].",
                prominent=True,
            )


def _stock_notices(store: Store) -> Iterator[Notice]:
    held = dict(store.stock)
    for case in store.scenarios:
        if case.neq > store.neq * (1 + 1e-9):
            yield Notice(
                f"a scenario has {case.neq:,.6g} kg, above the licensed {store.neq:,.6g} kg that "
                "the legal distances use.",
                prominent=True,
            )
    if (largest := max(case.neq for case in _cases(store) if case.share)) < store.neq / 2:
        yield Notice(
            f"the risk rests on scenarios of at most {largest:,.6g} kg, far under the licensed "
            f"{store.neq:,.6g} kg. Check their unit: the result does not hold for a full store.",
            prominent=True,
        )
    if {"1.2.1", "1.6"} & held.keys() and store.mce is None:
        yield Notice(
            "no maximum credible event (mce) is given, so division 1.2.1 or 1.6 is taken to give "
            f"blast on up to {ASSUMED_MCE:g} kg.",
            prominent=not _MASS_EXPLODING & held.keys(),
        )
    if {"1.3", "1.6"} & held.keys() and not _MASS_EXPLODING & held.keys():
        yield Notice(
            "the fire model leaves out jets of flame and firebrands, and gives zones a third of "
            "the legal distances or less.",
            prominent=True,
        )
    if held.keys() == {"1.4"}:
        yield Notice("division 1.4 alone has no effect off the site.")
    if store.structure.blast_shares:
        yield Notice("blast has the study's own credit for earth cover.", prominent=True)


def _cases(store: Store) -> tuple[StoreScenario, ...]:
    """Unless scenarios share out the store's own frequency, it falls on the whole stock."""
    if any(case.frequency is None for case in store.scenarios):
        return store.scenarios
    return (StoreScenario("", store.neq, share=1.0), *store.scenarios)


def _as_in(store: Store, case: StoreScenario) -> Store:
    """The store as it is in one of its scenarios."""
    at = store.structure
    if case.type not in (None, at.type):
        # What was said of the store's own cover does not hold for a charge outside it.
        volume = None if case.type == "open" else at.volume
        kept = at.facing, volume, at.barricades
        at = Structure(at.x, at.y, case.type or at.type, *kept, tnt_factors=at.tnt_factors)
    factor = case.neq / store.neq if store.neq else 1.0
    return replace(store, structure=at.for_charge(factor), stock=scaled(store.stock, factor))

"""What is wrong with a store, what was assumed for it, and what of it is not assessed."""

import math
from collections.abc import Iterator

import shapely

from blastrisk.arrays import is_over
from blastrisk.debris.fragments import LARGEST_NEQ
from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.source import GroundFinding, Site
from blastrisk.hazards.stock import (
    LEAST_NEQ,
    MASS_EXPLODING,
    MOST_NEQ,
    NITRATE,
    WITH_MCE,
    Stock,
    holds_any,
    stock_of,
)
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS
from blastrisk.hazards.stores.licensed_store import LicensedStore
from blastrisk.rules.compatibility import group_conflicts
from blastrisk.rules.mixing import ASSUMED_MCE
from blastrisk.sentences import say

# In kg/m³: about the density of a cast explosive, with no room around it (assumed).
_DENSEST = 1600.0
# In m: the French zone of first deaths for division 1.4.
_NEAR_1_4 = 10.0


def problems_of(store: LicensedStore) -> Iterator[Problem]:
    at = store.structure
    yield from at.problems()
    if (yearly := store.frequency.at(store.neq)) > 1:
        cause = f"a + b × quantity gives {yearly:.3g} accidents a year"
        remedy = "Give `b` for each kg, so that the sum is at most 1"
        yield Problem(cause, remedy, path=("frequency",))
    quantities = [store.neq, *(case.neq for case in store.cases if case.neq is not None)]
    for neq in (neq for neq in quantities if not LEAST_NEQ <= neq <= MOST_NEQ):
        cause = say("The store or one of its scenarios holds {neq:kg}", neq=neq)
        yield Problem(cause, "Check the counts and quantities", path=("neq",))
    if any(store.during and {*case.during} - {*store.during} for case in store.cases):
        cause = "A scenario happens while the stock is not there"
        yield Problem(cause, "Keep its `during` within the store's", path=("during",))
    for is_wrong, cause, remedy in (
        (at.facing is None, "A store with no `facing` has no front", "Add its `facing`"),
        (at.blast_curves, "A `blast_curve` leaves no use for it", "Keep one of the two"),
        (not at.traits.is_earth_covered, "Only an earth cover earns it", "Leave it out"),
    ):
        if at.blast_shares and is_wrong:
            yield Problem(cause, remedy, path=("blast_share",))


def debris_findings(store: LicensedStore, site: Site) -> Iterator[Finding]:
    at, model = store.structure, DEBRIS_MODELS[site.models.debris]
    if model is None:
        return
    largest = store.charge(max(store.all_cases(), key=lambda case: case.neq or store.neq))
    involved = site.involved(store.name)
    key = "stock", involved, None if largest.stock == store.charge().stock else store.name
    held = site.once(key, lambda: stock_of(*largest.stock, *_stock_set_off(store, site)))
    thrown = [neq for division, neq in held if division not in ("1.3", "1.4")]
    if holds_any(held, MASS_EXPLODING) and at.debris_table is not None:
        yield Finding.of("own-debris-table", store.name)
    elif holds_any(held, MASS_EXPLODING):
        thrown.append(sum(neq for division, neq in held if division != "1.4"))
        for built in dict.fromkeys(store.charge(case).structure for case in store.all_cases()):
            yield from model.findings(store.name, built)
        if at.facing is None and at.traits.throwing_walls:
            yield Finding.of("no-facing", store.name)
    if (neq := max(thrown, default=0.0)) > LARGEST_NEQ:
        tonnes = {"tonnes": neq / 1000, "most": LARGEST_NEQ / 1000}
        yield Finding.of("debris-past-table", store.name, store.name, False, **tonnes)


def stock_findings(store: LicensedStore) -> Iterator[Finding]:
    name, licensed = store.name, store.neq
    is_mass_exploding = holds_any(store.stock, MASS_EXPLODING)
    for neq in (case.neq for case in store.cases if case.neq and is_over(case.neq, licensed)):
        yield Finding.of("scenario-over-licence", name, neq=neq, licensed=licensed)
    largest = max(case.neq or licensed for case in store.all_cases() if case.share)
    if largest < licensed / 2:
        yield Finding.of("scenarios-far-under-licence", name, neq=largest, licensed=licensed)
    if holds_any(store.stock, WITH_MCE) and store.mce is None:
        yield Finding.of("no-mce", name, minor=is_mass_exploding, mce=ASSUMED_MCE)
    if holds_any(store.stock, frozenset({"1.3", "1.6"})) and not is_mass_exploding:
        yield Finding.of("fire-model-short", name)
    if store.is_only("1.4"):
        yield Finding.of("only-1.4", name)
    if store.structure.blast_shares:
        yield Finding.of("own-cover-credit", name)


def storage_findings(store: LicensedStore) -> Iterator[Finding]:
    name, at = store.name, store.structure
    if is_over(store.neq, capacity := _capacity(store)):
        sizes = {"neq": store.neq, "volume": capacity / _DENSEST, "densest": _DENSEST}
        yield Finding.of("stock-does-not-fit", name, name, False, **sizes)
    if at.contents == "fireworks" and at.traits.has_building and not store.mass_explosion:
        yield Finding.of("fireworks-may-mass-explode", name, name)
    for first, second, forbidden in group_conflicts(each for _, each in store.compatibility):
        code = "groups-forbidden" if forbidden else "groups-need-approval"
        yield Finding.of(code, name, name, first=first, second=second)
    if store.frequency.is_recalled:
        yield Finding.of("recalled-frequency", name, origin=store.frequency.source)
    if material := store.recalled_equivalence:
        yield Finding.of("recalled-equivalence", name, factor=at.tnt_factors[0], material=material)
    if store.is_only(NITRATE):
        yield Finding.of("nitrate-fumes", name)


def on_ground_near(store: LicensedStore) -> Iterator[GroundFinding]:
    if holds_any(store.stock, {"1.4"}) and not holds_any(store.stock, MASS_EXPLODING):
        near = shapely.buffer(store.walls(), _NEAR_1_4)
        yield GroundFinding(Finding.of("near-1.4", source=store.name), near, store.during)


def _capacity(store: LicensedStore) -> float:
    """The most that could fit in the building, in kg; endless if its volume is not known."""
    at = store.structure
    return _DENSEST * (at.known_volume or math.inf) if at.traits.has_building else math.inf


def _stock_set_off(store: LicensedStore, site: Site) -> Stock:
    others = (each for each in site.set_off_by(store.name) if isinstance(each, LicensedStore))
    return tuple(part for each in others for part in each.charge().stock)

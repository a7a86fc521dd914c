"""Stores and their items."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from blastrisk.arrays import is_over
from blastrisk.catalog.store_types import STORE_TYPES
from blastrisk.hazards.stock import NITRATE, WITH_MCE, Stock, division_and_group, stock_of
from blastrisk.hazards.stores.licensed_store import Frequency, StoreScenario
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.numbers import counted
from blastrisk.rules.conditions import NITRATES
from blastrisk.study.keys.kinds import shown, suggest_name
from blastrisk.study.keys.source_keys import MASS, ItemKeys, StoreKeys
from blastrisk.study.provenance import Understood
from blastrisk.study.reading import Reading
from blastrisk.study.sections.own_curves import read_blast_curves, read_debris_table
from blastrisk.study.sections.site_frame import SiteFrame
from blastrisk.study.tables.lists import read_records
from blastrisk.study.tables.records import CELL, CORRECTED, Record

SUM_TOLERANCE = 1e-6
# What the rule sets call each. Their TNT equivalences are recalled or second-hand.
_CIVIL_MATERIALS = {
    "ammonium-nitrate": "ammonium-nitrate",
    "an-emulsion": "emulsion",
    "anfo": "blasting-agent",
}
_KEYS_OF_GOODS = ("neq", "mass", "division", "mce", "material", "contents", "tnt_equivalence")
Items = Sequence[Record[ItemKeys]]


def read_stores(
    records: Sequence[Record[StoreKeys]], site: SiteFrame | None, reading: Reading
) -> tuple[Store, ...]:
    items = read_records(ItemKeys, "items", reading)
    contents = _by_store(items, records)
    _check_neq_beside_items(records, contents)
    _note_blank_divisions(records, contents, reading)
    stores = (_store(record, contents[record.name], site) for record in records)
    return _with_groups([store for store in stores if store], records)


def _with_groups(
    stores: Sequence[Store], records: Sequence[Record[StoreKeys]]
) -> tuple[Store, ...]:
    """A slip in a group's name must not quietly part stores that explode together."""
    members = defaultdict(list)
    for record in records:
        if record.keys.group:
            members[record.keys.group.casefold()].append(record)
    for first, *others in members.values():
        if not others:
            group = first.keys.group
            first.reading.note("alone-in-group", first.name, minor=len(members) == 1, group=group)
    spelt = {folded: found[0].keys.group for folded, found in members.items()}
    return tuple(replace(s, group=s.group and spelt[s.group.casefold()]) for s in stores)


def stock_text(stock: Stock) -> str:
    return ", ".join(f"{MASS.say(neq)} of {division}" for division, neq in stock)


def _by_store(items: Items, stores: Sequence[Record[StoreKeys]]) -> Mapping[str, Items]:
    """An item may call a store what the store's file does, though a correction has renamed it."""
    names = [store.name for store in stores]
    contents, known = defaultdict(list), set(names)
    renamed = (store for store in stores if store.levels.get("name") == CORRECTED)
    folded = {str(store.at("name").path[-2]).strip().casefold(): store.name for store in renamed}
    folded |= {name.casefold(): name for name in names}
    for item in items:
        item.need(*ItemKeys.REQUIRED)
        store = item.keys.store or ""
        store = store if store in known else folded.get(store.casefold(), store)
        if store and store not in known:
            item.fault("store", f"There is no store {shown(store)}", suggest_name(store, names))
        contents[store].append(item)
        if not item.is_row:
            item.describe("items")
    return contents


def _check_neq_beside_items(
    records: Sequence[Record[StoreKeys]], contents: Mapping[str, Items]
) -> None:
    """Beside a file or in a rule, `neq` may be meant for just those stores that have no items."""

    def origin(record: Record[StoreKeys]) -> object:
        return record.where.path, record.levels["neq"], record.keys.neq

    given = [r for r in records if r.gave("neq") and not r.keys.division.startswith(NITRATE)]
    in_use = {origin(r) for r in given if r.levels["neq"] < CELL and not contents[r.name]}
    for record in (each for each in given if contents[each.name]):
        neq, held = record.keys.neq or 0, sum(q for _, q in _parts(record, contents[record.name]))
        if origin(record) not in in_use:
            record.fault("neq", "The store has both `neq` and items", "Keep one or the other")
        elif is_over(neq, held):
            record.reading.note("neq-not-used", record.name, neq=neq, held=held)


def _note_blank_divisions(
    records: Sequence[Record[StoreKeys]], contents: Mapping[str, Items], reading: Reading
) -> None:
    """Where other rows of its file give a division, an empty cell may have been forgotten."""
    stating = {
        item.where.path for item in chain(*contents.values()) if item.levels.get("division") == CELL
    }
    for record in (each for each in records if not each.keys.division.startswith("1.1")):
        blank = [
            item.where.text
            for item in contents[record.name]
            if item.where.path in stating and not item.gave("division") and _parts(record, [item])
        ]
        if blank:
            said = {"items": len(blank), "example": blank[0], "division": record.keys.division}
            reading.note("division-not-given", record.name, **said)


def _store(record: Record[StoreKeys], items: Items, site: SiteFrame | None) -> Store | None:
    keys = record.keys
    record.need(*StoreKeys.REQUIRED)
    stock = _stock(record, items)
    neq = sum(quantity for _, quantity in stock)
    scenarios = _scenarios(record)
    frequency = _frequency(record, neq)
    mce = _mce(record, items, stock)
    curves = read_blast_curves(record, keys.blast_curve) if keys.blast_curve else ()
    debris = read_debris_table(record, keys.debris_curve) if keys.debris_curve else None
    if not (record.sound and stock and site and keys.type and frequency):
        return None
    assert keys.x is not None
    assert keys.y is not None
    x, y = site.point(record, "x", (keys.x, keys.y))
    north = site.frame.north_at(x, y)
    structure = Structure(
        x,
        y,
        keys.type,
        facing=None if keys.facing is None else (keys.facing + north) % 360,
        volume=keys.volume,
        thrown_mass=keys.thrown_mass,
        tnt_factors=(keys.tnt_equivalence[0], keys.tnt_equivalence[1]),
        blast_shares=keys.blast_share,
        blast_curves=tuple(((bearing + north) % 360, curve) for bearing, curve in curves),
        debris_table=debris,
        size=keys.size,
        height=keys.height,
        wall_thickness=keys.wall_thickness,
        roof_thickness=keys.roof_thickness,
        contents=keys.contents,
    )
    named = _named(keys)
    has_cover_keys = keys.construction != "other" or keys.compliant_cover
    if has_cover_keys and not structure.traits.is_earth_covered:
        record.reading.note("cover-keys-not-used", record.name)
    if (keys.wall_thickness or keys.roof_thickness) and not structure.traits.heavy_walls:
        record.reading.note("thickness-not-used", record.name)
    _describe(record, items, stock)
    return Store(
        record.name,
        structure,
        stock,
        frequency,
        mce=mce,
        cases=scenarios,
        group=keys.group or None,
        construction=keys.construction,
        protective_roof=keys.protective_roof,
        compliant_cover=keys.compliant_cover,
        curve_neq=keys.curve_neq,
        during=keys.during,
        material=keys.material or _material(stock, named),
        recalled_equivalence=named if named in _CIVIL_MATERIALS else "",
        compatibility=tuple(
            sorted({division_and_group(each) for each, _ in _parts(record, items)})
        ),
        slow_burning=keys.slow_burning,
        self_propelled=keys.self_propelled,
        north=north,
        own_columns=record.own_columns,
    ).barricaded(keys.barricaded)


def vehicle_load(record: Record[Any]) -> Store:
    """A transport's goods as a light store at the origin. Their keys are checked as a store's."""
    own = {key: record.keys.get(key) for key in _KEYS_OF_GOODS}
    goods = replace(record, keys=StoreKeys.model_construct(**own))
    keys = goods.keys
    if not (keys.division.startswith(NITRATE) or record.gave("mass") or record.gave("neq")):
        record.need("neq")
    stock = _stock(goods, ()) if record.sound else ()
    mce, named = _mce(goods, (), stock), _named(keys)
    record.sound &= goods.sound
    factors = keys.tnt_equivalence[0], keys.tnt_equivalence[1]
    return Store(
        record.name,
        Structure(0.0, 0.0, "light", tnt_factors=factors, contents=keys.contents),
        stock,
        Frequency(0.0),
        mce=mce,
        material=keys.material or _material(stock, named),
        recalled_equivalence=named if named in _CIVIL_MATERIALS else "",
    )


def _describe(record: Record[StoreKeys], items: Items, stock: Stock) -> None:
    defaults, more = ["barricaded", "tnt_equivalence"], []
    if not record.keys.division.startswith(NITRATE):
        defaults.append("contents")
    if STORE_TYPES[record.keys.get("type")].is_earth_covered:
        defaults.append("construction")
    if items:
        more.append(Understood("neq", f"{stock_text(stock)}, in {counted(len(items), 'item')}"))
    else:
        defaults.append("division")
    if not record.keys.scenarios:
        more.append(Understood("scenarios", "all of the quantity, all year", is_default=True))
    record.describe("stores", *more, defaults=defaults)


def _parts(record: Record[StoreKeys], items: Items) -> list[tuple[str, float]]:
    """Each quantity that the store holds, with its division and any compatibility group."""
    keys = record.keys
    each = [
        (i.keys.division or keys.division, (i.keys.count or 0) * (i.keys.neq or 0)) for i in items
    ]
    return [part for part in each or [(keys.division, keys.mass or keys.neq or 0)] if part[1] > 0]


def _stock(record: Record[StoreKeys], items: Items) -> Stock:
    # Its items may be in a list that could not be read, which is then the one fault.
    items_unread = not items and any(
        p.path[:1] == ("items",) for p in record.reading.problems.found
    )
    if record.keys.division.startswith(NITRATE):
        _check_nitrate(record, items)
    elif record.gave("mass"):
        record.fault("mass", "Only division 5.1 is given by its own mass", "Give its `neq` instead")
    elif record.keys.material in NITRATES:
        record.fault("material", "This material is of division 5.1", 'Add division = "5.1"')
    elif _CIVIL_MATERIALS.get(_named(record.keys)) in NITRATES and not (
        items or record.gave("division")
    ):
        cause = f"The TNT equivalence is that of {_named(record.keys)}, but there is no division"
        remedy = 'Give division = "5.1" and its own `mass`, or its division as an explosive'
        record.fault("tnt_equivalence", cause, remedy)
    elif not (items or record.gave("neq") or items_unread):
        remedy = 'Add `neq`, such as neq = "10 t", or list its contents under [[items]]'
        record.lacks("neq", "The store has no quantity", remedy)
    if not all(item.sound for item in items):
        return ()
    parts = _parts(record, items)
    if items and not parts:
        record.fault("neq", "Its items hold 0 kg", "Check their counts and quantities")
    return stock_of(*((division_and_group(division)[0], neq) for division, neq in parts))


def _check_nitrate(record: Record[StoreKeys], items: Items) -> None:
    keys = record.keys
    own_mass = "Give the material's own `mass`, and its `tnt_equivalence`"
    if record.gave("neq") and (not record.is_row or record.levels["neq"] >= CELL):
        record.fault("neq", "Division 5.1 has no net explosive quantity", own_mass)
    elif items:
        record.fault("division", "A store of division 5.1 cannot hold items of explosive", own_mass)
    else:
        record.need("mass")
    if keys.contents == "fireworks":
        record.fault("contents", "Fireworks are not of division 5.1", "Give their own division")
    if not record.gave("tnt_equivalence"):
        remedy = 'Give "ammonium-nitrate", "an-emulsion", or your own factor'
        record.lacks("tnt_equivalence", "Division 5.1 has no TNT equivalence", remedy)
    named = _named(keys)
    if (named and _CIVIL_MATERIALS.get(named) not in NITRATES) or keys.material not in (
        None,
        *NITRATES,
    ):
        remedy = "ANFO and sensitised emulsion are of division 1.5 or 1.1: give that, and `neq`"
        record.fault("division", f"{named or keys.material} is an explosive, not of 5.1", remedy)


def _named(keys: StoreKeys) -> str:
    """The material by whose name the TNT equivalence was given, if any."""
    return getattr(keys.tnt_equivalence, "material", "")


def _material(stock: Stock, named: str) -> str:
    divisions = {division for division, _ in stock}
    if divisions == {NITRATE}:
        return _CIVIL_MATERIALS.get(named, "")
    return "blasting-agent" if divisions == {"1.5"} and named == "anfo" else "explosive"


def _mce(record: Record[StoreKeys], items: Items, stock: Stock) -> float | None:
    held = sum(neq for division, neq in stock if division in WITH_MCE)
    own = record.keys.mce
    cased = [
        i
        for i in items
        if division_and_group(i.keys.division or record.keys.division)[0] in WITH_MCE
    ]
    mce = max(filter(None, [own, *(item.keys.mce for item in cased)]), default=None)
    if mce is None or not stock:
        return None
    if not held:
        record.reading.note("mce-not-used", record.name)
        return mce
    if own is None:
        for item in (item for item in cased if not item.gave("mce")):
            item.fault(
                "mce",
                f"Other items in {record.name} have a maximum credible event, but not this one",
                "Give it one, or give the store's `mce`",
            )
    if is_over(mce, held):
        record.reading.note("mce-over-stock", record.name, mce=mce, held=held)
    return mce


def _frequency(record: Record[StoreKeys], neq: float) -> Frequency | None:
    frequency = record.keys.frequency
    if frequency is None:
        return None
    if neq and frequency.at(neq) == 0:
        on_top = any(each.frequency and each.frequency.at(neq) for each in record.keys.scenarios)
        record.reading.note("only-own-frequencies" if on_top else "never-happens", record.name)
    return replace(frequency, source=record.keys.frequency_source or frequency.source)


def _scenarios(record: Record[StoreKeys]) -> tuple[StoreScenario, ...]:
    scenarios: list[StoreScenario] = []
    for number, each in enumerate(record.keys.scenarios):
        name = each.name or f"scenario {number + 1}"
        where = record.at("scenarios").at(number)
        if (each.share is None) == (each.frequency is None):
            record.sound = False
            record.reading.fault(
                where,
                "A scenario needs either `share` or `frequency`",
                "Give a share of the store's frequency, or a frequency of its own on top",
            )
        if name in (other.name for other in scenarios):
            record.reading.fault(where, f'Two scenarios are called "{name}"', "Rename one")
        is_nitrate = record.keys.division.startswith(NITRATE)
        if (each.neq or each.division) if is_nitrate else each.mass:
            remedy = "Give `mass` for a store of division 5.1, and `neq` or `division` for others"
            record.reading.fault(where, "The scenario's keys do not suit the store", remedy)
        if each.frequency and each.frequency.b:
            remedy = "Give a number, or give the store this frequency and the scenario a `share`"
            record.reading.fault(where, "A scenario's frequency cannot follow the quantity", remedy)
        yearly = each.frequency.a if each.frequency else None
        if yearly == 0:
            record.reading.note("never-happens", f"The scenario {name} of {record.name}")
        if each.frequency and each.frequency.is_recalled:
            record.reading.note("recalled-frequency", record.name, origin=each.frequency.source)
        division = division_and_group(each.division)[0] if each.division else None
        timing = each.share, yearly, each.type, each.during
        preset = each.frequency.preset if each.frequency else ""
        scenarios.append(StoreScenario(name, each.mass or each.neq, *timing, division, preset))
    shares = [each.share for each in scenarios if each.share is not None]
    if shares and abs(math.fsum(shares) - 1) > SUM_TOLERANCE:
        record.fault(
            "scenarios", f"The shares sum to {math.fsum(shares):.7g}", "Make them sum to 1"
        )
    return tuple(scenarios)

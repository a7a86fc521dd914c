"""One store and one site as a question to a rule set, for the calculators."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from blastrisk.catalog.store_types import CONTENTS, FACES, STORE_TYPES
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.rules import RuleSet, load_rule_set
from blastrisk.rules.conditions import (
    COMPATIBILITY_GROUPS,
    CONSTRUCTIONS,
    MATERIALS,
    PLACE_KINDS,
    PROTECTIONS,
    ROUTE_KINDS,
)
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.rules.requirement import GapSource, Requirement, required
from blastrisk.rules.rule_set import Aspect, Names
from blastrisk.units import Dimension, to_si


class StoreOptions(NamedTuple):
    type: str | None
    division: str = "1.1"
    mce: str | None = None
    face: str | None = None
    barricaded: bool = False
    volume: str | None = None
    protective_roof: bool = False
    compliant_cover: bool = False
    contents: str = "cased"
    slow_burning: bool = False
    self_propelled: bool = False


class SiteOptions(NamedTuple):
    kind: str | None
    row: str | None = None
    party: int | None = None
    people: float | None = None
    traffic: float | None = None
    protection: str = ""
    needs_no_help: bool = False
    to_type: str | None = None
    to_face: str | None = None
    to_construction: str | None = None
    to_barricaded: bool = False
    to_compliant_cover: bool = False
    to_material: str | None = None


@dataclass(frozen=True)
class DistanceQuestion:
    """One store and one site, with either a `neq` in kg or a `distance` in m."""

    rules: RuleSet
    neq: float | None
    distance: float | None
    store: Aspect
    division: str
    mce: float | None
    rows: Names
    site: str
    """In words, as it was understood."""
    gaps: GapSource | None

    def need(self, neq: float) -> Requirement:
        stock = ((self.division, neq),)
        return required(self.rules, self.rows, self.store, stock, self.mce, self.gaps)

    def broken_store_rules(self, neq: float) -> list[str]:
        return self.rules.broken_store_rules([self.store], ((self.division, neq),))


_TRAVELLERS = {"road": "vehicles", "railway": "passengers", "path": "walkers"}
# The kinds of site for which an option means something.
_ONLY_FOR = {
    "party": PLACE_KINDS,
    "people": PLACE_KINDS,
    "traffic": ROUTE_KINDS,
    "protection": ("workshop",),
    "needs_no_help": ("vulnerable",),
    **{name: ("store",) for name in SiteOptions._fields if name.startswith("to_")},
}


def read_question(
    rules: str,
    gaps: str | None,
    neq: str | None,
    mass: str | None,
    distance: str | None,
    store: StoreOptions,
    site: SiteOptions,
) -> DistanceQuestion:
    """The question that the options ask. Raises an InputError with all their faults."""
    problems = Problems()
    with problems.at("--rules"):
        rule_set = load_rule_set(rules)
        _check_word(problems, "--row", site.row, rule_set.table)
    with problems.at("--gaps"):
        filler = None if gaps is None else load_rule_set(gaps)
    if gaps is not None and site.row is not None:
        problems.add("A row belongs to one rule set", "Use --to instead of --row", "--gaps")
    division, group = _division(problems, store.division)
    option, text = _quantity_option(problems, division, neq, mass)
    if (text is None) == (distance is None):
        problems.add(
            f"Give one of {option} and --distance",
            f'Use {option} "10 t" to find a distance, or --distance "400 m" to find a quantity',
        )
    quantity = _amount(problems, option, text, "mass")
    length = _amount(problems, "--distance", distance, "length")
    mce = _amount(problems, "--mce", store.mce, "mass")
    aspect = _aspect(problems, store, group)
    _check_site(problems, site)
    problems.raise_if_any()
    source = GapSource(filler, _exposure(filler, site)[0]) if filler else None
    rows, words = _exposure(rule_set, site)
    return DistanceQuestion(rule_set, quantity, length, aspect, division, mce, rows, words, source)


def _division(problems: Problems, written: str) -> tuple[str, str | None]:
    """The hazard division, and the compatibility group if a letter follows it."""
    letter = written[-1:].upper()
    group = letter if letter in COMPATIBILITY_GROUPS and written.startswith("1.") else None
    division = written[:-1].strip() if group else written
    division = "1.2.1" if division == "1.2" else division
    _check_word(problems, "--division", division, DIVISIONS)
    return division, group


def _quantity_option(
    problems: Problems, division: str, neq: str | None, mass: str | None
) -> tuple[str, str | None]:
    """The option that gives the quantity of this division, and its text."""
    if division == "5.1" and neq is not None:
        problems.add("Division 5.1 is sited by its own mass", "Use --mass", "--neq")
    if division != "5.1" and mass is not None:
        problems.add("It is only for division 5.1", "Use --neq for an explosive", "--mass")
    return "--mass" if division == "5.1" else "--neq", mass if neq is None else neq


def _aspect(problems: Problems, store: StoreOptions, group: str | None) -> Aspect:
    _check_word(problems, "--store", store.type or "", STORE_TYPES)
    _check_word(problems, "--face", store.face, FACES)
    _check_word(problems, "--contents", store.contents, CONTENTS)
    return Aspect(
        str(store.type),
        store.face,
        store.barricaded,
        protective_roof=store.protective_roof,
        compliant_cover=store.compliant_cover,
        volume=_amount(problems, "--volume", store.volume, "volume"),
        contents=store.contents,
        compatibility_group=group,
        slow_burning=store.slow_burning,
        self_propelled=store.self_propelled,
    )


def in_words(store: Aspect) -> str:
    words = (
        f"{store.type} store",
        store.construction != "other" and store.construction,
        store.face or (store.type == "earth-covered" and "worst face"),
        "barricaded" if store.barricaded else "unbarricaded",
        store.volume and f"{store.volume:,.6g} m³",
        store.protective_roof and "protective roof",
        store.compliant_cover and "compliant cover",
        store.contents != "cased" and store.contents,
        store.material != "explosive" and store.material,
        store.slow_burning and "slow-burning",
        store.self_propelled and "self-propelled items",
    )
    return ", ".join(str(word) for word in words if word)


def _exposure(rules: RuleSet, site: SiteOptions) -> tuple[Names, str]:
    if site.row is not None:
        return (site.row,), f"row {site.row}"
    if site.kind == "store":
        other = Aspect(
            site.to_type or "open",
            site.to_face,
            site.to_barricaded,
            site.to_construction or "other",
            compliant_cover=site.to_compliant_cover,
            material=site.to_material or "explosive",
        )
        return rules.rows_of_store(other), in_words(other)
    party = site.party or (1 if site.kind in ("office", "workshop") else 3)
    people, traffic = (math.inf if each is None else each for each in (site.people, site.traffic))
    facts = {"kind": site.kind, "party": party, "people": people, "protection": site.protection}
    facts["needs_help"] = not site.needs_no_help
    rows = rules.rows_of_site(facts | {"traffic": traffic, "travellers": traffic})
    if site.kind not in _TRAVELLERS:
        return rows, f"{site.kind}, {('first', 'second', 'third')[party - 1]} party"
    if site.traffic is None:
        return rows, f"{site.kind}, taken as the busiest kind since no --traffic is given"
    return rows, f"{site.kind}, {traffic:,.10g} {_TRAVELLERS[site.kind]} a day"


def _check_site(problems: Problems, site: SiteOptions) -> None:
    kinds = (*PLACE_KINDS, *ROUTE_KINDS, "store")
    if site.row is not None:
        if site.kind is not None:
            problems.add("Both --row and --to are given", "Keep one", "--row")
    elif site.kind in STORE_TYPES:
        problems.add(f'"{site.kind}" is a type of store', f"Use --to store --to-type {site.kind}")
    else:
        _check_word(problems, "--to", site.kind or "", kinds)
    _check_word(problems, "--protection", site.protection or None, PROTECTIONS[1:])
    _check_word(problems, "--to-type", site.to_type, STORE_TYPES)
    _check_word(problems, "--to-face", site.to_face, FACES)
    _check_word(problems, "--to-construction", site.to_construction, CONSTRUCTIONS)
    _check_word(problems, "--to-material", site.to_material, MATERIALS)
    if site.party not in (None, 1, 2, 3):
        problems.add(f"There is no party {site.party}", "Use 1, 2 or 3", "--party")
    for option, count in (("--people", site.people), ("--traffic", site.traffic)):
        if count is not None and not 0 <= count < math.inf:
            problems.add(f"{count:g} is not a count", "Give zero or more", option)
    for name, fitting in _ONLY_FOR.items():
        if getattr(site, name) and site.kind in kinds and site.kind not in fitting:
            option = "--" + name.replace("_", "-")
            problems.add(f"It means nothing with --to {site.kind}", "Leave it out", option)


def _check_word(problems: Problems, option: str, word: str | None, known: Collection[str]) -> None:
    if word is not None and word not in known:
        cause = f'"{word}" is not known' if word else "It is missing"
        problems.add(cause, suggest(word, known), option)


def _amount(problems: Problems, option: str, text: str | None, kind: Dimension) -> float | None:
    if text is not None:
        with problems.at(option):
            if (amount := to_si(text, kind)) > 0:
                return amount
            raise InputError(f"{text} is not above zero", f"Give a positive {kind}")
    return None

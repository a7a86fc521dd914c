"""The work of `blastrisk distance`: checks its options, asks the rules and prints the answer."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from blastrisk.catalog.store_types import CONTENTS, FACES, STORE_TYPES
from blastrisk.cli.output import print_json, print_table, warn
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.rules import RuleSet, load_rule_set
from blastrisk.rules.allowed import allowed
from blastrisk.rules.conditions import (
    COMPATIBILITY_GROUPS,
    CONSTRUCTIONS,
    MATERIALS,
    PLACE_KINDS,
    PROTECTIONS,
    ROUTE_KINDS,
)
from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.formula import readable
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.rules.requirement import GapSource, Requirement, required
from blastrisk.rules.rule_set import EFFECTS, Aspect, Names
from blastrisk.units import FOOT, POUND, Dimension, to_si


class StoreOptions(NamedTuple):
    type: str | None
    division: str
    mce: str | None
    face: str | None
    barricaded: bool
    volume: str | None
    protective_roof: bool
    compliant_cover: bool
    contents: str
    slow_burning: bool
    self_propelled: bool


class SiteOptions(NamedTuple):
    kind: str | None
    row: str | None
    party: int | None
    people: float | None
    traffic: float | None
    protection: str
    needs_no_help: bool
    to_type: str | None
    to_face: str | None
    to_construction: str | None
    to_barricaded: bool
    to_compliant_cover: bool
    to_material: str | None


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


def answer(question: DistanceQuestion, as_json: bool) -> None:
    if question.neq is not None:
        need = question.need(question.neq)
        given, (keys, conclusion) = _mass(question.neq), _distance(need)
        keys["neq_kg"] = question.neq
    else:
        assert question.distance is not None
        need, keys, conclusion = _quantity(question, question.distance)
        given = _length(question.distance)
    neq = question.neq or keys.get("max_neq_kg")
    broken = question.broken_store_rules(neq) if isinstance(neq, float) and neq else []
    recalled = [use.rule for use in need.recalled]
    warnings = [*(f"This store breaks a rule. {rule}" for rule in broken), *need.warnings]
    warnings += [*need.notes, *(f"This rule is written from memory. {rule}" for rule in recalled)]
    for warning in warnings:
        warn(warning)
    rules = question.rules
    if as_json:
        parts = {part.effect: part.distance for part in need.parts}
        print_json(
            {"rules": rules.name, "edition": rules.edition, "exposure": need.row or None}
            | keys
            | {f"{effect}_m": parts.get(effect) for effect in EFFECTS}
            | {"governed_by": need.governing and need.governing.effect}
            | {"formula": need.governing and need.governing.formula}
            | {"reason": need.gap and need.gap.reason, "warnings": warnings}
            | {"filled_from": need.filled_from or None, "recalled": recalled}
            | {"broken_store_rules": broken}
        )
        return
    print(f"{conclusion}\n")
    print(f"Given  {given}, division {question.division}")
    print(f"From   {in_words(question.store)}")
    print(f"To     {question.site}")
    print(f"Rules  {rules.name}: {rules.edition}. Confirm that it is in force.")
    if need.filled_from:
        print(f"Gaps   filled from {need.filled_from}")
    if need.row:
        print(f"Row    {need.row}")
    if need.parts:
        print()
        print_table(
            ("Effect", "m", "ft", "Formula", ""),
            [
                (
                    p.effect,
                    _up(p.distance),
                    _up(p.distance / FOOT),
                    readable(p.formula),
                    _mark(p, need),
                )
                for p in need.parts
            ],
        )


def _mark(part: object, need: Requirement) -> str:
    return "governs" if part is need.governing and len(need.parts) > 1 else ""


def _distance(need: Requirement) -> tuple[dict[str, object], str]:
    if need.gap is None:
        if not need.applies:
            keys: dict[str, object] = {"status": "not applicable", "required_m": None}
            return keys | {"met_beyond_m": None}, "Not applicable: the rules ask for no distance."
        keys = {"status": "required", "required_m": need.at_least, "met_beyond_m": need.at_least}
        return keys, f"Required distance: {_length(need.at_least)}"
    bounded = math.isfinite(need.met_beyond)
    keys = {"status": "not assessed", "required_m": None}
    said = f"Not assessed. {need.gap.reason}."
    if need.at_least:
        said += f"\nIt is violated under {_length(need.at_least)}."
    if bounded:
        said += f"\nIt counts as met beyond {_length(need.met_beyond)}."
    return keys | {"met_beyond_m": need.met_beyond if bounded else None}, said


def _quantity(
    question: DistanceQuestion, distance: float
) -> tuple[Requirement, dict[str, object], str]:
    """The requirement to show, the JSON keys, and the conclusion."""
    found = allowed(
        question.rules, distance, question.need, question.gaps.rules if question.gaps else None
    )
    keys: dict[str, object] = {"distance_m": distance, "max_neq_kg": found.neq}
    if found.next_up is None:
        need = question.need(1.0)
        if not need.applies:
            return need, keys | {"status": "not applicable"}, _distance(need)[1]
        said = "These rules set no largest quantity at this distance."
        return Requirement(need.row), keys | {"status": "no limit"}, said
    if not found.neq:
        if found.next_up.at_least <= distance:
            keys |= {"max_neq_kg": None, "status": "not assessed"}
            return found.next_up, keys, _distance(found.next_up)[1]
        said = f"No quantity is allowed: the smallest needs {_length(found.next_up.at_least)}."
        return found.next_up, keys | {"status": "none allowed"}, said
    need, said = question.need(found.neq), f"Allowed quantity: {_mass(found.neq)}"
    if found.next_up.gap is None or found.next_up.at_least > distance:
        return need, keys | {"status": "allowed"}, said
    if math.isfinite(found.next_up.met_beyond):
        said += f"\nMore is not assessed. {found.next_up.gap.reason}."
    else:
        said += "\nThe rules end there; more is not assessed."
    return need, keys | {"status": "rules end"}, said


def _length(metres: float) -> str:
    return f"{_up(metres)} m ({_up(metres / FOOT)} ft)"


def _mass(kilograms: float) -> str:
    """Rounded down, to six figures."""

    def down(number: float) -> str:
        step = 10.0 ** (math.floor(math.log10(number)) - 5)
        return f"{math.floor(tidy(number / step)) * step:,.12g}"

    return f"{down(kilograms)} kg ({down(kilograms / POUND)} lb)"


def _up(number: float) -> str:
    """Rounded up, to a tenth."""
    return f"{math.ceil(tidy(number * 10)) / 10:,.12g}"

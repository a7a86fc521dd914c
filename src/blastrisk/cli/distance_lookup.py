"""The work of `blastrisk distance`: checks its options, asks the rules and prints the answer."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from blastrisk.catalog.store_types import FACES, STORE_TYPES
from blastrisk.cli.output import print_json, print_table, warn
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.rules import RuleSet, load_rule_set
from blastrisk.rules.allowed import allowed
from blastrisk.rules.conditions import CONSTRUCTIONS, PLACE_KINDS, PROTECTIONS, ROUTE_KINDS
from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.rules.requirement import Requirement, required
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


class SiteOptions(NamedTuple):
    kind: str | None
    party: int | None
    people: float | None
    traffic: float | None
    protection: str
    to_type: str | None
    to_face: str | None
    to_construction: str | None
    to_barricaded: bool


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

    def need(self, neq: float) -> Requirement:
        return required(self.rules, self.rows, self.store, ((self.division, neq),), self.mce)


_TRAVELLERS = {"road": "vehicles", "railway": "passengers", "path": "walkers"}
# The kinds of site for which an option means something.
_ONLY_FOR = {
    "party": PLACE_KINDS,
    "people": PLACE_KINDS,
    "traffic": ROUTE_KINDS,
    "protection": ("workshop",),
    **dict.fromkeys(("to_type", "to_face", "to_construction", "to_barricaded"), ("store",)),
}


def read_question(
    rules: str, neq: str | None, distance: str | None, store: StoreOptions, site: SiteOptions
) -> DistanceQuestion:
    problems = Problems()
    with problems.at("--rules"):
        rule_set = load_rule_set(rules)
    if (neq is None) == (distance is None):
        problems.add(
            "Give one of --neq and --distance",
            'Use --neq "10 t" to find a distance, or --distance "400 m" to find a quantity',
        )
    quantity = _amount(problems, "--neq", neq, "mass")
    length = _amount(problems, "--distance", distance, "length")
    mce = _amount(problems, "--mce", store.mce, "mass")
    volume = _amount(problems, "--volume", store.volume, "volume")
    division = "1.2.1" if store.division == "1.2" else store.division
    _check_word(problems, "--store", store.type or "", STORE_TYPES)
    _check_word(problems, "--division", division, DIVISIONS)
    _check_word(problems, "--face", store.face, FACES)
    _check_site(problems, site)
    problems.raise_if_any()
    built = store.protective_roof, store.compliant_cover, volume
    aspect = Aspect(str(store.type), store.face, store.barricaded, "other", *built)
    return DistanceQuestion(
        rule_set, quantity, length, aspect, division, mce, *_exposure(rule_set, site)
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
    )
    return ", ".join(str(word) for word in words if word)


def _exposure(rules: RuleSet, site: SiteOptions) -> tuple[Names, str]:
    if site.kind == "store":
        other = Aspect(
            site.to_type or "open",
            site.to_face,
            site.to_barricaded,
            site.to_construction or "other",
        )
        return rules.rows_of_store(other), in_words(other)
    party = site.party or (1 if site.kind in ("office", "workshop") else 3)
    people, traffic = (math.inf if each is None else each for each in (site.people, site.traffic))
    facts = {"kind": site.kind, "party": party, "people": people, "protection": site.protection}
    rows = rules.rows_of_site(facts | {"traffic": traffic, "travellers": traffic})
    if site.kind not in _TRAVELLERS:
        return rows, f"{site.kind}, {('first', 'second', 'third')[party - 1]} party"
    if site.traffic is None:
        return rows, f"{site.kind}, taken as the busiest kind since no --traffic is given"
    return rows, f"{site.kind}, {traffic:,.10g} {_TRAVELLERS[site.kind]} a day"


def _check_site(problems: Problems, site: SiteOptions) -> None:
    kinds = (*PLACE_KINDS, *ROUTE_KINDS, "store")
    if site.kind in STORE_TYPES:
        problems.add(f'"{site.kind}" is a type of store', f"Use --to store --to-type {site.kind}")
    else:
        _check_word(problems, "--to", site.kind or "", kinds)
    _check_word(problems, "--protection", site.protection or None, PROTECTIONS[1:])
    _check_word(problems, "--to-type", site.to_type, STORE_TYPES)
    _check_word(problems, "--to-face", site.to_face, FACES)
    _check_word(problems, "--to-construction", site.to_construction, CONSTRUCTIONS)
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
    warnings = [*need.warnings, *need.notes]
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
        )
        return
    print(f"{conclusion}\n")
    print(f"Given  {given}, division {question.division}")
    print(f"From   {in_words(question.store)}")
    print(f"To     {question.site}")
    print(f"Rules  {rules.name}: {rules.edition}. Confirm that it is in force.")
    if need.row:
        print(f"Row    {need.row}")
    if need.parts:
        print()
        print_table(
            ("Effect", "m", "ft", "Formula", ""),
            [
                (p.effect, _up(p.distance), _up(p.distance / FOOT), p.formula, _mark(p, need))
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
    if bounded:
        said += (
            f"\nIt counts as met beyond {_length(need.met_beyond)}, the largest distance in this "
            "row and the inhabited-building row."
        )
    return keys | {"met_beyond_m": need.met_beyond if bounded else None}, said


def _quantity(
    question: DistanceQuestion, distance: float
) -> tuple[Requirement, dict[str, object], str]:
    """The requirement to show, the JSON keys, and the conclusion."""
    found = allowed(question.rules, distance, question.need)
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

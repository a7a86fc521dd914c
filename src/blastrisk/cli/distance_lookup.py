"""Prints the answer of `blastrisk distance`."""

import math

from blastrisk.cli.output import print_json, print_table, warn
from blastrisk.rules.allowed import allowed
from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.distance_question import DistanceQuestion, in_words
from blastrisk.rules.formula import readable
from blastrisk.rules.requirement import Requirement
from blastrisk.rules.rule_set import EFFECTS
from blastrisk.units import FOOT, POUND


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

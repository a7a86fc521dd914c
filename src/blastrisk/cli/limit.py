"""`blastrisk limit`: how much may be stored or fired here?"""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from blastrisk.cli.output import JsonFlag, print_json, print_table, warn
from blastrisk.cli.working import StudyArgument, working

if TYPE_CHECKING:
    from blastrisk.assessment.whatif.limits import Limit, Limits, LimitSet

_PROVISIONAL = (
    "* Provisional: the study does not pass with this amount. It is the most that adds no fault "
    "to those named above."
)


def command(study: StudyArgument, as_json: JsonFlag = False) -> None:
    """The most that each store may hold and each range may fire, and what governs it."""
    from blastrisk.assessment.whatif.limits import find_limits
    from blastrisk.study import load_study

    with working() as work:
        loaded = load_study(study)
        limits = find_limits(loaded, work)
    for notice in loaded.provenance.notices:
        warn(notice.text)
    if as_json:
        verdict = {"verdict": limits.verdict, "scope": limits.scope}
        print_json(verdict | _as_json(limits.alone) | {"together": _as_json(limits.together)})
    else:
        _print(limits)


def _as_json(found: "LimitSet") -> dict[str, object]:
    return {
        "stores": [
            _entry(each, "neq_kg") | {"by_division_kg": dict(each.stock)} for each in found.stores
        ],
        "ranges": [_entry(each, "rounds") for each in found.ranges],
    }


def _entry(limit: "Limit", unit: str) -> dict[str, object]:
    return {
        "name": limit.name,
        f"max_{unit}": limit.most,
        "governed_by": limit.governed_by,
        "status": limit.status,
        f"present_{unit}": limit.present,
        f"provisional_{unit}": limit.provisional,
        "notes": limit.notes,
    }


def _print(limits: "Limits") -> None:
    print(f"Verdict as it is: {limits.verdict} ({limits.scope})")
    count = len(limits.alone.stores) + len(limits.alone.ranges)
    if count == 0:
        print("The study has no store and no firing range, so there is no quantity to limit.")
    if count <= 1:
        _print_set(limits.alone)
        return
    print("\nEach alone, with the others as they are:")
    _print_set(limits.alone)
    print("\nAll together, at the same time:")
    _print_set(limits.together)


def _print_set(found: "LimitSet") -> None:
    _print_limits(("Store", "Now, kg", "Most, kg"), found.stores)
    _print_limits(("Range", "Rounds a year", "Most"), found.ranges)
    every = (*found.stores, *found.ranges)
    notes = _notes(every)
    for each in found.stores:
        if len(each.stock) > 1:
            parts = ", ".join(f"{neq:,.10g} kg of {division}" for division, neq in each.stock)
            notes.append(f"{each.name} in its present mix: {parts}.")
    if any(map(_is_provisional, every)):
        notes.append(_PROVISIONAL)
    if notes:
        print("", *(textwrap.fill(note, 100, subsequent_indent="  ") for note in notes), sep="\n")


def _print_limits(header: Sequence[str], limits: Sequence["Limit"]) -> None:
    if limits:
        print()
        rows = ((e.name, f"{e.present:,.8g}", _most(e), e.governed_by) for e in limits)
        print_table((*header, "Governed by"), rows)


def _notes(limits: Sequence["Limit"]) -> list[str]:
    """Each once, after the names of those that it concerns."""
    names: dict[str, list[str]] = {}
    for limit in limits:
        for note in limit.notes:
            names.setdefault(note, []).append(limit.name)
    return [f"{', '.join(concerned)}: {note}" for note, concerned in names.items()]


def _most(limit: "Limit") -> str:
    amount = limit.provisional if _is_provisional(limit) else limit.most
    said = "no limit" if amount is None else f"{amount:,.10g}" if amount else "none"
    return said + " *" * _is_provisional(limit)


def _is_provisional(limit: "Limit") -> bool:
    return limit.status in ("fails-elsewhere", "incomplete")

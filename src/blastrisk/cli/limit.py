"""`blastrisk limit`: how much may be stored or fired here?"""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from blastrisk.cli.output import JsonFlag, print_json, print_table, warn
from blastrisk.cli.working import StudyArgument, working
from blastrisk.findings import sentences

if TYPE_CHECKING:
    from blastrisk.assessment.whatif.limits import Limit, Limits

_PROVISIONAL = (
    "* Provisional: the study does not pass with this amount. It is the most that adds no obstacle "
    "to those named above."
)


def command(study: StudyArgument, as_json: JsonFlag = False) -> None:
    """The most that each store may hold and each range may fire, and what governs it."""
    from blastrisk.assessment.whatif.limits import find_limits
    from blastrisk.study import load_study

    with working() as work:
        loaded = load_study(study)
        limits = find_limits(loaded, work)
    for text in sentences(loaded.provenance.findings):
        warn(text)
    if as_json:
        verdict = {"verdict": limits.verdict, "scope": limits.scope}
        print_json(verdict | _as_json(limits.alone) | {"together": _as_json(limits.together)})
    else:
        _print(limits)


def _as_json(limits: Sequence["Limit"]) -> dict[str, list[object]]:
    rows: dict[str, list[object]] = {"stores": [], "ranges": []}
    for limit in limits:
        rows.setdefault(limit.licence.source.KIND.section, []).append(_row(limit))
    return rows


def _row(limit: "Limit") -> dict[str, object]:
    amount = limit.licence.amount.json_name
    return {
        "name": limit.name,
        f"max_{amount}": limit.most,
        "governed_by": limit.governed_by,
        "status": limit.status,
        f"present_{amount}": limit.licence.present,
        f"provisional_{amount}": limit.provisional,
        "notes": limit.notes,
        **({"by_division_kg": dict(limit.stock)} if limit.licence.source.stock else {}),
        "edits": {str(target): value for target, value in limit.edits},
    }


def _print(limits: "Limits") -> None:
    print(f"Verdict as it is: {limits.verdict} ({limits.scope})")
    if not limits.alone:
        print("The study has no store and no firing range, so there is no quantity to limit.")
    if len(limits.alone) <= 1:
        _print_set(limits.alone)
        return
    print("\nEach alone, with the others as they are:")
    _print_set(limits.alone)
    print("\nAll together, at the same time:")
    _print_set(limits.together)


def _print_set(limits: Sequence["Limit"]) -> None:
    for kind, group in groupby(limits, lambda each: each.licence.source.KIND):
        alike = list(group)
        unit = alike[0].licence.amount.parameter.unit
        rows = ((e.name, f"{e.licence.present:,.8g}", _most(e), e.governed_by) for e in alike)
        print()
        print_table((kind.noun.title(), f"Now, {unit}", f"Most, {unit}", "Governed by"), rows)
    notes = _notes(limits)
    if any(each.is_provisional for each in limits):
        notes.append(_PROVISIONAL)
    if notes:
        print("", *(textwrap.fill(note, 100, subsequent_indent="  ") for note in notes), sep="\n")


def _notes(limits: Sequence["Limit"]) -> list[str]:
    """Each once, after the names of those that it concerns."""
    names: dict[str, list[str]] = {}
    for limit in limits:
        for note in limit.remarks:
            names.setdefault(note, []).append(limit.name)
    return [f"{', '.join(concerned)}: {note}" for note, concerned in names.items()]


def _most(limit: "Limit") -> str:
    amount = limit.provisional if limit.is_provisional else limit.most
    said = "no limit" if amount is None else f"{amount:,.10g}" if amount else "none"
    return said + " *" * limit.is_provisional

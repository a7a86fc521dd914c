"""`blastrisk limit`: how much may be stored or fired here?"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from blastrisk.cli.output import JsonFlag, print_blocks, print_json, warn
from blastrisk.cli.working import ByDivisionFlag, StudyArgument, WorkersOption, working
from blastrisk.findings import sentences
from blastrisk.report.results_json import licence_rows

if TYPE_CHECKING:
    from blastrisk.assessment.whatif.limits import Limit


def command(
    study: StudyArgument,
    by_division: ByDivisionFlag = False,
    as_json: JsonFlag = False,
    workers: WorkersOption = None,
) -> None:
    """The most that each store may hold and each range may fire, and what governs it."""
    from blastrisk.assessment.whatif.licence_table import licence_table
    from blastrisk.assessment.whatif.limits import find_limits
    from blastrisk.report.views.licence import licence_table_blocks
    from blastrisk.report.views.summaries import limits_summary
    from blastrisk.study import load_study

    with working(workers) as work:
        loaded = load_study(study)
        table = licence_table(loaded, work) if by_division else ()
        limits = None if by_division else find_limits(loaded, work)
    for text in sentences(loaded.provenance.findings):
        warn(text)
    if limits is None and as_json:
        print_json({"licence": licence_rows(table)})
    elif limits is None:
        print_blocks(licence_table_blocks(table))
    elif as_json:
        verdict = {"verdict": limits.verdict, "scope": limits.scope}
        print_json(verdict | _as_json(limits.alone) | {"together": _as_json(limits.together)})
    else:
        print_blocks(limits_summary(limits))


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

"""What `compare --json` prints."""

from dataclasses import asdict
from typing import Any

from blastrisk.assessment.comparison import Compared, StudyComparison
from blastrisk.assessment.comparison.compared import LISTS
from blastrisk.assessment.comparison.shifts import Figures
from blastrisk.report.results_json import fn_records
from blastrisk.report.views.listings import fn_findings


def comparison_json(comparison: StudyComparison) -> dict[str, Any]:
    lists: dict[str, list[object]] = {name: [] for name in LISTS}
    for shift in comparison.shifts:
        sides = {"a": _figures(shift.a), "b": _figures(shift.b)}
        lists[shift.list].append({"name": shift.name, "change": shift.trend, **sides})
    longest = max(comparison.a.fn, comparison.b.fn, key=len)
    return {
        "a": _side(comparison.a),
        "b": _side(comparison.b),
        "inputs": [asdict(each) for each in comparison.inputs],
        **lists,
        "violations_cleared": [each._asdict() for each in comparison.cleared],
        "violations_new": [each._asdict() for each in comparison.new],
        "warnings": [*comparison.notes, *(each.text for each in fn_findings(longest))],
    }


def _side(side: Compared) -> dict[str, Any]:
    return {
        "name": side.name,
        "verdict": side.verdict,
        "scope": side.scope,
        "people": side.people,
        "expected_fatalities": side.expected_fatalities,
        "fn": fn_records(side.fn),
        "transports": [
            {
                "name": each.name,
                "length_m": each.length,
                "expected_fatalities": each.expected_fatalities,
                "worst_km": {"from_m": each.from_m, "to_m": each.to_m, "fn": fn_records(each.fn)},
            }
            for each in side.transports
        ],
    }


def _figures(figures: Figures | None) -> dict[str, Any] | None:
    if figures is None:
        return None
    return {
        "name": figures.name,
        "individual_risk": figures.individual_risk,
        "expected_fatalities": figures.expected_fatalities,
        "over_limit": figures.is_over,
    }

"""The parts of results.json on other criteria, ranges and uncertainty."""

from dataclasses import asdict
from typing import Any

from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.range_results import RangeResults, RangeSummary
from blastrisk.assessment.whatif.uncertainty.samples import PercentileColumns, Spread


def further_sections(assessment: Assessment) -> dict[str, Any]:
    all_criteria, spread = assessment.all_criteria, assessment.uncertainty
    return {
        "criteria_sets": [{"name": s.name, "outcome": s.outcome} for s in all_criteria.sets],
        "far": all_criteria.far,
        "perceived_risk": all_criteria.perceived_risk,
        "ranges": _ranges(assessment.ranges) if assessment.ranges else None,
        "uncertainty": _uncertainty(assessment, spread) if spread else None,
    }


def _ranges(found: RangeResults) -> dict[str, Any]:
    return {
        "lanes": [
            {
                "name": lane.name,
                **_summary(lane.summary),
                "vulnerable_area_m2": lane.vulnerable_area,
                "chance_outside_boundary": lane.chance_outside,
                "overflown": list(lane.overflight.names) if lane.overflight else None,
            }
            for lane in found.lanes
        ],
        "together": _summary(found.together),
        "assets": [asdict(each) | {"expected_hits": each.expected_hits} for each in found.assets],
    }


def _summary(summary: RangeSummary) -> dict[str, Any]:
    outside = None
    if ground := summary.civil_ground:
        risks = {"largest_risk": asdict(ground.largest), "mean_risk": asdict(ground.mean)}
        outside = {"area_m2": ground.area, **risks}
    return {
        "rounds": summary.rounds,
        "outside_boundary": outside,
        "collective_risk": summary.collective.expected_fatalities,
        "carter_integral_per_m2": summary.collective.carter_integral,
        "most_exposed": asdict(summary.most_exposed) if summary.most_exposed else None,
        "duds": summary.duds,
    }


def _uncertainty(assessment: Assessment, spread: Spread) -> dict[str, Any]:
    names = assessment.study.people.column("name")[spread.rows].tolist()
    return {
        "expected_fatalities": asdict(spread.expected_fatalities),
        "chance_of_fail": spread.chance_of_fail,
        "samples": spread.samples,
        "seed": spread.seed,
        "checks": [{"criterion": c.label, "chance_exceeded": c.chance} for c in spread.criteria],
        "individual_risk": _rows("name", names, spread.individual_risk),
        "fn": _rows("n", spread.deaths.tolist(), spread.fn),
    }


def _rows(key: str, labels: list[Any], summaries: PercentileColumns) -> list[dict[str, Any]]:
    columns = {key: labels} | {name: each.tolist() for name, each in vars(summaries).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

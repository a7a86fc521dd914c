"""results.json. It holds no times, and nothing that needs the map."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blastrisk._version import __version__
from blastrisk.arrays import Array
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.range_results import RangeResults, RangeSummary
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.assessment.transport_results import TransportResult
from blastrisk.assessment.whatif.licence_table import LicenceEntry
from blastrisk.assessment.whatif.uncertainty.samples import PercentileColumns, Spread
from blastrisk.findings import Finding, sentences
from blastrisk.hazards.model_settings import LATEST_FORMAT
from blastrisk.report.views import listings
from blastrisk.report.views.listings import MOST_ROWS, Listing, plain
from blastrisk.risk.breakdown import split_of_rows

FORMAT = 1
ROWS_BROKEN_DOWN = 200
MOST_FINDINGS = 5000
"""Of one code."""


def write_json(assessment: Assessment, path: Path) -> None:
    """Write one line for each row of a list, which is quick to write and to compare."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for number, (key, value) in enumerate(results_of(assessment).items()):
            file.write(f'{"," if number else "{"}\n "{key}": ')
            if value and isinstance(value, list):
                rows = enumerate(map(encode, value))
                file.writelines(f"{',' if at else '['}\n  {row}" for at, row in rows)
                file.write("\n ]")
            else:
                file.write(encode(value))
        file.write("\n}\n")


def results_of(assessment: Assessment) -> dict[str, Any]:
    study, risk = assessment.study, assessment.risk
    all_criteria, spread = assessment.all_criteria, assessment.uncertainty
    people = list(listings.people_listings(assessment))
    distances = listings.distance_listing(assessment)
    left_out = {each.key: max(len(each) - MOST_ROWS, 0) for each in (*people, distances)}
    left_out["distances"] += pairs.left_out if (pairs := assessment.outcome.distances) else 0
    table = assessment.licence_table
    findings, too_many = _findings(assessment)
    cuts = [*_on_cuts(left_out), *too_many, *listings.fn_findings(assessment.fn)]
    return {
        "format": FORMAT,
        "version": __version__,
        "name": study.name,
        "verdict": assessment.verdict,
        "scope": assessment.scope,
        "reasons": list(assessment.reasons),
        "criteria": study.criteria.name,
        "checks": list(listings.check_listing(assessment).records()),
        "people": study.people.head_count,
        "expected_fatalities": assessment.expected_fatalities,
        "by_cause": risk.by_cause(),
        "crs": listings.crs_text(study.frame.crs),
        "sources": list(_sources(assessment)),
        "scenarios": list(listings.scenario_listing(assessment).records()),
        **{each.key: _people(assessment, each) for each in people},
        "fn": fn_records(assessment.fn),
        "conventional_fn": [
            {"n": float(n), "frequency": float(frequency)}
            for n, frequency in zip(*risk.conventional_fn(), strict=True)
        ],
        "distances": list(distances.cut().records()),
        "legal_zones": [each._asdict() for each in assessment.legal_zones],
        "licence": None if table is None else licence_rows(table),
        "rules": [{"name": each.name, "edition": each.edition} for each in study.rule_sets],
        "damage": _damage(assessment),
        "study_format": study.models.format,
        "by_newer_defaults": _newer_defaults(assessment),
        "criteria_sets": [{"name": s.name, "outcome": s.outcome} for s in all_criteria.sets],
        "far": all_criteria.far,
        "perceived_risk": all_criteria.perceived_risk,
        "ranges": _ranges(assessment.ranges) if assessment.ranges else None,
        "transports": [_transport(assessment, each) for each in assessment.transports],
        "uncertainty": _uncertainty(assessment, spread) if spread else None,
        "conditions": list(assessment.conditions),
        "left_out": left_out,
        "warnings": [*assessment.warnings, *sentences(cuts)],
        "findings": [
            {"code": f.code, "severity": f.severity, "subject": f.subject, "text": f.text}
            for f in (*findings, *cuts)
        ],
        "models": [
            {"name": each.name, "evidence": each.evidence, "source": each.source}
            for each in assessment.models
        ],
        "understood": [asdict(entry) for entry in study.provenance.entries],
        "files": [each.as_json() for each in study.provenance.files],
        "corrections": [asdict(each) for each in study.provenance.corrections],
        "inputs": [{"file": each.file, "sha256": each.sha256} for each in study.provenance.inputs],
    }


def _sources(assessment: Assessment) -> Iterator[dict[str, Any]]:
    causes, curves = assessment.risk.by_source(), assessment.risk.fn_by_source()
    for source in listings.source_listing(assessment).records():
        fn = curves[source["name"]]
        fn = fn[fn > FN_FLOOR]
        source |= {"by_cause": causes[source["name"]], "fn": fn[:MOST_ROWS].tolist()}
        if len(fn) > MOST_ROWS:
            source["fn_beyond"] = fn_records(fn)[MOST_ROWS:]
        yield source


def _transport(assessment: Assessment, transport: TransportResult) -> dict[str, Any]:
    worst, corners = transport.worst_km, shapely.get_coordinates(transport.route)
    return {
        "name": transport.name,
        "length_m": transport.route.length,
        "frequency": transport.frequency,
        "expected_fatalities": transport.expected_fatalities,
        "fn": fn_records(transport.fn),
        "worst_km": {
            "from_m": worst.from_m,
            "to_m": worst.to_m,
            "fn": fn_records(worst.fn),
            "shared_with": list(worst.shared_with),
        },
        "path": np.column_stack(assessment.study.frame.to_crs(*corners.T)).round(2).tolist(),
    }


def fn_records(fn: Array) -> list[dict[str, float]]:
    return list(listings.fn_listing(fn).records())


def _people(assessment: Assessment, whole: Listing) -> list[dict[str, Any]]:
    listing = whole.cut()
    records = list(listing.records())
    for record, *values in zip(records, *listing.own.values(), strict=True):
        if listing.own:
            record["columns"] = dict(zip(listing.own, map(plain, values), strict=True))
    highest = np.argsort(-listing["individual_risk"], kind="stable")[:ROWS_BROKEN_DOWN]
    rows = getattr(assessment.risk.layout, whole.key).start + listing["row"][highest] - 1
    for number, split in zip(highest, split_of_rows(assessment.risk, rows), strict=True):
        records[number]["individual_risk_by_source"] = split
    return records


def _damage(assessment: Assessment) -> dict[str, Any] | None:
    if assessment.damage is None:
        return None
    indoors = assessment.damage.yearly_indoors
    return {
        "injured": indoors.injured,
        "seriously_injured": indoors.seriously_injured,
        "houses_by_class": dict(indoors.houses),
        "per_year": asdict(assessment.damage.yearly),
        "per_accident": list(listings.damage_listing(assessment).records()),
        "rings": list(listings.ring_listing(assessment).records()),
    }


def _findings(assessment: Assessment) -> tuple[list[Finding], list[Finding]]:
    """One finding for each subject, and a note on each code that has too many to list."""
    kept, counts = list[Finding](), Counter[str]()
    for finding in assessment.findings:
        kept += islice(finding.for_each_site(), max(MOST_FINDINGS - counts[finding.code], 0))
        counts[finding.code] += len(finding.sites) or 1
    return kept, [
        Finding.of("findings-cut", code, kept=MOST_FINDINGS, count=count)
        for code, count in counts.items()
        if count > MOST_FINDINGS
    ]


def _newer_defaults(assessment: Assessment) -> dict[str, Any] | None:
    if (found := assessment.newer_defaults) is None:
        return None
    return {
        "format": LATEST_FORMAT,
        "criterion": found.check.label,
        "name": found.name or None,
        "value": found.check.value,
        "limit": found.check.limit,
        "status": found.check.status,
        "rows_tried": found.rows_tried,
    }


def _on_cuts(left_out: dict[str, int]) -> Iterator[Finding]:
    for key, count in left_out.items():
        if count:
            kept = "tightest margins" if key == "distances" else "highest risks"
            yield Finding.of("list-cut", key, kept=kept, rows=count)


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


def licence_rows(entries: Sequence[LicenceEntry]) -> list[dict[str, Any]]:
    return [
        row | {"edits": {str(target): value for target, value in entry.edits}}
        for row, entry in zip(listings.licence_listing(entries).records(), entries, strict=True)
    ]

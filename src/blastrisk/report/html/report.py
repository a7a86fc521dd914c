"""The report: its first page, and its sections in order."""

from blastrisk.assessment.assessment import Assessment
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.html.blocks import sections_of
from blastrisk.report.html.case import Case
from blastrisk.report.html.front import front_page
from blastrisk.report.html.page import render_page
from blastrisk.report.html.sections import (
    certainty,
    contributions,
    criteria,
    damage,
    distances,
    people,
    planning,
    ranges,
    record,
    remedies,
    societal,
    verdict,
)

_SECTIONS = (
    ("verdict", "The verdict in full", verdict.in_full),
    ("remedies", "What would help", remedies.what_would_help),
    ("societal", "Societal risk", societal.fn_curve),
    ("people", "Who is at risk", people.who_is_at_risk),
    ("contributions", "What contributes most", contributions.what_contributes),
    ("distances", "Legal distances", distances.legal_distances),
    ("licence", "Quantities for the licence", distances.licence),
    ("range", "Rounds and templates", ranges.rounds_and_templates),
    ("zones", "Planning zones", planning.zones),
    ("thresholds", "Zones by three harm models", planning.thresholds),
    ("criteria", "By other criteria", criteria.other_criteria),
    ("certainty", "How sure the result is", certainty.how_sure),
    ("damage", "Injury and damage", damage.injury_and_damage),
    ("conditions", "Conditions relied on", record.conditions),
    ("warnings", "Warnings", record.warnings),
    ("inputs", "Inputs as understood", record.inputs),
    ("models", "Models and their evidence", record.models),
    ("audit", "For the auditor", record.audit),
)


def render_report(assessment: Assessment) -> str:
    """One file that asks for nothing else. The same assessment gives the same text."""
    case = Case(assessment)
    with drawing():
        sections = sections_of((anchor, title, of(case)) for anchor, title, of in _SECTIONS)
        front = front_page(case, {section.anchor: section for section in sections})
    title = f"{assessment.study.name}: risk assessment"
    return render_page("report.html", title=title, front=front, sections=sections)

"""The report: its first page, and its sections in order."""

from blastrisk.assessment.assessment import Assessment
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.views import (
    audit_trail,
    certainty,
    firing_range,
    legal_distances,
    licence,
    risk_to_people,
    verdict_in_full,
    zones_and_damage,
)
from blastrisk.report.views.blocks import Section, sections_of
from blastrisk.report.views.debris_by_bearing import how_far_debris_flies
from blastrisk.report.views.first_page import FirstPage, first_page
from blastrisk.report.views.report_context import ReportContext
from blastrisk.report.views.site_description import site_description
from blastrisk.report.views.transport_routes import routes_and_worst_kilometres
from blastrisk.report.views.what_would_help import what_would_help

Contents = tuple[FirstPage, list[Section]]

_SECTIONS = (
    ("site", "The site", site_description),
    ("verdict", "The verdict in full", verdict_in_full.in_full),
    ("remedies", "What would help", what_would_help),
    ("societal", "Societal risk", risk_to_people.fn_curve),
    ("transports", "Transport routes", routes_and_worst_kilometres),
    ("people", "Who is at risk", risk_to_people.who_is_at_risk),
    ("contributions", "What contributes most", risk_to_people.what_contributes),
    ("debris", "How far debris flies", how_far_debris_flies),
    ("distances", "Legal distances", legal_distances.legal_distances),
    ("licence", "Quantities for the licence", licence.quantities),
    ("range", "Rounds and templates", firing_range.rounds_and_templates),
    ("zones", "Planning zones", zones_and_damage.zones),
    ("thresholds", "Zones by three harm models", zones_and_damage.thresholds),
    ("criteria", "By other criteria", verdict_in_full.other_criteria),
    ("certainty", "How sure the result is", certainty.how_sure),
    ("damage", "Injury and damage", zones_and_damage.injury_and_damage),
    ("conditions", "Conditions relied on", audit_trail.conditions),
    ("warnings", "Warnings", audit_trail.warnings),
    ("inputs", "Inputs as understood", audit_trail.inputs),
    ("files", "What was read of each file", audit_trail.file_accounts),
    ("corrections", "Corrections to the files", audit_trail.corrections),
    ("models", "Models and their evidence", audit_trail.models),
    ("audit", "For the auditor", audit_trail.audit),
)
_WHAT_IFS = ("remedies", "certainty")
"""The sections that are drawn last, as their results may still be on their way."""


def report_contents(assessment: Assessment) -> Contents:
    """All that a report shows, in whatever format."""
    report = ReportContext(assessment)
    # Drawing keeps other threads waiting, so the slow results are computed outside it.
    assessment.compute_shared()
    with drawing():
        drawn = {anchor: [*of(report)] for anchor, _, of in _SECTIONS if anchor not in _WHAT_IFS}
    assessment.catch_up()
    _ = assessment.remedies, report.is_occupied.any() and assessment.sensitivity
    with drawing():
        sections = sections_of(
            (anchor, title, drawn[anchor] if anchor in drawn else of(report))
            for anchor, title, of in _SECTIONS
        )
        return first_page(report, {section.anchor: section for section in sections}), sections

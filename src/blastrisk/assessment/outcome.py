"""One quick pass from a study to its verdict, with no map. Every what-if repeats it."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.findings.blank_kinds import on_blank_kinds
from blastrisk.assessment.findings.cut_routes import on_cut_routes
from blastrisk.assessment.findings.ground_findings import on_occupied_ground
from blastrisk.assessment.findings.rough_positions import on_rough_positions
from blastrisk.assessment.findings.time_exposed import on_unjudged_people, on_untimed_firing
from blastrisk.assessment.findings.unknown_ground import on_unknown_ground
from blastrisk.assessment.findings.verdict import (
    REASONS_TO_PASS,
    Verdict,
    on_distances,
    on_risk,
    scope_of,
    verdict_of,
)
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.distances.propagation import propagation, propagation_findings
from blastrisk.distances.waivers import UNKNOWN_DISTANCE
from blastrisk.findings import Finding, worst_first
from blastrisk.hazards.scenario import Scenario
from blastrisk.hazards.source import Site
from blastrisk.risk.criteria.risk_checks import Check, check_risk
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study


@dataclass(frozen=True, eq=False)
class Outcome:
    """A study's risk and legal distances, and the findings and verdict that follow from them."""

    study: Study
    site: Site
    scenarios: tuple[Scenario, ...]
    risk: Risk
    distances: DistanceCheck | None
    """None where no rule set is chosen, or there is no store to check."""

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return check_risk(self.study.criteria, self.risk)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """All that can decide the verdict, and the lesser ones found on the way."""
        study, site = self.study, self.site
        not_assessed = [each for each in site.ground_findings() if each.finding.decides]
        found = [
            *on_risk(study, self.checks),
            *study.provenance.findings,
            *site.findings(),
            *propagation_findings(study.rule_sets, study.stores, site.sets_off),
            *on_occupied_ground(study, self.risk, not_assessed),
            *on_unknown_ground(study, self.scenarios, not_assessed),
            *on_cut_routes(study.criteria.fn_per_km, self.risk, self.checks),
            *on_untimed_firing(study, self.risk),
            *on_unjudged_people(study, self.risk),
            *on_rough_positions(study, self.risk, self.distances),
            *on_blank_kinds(study, self.risk, self.distances),
            *on_distances(self.distances),
        ]
        if not study.is_read_far_enough():
            found.append(Finding.of("beyond-part-read"))
        return worst_first(map(self._after_waivers, found))

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    @property
    def scope(self) -> str:
        return scope_of(self.study, self.checks, self.distances)

    @property
    def reasons(self) -> list[Finding]:
        """What decides the verdict, or comes nearest to it; then each risk in an ALARP band."""
        deciding = [each for each in self.findings if each.decides]
        nearest = [each for each in self.findings if each.code in REASONS_TO_PASS]
        return (deciding or nearest) + [each for each in self.findings if each.code == "alarp"]

    @property
    def gaps(self) -> list[Finding]:
        """What is not assessed and not waived, legal distances aside."""
        unknown = (each for each in self.findings if each.severity == "incomplete")
        return [each for each in unknown if each.code != UNKNOWN_DISTANCE]

    @property
    def breaks_a_distance(self) -> bool:
        return self.distances is not None and self.distances.counts["violated"] > 0

    def _after_waivers(self, finding: Finding) -> Finding:
        for waiver in self.study.waivers if finding.severity == "incomplete" else ():
            if waiver.clears(finding):
                return finding.waived(waiver.reason)
        return finding


def evaluate(study: Study, work: WorkPlan = QUIETLY, before: Outcome | None = None) -> Outcome:
    """With the outcome `before` an edit it is quicker, and the same but for rounding."""
    site, people, mapped = site_of(study), study.people, study.map.surroundings
    scenarios, known = site.scenarios(), before.risk if before else None
    risk = compute_risk(scenarios, people, study.situations, work, mapped=mapped, before=known)
    return Outcome(study, site, scenarios, risk, distances_of(study, risk))


def site_of(study: Study) -> Site:
    return study.site(propagation(study.rule_sets, study.stores))


def distances_of(study: Study, risk: Risk, skipped: Container[str] = ()) -> DistanceCheck | None:
    if not (study.rule_sets and study.stores):
        return None
    waivers = study.waivers
    if any(each.acceptance for each in waivers) and why_not_accepted(study, risk):
        waivers = tuple(each for each in waivers if not each.acceptance)
    return check_distances(
        study.rule_sets, study.stores, sites_of(study.people), waivers, skipped=skipped
    )


def why_not_accepted(study: Study, risk: Risk) -> str:
    """Why no violation can be accepted on this risk; empty if one can."""
    if study.models.debris == "none" or not study.models.debris_floor:
        return "the risk leaves out debris, or its floor"
    statuses = {check.status for check in check_risk(study.criteria, risk)}
    if not statuses or statuses & {"fail", "not assessed"}:
        return "not every criterion of risk is met"
    return ""

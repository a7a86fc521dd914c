"""A study, assessed. What a verdict does not need is computed when first asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from blastrisk.assessment.all_criteria import AllCriteria, against_all_criteria
from blastrisk.assessment.aside import started_aside
from blastrisk.assessment.blast_damage import DAMAGE_MODELS, INJURY_MODELS, Damage, damage_of
from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.findings.verdict import Verdict, verdict_of, warnings_among
from blastrisk.assessment.freed_memory import return_freed_memory
from blastrisk.assessment.mapping import Contours, contours_of, map_findings, threshold_contours
from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.planning_zones import Zone, planning_zones
from blastrisk.assessment.range_results import RangeResults, range_results
from blastrisk.assessment.remarks.accepted_risk import on_acceptances
from blastrisk.assessment.remarks.governing import Governing, governing, governing_findings
from blastrisk.assessment.remarks.newer_defaults import (
    NewerDefaults,
    by_newer_defaults,
    newer_defaults_findings,
)
from blastrisk.assessment.remarks.on_study import conditions, remarks_on
from blastrisk.assessment.risk_results import RiskResults
from blastrisk.assessment.transport_results import TransportResult, transport_results
from blastrisk.assessment.whatif.licence_table import LicenceEntry, licence_table
from blastrisk.assessment.whatif.remedies.remedy_search import Remedies, what_would_help
from blastrisk.assessment.whatif.sensitivity import Sensitivity, sensitivity
from blastrisk.assessment.whatif.uncertainty.samples import (
    ContourBands,
    Spread,
    contour_bands,
    sample,
)
from blastrisk.catalog import ModelRecord, record
from blastrisk.distances.arcs import RequiredArc, required_arcs
from blastrisk.distances.counted_sites import ZoneCount, zone_counts
from blastrisk.errors import InputError, suggest
from blastrisk.findings import Finding, sentences, worst_first
from blastrisk.hazards.causes import CAUSES
from blastrisk.hazards.scenario import by_effect
from blastrisk.risk.breakdown import OneCause
from blastrisk.risk.engine import compute_risk
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study


class Assessment(RiskResults):
    """What `assess` returns. The manual lists which of its attributes are public."""

    def __init__(self, outcome: Outcome, work: WorkPlan) -> None:
        super().__init__(outcome.study, outcome.scenarios, outcome.risk, work)
        self.outcome = outcome
        self._ahead: Callable[[], dict[str, object]] = dict

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict

    @property
    def scope(self) -> str:
        """What the verdict covers."""
        return self.outcome.scope

    @property
    def reasons(self) -> tuple[str, ...]:
        """What decides the verdict, in sentences."""
        return tuple(sentences(self.outcome.reasons))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(sentences(warnings_among(self.findings)))

    def only(self, *, source: str | None = None, cause: str | None = None) -> RiskResults:
        """The risk that one source initiates, or that one cause gives alone."""
        sources = [each.sources[0] for each in self.scenarios]
        if source is not None and source not in sources:
            raise InputError(f'The study has no hazard "{source}"', suggest(source, set(sources)))
        if cause is not None and cause not in CAUSES:
            raise InputError(f'There is no cause "{cause}"', suggest(cause, CAUSES))
        chosen = [each for each in self.scenarios if source in (None, each.sources[0])]
        if cause is not None:
            chosen = [
                replace(each, effect=each.effect.with_event(OneCause(each.effect.event, cause)))
                for each in chosen
            ]
        study = self.study
        risk = compute_risk(chosen, study.people, study.situations, self.work, self.risk.layout)
        return RiskResults(study, chosen, risk, self.work)

    @contextmanager
    def working_ahead(self) -> Iterator[None]:
        """Meanwhile, a second process tries the report's what-ifs, if there can be one."""

        def what_ifs(work: WorkPlan) -> dict[str, object]:
            alone = Assessment(self.outcome, work)
            remedies = alone.remedies
            return_freed_memory()
            return {"remedies": remedies, "sensitivity": alone.sensitivity}

        with started_aside(what_ifs, self.work) as self._ahead:
            yield

    def catch_up(self) -> None:
        """Wait for what `working_ahead` started, and keep it."""
        vars(self).update(self._ahead())
        self._ahead = dict

    def compute_shared(self) -> None:
        """Compute the slow results that both the reports and the other files show."""
        _ = self.findings, self.contours, self.zones, self.damage, self.arcs, self.all_criteria
        _ = self.contour_bands, self.threshold_contours, self.licence_table
        _ = self.ranges, self.transports, self.models

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The worst first. The map's are apart, since these must not depend on the formats."""
        remarks = [*governing_findings(self.governing), *self.outcome.findings]
        remarks += newer_defaults_findings(self.outcome, self.newer_defaults)
        remarks += [*on_acceptances(self.outcome), *remarks_on(self.outcome, self.work)]
        remarks += self.uncertainty.findings if self.uncertainty else ()
        assert verdict_of(remarks) == self.verdict, "a remark must not decide the verdict"
        return worst_first(remarks)

    @property
    def all_warnings(self) -> list[Finding]:
        """The warnings and then the notes, with those on the map."""
        return warnings_among(worst_first([*self.findings, *map_findings(self.study, self.map)]))

    @property
    def conditions(self) -> tuple[str, ...]:
        return tuple(conditions(self.study))

    @cached_property
    def models(self) -> tuple[ModelRecord, ...]:
        surroundings = [*self.risk.layout.groups, *self.study.map.surroundings]
        uses = (use for effect in by_effect(self.scenarios) for use in effect.models(surroundings))
        used = {use.record.name: use.record for use in uses}
        used |= {name: record(name) for each in self.study.sources for name in each.presets()}
        if self.ranges and self.ranges.assets:
            used["range-assets"] = record("range-assets")
        of_damage = map(record, (*DAMAGE_MODELS, *INJURY_MODELS) if self.damage else ())
        return (*(used[name] for name in sorted(used)), *of_damage)

    @cached_property
    def governing(self) -> Governing | None:
        return governing(self.outcome)

    @cached_property
    def newer_defaults(self) -> NewerDefaults | None:
        return by_newer_defaults(self.outcome)

    @cached_property
    def contours(self) -> Contours:
        return contours_of(self.map, self.study.map.levels)

    @cached_property
    def threshold_contours(self) -> dict[str, Contours]:
        return threshold_contours(self.outcome, self.work)

    @cached_property
    def damage(self) -> Damage | None:
        return damage_of(self.outcome, self.work)

    @cached_property
    def arcs(self) -> list[RequiredArc]:
        return required_arcs(self.study.rule_sets, self.study.stores)

    @cached_property
    def legal_zones(self) -> list[ZoneCount]:
        return list(
            zone_counts(self.study.rule_sets, self.study.stores, sites_of(self.study.people))
        )

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        return planning_zones(self.outcome, self.map)

    @cached_property
    def all_criteria(self) -> AllCriteria:
        return against_all_criteria(self.outcome)

    @cached_property
    def uncertainty(self) -> Spread | None:
        return sample(self.outcome, self.work)

    @cached_property
    def contour_bands(self) -> ContourBands | None:
        return contour_bands(self.outcome, self.work)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return sensitivity(self.outcome, self.work)

    @cached_property
    def licence_table(self) -> tuple[LicenceEntry, ...] | None:
        """None unless the study asks for it."""
        return licence_table(self.study, self.work) if self.study.wants_licence_table else None

    @cached_property
    def remedies(self) -> Remedies | None:
        return what_would_help(self.outcome, self.work)

    @cached_property
    def ranges(self) -> RangeResults | None:
        return range_results(self.outcome)

    @cached_property
    def transports(self) -> tuple[TransportResult, ...]:
        return tuple(transport_results(self.outcome))


def assess(study: Study, *, workers: int | None = None) -> Assessment:
    """The risk and the verdict. It writes nothing, and uses all cores unless told otherwise."""
    if not isinstance(study, Study):
        raise InputError("`assess` takes a study", "Make one with `load_study` or `build_study`")
    if workers is not None and workers < 1:
        raise InputError(f"There cannot be {workers} workers", "Give 1 or more")
    return assess_with(study, WorkPlan(workers))


def assess_with(study: Study, work: WorkPlan) -> Assessment:
    return Assessment(evaluate(study, work), work)

"""A study, assessed. What a verdict does not need is computed when first asked for."""

from dataclasses import replace
from functools import cached_property

from blastrisk.assessment.all_criteria import EverySet, against_every_set
from blastrisk.assessment.damage import DAMAGE_MODELS, Damage, damage_of
from blastrisk.assessment.findings.governing import Governing, governing, governing_notices
from blastrisk.assessment.findings.remarks import conditions, outcome_notices
from blastrisk.assessment.mapping import Contours, contours_of, map_notices, threshold_contours
from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.planning_zones import Zone, planning_zones
from blastrisk.assessment.ranges import RangeResults, range_findings
from blastrisk.assessment.risk_results import RiskResults
from blastrisk.assessment.verdict import Word
from blastrisk.assessment.whatif.remedies import Remedies, what_would_help
from blastrisk.assessment.whatif.sensitivity import Sensitivity, sensitivity
from blastrisk.assessment.whatif.uncertainty import ContourBands, Spread, contour_bands, sample
from blastrisk.catalog import ModelRecord, record
from blastrisk.distances.arcs import RequiredArc, required_arcs
from blastrisk.errors import InputError, Notice, suggest
from blastrisk.hazards.scenario import CAUSES, by_effect
from blastrisk.risk.breakdown import OneCause
from blastrisk.risk.engine import compute_risk
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study


class Assessment(RiskResults):
    """What `assess` returns. The manual lists which of its attributes are public."""

    def __init__(self, outcome: Outcome, work: WorkPlan) -> None:
        super().__init__(outcome.study, outcome.scenarios, outcome.risk, work)
        self.outcome = outcome

    @property
    def verdict(self) -> Word:
        return self.outcome.verdict.word

    @property
    def scope(self) -> str:
        """What the verdict covers."""
        return self.outcome.verdict.scope

    @property
    def reasons(self) -> tuple[str, ...]:
        """What decides the verdict, in sentences."""
        return self.outcome.verdict.reasons + self.outcome.verdict.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(notice.text for notice in self.notices)

    def only(self, *, source: str | None = None, cause: str | None = None) -> RiskResults:
        """The risk that one store, cloud or range initiates, or that one cause gives alone."""
        sources = [each.sources[0] for each in self.scenarios]
        if source is not None and source not in sources:
            raise InputError(f'The study has no hazard "{source}"', suggest(source, set(sources)))
        if cause is not None and cause not in CAUSES:
            raise InputError(f'There is no cause "{cause}"', suggest(cause, CAUSES))
        chosen = [each for each in self.scenarios if source in (None, each.sources[0])]
        if cause is not None:
            chosen = [replace(each, effect=OneCause(each.effect, cause)) for each in chosen]
        study = self.study
        risk = compute_risk(chosen, study.people, study.situations, self.work, self.risk.layout)
        return RiskResults(study, chosen, risk, self.work)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """All but the map's, which are in `map_notices`: these must not depend on the formats."""
        found = [*governing_notices(self.governing), *outcome_notices(self.outcome, self.work)]
        found.extend(self._range_findings.notices)
        found.extend(self.uncertainty.notices if self.uncertainty else ())
        return tuple(dict.fromkeys(found))

    @property
    def map_notices(self) -> tuple[Notice, ...]:
        return tuple(map_notices(self.study, self.map))

    @property
    def conditions(self) -> tuple[str, ...]:
        return tuple(conditions(self.study))

    @cached_property
    def models(self) -> tuple[ModelRecord, ...]:
        surroundings = {*self.risk.layout.groups, *self.study.map.surroundings}
        names = {name for each in by_effect(self.scenarios) for name in each.models(surroundings)}
        names.update(self._range_findings.models)
        return tuple(map(record, [*sorted(names), *(DAMAGE_MODELS if self.damage else ())]))

    @cached_property
    def governing(self) -> Governing | None:
        return governing(self.outcome)

    @cached_property
    def contours(self) -> Contours:
        return contours_of(self.map, self.study.map.levels)

    @cached_property
    def threshold_contours(self) -> dict[str, Contours]:
        return threshold_contours(self.study, self.work)

    @cached_property
    def damage(self) -> Damage | None:
        return damage_of(self.outcome, self.work)

    @cached_property
    def arcs(self) -> list[RequiredArc]:
        return required_arcs(self.study.rule_sets, self.study.stores)

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        return planning_zones(self.outcome, self.map)

    @cached_property
    def every_set(self) -> EverySet:
        return against_every_set(self.outcome)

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
    def remedies(self) -> Remedies | None:
        return what_would_help(self.outcome, self.work)

    @property
    def ranges(self) -> RangeResults | None:
        return self._range_findings if self.study.lanes else None

    @cached_property
    def _range_findings(self) -> RangeResults:
        return range_findings(self.outcome)


def assess(study: Study, *, workers: int | None = None) -> Assessment:
    """The risk and the verdict. It writes nothing, and uses all cores unless told otherwise."""
    if not isinstance(study, Study):
        raise InputError("`assess` takes a study", "Make one with `load_study` or `build_study`")
    if workers is not None and workers < 1:
        raise InputError(f"There cannot be {workers} workers", "Give 1 or more")
    return assess_with(study, WorkPlan(workers))


def assess_with(study: Study, work: WorkPlan) -> Assessment:
    return Assessment(evaluate(study, work), work)

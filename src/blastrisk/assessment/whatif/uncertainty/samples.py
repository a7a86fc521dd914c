"""Runs the study once for each sample of its uncertain inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.processes import spread
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.assessment.whatif.uncertainty.draws import (
    draw,
    label_of,
    law_in_words,
    quantiles,
    value_in_words,
)
from blastrisk.assessment.whatif.uncertainty.spread import Exceedance, Spread, Summaries, Summary
from blastrisk.findings import Finding
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.scenario import by_effect
from blastrisk.risk.criteria.risk_checks import nearness
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.edits import ALL, Edit
from blastrisk.study.uncertain_inputs import UncertainInput

MOST_ROWS = 10_000
_MOST_VALUES = 10_000_000
_SAMPLES_A_TASK = 20
_DEATHS = np.append(np.arange(1, 100), np.geomspace(100, 1e8, 241).round()).astype(np.intp)


@dataclass(frozen=True, eq=False)
class _Sample:
    expected: float
    individual: Array
    fn: Array
    ratios: dict[str, float]
    exceeded: frozenset[str]
    gaps: frozenset[Finding]


@dataclass(frozen=True, eq=False)
class _Sampler:
    rerunner: Rerunner
    rows: Index

    def __call__(self, batch: Sequence[tuple[Edit, ...]]) -> list[_Sample]:
        return [self._one(edits) for edits in batch]

    def _one(self, edits: tuple[Edit, ...]) -> _Sample:
        outcome = self.rerunner.run(edits, with_fn=True)
        risk, checks = outcome.risk, [check for check in outcome.checks if check.limit]
        return _Sample(
            risk.expected_fatalities,
            risk.individual[self.rows],
            risk.fn[_DEATHS[np.count_nonzero(risk.fn > FN_FLOOR / 1e3) >= _DEATHS] - 1],
            {check.label: check.ratio for check in checks},
            frozenset(check.label for check in checks if check.status == "fail"),
            frozenset(each for each in outcome.site.findings() if each.decides),
        )


def sample(outcome: Outcome, work: WorkPlan = QUIETLY) -> Spread | None:
    """None if the study has no uncertain input. The verdict stays that of the stated values."""
    asked = outcome.study.uncertainty
    if asked is None or not asked.inputs:
        return None
    rows = _rows_to_keep(outcome, min(MOST_ROWS, _MOST_VALUES // asked.samples))
    sampler = _Sampler(Rerunner(outcome, same_licence=True), rows)
    values = draw(asked.inputs, asked.samples, asked.seed)
    batches = [values[k : k + _SAMPLES_A_TASK] for k in range(0, len(values), _SAMPLES_A_TASK)]
    found = [each for batch in spread("Samples", sampler, batches, work) for each in batch]
    over_a_limit = float(np.mean([bool(each.exceeded) for each in found]))
    study = outcome.study
    deaths, fn = _fn_band(found)
    return Spread(
        samples=asked.samples,
        seed=asked.seed,
        inputs=tuple(
            (label_of(study, each.target), law_in_words(study, each)) for each in asked.inputs
        ),
        expected_fatalities=Summary.of(np.array([each.expected for each in found])),
        rows=rows,
        individual_risk=Summaries.of(np.array([each.individual for each in found])),
        deaths=deaths,
        fn=fn,
        criteria=tuple(_exceedances(found)),
        chance_of_fail=1.0 if outcome.breaks_a_distance else over_a_limit,
        chance_over_a_limit=over_a_limit,
        findings=(*_on_inputs(outcome, asked.inputs), *_on_samples(outcome, rows, found)),
    )


def _rows_to_keep(outcome: Outcome, most: int) -> Index:
    ratios = nearness(outcome.study.criteria, outcome.risk)
    return np.sort(np.argsort(-ratios, kind="stable")[:most])


def _fn_band(found: Sequence[_Sample]) -> tuple[Index, Summaries]:
    curves = np.zeros((len(found), max(len(each.fn) for each in found)))
    for curve, each in zip(curves, found, strict=True):
        curve[: len(each.fn)] = each.fn
    curves = curves[:, : np.count_nonzero(curves.max(axis=0) > FN_FLOOR)]
    return _DEATHS[: curves.shape[1]], Summaries.of(curves)


def _exceedances(found: Sequence[_Sample]) -> Iterator[Exceedance]:
    for label in dict.fromkeys(label for each in found for label in each.ratios):
        ratios = np.array([each.ratios.get(label, 0.0) for each in found])
        chance = float(np.mean([label in each.exceeded for each in found]))
        yield Exceedance(label, chance, Summary.of(ratios))


def _on_inputs(outcome: Outcome, inputs: Sequence[UncertainInput]) -> Iterator[Finding]:
    study, sampled = outcome.study, {each.target.key for each in inputs}
    for each in inputs:
        target, name = each.target, str(each.target)
        # An input that nothing reads gives no spread, which would look like certainty.
        if target.key == "open_air" and (study.models.blast_harm or "blast_harm" in sampled):
            yield Finding.of("input-overridden", name)
        if "debris" not in sampled and not is_read(study.parameter(target), outcome):
            yield Finding.of("input-without-model", name, model=study.parameter(target).needs_model)
        if each.law == "choice":
            continue
        stated = study.stated(target)
        low, high = map(float, quantiles(each, np.array([0.001, 0.999])))
        if len(stated) and (stated.min() > 2 * high or stated.max() < low / 2):
            said, law = value_in_words(study, target, stated.max()), law_in_words(study, each)
            yield Finding.of("input-far-from-stated", name, law=law, stated=said)
        if len(np.unique(stated)) > 1:
            which = "them all" if target.name == ALL else "every value of that name"
            yield Finding.of("input-shared", name, which=which)


def is_read(parameter: Parameter, outcome: Outcome) -> bool:
    """False for a constant of a model that the study does not use."""
    used = (use.record.name for effect in by_effect(outcome.scenarios) for use in effect.models(()))
    return not parameter.needs_model or parameter.needs_model in used


def _on_samples(outcome: Outcome, rows: Index, found: Sequence[_Sample]) -> Iterator[Finding]:
    if len(rows) < len(outcome.risk.individual):
        yield Finding.of("spread-cut", kept=len(rows), rows=len(outcome.risk.individual))
    known = {(each.code, each.subject) for each in outcome.findings}
    new = [[gap for gap in each.gaps if (gap.code, gap.subject) not in known] for each in found]
    if beyond := [min(gap.text for gap in gaps) for gaps in new if gaps]:
        yield Finding.of(
            "samples-not-assessed", example=beyond[0], beyond=len(beyond), samples=len(found)
        )

"""Runs the study once for each sample of its uncertain inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.assessment.outcome import Outcome, scenarios_of
from blastrisk.assessment.processes import spread
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.assessment.whatif.uncertainty.draws import Value, draw, quantiles
from blastrisk.assessment.whatif.uncertainty.spread import Exceedance, Spread, Summaries, Summary
from blastrisk.assessment.whatif.uncertainty.targets import (
    label_of,
    law_in_words,
    stated_values,
    value_in_words,
    with_values,
)
from blastrisk.assessment.whatif.uncertainty.variants import Stated
from blastrisk.errors import Notice
from blastrisk.hazards.scenario import by_effect
from blastrisk.risk.criteria.risk_checks import check_risk, nearness
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study, UncertainInput
from blastrisk.study.targets import ALL, Target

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
    gaps: int


@dataclass(frozen=True, eq=False)
class _Sampler:
    stated: Stated
    targets: tuple[Target, ...]
    rows: Index

    def __call__(self, batch: Sequence[tuple[Value, ...]]) -> list[_Sample]:
        return [self._one(values) for values in batch]

    def _one(self, values: tuple[Value, ...]) -> _Sample:
        study = with_values(self.stated.study, zip(self.targets, values, strict=True))
        risk = self.stated.risk(study)
        checks = [check for check in check_risk(study.criteria, risk) if check.limit]
        return _Sample(
            risk.expected_fatalities,
            risk.individual[self.rows],
            risk.fn[_DEATHS[np.count_nonzero(risk.fn > FN_FLOOR / 1e3) >= _DEATHS] - 1],
            {check.label: check.ratio for check in checks},
            frozenset(check.label for check in checks if check.status == "fail"),
            sum(1 for hazard in self.stated.hazards(study) for _ in hazard.gaps()),
        )


def sample(outcome: Outcome, work: WorkPlan = QUIETLY) -> Spread | None:
    """None if the study has no uncertain input. The verdict stays that of the stated values."""
    asked = outcome.study.uncertainty
    if asked is None or not asked.inputs:
        return None
    rows = _rows_to_keep(outcome, min(MOST_ROWS, _MOST_VALUES // asked.samples))
    sampler = _Sampler(Stated.of(outcome), tuple(each.target for each in asked.inputs), rows)
    values = draw(asked.inputs, asked.samples, asked.seed)
    batches = [values[k : k + _SAMPLES_A_TASK] for k in range(0, len(values), _SAMPLES_A_TASK)]
    found = [each for batch in spread("Samples", sampler, batches, work) for each in batch]
    over_a_limit = float(np.mean([bool(each.exceeded) for each in found]))
    is_too_near = outcome.distances is not None and outcome.distances.counts["violated"] > 0
    deaths, fn = _fn_band(found)
    return Spread(
        samples=asked.samples,
        seed=asked.seed,
        inputs=tuple((label_of(each.target), law_in_words(each)) for each in asked.inputs),
        expected_fatalities=Summary.of(np.array([each.expected for each in found])),
        rows=rows,
        individual_risk=Summaries.of(np.array([each.individual for each in found])),
        deaths=deaths,
        fn=fn,
        criteria=tuple(_exceedances(found)),
        chance_of_fail=1.0 if is_too_near else over_a_limit,
        chance_over_a_limit=over_a_limit,
        notices=(*_input_notices(outcome.study, asked.inputs), *_notices(outcome, rows, found)),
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


def _input_notices(study: Study, inputs: Sequence[UncertainInput]) -> Iterator[Notice]:
    for each in inputs:
        if reason := _why_idle(study, each, inputs):
            yield Notice(f'The uncertain input "{".".join(each.target)}" {reason}.', prominent=True)
        if each.law == "choice":
            continue
        stated = stated_values(study, each.target)
        low, high = map(float, quantiles(each, np.array([0.001, 0.999])))
        if len(stated) and (stated.min() > 2 * high or stated.max() < low / 2):
            said = value_in_words(each.target, float(stated.max()))
            yield Notice(
                f'The uncertain input "{".".join(each.target)}" ({law_in_words(each)}) lies far '
                f"from the stated {said}. Check its unit.",
                prominent=True,
            )
        if len(np.unique(stated)) > 1:
            which = "them all" if each.target[1] == ALL else "every row of that name"
            yield Notice(
                f'The uncertain input "{".".join(each.target)}" gives {which} one and the same '
                "value in each sample, though their stated values differ."
            )


def _why_idle(study: Study, one: UncertainInput, inputs: Sequence[UncertainInput]) -> str:
    """An input that nothing reads gives no spread, which would look like certainty."""
    models, sampled = study.models, {each.target[-1] for each in inputs}
    if one.target[-1] == "open_air" and (models.blast_harm or "blast_harm" in sampled):
        return "changes nothing, since `blast_harm` serves all surroundings"
    if one.target[-1] in ("fragment_decay", "deaths_per_hit") and "debris" not in sampled:
        effects = by_effect(scenarios_of(study))
        if not any("fragment-distance" in effect.models(()) for effect in effects):
            return 'changes nothing, since the model "fragment-distance" is not used'
    return ""


def _notices(outcome: Outcome, rows: Index, found: Sequence[_Sample]) -> Iterator[Notice]:
    if len(rows) < len(outcome.risk.individual):
        yield Notice(
            f"The spread of individual risk is given for the {len(rows):,} rows nearest their "
            f"limit, of {len(outcome.risk.individual):,}. All rows count in the other results."
        )
    stated_gaps = sum(1 for hazard in outcome.hazards for _ in hazard.gaps())
    if beyond := sum(each.gaps > stated_gaps for each in found):
        yield Notice(
            f"In {beyond:,} of {len(found):,} samples a quantity is above that at which the debris "
            "distances end, so their risk is understated.",
            prominent=True,
        )

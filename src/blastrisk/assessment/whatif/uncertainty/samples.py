"""The spread of the risks and contours over samples of the uncertain inputs. Risks are yearly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.processes import spread
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.assessment.whatif.uncertainty.draws import (
    draw,
    edits_at,
    label_of,
    law_in_words,
    quantiles,
    value_in_words,
)
from blastrisk.assessment.whatif.uncertainty.shared_charges import (
    SharedCharges,
    is_quantity,
    shared_charges,
)
from blastrisk.findings import Finding
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.scenario import Scenario, by_effect, enclosing
from blastrisk.risk.criteria.risk_checks import nearness
from blastrisk.risk.map.beside_tracks import default_cell
from blastrisk.risk.map.extent import extent_of
from blastrisk.risk.map.map_grid import MapGrid, region_above
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.study.edits import ALL, PEOPLE, Edit
from blastrisk.study.uncertain_inputs import UncertainInput, Uncertainty


@dataclass(frozen=True)
class Percentiles:
    """The mean, and the values that 5, 50 and 95 % of the samples stay under."""

    mean: float
    p05: float
    p50: float
    p95: float

    @classmethod
    def of(cls, samples: Array) -> Self:
        return cls(float(samples.mean()), *map(float, percentiles(samples)))


@dataclass(frozen=True, eq=False)
class PercentileColumns:
    """The `Percentiles` of each of many values, as columns."""

    mean: Array
    p05: Array
    p50: Array
    p95: Array

    @classmethod
    def of(cls, samples: Array) -> Self:
        """From samples × values."""
        return cls(samples.mean(axis=0), *percentiles(samples))


@dataclass(frozen=True)
class Exceedance:
    label: str
    """That of the study's `Check`."""
    chance: float
    """The share of the samples that are over the limit."""
    ratio: Percentiles
    """Of the risk over its limit."""


@dataclass(frozen=True, eq=False)
class Spread:
    samples: int
    seed: int
    inputs: tuple[tuple[str, str], ...]
    """Each uncertain input and its distribution, in words."""
    expected_fatalities: Percentiles
    rows: Index
    """In rising order, and numbered as in the risk: places, areas, routes. All of them, unless
    the study is large: then those nearest their limit, and `findings` says so."""
    individual_risk: PercentileColumns
    """At each of `rows`."""
    deaths: Index
    """The numbers of deaths at which the F-N band is given: each to 100, and then ever fewer."""
    fn: PercentileColumns
    """The frequency of each of `deaths` or more."""
    criteria: tuple[Exceedance, ...]
    """Each limit of the study's own set that applies to someone."""
    chance_of_fail: float
    """The share of the samples whose verdict is "fail". It is 1 where a legal distance is broken,
    since distances follow the licence and are not sampled."""
    chance_over_a_limit: float
    """The same for the limits on risk alone."""
    findings: tuple[Finding, ...]


def percentiles(samples: Array) -> Array:
    """5, 50 and 95 %, along the first axis. Each sample stands for the middle of its slice."""
    return np.quantile(samples, (0.05, 0.5, 0.95), axis=0, method="hazen")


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
    inputs: Sequence[UncertainInput]
    shared: SharedCharges | None
    rows: Index

    def __call__(self, chances: Array) -> list[_Sample]:
        return [self._one(edits) for edits in edits_at(self.inputs, chances)]

    def _one(self, edits: tuple[Edit, ...]) -> _Sample:
        outcome = self.rerunner.run(edits, with_fn=True, stand_ins=self.shared)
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
    """The spread of the results; None if no input is uncertain. It leaves the verdict as it is."""
    asked = outcome.study.uncertainty
    if asked is None or not asked.inputs:
        return None
    rows = _rows_to_keep(outcome, min(MOST_ROWS, _MOST_VALUES // asked.samples))
    found = _sampled(outcome, asked, rows, work)
    over_a_limit = float(np.mean([bool(each.exceeded) for each in found]))
    study = outcome.study
    deaths, fn = _fn_band(found)
    return Spread(
        samples=asked.samples,
        seed=asked.seed,
        inputs=tuple(
            (label_of(study, each.target), law_in_words(study, each)) for each in asked.inputs
        ),
        expected_fatalities=Percentiles.of(np.array([each.expected for each in found])),
        rows=rows,
        individual_risk=PercentileColumns.of(np.array([each.individual for each in found])),
        deaths=deaths,
        fn=fn,
        criteria=tuple(_exceedances(found)),
        chance_of_fail=1.0 if outcome.breaks_a_distance else over_a_limit,
        chance_over_a_limit=over_a_limit,
        findings=(*_on_inputs(outcome, asked.inputs), *_on_samples(outcome, rows, found)),
    )


def _sampled(outcome: Outcome, asked: Uncertainty, rows: Index, work: WorkPlan) -> list[_Sample]:
    rerunner, shared = Rerunner(outcome, same_licence=True), shared_charges(outcome, asked)
    chances = draw(asked.inputs, asked.samples, asked.seed)
    # In the order of the first quantity, one sample needs much the same lethality as the last.
    first = np.argmax([is_quantity(outcome.study, each) for each in asked.inputs])
    chances = chances[np.argsort(chances[:, first])]
    batches = np.split(chances, range(_SAMPLES_A_TASK, len(chances), _SAMPLES_A_TASK))
    sampler = _Sampler(rerunner, asked.inputs, shared, rows)
    with outcome.risk.layout.remembering(shared.effects if shared else 0):
        return [each for batch in spread("Samples", sampler, batches, work) for each in batch]


def _rows_to_keep(outcome: Outcome, most: int) -> Index:
    ratios = nearness(outcome.study.criteria, outcome.risk)
    return np.sort(np.argsort(-ratios, kind="stable")[:most])


def _fn_band(found: Sequence[_Sample]) -> tuple[Index, PercentileColumns]:
    curves = np.zeros((len(found), max(len(each.fn) for each in found)))
    for curve, each in zip(curves, found, strict=True):
        curve[: len(each.fn)] = each.fn
    curves = curves[:, : np.count_nonzero(curves.max(axis=0) > FN_FLOOR)]
    return _DEATHS[: curves.shape[1]], PercentileColumns.of(curves)


def _exceedances(found: Sequence[_Sample]) -> Iterator[Exceedance]:
    for label in dict.fromkeys(label for each in found for label in each.ratios):
        ratios = np.array([each.ratios.get(label, 0.0) for each in found])
        chance = float(np.mean([label in each.exceeded for each in found]))
        yield Exceedance(label, chance, Percentiles.of(ratios))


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
    """Whether the study reads a parameter: a constant of a model that it does not use is not."""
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


MOST_MAP_SAMPLES = 64
_CELLS_A_SIDE = 128


@dataclass(frozen=True, eq=False)
class ContourBands:
    """The bands of the planning zones' contours, highest level first. Any shape may be empty.

    The contour lies between the edges of `p05` and `p95` in nine samples of ten, at each point.
    """

    p05: Mapping[float, shapely.MultiPolygon]
    """Where even the 5 % value of the risk reaches the level: the smallest shape."""
    p50: Mapping[float, shapely.MultiPolygon]
    p95: Mapping[float, shapely.MultiPolygon]
    samples: int
    cell: float
    """In metres."""

    @property
    def note(self) -> str:
        return f"The band is from {self.samples} samples, on a map of {self.cell:,.0f} m cells."


@dataclass(frozen=True)
class _Mapper:
    grid: MapGrid
    surroundings: tuple[str, ...]

    def __call__(self, scenarios: tuple[Scenario, ...]) -> Array:
        return risk_map(scenarios, self.grid, self.surroundings, ONE_THREAD).values


def contour_bands(outcome: Outcome, work: WorkPlan = QUIETLY) -> ContourBands | None:
    """The bands from a few samples on a coarse map; None if nothing that shapes it is uncertain."""
    study, asked = outcome.study, outcome.study.uncertainty
    inputs = [each for each in asked.inputs if each.target.section not in PEOPLE] if asked else []
    if asked is None or not inputs:
        return None
    rerunner = Rerunner(outcome, same_licence=True)
    drawn = edits_at(inputs, draw(inputs, min(asked.samples, MOST_MAP_SAMPLES), asked.seed))
    samples = [rerunner.site(study.edited(edits)).scenarios() for edits in drawn]
    levels, surroundings = sorted(study.map.zones, reverse=True), study.map.surroundings
    box = enclosing(extent_of(each, surroundings, levels[-1]) for each in samples)
    grid = MapGrid.over(box, default_cell(outcome.scenarios, box, _CELLS_A_SIDE))
    # One more cell all round closes a contour that reaches the box.
    west, north = grid.west - grid.cell, grid.north + grid.cell
    grid = replace(grid, west=west, north=north, columns=grid.columns + 2, rows=grid.rows + 2)
    maps = np.array(
        list(spread("Band on the contours", _Mapper(grid, surroundings), samples, work))
    )
    low, middle, high = (
        {level: region_above(grid, values, level) for level in levels}
        for values in percentiles(maps)
    )
    return ContourBands(low, middle, high, len(samples), grid.cell)

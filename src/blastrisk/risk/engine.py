"""Scenarios × people: individual risk, expected fatalities and the F-N curve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array
from blastrisk.hazards.causes import Cause, causes_in
from blastrisk.hazards.moving.moving_effect import MovingEffect
from blastrisk.hazards.scenario import Effect, Scenario, by_effect
from blastrisk.risk.deaths import plus
from blastrisk.risk.individual_risk import IndividualRisk, WorstPoints
from blastrisk.risk.kilometres import AlongTrack, Kilometres, along_track, kilometres_of
from blastrisk.risk.lethality import Chunk
from blastrisk.risk.location_risk import (
    MAPPED,
    AlwaysThere,
    always_there,
    carried_over,
    in_other_surroundings,
)
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout, layout_for
from blastrisk.risk.societal_risk import Crowd
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.units import HOURS_A_YEAR

# With fewer points than this, threads and carrying sums over cost more than they save.
_MANY_POINTS = 20_000


@dataclass(frozen=True)
class ScenarioRisk:
    scenario: Scenario
    deaths: tuple[float, ...]
    """Expected from one event, in each situation."""
    by_cause: Mapping[Cause, float]
    """Expected fatalities a year."""
    fn: Array
    along: AlongTrack | None = None
    """For an accident that can happen anywhere on a line: its deaths by where it happens."""

    @property
    def expected_fatalities(self) -> float:
        return sum(self.by_cause.values(), 0.0)

    def events(self) -> Iterator[tuple[float, float]]:
        """The expected deaths and the frequency of the accident, in each situation and place."""
        frequency = self.scenario.frequency
        if self.along is None:
            yield from zip(self.deaths, frequency, strict=True)
            return
        for situation, means in self.along.means.items():
            yield from zip(means, frequency[situation] * self.along.shares, strict=True)


@dataclass(frozen=True, eq=False)
class Risk:
    """The risk to a study's people. Rows run through places, areas and routes, as in `layout`."""

    people: People
    layout: Layout
    individual: Array
    per_exercise: Array
    expected: Array
    """Expected fatalities a year, by row."""
    worst: WorstPoints
    scenarios: tuple[ScenarioRisk, ...]
    fn: Array
    """The yearly frequency of n or more deaths, for n from 1."""
    hours_exposed: Array
    """A year, by row. Nil for routes, whose length is only that of the file."""
    mapped: tuple[str, ...]
    """The surroundings for location risk."""
    sums: IndividualRisk
    with_fn: bool
    change: "_Change | None"
    """Set if it was found from another risk."""
    work: WorkPlan
    """For location risk, which is computed when first asked for."""

    @cached_property
    def location(self) -> AlwaysThere:
        return always_there(self.layout, self.mapped, self.worst.at_probes, self._in_others)

    @cached_property
    def _in_others(self) -> Array:
        of = partial(in_other_surroundings, self.layout, self.mapped, self.work)
        if (change := self.change) is None or change.in_others is None:
            return of([each.scenario for each in self.scenarios])
        before = change.in_others
        if change.layout is not self.layout:
            before = carried_over(before, change.layout, self.layout, self.mapped, change.was)
        return np.maximum(before - of(change.gone), 0.0) + of(change.new)

    @property
    def expected_fatalities(self) -> float:
        return float(self.expected.sum())

    def by_source(self) -> dict[str, dict[Cause, float]]:
        """Expected fatalities by initiator and cause, the largest first."""
        found: dict[str, dict[Cause, float]] = {}
        for each in self.scenarios:
            causes = found.setdefault(each.scenario.sources[0], {})
            for cause, expected in each.by_cause.items():
                causes[cause] = causes.get(cause, 0.0) + expected
        return dict(sorted(found.items(), key=lambda item: -sum(item[1].values())))

    def by_cause(self) -> dict[Cause, float]:
        parts = [each.by_cause for each in self.scenarios]
        return {cause: sum(part.get(cause, 0.0) for part in parts) for cause in causes_in(parts)}

    def fn_by_source(self) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for each in self.scenarios:
            source = each.scenario.sources[0]
            found[source] = plus(found.get(source, np.empty(0)), each.fn)
        return found

    def fixed_fn(self) -> Array:
        """The F-N curve of the sources that stay in one place."""
        return reduce(plus, (each.fn for each in self.scenarios if not each.along), np.empty(0))

    @cached_property
    def kilometres(self) -> tuple[Kilometres, ...]:
        """For each source that moves."""
        moving = [(each.scenario, each.along) for each in self.scenarios if each.along]
        return tuple(kilometres_of([(s.sources[0], its, its.fn(s.frequency)) for s, its in moving]))

    def conventional_fn(self) -> tuple[Array, Array]:
        """N and F(N), where each accident is taken to kill just its expected number.

        Rounds are left out: one kills a whole group or nobody.
        """
        events = [
            (dead, frequency)
            for each in self.scenarios
            for dead, frequency in each.events()
            if dead > 0 and frequency > 0 and each.scenario.exercises is None
        ]
        dead, frequency = np.array(events).reshape(-1, 2).T
        numbers, same = np.unique(dead, return_inverse=True)
        return numbers, np.cumsum(np.bincount(same, frequency)[::-1])[::-1].astype(float)

    def perceived(self, exponent: float) -> float:
        """Σ f·N^exponent over the whole distribution of deaths."""
        n = np.arange(len(self.fn) + 1.0)
        return float((np.diff(n**exponent) * self.fn).sum())

    def far(self, parties: Sequence[int]) -> float | None:
        """Deaths per 10⁸ hours spent at these parties' places and areas; None if there are none."""
        rows = np.isin(self.people.column("party"), parties) & (self.hours_exposed > 0)
        return (
            float(1e8 * self.expected[rows].sum() / self.hours_exposed[rows].sum())
            if rows.any()
            else None
        )


class _Change(NamedTuple):
    """How some scenarios differ from those of a risk that is known.

    It does not hold that risk, so that a long row of edits keeps only the latest in memory.
    """

    was: list[Scenario]
    gone: list[Scenario]
    new: list[Scenario]
    layout: Layout
    in_others: Array | None
    """If that risk had needed it."""


def _change_from(
    before: Risk, scenarios: Sequence[Scenario], layout: Layout, mapped: tuple[str, ...]
) -> _Change | None:
    """None unless the change is much less work than the whole."""
    was = [each.scenario for each in before.scenarios]
    known, wanted = dict.fromkeys(was), dict.fromkeys(scenarios)
    gone = [each for each in known if each not in wanted]
    new = [each for each in wanted if each not in known]
    are_distinct = len(known) == len(was) and len(wanted) == len(scenarios)
    if not are_distinct or 2 * (len(gone) + len(new)) > len(scenarios):
        return None
    if layout is not before.layout and len(layout.probes) < _MANY_POINTS:
        return None
    in_others = vars(before).get("_in_others") if before.mapped == mapped else None
    return _Change(was, gone, new, before.layout, in_others)


def compute_risk(
    scenarios: Sequence[Scenario],
    people: People,
    situations: Mapping[str, float],
    work: WorkPlan = QUIETLY,
    layout: Layout | None = None,
    with_fn: bool = True,
    mapped: tuple[str, ...] = MAPPED,
    before: Risk | None = None,
) -> Risk:
    """The individual and societal risk from some scenarios.

    A `layout` may be reused if the people's shapes and the hazards' positions are its own. Without
    `with_fn` the F-N curves are left empty, which halves the time. Risks add up, so with the risk
    `before` an edit, only the scenarios that it changed need to be computed.
    """
    layout = layout or layout_for(people, scenarios, work)
    shares = np.array(list(situations.values()))
    sums, change = _Sums(people, layout, shares, with_fn, work), None
    if before and before.people.has_rows_of(people) and before.with_fn >= with_fn:
        change = _change_from(before, scenarios, layout, mapped)
    if before and change:
        sums.start_from(before, change.gone)
    sums.add(change.new if change else scenarios)
    risks = tuple(sums.risks)
    fn = reduce(plus, (part.fn for part in risks if with_fn), np.empty(0))
    hours = HOURS_A_YEAR * (shares[:, None] * sums.crowd.present).sum(axis=0)
    hours[layout.routes] = 0.0
    yearly, worst = sums.individual.yearly()
    per_exercise = sums.individual.per_exercise()
    results = yearly, per_exercise, sums.expected, worst, risks, fn, hours
    return Risk(
        people, layout, *results, mapped, sums.individual, with_fn, change, WorkPlan(work.workers)
    )


class _Sums:
    """The running sums over the scenarios."""

    def __init__(
        self, people: People, layout: Layout, shares: Array, with_fn: bool, work: WorkPlan
    ) -> None:
        self._layout, self._with_fn, self._work = layout, with_fn, work
        self.crowd, self.individual = Crowd(people, layout), IndividualRisk(people, layout, shares)
        self.expected, self.risks = np.zeros(layout.routes.stop), list[ScenarioRisk]()

    def add(self, scenarios: Sequence[Scenario], only: Sequence[Chunk] | None = None) -> None:
        """With `only` the chunks of the samples, the probes are left as they are."""
        layout, work, alike = self._layout, self._work, by_effect(scenarios)
        threaded = len(layout.x) > _MANY_POINTS
        # A lone effect, such as a transport's, shares its points out among the threads.
        inner = work if threaded and len(alike) == 1 else ONE_THREAD

        def expose(effect: Effect) -> tuple[Exposure, list[ScenarioRisk]]:
            if only is None:
                exposure = layout.exposure(effect, inner)
            else:
                exposure = layout.exposure_of(only, effect, inner)
            parts = _scenario_risks(alike[effect], exposure, self.crowd, self._with_fn)
            return exposure, list(parts)

        for exposure, parts in work.each("Risk to people", expose, list(alike), threaded):
            for part in parts:
                self._add(part.scenario, exposure, with_probes=only is None)
            self.risks.extend(parts)

    def start_from(self, before: Risk, gone: Sequence[Scenario]) -> None:
        """Take over a known risk without some of its scenarios.

        If its layout is another, only the points that are new need the other scenarios computed.
        """
        layout, was = self._layout, [each.scenario for each in before.scenarios]
        self.individual.take_probes_of(before.sums, was)
        if layout is before.layout or layout.has_samples_of(before.layout):
            self.individual.routed[:] = before.sums.routed
            self.expected[:], self.risks = before.expected, list(before.scenarios)
        else:
            self.add(was, layout.chunks_among(np.arange(len(layout.samples.x))))
        for scenario in gone:
            self._add(scenario, layout.exposure(scenario.effect, self._work), -1.0)
        self.expected.clip(0.0, out=self.expected)
        taken_out = set(gone)
        self.risks = [each for each in self.risks if each.scenario not in taken_out]

    def _add(
        self, scenario: Scenario, exposure: Exposure, sign: float = 1.0, with_probes: bool = True
    ) -> None:
        self.individual.add(scenario, exposure, sign, with_probes)
        frequency = sign * np.array(scenario.frequency)[:, None]
        self.expected += exposure.of_rows * (frequency * self.crowd.present).sum(axis=0)


def _scenario_risks(
    scenarios: Sequence[Scenario], exposure: Exposure, crowd: Crowd, with_fn: bool
) -> Iterator[ScenarioRisk]:
    """The deaths and the F-N curve of each of some scenarios that share one effect."""
    dead = {cause: (crowd.present * part).sum(axis=1) for cause, part in exposure.by_cause.items()}
    deaths = sum(dead.values(), np.zeros(len(crowd.present)))
    occurs = np.any([scenario.frequency for scenario in scenarios], axis=0) & (deaths > 0) & with_fn
    effect, situations, along = scenarios[0].effect, np.flatnonzero(occurs).tolist(), None
    if isinstance(effect, MovingEffect):
        along = along_track(effect, exposure, crowd, situations)
        tails = {k: by_stretch.sum(axis=0) for k, by_stretch in along.tails.items()}
    else:
        tails = {k: crowd.tail(effect, exposure, k) for k in situations}
    for scenario in scenarios:
        fn = np.empty(0)
        for situation, tail in tails.items():
            fn = plus(fn, scenario.frequency[situation] * tail)
        by_cause = {c: float((each * scenario.frequency).sum()) for c, each in dead.items()}
        yield ScenarioRisk(scenario, tuple(map(float, deaths)), by_cause, fn, along)

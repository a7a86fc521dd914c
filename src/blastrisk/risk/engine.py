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
from blastrisk.risk.location_risk import MAPPED, AlwaysThere, always_there, in_other_surroundings
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Exposure, Layout, layout_for
from blastrisk.risk.societal_risk import Crowd
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.units import HOURS_A_YEAR

# With fewer points than this, threads cost more than they save.
_WORTH_THREADS = 20_000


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
        if (change := self.change) is None:
            return of([each.scenario for each in self.scenarios])
        return np.maximum(change.before._in_others - of(change.gone), 0.0) + of(change.new)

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
    """How some scenarios differ from those of a risk that is known."""

    before: Risk
    kept: list[ScenarioRisk]
    gone: list[Scenario]
    new: list[Scenario]


def _change_from(before: Risk, scenarios: Sequence[Scenario]) -> _Change | None:
    """None unless the change is much less work than the whole."""
    known, wanted = {each.scenario: each for each in before.scenarios}, dict.fromkeys(scenarios)
    gone = [each for each in known if each not in wanted]
    new = [each for each in wanted if each not in known]
    are_distinct = len(known) == len(before.scenarios) and len(wanted) == len(scenarios)
    if not are_distinct or 2 * (len(gone) + len(new)) > len(scenarios):
        return None
    return _Change(before, [known[each] for each in wanted if each in known], gone, new)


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
    crowd, individual = Crowd(people, layout), IndividualRisk(people, layout, shares)
    expected, risks, change = np.zeros(layout.routes.stop), [], None
    if before and before.people is people and before.layout is layout and before.with_fn >= with_fn:
        change = _change_from(before, scenarios)
    alike = by_effect(change.new if change else scenarios)

    def add(scenario: Scenario, exposure: Exposure, sign: float = 1.0) -> None:
        individual.add(scenario, exposure, sign)
        frequency = np.array(scenario.frequency)[:, None]
        expected[:] += sign * exposure.of_rows * (frequency * crowd.present).sum(axis=0)

    def expose(effect: Effect) -> tuple[Exposure, list[ScenarioRisk]]:
        # A lone effect, such as a transport's, shares its points out among the threads.
        exposure = layout.exposure(effect, work if threaded and len(alike) == 1 else ONE_THREAD)
        return exposure, list(_scenario_risks(alike[effect], exposure, crowd, with_fn))

    if change:
        individual.start_from(change.before.sums)
        expected[:], risks = change.before.expected, list(change.kept)
        for scenario in change.gone:
            add(scenario, layout.exposure(scenario.effect), -1.0)
        expected.clip(0.0, out=expected)
    threaded = len(layout.x) > _WORTH_THREADS
    for exposure, parts in work.each("Risk to people", expose, list(alike), threaded):
        for part in parts:
            add(part.scenario, exposure)
        risks.extend(parts)
    fn = reduce(plus, (part.fn for part in risks if with_fn), np.empty(0))
    hours = HOURS_A_YEAR * (shares[:, None] * crowd.present).sum(axis=0)
    hours[layout.routes] = 0.0
    yearly, worst = individual.yearly()
    per_exercise = individual.per_exercise()
    results = yearly, per_exercise, expected, worst, tuple(risks), fn, hours
    return Risk(
        people, layout, *results, mapped, individual, with_fn, change, WorkPlan(work.workers)
    )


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

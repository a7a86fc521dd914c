"""The risk of a study whose uncertain inputs have other values, under the same licence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from blastrisk.assessment.outcome import Outcome
from blastrisk.distances.distance_check import too_close
from blastrisk.hazards.scenario import Focus, Hazard, Scenario, foci_of, scenarios_in
from blastrisk.hazards.site import site_hazards
from blastrisk.hazards.stores.depot import Depot
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study

_ONE_THREAD = WorkPlan(workers=1)


@dataclass(frozen=True, eq=False)
class Stated:
    """What every variant shares with the study as it was stated. It can be pickled.

    A sampled quantity is what a store holds, not what it is licensed for. So the legal distances
    stay as they are, and stores that explode together still do when they hold less. Those that
    hold more may set off others too.
    """

    study: Study
    layout: Layout
    foci: tuple[Focus, ...]
    joined: frozenset[tuple[str, str]]

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        joined = frozenset((name, members[0].name) for name, members in outcome.together.items())
        return cls(outcome.study, outcome.risk.layout, foci_of(outcome.scenarios), joined)

    def among(self, people: People) -> Self:
        """The same hazards, with only some of the people, and their areas sampled coarsely."""
        if people is self.study.people:
            return self
        study, scenarios = replace(self.study, people=people), self.scenarios(self.study)
        # With no risk to converge on, areas are cut up by their distance alone, and far less.
        idle = [replace(each, frequency=(0.0,)) for each in scenarios]
        return replace(self, study=study, layout=_layout(study, idle))

    def hazards(self, variant: Study) -> list[Hazard]:
        joined, licensed = self.joined, {store.name: store.neq for store in self.study.stores}
        if len(licensed) > 1 and any(each.neq > licensed[each.name] for each in variant.stores):
            joined |= too_close(variant.rule_sets, variant.stores)
        depot = Depot(variant.stores, variant.barriers, variant.models, joined)
        return site_hazards(depot, variant.clouds, variant.lanes)

    def scenarios(self, variant: Study) -> tuple[Scenario, ...]:
        return scenarios_in(self.hazards(variant), variant.situations)

    def risk(self, variant: Study, with_fn: bool = True) -> Risk:
        scenarios = self.scenarios(variant)
        serves = self._layout_serves(variant, scenarios)
        layout = self.layout if serves else _layout(variant, scenarios)
        people, situations = variant.people, variant.situations
        return compute_risk(scenarios, people, situations, _ONE_THREAD, layout, with_fn)

    def _layout_serves(self, variant: Study, scenarios: Sequence[Scenario]) -> bool:
        """It lacks the sectors and steps of other models, and cuts up no empty area."""
        if variant.people.areas.people[self.study.people.areas.people == 0].any():
            return False
        now, stated = variant.models, self.study.models
        is_same_model = (now.debris, now.blast_harm) == (stated.debris, stated.blast_harm)
        return is_same_model or set(foci_of(scenarios)) <= set(self.foci)


def _layout(study: Study, scenarios: Sequence[Scenario]) -> Layout:
    """Not through `layout_for`, whose few places of memory are for the study as it was stated."""
    return Layout(study.people, foci_of(scenarios), scenarios)

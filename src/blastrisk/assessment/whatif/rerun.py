"""Reruns a study with edits, and cuts a large one down for work that reruns it many times."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from blastrisk.arrays import Mask
from blastrisk.assessment.outcome import Outcome, distances_of, site_of
from blastrisk.distances.propagation import propagation
from blastrisk.hazards.scenario import Focus, Scenario, foci_of
from blastrisk.hazards.source import Site
from blastrisk.risk.criteria.risk_checks import nearness, split_as_judged
from blastrisk.risk.engine import compute_risk
from blastrisk.risk.people import People
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.work_plan import ONE_THREAD, WorkPlan
from blastrisk.study.edits import Edit
from blastrisk.study.study import Study

_NEAR_ITS_LIMIT = 0.2
# By each measure. A piece of route has the points of some tens of buildings.
_MOST_ROUTES = 20
_MOST_OTHER_LAYOUTS = 3


class Rerunner:
    """Gives the outcome of a study with edits, reusing what they leave unchanged. It pickles.

    With `same_licence`, an edited quantity is what a store holds, not what it is licensed for, as
    in a sample. The legal distances then stay as they are, and stores that explode together still
    do when they hold less. Those that hold more may set off others too.
    """

    def __init__(
        self, stated: Outcome, work: WorkPlan = ONE_THREAD, *, same_licence: bool = False
    ) -> None:
        self.study, self._work, self._same_licence = stated.study, work, same_licence
        if same_licence:
            sources = tuple(each.as_built() for each in stated.study.sources)
            self.study = replace(stated.study, sources=sources)
        self._layout, self._foci = stated.risk.layout, set(foci_of(stated.scenarios))
        self._sets_off, self._distances = stated.site.sets_off, stated.distances
        self._risk = stated.risk
        self._other_layouts: dict[tuple[Focus, ...], Layout] = {}

    def keep_only(self, people: People) -> None:
        """Go on with some of the people, and sample their areas coarsely."""
        self.study = replace(self.study, people=people)
        # With no risk to converge on, areas are cut up by their distance alone, and far less.
        idle = [replace(each, frequency=(0.0,)) for each in self.site(self.study).scenarios()]
        self._layout = Layout(people, foci_of(idle), idle)

    def run(
        self,
        edits: Sequence[Edit] = (),
        *,
        rough: bool = False,
        with_fn: bool | None = None,
        only_changed_distances: bool = False,
        sources: Collection[str] = (),
        stand_ins: Callable[[Sequence[Scenario]], tuple[Scenario, ...]] | None = None,
    ) -> Outcome:
        """`rough` keeps the points at which areas are sampled, as `same_licence` always does.

        By default the F-N curve may be left out, unless the criteria need it. If `sources` are
        named, only their accidents count. `stand_ins` gives scenarios to take the place of those.
        """
        study = self.study.edited(edits)
        site = self.site(study)
        scenarios = site.scenarios(sources)
        layout = self._layout_for(study, scenarios, edits) if rough or self._same_licence else None
        # In another process, the engine would not know that the stated layout still fits.
        if layout is None and self._is_laid_out(study.people, scenarios):
            layout = self._risk.layout
        if stand_ins:
            scenarios = stand_ins(scenarios)
        if with_fn is None:
            with_fn = study.criteria.need_fn
        people, mapped = study.people, study.map.surroundings
        risk = compute_risk(
            scenarios, people, study.situations, self._work, layout, with_fn, mapped, self._risk
        )
        if self._same_licence:
            return Outcome(study, site, scenarios, risk, self._distances)
        skipped = self._unchanged(site) if only_changed_distances else set()
        return Outcome(study, site, scenarios, risk, distances_of(study, risk, skipped))

    def _is_laid_out(self, people: People, scenarios: Sequence[Scenario]) -> bool:
        is_same = people is self._risk.people and not len(people.areas)
        return is_same and set(foci_of(scenarios)) == self._foci

    def _unchanged(self, site: Site) -> set[str]:
        """The stores whose distances to people are the stated ones. Linked ones share totals."""
        links = (*site.sets_off.items(), *self._sets_off.items())
        linked = {each for name, others in links if others for each in (name, *others)}
        accepted = any(waiver.acceptance for waiver in self.study.waivers)
        same = {store.name for store in self.study.stores if site.named.get(store.name) is store}
        return set() if accepted else same - linked

    def site(self, edited: Study) -> Site:
        if not self._same_licence:
            return site_of(edited)
        if any(
            now.neq > was.neq or now.mass_explosion > was.mass_explosion
            for now, was in zip(edited.stores, self.study.stores, strict=True)
        ):
            return edited.site(propagation(edited.rule_sets, edited.stores, self._sets_off))
        return edited.site(self._sets_off)

    def _layout_for(
        self, edited: Study, scenarios: Sequence[Scenario], edits: Sequence[Edit]
    ) -> Layout:
        """The stated one, unless it lacks an edge of lethality, or an area that was empty."""
        may_move = any(self.study.parameter(edit.target).moves_edges for edit in edits)
        fills_an_area = edited.people.areas.people[self.study.people.areas.people == 0].any()
        foci = foci_of(scenarios) if fills_an_area or may_move else ()
        if not fills_an_area and set(foci) <= self._foci:
            return self._layout
        # Not through `layout_for`, whose few places of memory are for the stated study.
        if not self._same_licence or len(edited.people.areas):
            return Layout(edited.people, foci, scenarios)
        # Samples come back to a few choices of model, and only areas are cut up by the risk itself.
        layout = self._other_layouts.get(foci) or Layout(self.study.people, foci, scenarios)
        if len(self._other_layouts) < _MOST_OTHER_LAYOUTS:
            self._other_layouts[foci] = layout
        return layout


def sources_that_matter(outcome: Outcome, most: int) -> list[str]:
    """So many by their share of the expected deaths and of the risk that is nearest its limit."""
    criteria, risk = outcome.study.criteria, outcome.risk
    nearest = np.argsort(-nearness(criteria, risk), kind="stable")[:1].tolist()
    shares: Counter[str] = Counter(dict.fromkeys(outcome.site.named, 0))
    for split in (risk.by_source(), *split_as_judged(criteria, risk, nearest)):
        parts = {name: sum(causes.values()) for name, causes in split.items()}
        whole = sum(parts.values()) or 1.0
        shares.update({name: part / whole for name, part in parts.items()})
    return [name for name, _ in shares.most_common(most)]


def people_who_matter(outcome: Outcome, rows: int) -> People:
    """What is found on them is a guess about the whole study, until that has been rerun."""
    kept = rows_that_matter(outcome, rows)
    return outcome.study.people if kept.all() else outcome.study.people.take(kept)


def rows_that_matter(outcome: Outcome, rows: int) -> Mask:
    """All of them if they are few. Otherwise so many by each measure: nearness to their limit,
    expected deaths, and the tightest legal distance.
    """
    people, risk, layout = outcome.study.people, outcome.risk, outcome.risk.layout
    if layout.routes.start <= 3 * rows and len(people.routes) <= rows:
        return np.ones(layout.routes.stop, dtype=bool)
    ratios = nearness(outcome.study.criteria, risk)
    measures = [ratios, risk.expected]
    for group in outcome.study.criteria.group:
        measures.append(risk.expected * np.isin(people.column("party"), group.parties))
    if (pairs := outcome.distances) is not None:
        sites, first = np.unique(pairs.site_row[pairs.site_kind != "store"], return_index=True)
        measures.append(np.full(len(ratios), -np.inf))
        measures[-1][sites] = -first
    kept = np.zeros(len(ratios), dtype=bool)
    for among, most in (
        (slice(layout.routes.start), rows),
        (layout.routes, min(rows // 3, _MOST_ROUTES)),
    ):
        kept[among] = len(kept[among]) <= 3 * most
        for measure in measures:
            kept[among][np.argsort(-measure[among], kind="stable")[:most]] = True
    riskiest = ratios >= min(_NEAR_ITS_LIMIT, ratios[layout.routes].max(initial=0))
    riskiest[: layout.routes.start] = False
    return kept | with_journeys(outcome, riskiest & (ratios > 0))


def with_journeys(outcome: Outcome, rows: Mask) -> Mask:
    """These rows, and the pieces of route that one traveller passes with any of them."""
    names, routes = outcome.study.people.routes.name, outcome.risk.layout.routes
    chosen = rows[routes]
    kept = np.isin(names, names[chosen])
    for line in outcome.risk.layout.lines:
        kept[line.rows] |= chosen[line.rows].any()
    return np.append(rows[: routes.start], kept)

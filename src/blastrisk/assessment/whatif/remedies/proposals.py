"""The protective changes that may be tried, and runs of the study that show whether they help."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from blastrisk.arrays import is_over
from blastrisk.assessment.findings.verdict import Verdict
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Obstacles, failures_of, obstacles_of
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.source import Measure, Source
from blastrisk.hazards.stock import joint_mce, scaled, stock_of
from blastrisk.hazards.stores.store import Store
from blastrisk.numbers import round_down
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.rules.mixing import ASSUMED_MCE
from blastrisk.sentences import joined, say
from blastrisk.study.edits import Edit, edits_of, other_changes
from blastrisk.study.study import Study

# Burdens only rank the sets that pass: this project's judgement of what a site would rather do.
_OWN_BUILDING, _NEIGHBOURS_BUILDING, _FOR_EACH_FOLD = 4.0, 14.0, 3.0


@dataclass(frozen=True)
class Change:
    kind: str
    subjects: tuple[str, ...]
    """The names of the sources or buildings that it changes."""
    text: str
    """What to do, with every value that changes."""
    edits: tuple[Edit, ...]
    summary: str = ""
    """The text without its figures, to say that it did not help."""


@dataclass(frozen=True)
class Proposal:
    kind: str
    burden: float
    make: Callable[[Study], Change]
    """The change for the study as it then is, after any earlier ones."""
    kept: tuple[tuple[str, float], ...] = ()
    """For each source that it cuts, the share that is left."""
    rebuilds: bool = False


def measure_at(source: Source, measure: Measure) -> Proposal:
    edits = edits_of(source.KIND.section, source.name, measure.values)
    change = Change(measure.kind, (source.name,), measure.text, edits, measure.summary)
    return Proposal(measure.kind, measure.burden, lambda _: change, rebuilds=measure.rebuilds)


def lower(parameter: Parameter, names: Sequence[str], share: float) -> Proposal:
    """Cut a parameter of some sources of one kind to a share of what it is."""
    assert parameter.cut is not None
    kind, action = parameter.cut

    def make(study: Study) -> Change:
        amounts, besides, edits = [], list[str](), list[Edit]()
        chosen = set(names)
        for source in (each for each in study.sources if each.name in chosen):
            was, now = parameter.get(source), _lowered(parameter, source, share)
            words = {"was": parameter.in_words(was), "now": parameter.in_words(now)}
            amounts.append(say("{name} from {was} to {now}", name=source.name, **words))
            values = source.values_for(parameter.key, now)
            besides += other_changes(source, values, parameter.key)
            edits += edits_of(source.KIND.section, source.name, values)
        text = say("{action}: {amounts}.", action=action, amounts=joined(amounts, "; "))
        return Change(kind, tuple(names), joined([text, *besides]), tuple(edits))

    burden = len(names) * (1 - _FOR_EACH_FOLD * math.log(share))
    return Proposal(kind, burden, make, tuple((name, share) for name in names))


def move(name: str, share: float, receivers: Sequence[str]) -> Proposal:
    """The proposal that a store keeps `share` of its stock, and others share the rest evenly."""

    def make(study: Study) -> Change:
        stores = {store.name: store for store in study.stores}
        giver = stores[name]
        kept = _lowered(giver.amount_parameter, giver, share)
        part = (giver.neq - kept) / len(receivers)
        key = giver.amount_parameter.key
        changed = {name: giver.values_for(key, kept)}
        changed |= {each: _receiving(stores[each], giver, part) for each in receivers}
        then = [say("{of} (then {neq:kg})", of=of, neq=new[key]) for of, new in changed.items()]
        text = say(
            "Move {neq:kg}, in its present mix, from {giver} {evenly}to {receivers}.",
            neq=giver.neq - kept,
            giver=then[0],
            evenly="evenly " * (len(receivers) > 1),
            receivers=joined(then[1:], ", "),
        )
        besides = [s for of, new in changed.items() for s in other_changes(stores[of], new, key)]
        edits = tuple(e for of, new in changed.items() for e in edits_of("stores", of, new))
        summary = f"Move stock from {name} to other stores."
        return Change("move stock", tuple(changed), joined([text, *besides]), edits, summary)

    return Proposal("move stock", 1 - math.log(share), make, ((name, share),))


def empty(study: Study, row: int) -> Proposal:
    places = study.people.places
    name, heads = places.name[row], round(float(places.people[row]), 1)
    text = say("Take {name} ({heads:count person/people}) out of use.", name=name, heads=heads)
    change = Change("empty building", (name,), text, edits_of("places", name, {"ignore": True}))
    burden = _NEIGHBOURS_BUILDING if places.party[row] == 3 else _OWN_BUILDING
    return Proposal(change.kind, burden + heads / 10, lambda _: change)


def _lowered(parameter: Parameter, source: Source, share: float) -> float:
    was = parameter.get(source)
    amount = round_down(was * share, 2)
    return min(max(math.floor(amount), 1), was) if parameter.is_count else amount


def _receiving(store: Store, giver: Store, neq: float) -> dict[str, Any]:
    """The values of a store that takes so much of another's stock."""
    moved = scaled(giver.stock, neq / giver.neq)
    values = store.values_for(store.amount_parameter.key, store.neq + neq)
    if len(store.stock) > 1:
        values |= {f"stock.{division}": held for division, held in stock_of(*store.stock, *moved)}
    mce = joint_mce([(store.stock, store.mce), (moved, giver.mce)])
    return values | ({} if mce in (None, store.mce or ASSUMED_MCE) else {"mce": mce})


_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Standing:
    """The risk and the obstacles of a site."""

    verdict: Verdict
    risk_ratio: float
    """The highest of any risk divided by its limit; above 1 it fails."""
    expected_fatalities: float
    """A year."""
    over_limit: int
    """Places, areas and routes over their limit, and societal limits that are exceeded."""
    violations: int
    """Legal distances that are broken."""
    not_assessed: int


@dataclass(frozen=True, eq=False)
class Attempt:
    """The site after some changes."""

    outcome: Outcome
    steps: tuple[Proposal, ...] = ()
    changes: tuple[Change, ...] = ()
    """What each of the steps came to."""

    @property
    def fails(self) -> bool:
        return self.outcome.verdict == "fail"

    @property
    def burden(self) -> float:
        return sum(step.burden for step in self.steps)

    @cached_property
    def obstacles(self) -> Obstacles:
        return obstacles_of(self.outcome)

    @cached_property
    def failures(self) -> Obstacles:
        return failures_of(self.outcome)

    @cached_property
    def failure_score(self) -> float:
        """A score of the failures: each counts once, and more the further it is past its limit."""
        return sum(1 + math.log(max(obstacle.size, 1.0)) for obstacle in self.failures.values())

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.outcome)

    def does_harm(self, before: "Attempt") -> bool:
        """Whether an obstacle is new or larger, or the highest or the collective risk has risen."""
        was, now = before.standing, self.standing
        return (
            is_over(now.expected_fatalities, was.expected_fatalities)
            or is_over(now.risk_ratio, was.risk_ratio)
            or any(
                key not in before.obstacles or is_over(obstacle.size, before.obstacles[key].size)
                for key, obstacle in self.obstacles.items()
            )
        )

    def helps(self, before: "Attempt") -> bool:
        # A rebuilt store for which the tables have no distance has not been shown to be safer.
        hides = self.steps[-1].rebuilds and _uncovered(self.outcome) > _uncovered(before.outcome)
        deaths = before.standing.expected_fatalities * (1 - _NOTICEABLE)
        gains = self.eases(before) or self.standing.expected_fatalities < deaths
        return gains and not hides and not self.does_harm(before)

    def eases(self, before: "Attempt") -> bool:
        return self.failure_score < before.failure_score - _NOTICEABLE


class Attempts:
    """Runs the site with changes. It counts runs, so that a search ends alike on any machine."""

    def __init__(self, most: int, work: WorkPlan) -> None:
        self.most, self.left, self._work = most, most, work

    def run(self, start: Attempt, *steps: Proposal) -> Attempt:
        study, changes = start.outcome.study, []
        for step in steps:
            changes.append(step.make(study))
            study = study.edited(changes[-1].edits)
        self.left -= 1
        edits = [edit for change in changes for edit in change.edits]
        outcome = Rerunner(start.outcome, self._work).run(edits)
        return Attempt(outcome, (*start.steps, *steps), (*start.changes, *changes))


def standing_of(outcome: Outcome) -> Standing:
    failed = [check for check in outcome.checks if check.status == "fail"]
    counts = outcome.distances.counts if outcome.distances is not None else {}
    return Standing(
        outcome.verdict,
        max((check.ratio for check in outcome.checks), default=0.0),
        outcome.risk.expected_fatalities,
        sum(1 if check.rows is None else len(check.rows) for check in failed),
        counts.get("violated", 0),
        counts.get("not assessed", 0) + len(outcome.gaps),
    )


def _uncovered(outcome: Outcome) -> int:
    pairs = outcome.distances
    return 0 if pairs is None else pairs.counts["not assessed"] + pairs.counts["waived"]

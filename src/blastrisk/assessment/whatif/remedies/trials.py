"""Runs a study with a change, and tells whether that helped."""

import math
from dataclasses import dataclass
from functools import cached_property

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.obstacles import Faults, faults_of
from blastrisk.assessment.whatif.remedies.changes import Proposal
from blastrisk.assessment.whatif.remedies.results import Standing
from blastrisk.risk.work_plan import WorkPlan

_ROUNDING = 1 + 1e-9
_NOTICEABLE = 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    outcome: Outcome
    steps: tuple[Proposal, ...] = ()
    """What was changed, in order."""

    @property
    def fails(self) -> bool:
        return self.outcome.verdict.word == "fail"

    @property
    def burden(self) -> float:
        return sum(step.burden for step in self.steps)

    @cached_property
    def faults(self) -> Faults:
        return faults_of(self.outcome)

    @cached_property
    def failures(self) -> Faults:
        return {key: fault for key, fault in self.faults.items() if not fault.is_unknown}

    @cached_property
    def badness(self) -> float:
        """Each failure counts once, and more the further it is past its limit."""
        return sum(1 + math.log(max(fault.size, 1.0)) for fault in self.failures.values())

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.outcome)

    def does_harm(self, before: "Trial") -> bool:
        """Whether a fault is new or larger, or the highest or the collective risk has risen."""
        was, now = before.standing, self.standing
        return (
            now.expected_fatalities > was.expected_fatalities * _ROUNDING
            or now.risk_ratio > was.risk_ratio * _ROUNDING
            or any(
                key not in before.faults or fault.size > before.faults[key].size * _ROUNDING
                for key, fault in self.faults.items()
            )
        )

    def helps(self, before: "Trial") -> bool:
        # A rebuilt store for which the tables have no distance has not been shown to be safer.
        hides = self.steps[-1].rebuilds and _uncovered(self.outcome) > _uncovered(before.outcome)
        deaths = before.standing.expected_fatalities * (1 - _NOTICEABLE)
        gains = self.eases(before) or self.standing.expected_fatalities < deaths
        return gains and not hides and not self.does_harm(before)

    def eases(self, before: "Trial") -> bool:
        return self.badness < before.badness - _NOTICEABLE


class Trials:
    """Counts the runs, so that the search ends at the same point on any machine."""

    def __init__(self, most: int, work: WorkPlan) -> None:
        self.left, self._work = most, work

    def run(self, start: Trial, *steps: Proposal) -> Trial:
        study = start.outcome.study
        for step in steps:
            study = step.make(study)[0]
        self.left -= 1
        return Trial(evaluate(study, self._work, for_verdict=True), (*start.steps, *steps))


def standing_of(outcome: Outcome) -> Standing:
    failed = [check for check in outcome.checks if check.status == "fail"]
    counts = outcome.distances.counts if outcome.distances is not None else {}
    return Standing(
        outcome.verdict.word,
        max((check.ratio for check in outcome.checks), default=0.0),
        outcome.risk.expected_fatalities,
        sum(1 if check.rows is None else len(check.rows) for check in failed),
        counts.get("violated", 0),
        counts.get("not assessed", 0) + len(outcome.gaps),
    )


def _uncovered(outcome: Outcome) -> int:
    pairs = outcome.distances
    return 0 if pairs is None else pairs.counts["not assessed"] + pairs.counts["waived"]

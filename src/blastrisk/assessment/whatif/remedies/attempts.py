"""Runs a study with a change, and tells whether that helped."""

import math
from dataclasses import dataclass
from functools import cached_property

from blastrisk.arrays import is_over
from blastrisk.assessment.findings.verdict import Verdict
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Obstacles, obstacles_of
from blastrisk.assessment.whatif.remedies.proposals import Change, Proposal
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.risk.work_plan import WorkPlan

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
        return {
            key: obstacle for key, obstacle in self.obstacles.items() if not obstacle.is_unknown
        }

    @cached_property
    def badness(self) -> float:
        """Each failure counts once, and more the further it is past its limit."""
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
        return self.badness < before.badness - _NOTICEABLE


class Attempts:
    """Counts the runs, so that the search ends at the same point on any machine."""

    def __init__(self, most: int, work: WorkPlan) -> None:
        self.left, self._work = most, work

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

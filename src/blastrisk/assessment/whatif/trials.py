"""A study rerun with one input changed, cut down first if it is large."""

from dataclasses import dataclass, replace

import numpy as np

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.rerun import reduced
from blastrisk.assessment.whatif.uncertainty.draws import Value
from blastrisk.assessment.whatif.uncertainty.targets import PEOPLE, with_values
from blastrisk.assessment.whatif.uncertainty.variants import Stated
from blastrisk.hazards.scenario import Gap
from blastrisk.risk.criteria.risk_checks import Check, check_risk
from blastrisk.study.study import Study
from blastrisk.study.targets import ALL, Target

ROWS_KEPT = 100


@dataclass(frozen=True)
class Trial:
    study: Study
    checks: tuple[Check, ...]
    gaps: tuple[Gap, ...]
    ratio: float
    """The measure over its limit."""
    expected: float
    """Expected fatalities. Those of a cut-down study are scaled up to the whole."""


class Trials:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.study = _with_fewer_routes(reduced(outcome, ROWS_KEPT), outcome)
        self.is_cut_down = self.study is not outcome.study
        # A part of the people says little of an F-N curve.
        followed = [
            check
            for check in outcome.checks
            if check.limit and (check.measure == "individual" or not self.is_cut_down)
        ]
        self.measure = max(followed, key=lambda check: check.ratio, default=None)
        self._stated = Stated.of(outcome).among(self.study.people)
        self._share = 1.0
        if self.is_cut_down and (whole := outcome.risk.expected_fatalities):
            self._share = (
                self._stated.risk(self.study, with_fn=False).expected_fatalities / whole or 1.0
            )
        self._tried: dict[tuple[Target, Value], Trial] = {}

    @property
    def note(self) -> str:
        if not self.is_cut_down:
            return ""
        kept, rows = len(self.study.people.is_occupied()), len(self.outcome.risk.individual)
        return (
            f"The other models and the bars were tried on the {kept:,} rows of {rows:,} that "
            f"matter most, which hold {100 * min(self._share, 1):.0f} % of the expected "
            "fatalities. Their expected fatalities are estimates, scaled up from those rows."
        )

    def with_value(self, target: Target, value: Value) -> Trial:
        if (target, value) not in self._tried:
            is_model = isinstance(value, str)
            tried = self.run(with_values(self.study, [(target, value)]), for_verdict=is_model)
            if target[0] in PEOPLE and target[1] != ALL:
                # One place's head count changes nothing among the rows that were left out.
                left_out = self.outcome.risk.expected_fatalities * (1 - self._share)
                tried = replace(tried, expected=tried.expected * self._share + left_out)
            self._tried[target, value] = tried
        return self._tried[target, value]

    def run(self, variant: Study, for_verdict: bool = False) -> Trial:
        """Unless `for_verdict`, of the societal checks only the measure is sound."""
        needed = self.outcome.checks if for_verdict else filter(None, [self.measure])
        risk = self._stated.risk(variant, any(c.measure in ("fn", "perceived") for c in needed))
        checks = check_risk(variant.criteria, risk)
        label = self.measure.label if self.measure else None
        ratio = next((check.ratio for check in checks if check.label == label), 0.0)
        gaps = tuple(gap for hazard in self._stated.hazards(variant) for gap in hazard.gaps())
        return Trial(variant, checks, gaps, ratio, risk.expected_fatalities / self._share)


def _with_fewer_routes(study: Study, outcome: Outcome) -> Study:
    """Those with the most expected deaths, and all of each journey that decides a check."""
    risk, routes = outcome.risk, study.people.routes
    if len(routes) <= ROWS_KEPT:
        return study
    first = risk.layout.routes.start
    kept = np.zeros(len(routes), dtype=bool)
    kept[np.argsort(-risk.expected[first:], kind="stable")[: ROWS_KEPT // 2]] = True
    riskiest = int(risk.individual[first:].argmax())
    deciding = [c.row - first for c in outcome.checks if c.row is not None and c.row >= first]
    for row in {riskiest, *deciding}:
        kept |= routes.name == routes.name[row]
        for line in risk.layout.lines:
            kept[line.rows] |= row in line.rows
    return replace(study, people=replace(study.people, routes=routes.take(kept)))

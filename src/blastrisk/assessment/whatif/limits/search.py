"""Raises amounts from almost nothing until the study first fails.

Risk does not always grow with quantity, and some tables fall at a join. So the search goes upward
in small steps, and bisects only the first step that fails.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.amounts import round_down, with_amounts
from blastrisk.assessment.whatif.obstacles import Fault, Faults, faults_of
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.keys.source_keys import MASS, YEARLY

STEP = 10 ** (1 / 20)
DIGITS = 4
NEGLIGIBLE = 0.01
"""The share of a limit that may be added to a fault which the site has anyway."""

# Enough to tell neighbouring numbers of four digits apart within one step.
_BISECTIONS = 12
_MOST_ROUNDS = 1e9

Amounts = Mapping[str, float]


@dataclass(frozen=True)
class Dial:
    """An amount that can be turned up, as far as a study file allows."""

    name: str
    present: float
    lowest: float
    highest: float
    is_count: bool = False

    @classmethod
    def of(cls, hazard: Store | Lane) -> Self:
        if isinstance(hazard, Lane):
            return cls(hazard.name, hazard.rounds, 1.0, _MOST_ROUNDS, is_count=True)
        largest = max([hazard.neq, *(each.neq for each in hazard.scenarios)])
        highest = MASS.high * (hazard.neq / largest)
        if hazard.frequency.b:
            highest = min(highest, (YEARLY.high - hazard.frequency.a) / hazard.frequency.b)
        lowest = max(min(1.0, round_down(hazard.neq / 100, 1)), MASS.low)
        return cls(hazard.name, hazard.neq, lowest, round_down(highest, DIGITS))

    def at(self, factor: float) -> float:
        amount = round_down(min(max(self.present * factor, self.lowest), self.highest), DIGITS)
        return float(math.floor(amount)) if self.is_count else amount


@dataclass(frozen=True)
class Reached:
    amounts: Amounts
    """0 for one that fails even at its lowest."""
    stopped_by: Mapping[str, Fault]
    """Nothing for one that reached its highest."""
    remaining: tuple[Fault, ...]
    """What keeps the study from passing with these amounts."""


class Search:
    """For some dials, with the rest of the study as it is."""

    def __init__(self, present: Outcome, dials: Sequence[Dial], work: WorkPlan) -> None:
        self._study, self._dials, self._work = present.study, dials, work
        # Areas are cut up anew for each quantity. The scan spares that, and the bisection does not.
        self._rough_layout = present.risk.layout if len(present.study.people.areas) else None
        self._known: dict[tuple[object, ...], Faults] = {}
        self._lowest = {dial.name: dial.lowest for dial in dials}
        self._anyway = self._faults_anyway()

    def run(self) -> Reached:
        """All rise in proportion. Those that meet a limit stay there, and the others go on."""
        stopped = self._failing_at_lowest()
        amounts = self._lowest | dict.fromkeys(stopped, 0.0)
        rising = [dial for dial in self._dials if dial.name not in stopped]
        factor = min(dial.lowest / dial.present for dial in self._dials)
        while rising:
            factor, beyond = self._climb(amounts, rising, factor)
            amounts = _turned(amounts, rising, factor)
            if beyond is None:
                break
            stopped |= self._at_their_limit(amounts, rising, factor, beyond)
            rising = [dial for dial in rising if dial.name not in stopped]
        remaining = self._faults(amounts).values() if any(amounts.values()) else ()
        return Reached(amounts, stopped, tuple(remaining))

    def _faults_anyway(self) -> Faults:
        """Those that these amounts do not bring about, and what is not assessed from the start."""
        nothing = dict.fromkeys(self._lowest, 0.0)
        rest = with_amounts(self._study, nothing)
        without = self._faults(nothing) if rest.stores or rest.clouds or rest.lanes else {}
        risks = {key: f for key, f in without.items() if f.kind in ("individual", "societal")}
        return risks | {
            key: fault
            for key, fault in self._faults(self._lowest).items()
            if fault.is_unknown or (fault.kind == "distance" and fault.store not in nothing)
        }

    def _failing_at_lowest(self) -> dict[str, Fault]:
        """Each is let in only if it fits beside those before it."""
        failing: dict[str, Fault] = {}
        if self._added(self._lowest) is not None:
            amounts = dict.fromkeys(self._lowest, 0.0)
            for name, lowest in self._lowest.items():
                if fault := self._added(amounts | {name: lowest}):
                    failing[name] = fault
                else:
                    amounts[name] = lowest
        return failing

    def _climb(
        self, amounts: Amounts, rising: Sequence[Dial], start: float
    ) -> tuple[float, Fault | None]:
        """The last factor that holds, and the fault just beyond it. `start` must hold."""

        def added(factor: float, roughly: bool = False) -> Fault | None:
            return self._added(_turned(amounts, rising, factor), roughly)

        end = max(dial.highest / dial.present for dial in rising)
        steps = max(math.ceil(math.log(end / start, STEP)), 0) + 1
        ladder = [start * STEP**step for step in range(steps + 1)]
        bad = next((n for n in range(1, steps) if added(ladder[n], roughly=True)), steps)
        while bad > 1 and added(ladder[bad - 1]):
            bad -= 1
        while bad <= steps and not added(ladder[bad]):
            bad += 1
        if bad > steps:
            return ladder[-1], None
        low, high = _bisected(ladder[bad - 1], ladder[bad], added)
        return low, added(high)

    def _at_their_limit(
        self, amounts: Amounts, rising: Sequence[Dial], factor: float, beyond: Fault
    ) -> dict[str, Fault]:
        """Those that cannot take a little more, even if the others take none."""
        for more in (1.02, STEP) if len(rising) > 1 else ():
            tried = {d.name: self._added(_turned(amounts, [d], factor * more)) for d in rising}
            if stopped := {name: fault for name, fault in tried.items() if fault}:
                return stopped
        return {dial.name: beyond for dial in rising}

    def _added(self, amounts: Amounts, roughly: bool = False) -> Fault | None:
        """The largest fault that is new with these amounts, or that they make worse."""
        for key, fault in self._faults(amounts, roughly).items():
            if key not in self._anyway or fault.size > self._anyway[key].size + NEGLIGIBLE:
                return fault
        return None

    def _faults(self, amounts: Amounts, roughly: bool = False) -> Faults:
        layout = self._rough_layout if roughly else None
        key = (layout is None, *amounts.values())
        if key not in self._known:
            study = with_amounts(self._study, amounts)
            self._known[key] = faults_of(evaluate(study, self._work, layout, for_verdict=True))
        return self._known[key]


def _turned(amounts: Amounts, dials: Sequence[Dial], factor: float) -> dict[str, float]:
    return {**amounts, **{dial.name: dial.at(factor) for dial in dials}}


def _bisected(good: float, bad: float, fails: Callable[[float], object]) -> tuple[float, float]:
    for _ in range(_BISECTIONS):
        middle = (good + bad) / 2
        good, bad = (good, middle) if fails(middle) else (middle, bad)
    return good, bad

"""Raises amounts from almost nothing until the study first fails.

Risk does not always grow with quantity, and some tables fall at a join. So the search goes upward
in small steps, and bisects only the first step that fails.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Obstacle, Obstacles, obstacles_of
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.hazards.source import LicensedAmount, Source
from blastrisk.numbers import round_down
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.edits import Edit, edits_of

STEP = 10 ** (1 / 20)
DIGITS = 4
NEGLIGIBLE = 0.01
"""The share of a limit that may be added to an obstacle which the site has anyway."""

# Enough to tell neighbouring numbers of four digits apart within one step.
_BISECTIONS = 12

Amounts = Mapping[str, float]


@dataclass(frozen=True)
class Licence:
    """A source's licensed amount, which the search varies as far as a study file allows."""

    source: Source
    amount: LicensedAmount

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def present(self) -> float:
        return self.amount.parameter.get(self.source)

    @property
    def lowest(self) -> float:
        return self.amount.lowest

    @property
    def highest(self) -> float:
        return round_down(self.amount.highest, DIGITS)

    def at(self, factor: float) -> float:
        """So many times the present amount, as a user would type it."""
        amount = round_down(min(max(self.present * factor, self.lowest), self.highest), DIGITS)
        return float(math.floor(amount)) if self.amount.parameter.is_count else amount

    def edits(self, amount: float) -> tuple[Edit, ...]:
        """Those that give it this amount. 0 takes the source out."""
        key = self.amount.parameter.key
        values = self.source.values_for(key, amount) if amount else {"ignore": True}
        return edits_of(self.source.KIND.section, self.name, values)


@dataclass(frozen=True)
class Reached:
    amounts: Amounts
    """0 for one that fails even at its lowest."""
    stopped_by: Mapping[str, Obstacle]
    """Nothing for one that reached its highest."""
    remaining: tuple[Obstacle, ...]
    """What keeps the study from passing with these amounts."""


class LimitSearch:
    """For some licences, with the rest of the study as it is."""

    def __init__(self, present: Outcome, licences: Sequence[Licence], work: WorkPlan) -> None:
        self._rerunner, self._licences = Rerunner(present, work), licences
        # Areas are cut up anew for each quantity. The scan spares that, and the bisection does not.
        self._has_areas = len(present.study.people.areas) > 0
        self._known: dict[tuple[object, ...], Obstacles] = {}
        self._lowest = {licence.name: licence.lowest for licence in licences}
        self._anyway = self._obstacles_anyway()

    def run(self) -> Reached:
        """All rise in proportion. Those that meet a limit stay there, and the others go on."""
        stopped = self._failing_at_lowest()
        amounts = self._lowest | dict.fromkeys(stopped, 0.0)
        rising = [licence for licence in self._licences if licence.name not in stopped]
        factor = min(licence.lowest / licence.present for licence in self._licences)
        while rising:
            factor, beyond = self._climb(amounts, rising, factor)
            amounts = _with_factor(amounts, rising, factor)
            if beyond is None:
                break
            stopped |= self._at_their_limit(amounts, rising, factor, beyond)
            rising = [licence for licence in rising if licence.name not in stopped]
        remaining = self._obstacles(amounts).values() if any(amounts.values()) else ()
        return Reached(amounts, stopped, tuple(each for each in remaining if not each.is_waived))

    def _obstacles_anyway(self) -> Obstacles:
        """Those that these amounts do not bring about, and what is not assessed from the start."""
        nothing = dict.fromkeys(self._lowest, 0.0)
        has_others = len(self._rerunner.study.sources) > len(nothing)
        without = self._obstacles(nothing) if has_others else {}
        risks = {key: f for key, f in without.items() if f.kind in ("individual", "societal")}
        return risks | {
            key: obstacle
            for key, obstacle in self._obstacles(self._lowest).items()
            if obstacle.is_unknown
            or (obstacle.kind in ("distance", "store rule") and obstacle.store not in nothing)
        }

    def _failing_at_lowest(self) -> dict[str, Obstacle]:
        """Each is let in only if it fits beside those before it."""
        failing: dict[str, Obstacle] = {}
        if self._added(self._lowest) is not None:
            amounts = dict.fromkeys(self._lowest, 0.0)
            for name, lowest in self._lowest.items():
                if obstacle := self._added(amounts | {name: lowest}):
                    failing[name] = obstacle
                else:
                    amounts[name] = lowest
        return failing

    def _climb(
        self, amounts: Amounts, rising: Sequence[Licence], start: float
    ) -> tuple[float, Obstacle | None]:
        """The last factor that holds, and the obstacle just beyond it. `start` must hold."""

        def added(factor: float, roughly: bool = False) -> Obstacle | None:
            return self._added(_with_factor(amounts, rising, factor), roughly)

        end = max(licence.highest / licence.present for licence in rising)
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
        self, amounts: Amounts, rising: Sequence[Licence], factor: float, beyond: Obstacle
    ) -> dict[str, Obstacle]:
        """Those that cannot take a little more, even if the others take none."""
        for more in (1.02, STEP) if len(rising) > 1 else ():
            tried = {d.name: self._added(_with_factor(amounts, [d], factor * more)) for d in rising}
            if stopped := {name: obstacle for name, obstacle in tried.items() if obstacle}:
                return stopped
        return {licence.name: beyond for licence in rising}

    def _added(self, amounts: Amounts, roughly: bool = False) -> Obstacle | None:
        """The largest obstacle that is new with these amounts, or that they make worse."""
        for key, obstacle in self._obstacles(amounts, roughly).items():
            if key not in self._anyway or obstacle.size > self._anyway[key].size + NEGLIGIBLE:
                return obstacle
        return None

    def _obstacles(self, amounts: Amounts, roughly: bool = False) -> Obstacles:
        roughly &= self._has_areas
        key = (roughly, *amounts.values())
        if key not in self._known:
            edits = [edit for each in self._licences for edit in each.edits(amounts[each.name])]
            self._known[key] = obstacles_of(
                self._rerunner.run(edits, rough=roughly), with_waived=True
            )
        return self._known[key]


def _with_factor(amounts: Amounts, licences: Sequence[Licence], factor: float) -> dict[str, float]:
    return {**amounts, **{licence.name: licence.at(factor) for licence in licences}}


def _bisected(good: float, bad: float, fails: Callable[[float], object]) -> tuple[float, float]:
    for _ in range(_BISECTIONS):
        middle = (good + bad) / 2
        good, bad = (good, middle) if fails(middle) else (middle, bad)
    return good, bad

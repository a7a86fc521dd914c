"""Raises amounts from almost nothing until the study first fails.

Risk does not always grow with quantity, and some tables fall at a join. So the search goes upward:
by doubling, then in small steps from well under the first failure. It bisects the step that fails.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from blastrisk.assessment.whatif.limit_trials import Trials
from blastrisk.assessment.whatif.obstacles import Obstacle, Obstacles
from blastrisk.hazards.source import LicensedAmount, Source
from blastrisk.numbers import round_down
from blastrisk.study.edits import Edit, edits_of
from blastrisk.study.study import Study

STEP = 10 ** (1 / 20)
DIGITS = 4
NEGLIGIBLE = 0.01
"""The share of a limit that may be added to an obstacle which the site has anyway."""

# Six steps double an amount. Small steps start two doublings under the first that fails.
_STRIDE, _STRIDES_BACK = 6, 2
# Enough to tell neighbouring numbers of four digits apart within one step.
_BISECTIONS = 12

Amounts = Mapping[str, float]
_Trial = Callable[[Sequence[Edit], bool], Obstacles]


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


def highest_amounts(trials: Trials, licences: Sequence[Licence]) -> Reached:
    """For some licences, with the rest of the study as it is."""
    while True:
        reached = _Search(trials.study, licences, trials.on_few).run()
        if not any(reached.amounts.values()):
            return reached
        edits = _edits(licences, reached.amounts)
        known = trials.on_few(edits)
        missed = {key: each for key, each in trials.on_all(edits).items() if key not in known}
        if not missed:
            return reached
        if not trials.learn(missed):
            return _Search(trials.study, licences, trials.on_all).run()


class _Search:
    def __init__(self, study: Study, licences: Sequence[Licence], trial: _Trial) -> None:
        self._study, self._licences, self._trial = study, licences, trial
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
            factor, too_much = self._first_failing_step(amounts, rising, factor)
            amounts = _with_factor(amounts, rising, factor)
            if too_much is None:
                break
            at_limit = self._own_limits(amounts, rising, factor, too_much)
            if not at_limit:
                factor, beyond = self._bisected(amounts, rising, factor, too_much)
                amounts = _with_factor(amounts, rising, factor)
                at_limit = self._at_their_limit(amounts, rising, factor, beyond)
            stopped |= at_limit
            rising = [licence for licence in rising if licence.name not in stopped]
        remaining = self._obstacles(amounts).values() if any(amounts.values()) else ()
        return Reached(amounts, stopped, tuple(each for each in remaining if not each.is_waived))

    def _obstacles_anyway(self) -> Obstacles:
        """Those that these amounts do not bring about, and what is not assessed from the start."""
        nothing = dict.fromkeys(self._lowest, 0.0)
        has_others = len(self._study.sources) > len(nothing)
        without = self._obstacles(nothing, roughly=True) if has_others else {}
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

    def _first_failing_step(
        self, amounts: Amounts, rising: Sequence[Licence], start: float
    ) -> tuple[float, float | None]:
        """The last factor that holds, and the next if there is one. `start` must hold."""
        end = max(licence.highest / licence.present for licence in rising)
        steps = max(math.ceil(math.log(end / start, STEP)), 0) + 1
        ladder = [start * STEP**step for step in range(steps + 1)]

        def fails(step: int, roughly: bool = True) -> bool:
            return bool(self._added(_with_factor(amounts, rising, ladder[step]), roughly))

        bad = next(filter(fails, [1, *range(_STRIDE, steps, _STRIDE)]), steps)
        bad = next(filter(fails, range(max(bad - _STRIDES_BACK * _STRIDE, 1), bad)), bad)
        while bad > 1 and fails(bad - 1, roughly=False):
            bad -= 1
        while bad <= steps and not fails(bad, roughly=False):
            bad += 1
        return ladder[bad - 1], ladder[bad] if bad <= steps else None

    def _bisected(
        self, amounts: Amounts, rising: Sequence[Licence], good: float, bad: float
    ) -> tuple[float, Obstacle | None]:
        """The last factor that holds, and the obstacle just beyond it."""
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            fails = self._added(_with_factor(amounts, rising, middle))
            good, bad = (good, middle) if fails else (middle, bad)
        return good, self._added(_with_factor(amounts, rising, bad))

    def _own_limits(
        self, amounts: dict[str, float], rising: Sequence[Licence], good: float, bad: float
    ) -> dict[str, Obstacle]:
        """Raises in `amounts` those that meet an obstacle of their own, such as a distance.

        One source at a time is quick to try, and such a limit is not shared with the others.
        """
        found = self._obstacles(_with_factor(amounts, rising, bad))
        named = {each.store for key, each in found.items() if self._is_added(key, each)}
        named -= {store.name for store in self._study.stores if store.group}
        stopped = {}
        for licence in (each for each in rising if each.name in named and len(rising) > 1):
            factor, beyond = self._bisected(amounts, [licence], good, bad)
            if beyond is not None and beyond.store == licence.name:
                amounts[licence.name], stopped[licence.name] = licence.at(factor), beyond
        return stopped

    def _at_their_limit(
        self, amounts: Amounts, rising: Sequence[Licence], factor: float, beyond: Obstacle | None
    ) -> dict[str, Obstacle]:
        """Those that cannot take a little more, even if the others take none."""
        for more in (1.02, STEP) if len(rising) > 1 else ():
            tried = {d.name: self._added(_with_factor(amounts, [d], factor * more)) for d in rising}
            if stopped := {name: obstacle for name, obstacle in tried.items() if obstacle}:
                return stopped
        assert beyond is not None
        return {licence.name: beyond for licence in rising}

    def _added(self, amounts: Amounts, roughly: bool = False) -> Obstacle | None:
        """The largest obstacle that is new with these amounts, or that they make worse."""
        found = self._obstacles(amounts, roughly)
        return next((each for key, each in found.items() if self._is_added(key, each)), None)

    def _is_added(self, key: Hashable, obstacle: Obstacle) -> bool:
        return key not in self._anyway or obstacle.size > self._anyway[key].size + NEGLIGIBLE

    def _obstacles(self, amounts: Amounts, roughly: bool = False) -> Obstacles:
        """Roughly, areas are not cut up anew for each amount, nor shapes for a source taken out."""
        roughly &= len(self._study.people.areas) > 0 or not any(amounts.values())
        key = (roughly, *amounts.values())
        if key not in self._known:
            self._known[key] = self._trial(_edits(self._licences, amounts), roughly)
        return self._known[key]


def _edits(licences: Sequence[Licence], amounts: Amounts) -> list[Edit]:
    return [edit for each in licences for edit in each.edits(amounts[each.name])]


def _with_factor(amounts: Amounts, licences: Sequence[Licence], factor: float) -> dict[str, float]:
    return {**amounts, **{licence.name: licence.at(factor) for licence in licences}}

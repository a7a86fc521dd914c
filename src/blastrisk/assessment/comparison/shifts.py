"""Who gains and who loses."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

import numpy as np

from blastrisk.arrays import Array
from blastrisk.assessment.comparison.compared import LISTS, Compared, ComparedRows, ListName
from blastrisk.assessment.comparison.row_matching import Listed, matched
from blastrisk.study.geo.frame import Frame

Trend = Literal["higher", "lower", "added", "removed", "unknown", "same"]
TRENDS: tuple[Trend, ...] = get_args(Trend)

NOTICEABLE = 0.01
"""A risk that moves by a smaller share is the same."""
# A year. Beneath it, a tenfold change is only the models' tails.
_NEGLIGIBLE = 1e-12


class Figures(NamedTuple):
    name: str
    individual_risk: float
    expected_fatalities: float
    is_over: bool
    row: int
    """In the side's own list."""


class Shift(NamedTuple):
    """One place, area or route. It is "unknown" where a list that was cut short lacks it."""

    list: ListName
    trend: Trend
    a: Figures | None
    b: Figures | None

    @property
    def name(self) -> str:
        return " → ".join(dict.fromkeys(each.name for each in (self.a, self.b) if each))

    @property
    def ratio(self) -> float | None:
        """The individual risk in B over that in A."""
        if self.a is None or self.b is None or not self.a.individual_risk:
            return None
        ratio = self.b.individual_risk / self.a.individual_risk
        return ratio if math.isfinite(ratio) else None


def shifts(a: Compared, b: Compared, frame: Frame | None) -> tuple[Shift, ...]:
    """By trend. Within each, those that cross their limit come first, and then the largest."""
    found = [shift for name in LISTS for shift in _of_list(name, a, b, frame)]
    return tuple(sorted(found, key=_weight))


def _of_list(name: ListName, a: Compared, b: Compared, frame: Frame | None) -> Iterator[Shift]:
    lists = (
        Listed(side.rows[name].name, _marks(side, name, frame), not side.rows[name].left_out)
        for side in (a, b)
    )
    pairs = matched(next(lists), next(lists), name != "routes" and frame is not None)
    ours, theirs = _figures(a.rows[name]), _figures(b.rows[name])
    for one, other in zip(*(each.tolist() for each in pairs), strict=True):
        if other < 0:
            yield Shift(name, "unknown" if b.rows[name].left_out else "removed", ours[one], None)
        elif one < 0:
            yield Shift(name, "unknown" if a.rows[name].left_out else "added", None, theirs[other])
        else:
            yield Shift(name, _trend(ours[one], theirs[other]), ours[one], theirs[other])


def _marks(side: Compared, name: ListName, frame: Frame | None) -> Array:
    marks = side.rows[name].marks
    if name == "routes":
        return marks
    if frame is None:
        return np.zeros_like(marks)
    return side.spots(name, frame)


def _figures(rows: ComparedRows) -> list[Figures]:
    columns = rows.name, rows.individual_risk, rows.expected_fatalities, rows.is_over
    return list(map(Figures, *(each.tolist() for each in columns), range(len(rows))))


def _trend(a: Figures, b: Figures) -> Trend:
    was, now = a.individual_risk, b.individual_risk
    noticeable = 0.0 if a.is_over != b.is_over else max(NOTICEABLE * was, _NEGLIGIBLE)
    if abs(now - was) <= noticeable:
        return "same"
    return "higher" if now > was else "lower"


def _weight(shift: Shift) -> tuple[int, bool, float]:
    was, now = (each.individual_risk if each else 0.0 for each in (shift.a, shift.b))
    was_over, is_over = (bool(each and each.is_over) for each in (shift.a, shift.b))
    size = now if shift.trend == "same" else abs(now - was)
    return TRENDS.index(shift.trend), was_over == is_over, -size

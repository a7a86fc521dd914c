"""How the risk changes at each place, area and route, where names repeat, appear and vanish."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.spatial import KDTree

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.assessment.comparison.compared import LISTS, Compared, ComparedRows, ListName
from blastrisk.study.geo.frame import Frame

# In m. A footprint's worst point moves about within it when the hazards change.
_SAME_SPOT, _NEARBY = 0.5, 100.0
# Further than any two points on earth: on an axis of its own, it keeps different names apart.
_APART = 1e8
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class RowList:
    name: Objects
    marks: Array
    """Rows × 2, in metres, in a plane that both lists share."""
    is_whole: bool


def matched(a: RowList, b: RowList, may_be_renamed: bool) -> tuple[Index, Index]:
    """Pairs of row numbers, with -1 for a row that the other list lacks.

    The spot counts for more than the name: a name that is only a row's number shifts when an
    earlier row is deleted.
    """
    codes = {name: _APART * code for code, name in enumerate(dict.fromkeys([*a.name, *b.name]))}
    first, second = (_points(each, codes) for each in (a, b))
    partner = np.full(len(a.name), -1)
    _pair(first, second, partner, _SAME_SPOT)
    if may_be_renamed:
        _pair(first[:, 1:], second[:, 1:], partner, _SAME_SPOT)
    _pair(first, second, partner, _NEARBY)
    if a.is_whole and b.is_whole:
        ours, theirs = Counter(a.name), Counter(b.name)
        is_unique = np.array([ours[name] == theirs[name] == 1 for name in a.name], dtype=bool)
        _pair(first, second, partner, _APART / 2, is_unique)
    new = np.setdiff1d(np.arange(len(b.name)), partner)
    return np.append(np.arange(len(partner)), np.full(len(new), -1)), np.append(partner, new)


def _points(rows: RowList, codes: dict[str, float]) -> Array:
    """Each row as a point: its name, its marks, and a small number that keeps twins in order."""
    seen: Counter[tuple[str, float, float]] = Counter()
    turns = []
    for key in zip(rows.name, *rows.marks.round(2).T.tolist(), strict=True):
        turns.append(seen[key])
        seen[key] += 1
    return np.column_stack(
        [[codes[name] for name in rows.name], rows.marks, 1e-5 * np.array(turns)]
    )


def _pair(
    first: Array, second: Array, partner: Index, within: float, allowed: Mask | bool = True
) -> None:
    """Gives free rows of the first their nearest free row of the second; the nearest claim wins."""
    for _ in range(_ROUNDS):
        ours = np.flatnonzero((partner < 0) & allowed)
        theirs = np.setdiff1d(np.arange(len(second)), partner)
        if not (len(ours) and len(theirs)):
            return
        found = KDTree(second[theirs]).query(first[ours], distance_upper_bound=within)
        distance, nearest = map(np.asarray, found)
        claims = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
        if not len(claims):
            return
        winners = claims[np.unique(nearest[claims], return_index=True)[1]]
        partner[ours[winners]] = theirs[nearest[winners]]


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
    """Its number in its own study's list."""


class Shift(NamedTuple):
    """The change at one place, area or route: "unknown" if a list that was cut short lacks it."""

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
    """The change at each row, by trend. Those that cross their limit lead, and then the largest."""
    found = [shift for name in LISTS for shift in _shifts_in_list(name, a, b, frame)]
    return tuple(sorted(found, key=_sort_key))


def _shifts_in_list(
    name: ListName, a: Compared, b: Compared, frame: Frame | None
) -> Iterator[Shift]:
    lists = (
        RowList(result.rows[name].name, _marks(result, name, frame), not result.rows[name].left_out)
        for result in (a, b)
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


def _marks(result: Compared, name: ListName, frame: Frame | None) -> Array:
    marks = result.rows[name].marks
    if name == "routes":
        return marks
    if frame is None:
        return np.zeros_like(marks)
    return result.spots(name, frame)


def _figures(rows: ComparedRows) -> list[Figures]:
    columns = rows.name, rows.individual_risk, rows.expected_fatalities, rows.is_over
    return list(map(Figures, *(each.tolist() for each in columns), range(len(rows))))


def _trend(a: Figures, b: Figures) -> Trend:
    was, now = a.individual_risk, b.individual_risk
    noticeable = 0.0 if a.is_over != b.is_over else max(NOTICEABLE * was, _NEGLIGIBLE)
    if abs(now - was) <= noticeable:
        return "same"
    return "higher" if now > was else "lower"


def _sort_key(shift: Shift) -> tuple[int, bool, float]:
    was, now = (each.individual_risk if each else 0.0 for each in (shift.a, shift.b))
    was_over, is_over = (bool(each and each.is_over) for each in (shift.a, shift.b))
    size = now if shift.trend == "same" else abs(now - was)
    return TRENDS.index(shift.trend), was_over == is_over, -size

"""Finds the same place, area or route in two lists, where names repeat, appear and vanish."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from blastrisk.arrays import Array, Index, Mask, Objects

# In m. A footprint's worst point moves about within it when the hazards change.
_SAME_SPOT, _NEARBY = 0.5, 100.0
# Further than any two points on earth: on an axis of its own, it keeps different names apart.
_APART = 1e8
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Listed:
    name: Objects
    marks: Array
    """Rows × 2, in metres, in a plane that both lists share."""
    is_whole: bool


def matched(a: Listed, b: Listed, may_be_renamed: bool) -> tuple[Index, Index]:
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


def _points(rows: Listed, codes: dict[str, float]) -> Array:
    """Name, the two marks, and a small number that keeps rows which are alike in their order."""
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

"""Which compatibility groups may share a store, by the UN's mixing table as recalled.

A group is the letter after a hazard division, as in 1.1D. None or "" is a group that is not known.
"""

from collections.abc import Collection, Iterable
from itertools import combinations
from typing import NamedTuple

_ALONE = {"A", "L"}
_TOGETHER = {"C", "D", "E", "N"}


class GroupConflict(NamedTuple):
    """Two groups that may not simply share a store."""

    first: str
    second: str
    forbidden: bool
    """If not, the authority may approve it."""


def may_mix(first: str, second: str) -> bool:
    """Whether two groups may share a store without the authority's approval."""
    both = {first, second}
    return len(both) == 1 or (both.isdisjoint(_ALONE) and ("S" in both or both <= _TOGETHER))


def group_conflicts(groups: Iterable[str | None]) -> list[GroupConflict]:
    """Each pair of the known groups in one store that may not mix."""
    pairs = combinations(sorted(set(filter(None, groups))), 2)
    return [GroupConflict(*two, not _ALONE.isdisjoint(two)) for two in pairs if not may_mix(*two)]


def may_move(moved: Collection[str | None], held: Collection[str | None]) -> bool:
    """Whether advice may move stock of the groups `moved` into a store that holds `held`.

    Known and unknown groups are never brought together. Nor is L moved in with L, as the letter
    does not tell whether the two are of one kind.
    """
    return all(
        may_mix(one, other) and one != "L" if one and other else not (one or other)
        for one in moved
        for other in held
    )

from itertools import combinations

import pytest

from blastrisk.rules.compatibility import group_conflicts, may_mix, may_move
from blastrisk.rules.conditions import COMPATIBILITY_GROUPS


def test_the_pairs_that_may_mix():
    allowed = {a + b for a, b in combinations(COMPATIBILITY_GROUPS, 2) if may_mix(a, b)}
    with_s = {group + "S" for group in "BCDEFGHJKN"}
    assert allowed == {"CD", "CE", "DE", "CN", "DN", "EN"} | with_s
    assert all(may_mix(group, group) for group in COMPATIBILITY_GROUPS)


def test_conflicts_tell_what_is_forbidden_from_what_may_be_approved():
    assert group_conflicts(["D", "B", None, "S", "D", ""]) == [("B", "D", False)]
    assert group_conflicts(["S", "A"]) == [("A", "S", True)]


@pytest.mark.parametrize(
    ("moved", "held", "allowed"),
    [
        (["D"], ["C", "S"], True),
        (["D"], ["B", "H"], False),
        (["A"], [], True),
        (["L"], ["L"], False),
        ([None], ["D"], False),
        (["D"], [None], False),
        ([None], [""], True),
    ],
)
def test_what_advice_may_move(moved, held, allowed):
    assert may_move(moved, held) == allowed

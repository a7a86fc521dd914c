"""The reverse look-up: the quantity that a distance allows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.requirement import Requirement
from blastrisk.rules.rule_set import RuleSet

# From a thousandth to a thousand million of the file's unit of mass, 20 steps a decade.
_LADDER = tuple(10 ** (step / 20) for step in range(-60, 181))
_ROUND_DOWN = Context(prec=6, rounding=ROUND_FLOOR)


@dataclass(frozen=True)
class Allowance:
    """The largest quantity that a distance allows."""

    neq: float | None
    """In kg: 0 if no quantity is allowed, and None if the rules set no limit."""
    next_up: Requirement | None = None
    """What the first quantity that is not allowed would need."""


def allowed(
    rules: RuleSet,
    distance: float,
    need: Callable[[float], Requirement],
    gaps: RuleSet | None = None,
) -> Allowance:
    """The largest quantity that meets the rules at `distance`, as all smaller ones do.

    `need` gives the requirement for a quantity in kg. Some tables fall at a join, so the search
    goes upward and stops at every join, also of the rule set that fills `gaps`.
    """

    def passes(quantity: float) -> bool:
        return need(quantity * rules.mass.in_si).met_beyond <= tidy(distance)

    joins = {
        piece.high * (each.mass.in_si / rules.mass.in_si)
        for each in filter(None, (rules, gaps))
        for curve in each.curves.values()
        for piece in curve.pieces
    } - {math.inf}
    good = 0.0
    for bad in sorted({*_LADDER, *joins}):
        if not passes(bad):
            break
        good = bad
    else:
        return Allowance(None)
    while good and bad - good > 1e-9 * bad:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    # The limit is often a round number, which the bisection has only come close to.
    rounded = (float(_ROUND_DOWN.create_decimal(repr(each))) for each in (bad, good))
    largest = next((each for each in rounded if good and passes(each)), good)
    return Allowance(largest * rules.mass.in_si, need(bad * rules.mass.in_si))

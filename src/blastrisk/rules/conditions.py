"""Conditions in a rule file, and the facts that they may ask about."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import and_, ge, gt, le, lt, or_
from typing import Any

from blastrisk.catalog.store_types import CONTENTS, FACES, STORE_TYPES

CONSTRUCTIONS = ("other", "7-bar", "3-bar")
PLACE_KINDS = ("dwelling", "vulnerable", "office", "workshop", "outdoor")
ROUTE_KINDS = ("road", "railway", "path")
PROTECTIONS = ("", "barricaded", "barricaded-roof")
NITRATES = ("ammonium-nitrate", "emulsion")
"""The materials of division 5.1."""
MATERIALS = ("explosive", "blasting-agent", *NITRATES)
COMPATIBILITY_GROUPS = tuple("ABCDEFGHJKLNS")

Vocabulary = Mapping[str, tuple[object, ...] | None]
"""For each fact the values that it can have; None for a number."""

STORE_FACTS: Vocabulary = {
    "type": tuple(STORE_TYPES),
    "face": FACES,
    "barricaded": (True, False),
    "construction": CONSTRUCTIONS,
    "protective_roof": (True, False),
    "compliant_cover": (True, False),
    "volume": None,
    "contents": CONTENTS,
    "material": MATERIALS,
    "compatibility_group": COMPATIBILITY_GROUPS,
    "slow_burning": (True, False),
    "self_propelled": (True, False),
}
CHOICE_FACTS: Vocabulary = {**STORE_FACTS, "neq": None, "mce": None}
SITE_FACTS: Vocabulary = {
    "kind": PLACE_KINDS + ROUTE_KINDS,
    "party": (1, 2, 3),
    "protection": PROTECTIONS,
    "needs_help": (True, False),
    "people": None,
    "traffic": None,
    "travellers": None,
}
COMPARISONS = {"under": lt, "up_to": le, "from": ge, "over": gt}

Facts = Mapping[str, Any]
"""Single values, or columns of them. A fact that is absent or None is not known."""


@dataclass(frozen=True)
class Condition:
    """A test of one fact: it is one of some values, or lies within some limits."""

    fact: str
    one_of: tuple[object, ...] = ()
    limits: tuple[tuple[str, float], ...] = ()

    def holds(self, value: Any) -> Any:
        if self.limits:
            return reduce(and_, (COMPARISONS[word](value, limit) for word, limit in self.limits))
        return reduce(or_, (value == each for each in self.one_of))


@dataclass(frozen=True)
class Selector:
    """A line of a rule file that picks the row or column `target` when all its conditions hold."""

    target: str
    conditions: tuple[Condition, ...]

    def fits(self, facts: Facts) -> Any:
        """Whether all conditions are known to hold, for single facts or for columns of them."""
        return reduce(
            and_,
            (facts.get(c.fact) is not None and c.holds(facts[c.fact]) for c in self.conditions),
            True,
        )

    def may_fit(self, facts: Facts) -> bool:
        """Whether no condition is known to fail, for single facts."""
        return all(facts.get(c.fact) is None or c.holds(facts[c.fact]) for c in self.conditions)


def first_fit(selectors: tuple[Selector, ...], facts: Facts) -> str | None:
    """The target of the first selector that fits."""
    return next((each.target for each in selectors if each.fits(facts)), None)

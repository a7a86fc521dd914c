"""How much a site may store and fire."""

from dataclasses import dataclass
from typing import Literal

from blastrisk.assessment.verdict import Word
from blastrisk.hazards.stores.store import Stock

Status = Literal[
    "limited", "assessment-ends", "unlimited", "none-passes", "fails-elsewhere", "incomplete"
]


@dataclass(frozen=True)
class Limit:
    """For one store, in kg, or for one lane, in rounds a year."""

    name: str
    present: float
    status: Status
    most: float | None
    """The study passes with this much. 0 if it passes with no amount; None if nothing limits it."""
    provisional: float | None
    """Where faults that no amount clears keep the study from passing: the most that adds none.

    None if there are no such faults, or if nothing else limits it.
    """
    governed_by: str
    """The place and the rule that stop it from being more."""
    stock: Stock = ()
    """A store's `most`, or else its `provisional`, by division."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class LimitSet:
    stores: tuple[Limit, ...]
    ranges: tuple[Limit, ...]


@dataclass(frozen=True)
class Limits:
    verdict: Word
    """Of the study as it is."""
    scope: str
    alone: LimitSet
    """Each with all the others as they are."""
    together: LimitSet
    """Amounts that hold all at once. One whose `most` is 0 is then taken off the site."""

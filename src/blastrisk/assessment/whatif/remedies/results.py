"""What was found to help a failing site."""

from dataclasses import dataclass
from typing import Literal

from blastrisk.assessment.verdict import Word

Kind = Literal[
    "less stock",
    "move stock",
    "earth cover",
    "barricade",
    "turn door",
    "empty building",
    "fewer rounds",
    "smaller cloud",
    "weaker explosion",
    "rarer explosion",
]


@dataclass(frozen=True)
class Change:
    kind: Kind
    subjects: tuple[str, ...]
    """The names of the hazards or buildings that it changes."""
    text: str
    """One sentence that tells what to do. It holds users' names, as plain text."""


@dataclass(frozen=True)
class Standing:
    """The risk and the faults of a site."""

    verdict: Word
    risk_ratio: float
    """The highest of any risk divided by its limit; above 1 it fails."""
    expected_fatalities: float
    """A year."""
    over_limit: int
    """Places, areas and routes over their limit, and societal limits that are exceeded."""
    violations: int
    """Legal distances that are broken."""
    not_assessed: int


@dataclass(frozen=True)
class Option:
    """One change, made alone, and what then remains."""

    change: Change
    after: Standing


@dataclass(frozen=True)
class Remedies:
    before: Standing
    """The site as it is, counted over the same rows as `options`."""
    options: tuple[Option, ...]
    """The changes that help, the best first."""
    no_help: tuple[Change, ...]
    """Tried, but no model gives them a benefit, or they would only shift the danger."""
    combined: tuple[Change, ...]
    """A set that ends the failure, to be made in this order. Empty if none was found."""
    after: Standing | None
    """The whole study, rerun with `combined`: "pass" or "incomplete". None if none was found."""
    summary: str
    """In a sentence or two: that the set passes, that it is only incomplete, or that none does."""
    notes: tuple[str, ...] = ()
    """What a reader must know, such as that `options` were tried on part of a large study."""

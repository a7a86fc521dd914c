"""The rules for mixed stock: which quantities are looked up as which hazard division."""

from collections.abc import Mapping
from dataclasses import dataclass, field

DIVISIONS = ("1.1", "1.2.1", "1.2.2", "1.3", "1.4", "1.5", "1.6", "5.1")
EXEMPT = "none"
"""What a division counts as if the rules ask no distance from it."""
COUNTS_AS_BY_DEFAULT = {"5.1": EXEMPT}
ASSUMED_MCE = 500.0
"""In kg: the most that the maximum credible event of 1.2.1 is taken to be when none is given."""
MCE_ASSUMED = (
    "No maximum credible event (mce) is given for what counts as division 1.2.1, "
    f"so it is taken as the quantity, up to {ASSUMED_MCE:g} kg."
)

Stock = tuple[tuple[str, float], ...]
"""The quantity in kg of each division: the NEQ, or for 5.1 the material's own mass."""


@dataclass(frozen=True)
class Mixture:
    """The rule for one combination of divisions."""

    holds: tuple[tuple[str, ...], ...]
    """It fits a stock with something from each of these sets of divisions."""
    total_as: tuple[str, ...] = ()
    """The whole stock is sited as each of these that is present."""
    apart: tuple[tuple[str, ...], ...] = ()
    """Each of these sets is added up alone, and sited as each of its divisions that is present."""
    warning: str = ""


@dataclass(frozen=True)
class LargestItem:
    """The rule that the largest item of one division is also sited as another."""

    of: str
    sited_as: str
    at_least: float
    """In kg."""


@dataclass(frozen=True)
class Siting:
    """One quantity, in kg, to be looked up as one division of the tables."""

    division: str
    """As the table names it."""
    neq: float
    mce: float
    held_as: str
    """The hazard division before `counts_as` renamed it."""
    mce_is_assumed: bool


@dataclass(frozen=True)
class Mixing:
    """The `[mixing]` section of a rule file."""

    counts_as: Mapping[str, str]
    never_added: tuple[str, ...] = ()
    mce_as: str | None = None
    """The division as which the maximum credible event of 1.2.1 is sited too."""
    mixtures: tuple[Mixture, ...] = ()
    largest_item: LargestItem | None = None
    added_share: Mapping[str, float] = field(default_factory=dict)
    """Of an exempt division, the share of its mass that is added to the explosives with it."""

    def sitings(self, stock: Stock, mce: float | None) -> tuple[list[Siting], list[str]]:
        """Every way in which the stock must be sited, and any warnings."""
        present = {division: neq for division, neq in stock if neq > 0}
        held = {d: neq for d, neq in present.items() if self.listed_as(d) != EXEMPT}
        shares = {d: self.added_share.get(d, 0) if held else 0 for d in present if d not in held}
        warnings = [f"No distance is asked from division {d}." for d in shares if not shares[d]]
        added = {d: neq for d, neq in held.items() if d not in self.never_added} or held
        mixture = next(
            (each for each in self.mixtures if all(added.keys() & part for part in each.holds)),
            Mixture((), total_as=DIVISIONS),
        )
        warnings += [mixture.warning] if mixture.warning else []
        extra = sum(share * present[division] for division, share in shares.items())
        sited = [(division, neq + extra) for division, neq in _sums(held, added, mixture)]
        with_mce = sum(neq for d, neq in added.items() if self.listed_as(d) == "1.2.1")
        event = min(ASSUMED_MCE if mce is None else mce, with_mce)
        if self.mce_as and any(self.listed_as(division) == "1.2.1" for division, _ in sited):
            sited.append((self.mce_as, event))
            warnings += [MCE_ASSUMED] if mce is None else []
        if (item := self.largest_item) and item.of in held:
            sited.append((item.sited_as, max(min(mce or 0, held[item.of]), item.at_least)))
            if mce is None:
                warnings.append(
                    f"The largest item of division {item.of} is taken as {item.at_least:.3g} kg. "
                    "If one is larger, give it as the maximum credible event (mce)."
                )
        sitings = (Siting(self.listed_as(d), neq, event, d, mce is None) for d, neq in sited)
        return list(dict.fromkeys(sitings)), warnings

    def listed_as(self, division: str) -> str:
        """The name under which the table lists a hazard division."""
        return self.counts_as.get(division) or COUNTS_AS_BY_DEFAULT.get(division, division)


def _sums(
    held: Mapping[str, float], added: Mapping[str, float], mixture: Mixture
) -> list[tuple[str, float]]:
    """The quantities to site. `added` is what is `held`, without what is never added."""
    sited = [(division, sum(added.values())) for division in added if division in mixture.total_as]
    groups = list(mixture.apart)
    if not sited:
        # No part of a stock may drop out because a rule file forgot it.
        groups += [(each,) for each in added if not any(each in group for group in mixture.apart)]
    for group in groups:
        present = [division for division in held if division in group]
        sited += [(division, sum(held[each] for each in present)) for division in present]
    return sited

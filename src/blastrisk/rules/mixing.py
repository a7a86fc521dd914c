"""The rules for mixed stock: which quantities are looked up as which hazard division."""

from collections.abc import Mapping
from dataclasses import dataclass

DIVISIONS = ("1.1", "1.2.1", "1.2.2", "1.3", "1.4", "1.5", "1.6")
ASSUMED_MCE = 500.0
"""In kg: the most that the maximum credible event of 1.2.1 is taken to be when none is given."""

Stock = tuple[tuple[str, float], ...]
"""The quantity in kg of each division."""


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
class Siting:
    """One quantity, in kg, to be looked up as one division of the tables."""

    division: str
    neq: float
    mce: float


@dataclass(frozen=True)
class Mixing:
    """The `[mixing]` section of a rule file."""

    counts_as: Mapping[str, str]
    never_added: tuple[str, ...] = ()
    mce_as: str | None = None
    """The division as which the maximum credible event of 1.2.1 is sited too."""
    mixtures: tuple[Mixture, ...] = ()

    def sitings(self, stock: Stock, mce: float | None) -> tuple[list[Siting], list[str]]:
        """Every way in which the stock must be sited, and any warnings."""
        held = {division: neq for division, neq in stock if neq > 0}
        held = {d: neq for d, neq in held.items() if d not in self.never_added} or held
        mixture = next(
            (each for each in self.mixtures if all(held.keys() & part for part in each.holds)),
            Mixture((), total_as=DIVISIONS),
        )
        warnings = [mixture.warning] if mixture.warning else []
        sited = _sums(held, mixture)
        with_mce = sum(neq for division, neq in held.items() if self._as(division) == "1.2.1")
        event = min(ASSUMED_MCE if mce is None else mce, with_mce)
        if self.mce_as and any(self._as(division) == "1.2.1" for division, _ in sited):
            sited.append((self.mce_as, event))
            if mce is None:
                warnings.append(
                    "No maximum credible event (mce) is given for what counts as division 1.2.1, "
                    f"so it is taken as the quantity, up to {ASSUMED_MCE:g} kg."
                )
        return list(dict.fromkeys(Siting(self._as(d), neq, event) for d, neq in sited)), warnings

    def _as(self, division: str) -> str:
        return self.counts_as.get(division, division)


def _sums(held: Mapping[str, float], mixture: Mixture) -> list[tuple[str, float]]:
    sited = [(division, sum(held.values())) for division in held if division in mixture.total_as]
    groups = list(mixture.apart)
    if not sited:
        # No part of a stock may drop out because a rule file forgot it.
        groups += [(each,) for each in held if not any(each in group for group in mixture.apart)]
    for group in groups:
        present = [division for division in held if division in group]
        sited += [(division, sum(held[each] for each in present)) for division in present]
    return sited

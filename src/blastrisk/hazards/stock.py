"""Quantities of explosive by hazard division."""

from collections.abc import Collection, Iterable

from blastrisk.rules.mixing import ASSUMED_MCE

Stock = tuple[tuple[str, float], ...]
"""The net explosive quantity (NEQ) in kg of each division that is present, in their order."""

MASS_EXPLODING = frozenset({"1.1", "1.5"})
NITRATE = "5.1"
"""Ammonium nitrate and unsensitised emulsion, whose quantity is their own mass."""
WITH_MCE = frozenset({"1.2.1", "1.6"})
"""The divisions whose blast is that of a maximum credible event."""
LEAST_NEQ, MOST_NEQ = 1e-6, 1e8


def stock_of(*parts: tuple[str, float]) -> Stock:
    """Quantities summed by division."""
    divisions = sorted({division for division, _ in parts})
    return tuple((each, sum(sorted(q for d, q in parts if d == each))) for each in divisions)


def division_and_group(division: str) -> tuple[str, str]:
    """The two parts of "1.1D"; the group is "" if there is none."""
    return (division[:-1], division[-1]) if division[-1].isalpha() else (division, "")


def scaled(stock: Stock, factor: float) -> Stock:
    return tuple((division, neq * factor) for division, neq in stock)


def holds_any(stock: Stock, divisions: Collection[str]) -> bool:
    return any(division in divisions for division, _ in stock)


def joint_mce(stocks: Iterable[tuple[Stock, float | None]]) -> float | None:
    """The maximum credible event of stocks that come together, each with its own or None.

    It is the largest, with the assumed one for a stock that states none; None if none states one.
    """
    events = [mce for stock, mce in stocks if holds_any(stock, WITH_MCE)]
    return max(mce or ASSUMED_MCE for mce in events) if any(events) else None

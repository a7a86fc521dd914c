"""Numbers as a reader meets them: the one formatter for the terminal, pages and plots."""

import math
import re
from decimal import ROUND_FLOOR, Context

from blastrisk.arrays import is_over

BEYOND_REACH = "beyond reach"
NOT_ASSESSED = "not assessed"

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROLS = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_SPACE = "\N{NO-BREAK SPACE}"


def plain(value: float, digits: int = 3) -> str:
    """To so many significant digits, but never rounding whole numbers: 0.0123, 12.3, 12,345."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    if 0 < abs(value) < 1e-3:
        return scientific(value)
    return f"{value:.{digits}g}"


def exact(value: float) -> str:
    """An input, which must not look rounded: 12,500 or 7.25. Stored results hold this text."""
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.7g}"


def counted(count: float, singular: str, plural: str = "") -> str:
    """A count with its noun: "1 row", "2,215 rows"."""
    return f"{count:,.10g} {singular if count == 1 else plural or singular + 's'}"


def copyable(value: float, digits: int = 4) -> str:
    """A calculator's result, which another program can read: 12345 or 2.345e-06. NaN is a dash."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10**digits - 0.5 <= value < 1e12 else f"{value:.{digits}g}"


def scientific(value: float) -> str:
    """2.5×10⁻⁶, or plainly where that is as short."""
    if value == 0 or 0.01 <= abs(value) < 1e5:
        return plain(value, 2)
    mantissa, exponent = f"{value:.1e}".split("e")
    return _times_ten(mantissa, exponent)


def e_notation(value: float) -> str:
    """2.5e-6, or plainly where that is shorter."""
    if value == 0 or 0.01 <= value < 1e4:
        return f"{value:.4g}" if value >= 1000 else f"{value:.3g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def raised(number: str) -> str:
    """A number from `e_notation` with its power of ten raised: 2.5×10⁻⁶."""
    mantissa, _, exponent = number.partition("e")
    return _times_ten(mantissa, exponent).removeprefix("1×") if exponent else number


def round_down(value: float, digits: int) -> float:
    """To so many significant digits. Only the noise of floats, as in 0.1 × 3, is forgiven."""
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(f"{value:.13g}"))


def level(value: float) -> str:
    """A limit or a contour's level, with no idle digits: 10⁻⁶, 2×10⁻⁷, 3.65×10⁻⁶."""
    if value >= 0.1:
        return plain(value)
    mantissa, exponent = f"{value:.2e}".split("e")
    return _times_ten(mantissa.rstrip("0").rstrip("."), exponent).removeprefix("1×")


def risk(value: float | None) -> str:
    """A risk as 2.5×10⁻⁶. None or NaN is "not assessed", and zero is "beyond reach"."""
    if value is None or math.isnan(value):
        return NOT_ASSESSED
    return scientific(value) if value else BEYOND_REACH


def one_in(chance: float) -> str:
    """1 in 400,000, to two digits."""
    odds = float(f"{1 / max(chance, 1e-12):.2g}")
    if odds >= 1e12:
        return "under 1 in a trillion"
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if odds >= size:
            return f"1 in {odds / size:g} {word}"
    return f"1 in {odds:,g}"


def percent(share: float) -> str:
    """A share in whole percent. It is never rounded to 0 % or to 100 %."""
    if 0 < share < 0.01:
        return f"<1{_SPACE}%"
    if 0.99 < share < 1 - 1e-9:
        return f">99{_SPACE}%"
    return f"{100 * share:.0f}{_SPACE}%"


def of_limit(ratio: float) -> str:
    """A value divided by its limit: "40 %", "just over" or "2.5 ×"."""
    if not is_over(ratio, 1.0):
        return percent(ratio)
    return "just over" if ratio < 1.05 else f"{plain(ratio, 2)}{_SPACE}×"


def beside_limit(ratio: float) -> str:
    """The words before "the limit" in a sentence: "40 % of", "just over" or "2.5 times"."""
    if is_over(ratio, 1.0):
        return "just over" if ratio < 1.05 else f"{ratio:,.{1 if ratio < 10 else 0}f} times"
    return "under 1 % of" if ratio < 0.01 else f"{100 * ratio:.0f} % of"


def metres(distance: float, digits: int = 0) -> str:
    return "–" if math.isnan(distance) else f"{distance:,.{digits}f}{_SPACE}m"


def kilograms(mass: float) -> str:
    return f"{exact(mass)}{_SPACE}kg"


def kilopascals(pressure: float) -> str:
    return f"{plain(pressure / 1e3)} kPa"


def area(square_metres: float) -> str:
    for size, unit in ((1e6, "km²"), (1e4, "ha")):
        if square_metres >= size:
            return f"{plain(square_metres / size)}{_SPACE}{unit}"
    return f"{square_metres:,.0f}{_SPACE}m²"


def shortened(text: str, most: int) -> str:
    """On one line, and with an ellipsis if it is longer than `most`."""
    line = " ".join(_CONTROLS.sub(" ", text).split())
    return line if len(line) <= most else line[: most - 1].rstrip() + "…"


def _times_ten(mantissa: str, exponent: str) -> str:
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}"

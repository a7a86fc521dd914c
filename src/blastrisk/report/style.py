"""Colours that every map and plot shares: the report, the GIS styles and the web page.

Each scale runs from dark to light, so it survives a grey printer and colour-blindness.
"""

import math
from collections.abc import Mapping

INK = "#1b2430"
MUTED = "#5b6675"
RULE = "#d5dae1"

# By the power of ten, so that a level has one colour whichever others are drawn.
_DECADES = {
    -3: "#1d0b36",
    -4: "#4a1070",
    -5: "#9c1f6b",
    -6: "#dd4b32",
    -7: "#f39a1e",
    -8: "#e3c74a",
    -9: "#d9d9a0",
}

ZONES: Mapping[str, str] = {"inner": _DECADES[-5], "middle": _DECADES[-6], "outer": _DECADES[-7]}
PARTIES: Mapping[int, str] = {1: "#009e73", 2: "#56b4e9", 3: "#34495e"}
VERDICTS: Mapping[str, str] = {"pass": "#00694d", "fail": "#b3170f", "incomplete": "#8a5a00"}

FAILING = "#d7000f"
FAILING_ROUTE = "#f47c83"
ROUTE = "#6b7683"
WORST_KILOMETRE = "#00b8c9"
AREA = "#8fa6bd"
BARRIER = "#6b4a1f"
BOUNDARY = "#1b2430"
ASSET = "#7a8b2e"
ARCS = ("#0059b3", "#2f7d1f", "#6a5acd", "#00899e")
"""Required distances, one colour for each rule set."""
ARC_DASHES = ((8, 2.5), (3, 2.5), (1, 1.8), (7, 2, 1, 2), (7, 2, 1, 2, 1, 2))
"""In line widths: one pattern for each kind of site that a rule set draws a distance to."""
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
"""For curves that are told apart by colour (Okabe and Ito)."""
PRESSURES = ("#08204f", "#0b4a94", "#2b7bba", "#5aa7d4", "#9ccbe3")
"""Rings of overpressure, the highest first."""


def level_colour(level: float) -> str:
    """The colour of a yearly risk, as #rrggbb. Between two powers of ten it is a blend."""
    power = min(max(math.log10(level), min(_DECADES)), max(_DECADES))
    low, high = (bytes.fromhex(_DECADES[end(power)][1:]) for end in (math.floor, math.ceil))
    share = power - math.floor(power)
    return "#" + bytes(round(a + share * (b - a)) for a, b in zip(low, high, strict=True)).hex()

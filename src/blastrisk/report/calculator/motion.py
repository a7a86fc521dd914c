"""How a wave moves things: a person thrown, and an elastic structure."""

import numpy as np
from matplotlib.artist import Artist

from blastrisk.blast import dynamic_load_factor
from blastrisk.errors import InputError
from blastrisk.harm import thrown
from blastrisk.harm.ffi_2007 import fitted_speed, impact_speed
from blastrisk.harm.validity import valid_range
from blastrisk.report.calculator.plot import (
    COLOURS,
    GREY,
    Plot,
    add_legend,
    line_styles,
    new_axes,
    plain_log_ticks,
)

_FIT = "ffi-2007-indirect"


def thrown_plot(pressure: float) -> Plot:
    """The five equations of motion and FFI's fit, for the same person at one pressure in Pa."""
    low, high = valid_range(_FIT, "pressure")
    if not low <= pressure <= high:
        raise InputError(
            f"The equations of motion do not hold at {pressure / 1e3:g} kPa",
            f"Give {low / 1e3:.1f} to {high / 1e3:,.0f} kPa",
        )
    duration = np.geomspace(*valid_range(_FIT, "duration"), 200)
    peak = np.full(duration.shape, pressure)
    speeds = {
        f"thrown-{variant}": thrown.top_speed(variant, peak, duration, thrown.TUMBLING_PERSON)
        for variant in thrown.VARIANTS
    } | {_FIT: fitted_speed(peak, duration)}
    figure, axes = new_axes(
        f"A person thrown by {pressure / 1e3:,.6g} kPa (α = {thrown.TUMBLING_PERSON} m²/kg)",
        "Positive duration (ms)",
        "Top speed (m/s)",
    )
    entries: dict[str, Artist] = {}
    for (label, speed), (colour, dash) in zip(
        speeds.items(), line_styles(len(speeds)), strict=True
    ):
        (entries[label],) = axes.plot(duration * 1e3, speed, dash, color=colour, linewidth=1.8)
    for level in (0.01, 0.5, 0.99):
        axes.axhline(impact_speed(level), color=GREY, linewidth=0.7)
        axes.text(
            0.11, impact_speed(level) * 1.04, f"{100 * level:g} % die", fontsize=8, color=GREY
        )
    axes.set(xscale="log", yscale="log", xlim=(duration[0] * 1e3, duration[-1] * 1e3))
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
    add_legend(figure, entries)
    header = ["duration_s", *(f"{label}_m_s" for label in speeds)]
    return Plot(figure, header, np.column_stack([duration, *speeds.values()]).tolist())


def load_factor_plot() -> Plot:
    length = np.geomspace(0.05, 20, 800)
    shock, triangle = dynamic_load_factor(length), dynamic_load_factor(length, shape="triangle")
    figure, axes = new_axes(
        "Dynamic load factor of an undamped elastic structure",
        "Pulse length over natural period",
        "Peak response over static response",
    )
    entries: dict[str, Artist] = {
        "shock: instant rise, linear decay": axes.plot(length, shock, "-", color=COLOURS[0])[0],
        "symmetric triangle": axes.plot(length, triangle, "--", color=COLOURS[1])[0],
    }
    axes.set(xscale="log", xlim=(length[0], length[-1]), ylim=(0, 2.05))
    plain_log_ticks(axes.xaxis)
    add_legend(figure, entries)
    rows = np.column_stack([length, shock, triangle]).tolist()
    return Plot(figure, ["length_over_period", "shock", "triangle"], rows)

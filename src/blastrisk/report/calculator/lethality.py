"""The chance of harm against distance."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from blastrisk.arrays import Array
from blastrisk.blast.sources import BlastSource
from blastrisk.harm.radii import doubts
from blastrisk.harm.registry import HarmModel
from blastrisk.report.calculator.plot import (
    GREY,
    Plot,
    add_legend,
    line_styles,
    new_axes,
    plain_log_ticks,
)

_LOWEST, _MOST, _POINTS = 1e-6, 0.7, 400


def lethality_plot(models: Mapping[str, HarmModel], source: BlastSource, title: str) -> Plot:
    """`models` are keyed by their labels; `title` says what explodes."""
    distance = np.geomspace(*_telling_span(models, source), _POINTS)
    load = source.load(distance)
    outcomes = " or ".join(dict.fromkeys(model.outcome for model in models.values()))
    figure, axes = new_axes(
        f"Blast alone from {title} ({source.model})", "Distance (m)", f"Chance of {outcomes}"
    )
    entries: dict[str, Artist] = {}
    chances, any_outside = [], False
    for (label, model), (colour, dash) in zip(
        models.items(), line_styles(len(models)), strict=True
    ):
        chance, outside = model.probability(load), model.outside(load)
        drawn = np.maximum(chance, _LOWEST / 1e6)
        (entries[label],) = axes.plot(distance, drawn, dash, color=colour, linewidth=1.8)
        halo = np.where(outside, drawn, np.nan)
        axes.plot(distance, halo, color=colour, linewidth=7, alpha=0.2, solid_capstyle="butt")
        chances.append(chance)
        any_outside |= bool(outside.any())
    if any_outside:
        entries["outside the model's range"] = Line2D([], [], color=GREY, linewidth=7, alpha=0.25)
    axes.set(xscale="log", yscale="log", xlim=(distance[0], distance[-1]), ylim=(_LOWEST, 1.5))
    plain_log_ticks(axes.xaxis)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"{100 * chance:g} %"))
    axes.yaxis.set_minor_locator(NullLocator())
    add_legend(figure, entries)
    header = ["distance_m", "pressure_pa", "duration_s", "impulse_pa_s", *models]
    rows = np.column_stack([distance, load.pressure, load.duration, load.impulse, *chances])
    warnings = dict.fromkeys(text for model in models.values() for text in doubts(model, source))
    return Plot(figure, header, rows.tolist(), list(warnings))


def _telling_span(models: Mapping[str, HarmModel], source: BlastSource) -> tuple[float, float]:
    """From where the first model starts to fall to where the last leaves the plot."""
    grid = source.grid()
    load = source.load(grid)
    chances: Array = np.array([model.probability(load) for model in models.values()])
    near = min(
        grid[chance >= _MOST * chance.max()].max() if chance.any() else grid[0]
        for chance in chances
    )
    far = grid[(chances >= _LOWEST).any(axis=0)].max(initial=0.0) or grid[-1]
    return max(min(near, far) / 1.5, grid[0]), min(far * 1.15, grid[-1])

"""Plots of the models: harm against distance, motion, and a probit fitted to trials."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from blastrisk.arrays import Array
from blastrisk.blast import dynamic_load_factor
from blastrisk.blast.sources import BlastSource
from blastrisk.errors import InputError
from blastrisk.harm import thrown
from blastrisk.harm.ffi_2007 import fitted_speed, impact_speed
from blastrisk.harm.fitting import ProbitFit, Trials
from blastrisk.harm.radii import range_notes
from blastrisk.harm.registry import HarmModel
from blastrisk.harm.validity import valid_range
from blastrisk.numbers import exact

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
GREY = "#555555"
# The ticks in each decade, by the widest ratio of an axis's ends that has room for them.
_TICKS = {20: (1, 1.5, 2, 3, 4, 5, 6, 8), 2000: (1, 2, 5), math.inf: (1,)}

Row = Sequence[float | str]


@dataclass(frozen=True, eq=False)
class Plot:
    figure: Figure
    header: Sequence[str]
    rows: Sequence[Row]
    """What is drawn, in SI."""
    warnings: Sequence[str] = ()

    def as_bytes(self, form: str) -> bytes:
        """A file's content: "png", "svg", "pdf", or "csv" for the numbers."""
        if form == "csv":
            text = io.StringIO()
            csv.writer(text).writerows(map(_cell, row) for row in (self.header, *self.rows))
            return text.getvalue().encode()
        content = io.BytesIO()
        self.figure.savefig(content, format=form, dpi=120)
        return content.getvalue()


def new_axes(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(textwrap.fill(title, 78), loc="left", parse_math=False)
    axes.grid(color="#DDDDDD", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain_log_ticks(*axes: Axis) -> None:
    """Put plain numbers on logarithmic axes whose limits are set."""
    for axis in axes:
        low, high = axis.get_view_interval()
        between = next(ticks for widest, ticks in _TICKS.items() if high / low < widest)
        axis.set_major_locator(LogLocator(subs=between, numticks=20))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())


def _styled(lines: Iterable[str]) -> Iterator[tuple[str, str, str]]:
    """Each label with a colour and a dash, so that lines differ in print too."""
    return zip(lines, cycle(COLOURS), cycle(DASHES))


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Add a legend below the axes. Its labels may be the user's, so they are plain text."""
    columns = max(1, min(4, 100 // (max(map(len, entries)) + 9)))
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=3,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _cell(value: float | str) -> str:
    if not isinstance(value, str):
        return f"{value:.6g}"
    # A spreadsheet would run it as a formula.
    return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value


_LOWEST, _MOST, _POINTS = 1e-6, 0.7, 400


def lethality_plot(models: Mapping[str, HarmModel], source: BlastSource, title: str) -> Plot:
    """The chance of harm against distance. `models` are by label; `title` is what explodes."""
    distance = np.geomspace(*_distances_to_plot(models, source), _POINTS)
    load = source.load(distance)
    outcomes = " or ".join(dict.fromkeys(model.outcome for model in models.values()))
    figure, axes = new_axes(
        f"Blast alone from {title} ({source.model})", "Distance (m)", f"Chance of {outcomes}"
    )
    entries: dict[str, Artist] = {}
    chances, any_outside = [], False
    for label, colour, dash in _styled(models):
        chance, outside = models[label].probability(load), models[label].outside(load)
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
    warnings = dict.fromkeys(
        text for model in models.values() for text in range_notes(model, source)
    )
    return Plot(figure, header, rows.tolist(), list(warnings))


def _distances_to_plot(models: Mapping[str, HarmModel], source: BlastSource) -> tuple[float, float]:
    """The distances from where the first model starts to fall to where the last leaves the plot."""
    grid = source.grid()
    load = source.load(grid)
    chances: Array = np.array([model.probability(load) for model in models.values()])
    near = min(
        grid[chance >= _MOST * chance.max()].max() if chance.any() else grid[0]
        for chance in chances
    )
    far = grid[(chances >= _LOWEST).any(axis=0)].max(initial=0.0) or grid[-1]
    return max(min(near, far) / 1.5, grid[0]), min(far * 1.15, grid[-1])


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
        f"A person thrown by {exact(pressure / 1e3)} kPa (α = {thrown.TUMBLING_PERSON} m²/kg)",
        "Positive duration (ms)",
        "Top speed (m/s)",
    )
    entries: dict[str, Artist] = {}
    for label, colour, dash in _styled(speeds):
        (entries[label],) = axes.plot(duration * 1e3, speeds[label], dash, color=colour, lw=1.8)
    for level in (0.01, 0.5, 0.99):
        axes.axhline(impact_speed(level), color=GREY, linewidth=0.7)
        axes.text(
            0.11, impact_speed(level) * 1.04, f"{100 * level:g} % die", fontsize=8, color=GREY
        )
    axes.set(xscale="log", yscale="log", xlim=(duration[0] * 1e3, duration[-1] * 1e3))
    plain_log_ticks(axes.xaxis, axes.yaxis)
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


def fit_plot(fit: ProbitFit, trials: Trials) -> Plot:
    figure, axes = new_axes(
        f"Trials, fit and 95 % band: the test of fit {'passes' if fit.fits else 'fails'} "
        f"(p = {fit.p_value:.2g})",
        "Equivalent long-wave overpressure over the ambient, P/(1 + a·T⁻ᵇ)",
        "Lethality (%)",
    )
    tried = np.exp(trials.log_long_wave_pressure(fit.a, fit.b))
    pressure = np.geomspace(tried.min() / 1.2, tried.max() * 1.2, 200)
    entries: dict[str, Artist] = {}
    rows: list[Row] = []
    for k, (species, colour, dash) in enumerate(_styled(trials.names)):
        own = trials.species == k
        lower, fitted, upper = fit.band(pressure, species)
        axes.fill_between(pressure, 100 * lower, 100 * upper, color=colour, alpha=0.2, linewidth=0)
        (entries[species],) = axes.plot(pressure, 100 * fitted, dash, color=colour)
        area = 10 + 40 * trials.exposed[own] / trials.exposed.max()
        axes.scatter(tried[own], 100 * trials.died[own] / trials.exposed[own], area, color=colour)
        rows += [(species, *row) for row in zip(pressure, fitted, lower, upper, strict=True)]
    axes.set(xscale="log", xlim=(pressure[0], pressure[-1]))
    plain_log_ticks(axes.xaxis)
    add_legend(figure, entries)
    return Plot(figure, ["species", "long_wave_pressure", "lethality", "lower", "upper"], rows)

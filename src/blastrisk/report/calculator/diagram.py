"""Pressure-duration and pressure-impulse diagrams, with an explosion's path across them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import Any, Literal

import numpy as np
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from scipy.special import ndtri

from blastrisk.arrays import Array
from blastrisk.blast.checks import RangeNotes
from blastrisk.blast.load import Load, complete_load
from blastrisk.blast.pulses import dynamic_impulse_rate
from blastrisk.blast.sources import BlastSource
from blastrisk.harm import INJURY_THRESHOLDS
from blastrisk.harm.overturning import Vehicle, baker_ratio
from blastrisk.harm.registry import HarmModel
from blastrisk.harm.thresholds import zheng_threshold
from blastrisk.report.calculator.model_plots import (
    COLOURS,
    GREY,
    Plot,
    Row,
    add_legend,
    new_axes,
    plain_log_ticks,
)
from blastrisk.units import ATMOSPHERE, BAR

Against = Literal["duration", "impulse"]

_LEVELS = {0.01: ":", 0.5: "-", 0.99: "--"}
# The span in SI, the axis's label, and the factor from SI to the axis's unit.
_ACROSS = {
    "duration": ((1e-4, 10.0), "Positive duration (ms)", 1e3),
    "impulse": ((10.0, 1e5), "Side-on impulse (Pa·s)", 1.0),
}
_FILLED = {"duration": "impulse taken as p·t/2", "impulse": "duration taken as 3i/p"}
_MARKERS = "s^vDPX<>p*hd"
_TOP = 1e7
_HALO = [withStroke(linewidth=3, foreground="white")]


def _pressure_of(threshold: float) -> Callable[[Load], Array]:
    return lambda load: load.pressure / threshold


def _dynamic_impulse_of(threshold: float) -> Callable[[Load], Array]:
    return lambda load: (
        load.duration * dynamic_impulse_rate(load.pressure, "two-thirds", RangeNotes()) / threshold
    )


# Each line is where its function of the load is 1. It is drawn past its model's range too.
MARKS: Mapping[str, Mapping[str, Callable[[Load], Array]]] = {
    "zheng": {
        "Zheng, 1 %": lambda load: load.pressure / zheng_threshold(load.duration, RangeNotes())
    },
    "tm-5-1300": {name: _pressure_of(value) for name, value in INJURY_THRESHOLDS.items()},
    "dsb-lung": {"DSB, first deaths": _pressure_of(BAR), "DSB, 50 %": _pressure_of(5 * BAR)},
    "accidents": {
        "first deaths, accident in the USA": _pressure_of(130e3),
        "first deaths, accident in China": _pressure_of(160e3),
    },
    "baker-overturning": {
        "small car overturns": lambda load: baker_ratio(
            load.pressure, load.duration, Vehicle(), load.ambient_pressure, RangeNotes()
        )
    },
    "lorries": {
        "lorries overturn: lowest trial": _dynamic_impulse_of(480.0),
        "lorries overturn: highest trial": _dynamic_impulse_of(1170.0),
    },
}


def diagram_plot(
    models: Mapping[str, HarmModel],
    against: Against,
    path: tuple[BlastSource, str] | None = None,
    marks: Sequence[str] = (),
    ambient_pressure: float = ATMOSPHERE,
) -> Plot:
    """Lines of 1, 50 and 99 % for each model. `path` is an explosion and its title."""
    span, x_label, scale = _ACROSS[against]
    pressure, across = np.meshgrid(np.geomspace(300, _TOP, 500), np.geomspace(*span, 240))
    duration, impulse = (across, None) if against == "duration" else (None, across)
    load = complete_load(pressure, duration, impulse, ambient_pressure)
    other = "impulse" if against == "duration" else "duration"
    filled = any(model.needs(other) for model in models.values()) or (marks and other == "duration")
    figure, axes = new_axes(
        "Loads of equal harm" + (f" ({_FILLED[against]})" if filled else ""),
        x_label,
        "Peak side-on overpressure (kPa)",
    )
    entries: dict[str, Artist] = {}
    rows: list[Row] = []

    def trace(label: str, field: Array, level: float, **style: Any) -> None:
        for found in contour_generator(np.log(across), np.log(pressure), field).lines(level):
            line = np.exp(np.asarray(found))
            axes.plot(line[:, 0] * scale, line[:, 1] / 1e3, **style)
            rows.extend((label, x, p, "") for x, p in line.tolist())

    notes = [model.caveat for model in models.values() if model.caveat]
    for (label, model), colour in zip(models.items(), cycle(COLOURS)):
        z = ndtri(np.clip(model.probability(load), 1e-12, 1 - 1e-12))
        for level, dash in _LEVELS.items():
            trace(f"{label}, {100 * level:g} %", z, float(ndtri(level)), color=colour, ls=dash)
        entries[label] = Line2D([], [], color=colour, linewidth=3)
        if (model.outside(load) & (np.abs(z) < ndtri(max(_LEVELS)))).any():
            notes.append(f"Part of the diagram is outside the range of {model.name}.")
    for level, dash in _LEVELS.items():
        entries[f"{100 * level:g} %"] = Line2D([], [], color="black", ls=dash)
    marked = {label: ratio for mark in marks for label, ratio in MARKS[mark].items()}
    for (label, ratio), marker in zip(marked.items(), cycle(_MARKERS)):
        style: dict[str, Any] = {
            "color": GREY,
            "lw": 0.7,
            "marker": marker,
            "ms": 5,
            "mfc": "white",
        }
        trace(label, np.log(ratio(load)), 0.0, markevery=0.12, **style)
        entries[label] = Line2D([], [], **style)
    bottom = min((float(row[2]) for row in rows), default=1e4) / 2
    axes.set(
        xscale="log", yscale="log", xlim=np.multiply(span, scale), ylim=(bottom / 1e3, _TOP / 1e3)
    )
    plain_log_ticks(axes.xaxis, axes.yaxis)
    if path is not None:
        entries[path[1]] = _draw_path(axes, *path, against, rows)
    add_legend(figure, entries)
    header = ["line", "duration_s" if against == "duration" else "impulse_pa_s"]
    return Plot(figure, [*header, "pressure_pa", "distance_m"], rows, notes)


def _draw_path(
    axes: Axes, source: BlastSource, title: str, against: Against, rows: list[Row]
) -> Artist:
    scale, (near, far) = _ACROSS[against][2], source.valid
    distance = np.geomspace(near, far, 300)
    load = source.load(distance)
    across = getattr(load, against)
    rows.extend(
        (title, *row) for row in np.column_stack([across, load.pressure, distance]).tolist()
    )
    style: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 4}
    (line,) = axes.plot(across * scale, load.pressure / 1e3, linewidth=1, markevery=[], **style)
    round_numbers = np.outer(10.0 ** np.arange(-2, 6), [1, 2, 5]).ravel()
    marked = round_numbers[(round_numbers >= near) & (round_numbers <= far)]
    at = source.load(marked)
    for r, x, p in zip(marked, getattr(at, against) * scale, at.pressure / 1e3, strict=True):
        axes.plot(x, p, linestyle="", **style)
        axes.annotate(
            f"{r:,g} m", (x, p), (6, 1), textcoords="offset points", fontsize=8, path_effects=_HALO
        )
    return line

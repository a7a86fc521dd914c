"""The map of all the sites."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from blastrisk.arrays import Array
from blastrisk.assessment.screening.ranking import Screening
from blastrisk.report import style
from blastrisk.report.figures.canvas import HALO, MM, PAGE_WIDTH, drawing, new_figure
from blastrisk.report.figures.labels import Room

TOGETHER = "#0072b2"
_MARKERS = {"pass": ("o", 14), "incomplete": ("s", 18), "fail": ("^", 34)}
_NUMBERED = 25
_KEPT_CLEAR = 150
_MOST_DRAWN = 5000
_MARGIN, _BELOW = 16.0, 18.0
_LEAST_DEGREES = 0.03


def overview_figure(screening: Screening) -> Figure | None:
    """None if no site has a position."""
    placed = [(k, s) for k, s in enumerate(screening.sites, 1) if s.longitude is not None]
    if not (placed := placed[:_MOST_DRAWN]):
        return None
    at = np.array([(site.longitude, site.latitude) for _, site in placed], dtype=float)
    verdicts = np.array([site.verdict for _, site in placed])
    over = [(p.longitude, p.latitude) for p in screening.shared if p.over_only_together]
    with drawing():
        axes = _axes_around(at)
        for verdict, (marker, size) in _MARKERS.items():
            if len(chosen := at[verdicts == verdict]):
                colour = style.VERDICTS[verdict]
                label = f"{verdict.capitalize()} ({len(chosen):,})"
                x, y = chosen.T
                axes.scatter(x, y, size, colour, marker=marker, ec="w", lw=0.4, label=label)
        if over:
            label = "People over a limit only when risks are added"
            x, y = np.unique(np.round(over[:_MOST_DRAWN], 3), axis=0).T
            axes.scatter(x, y, 70, fc="none", ec=TOGETHER, lw=0.9, label=label)
        _number(axes, at[:_KEPT_CLEAR], [rank for rank, _ in placed[:_NUMBERED]])
        figure = axes.get_figure(root=True)
        assert figure is not None
        figure.legend(loc="lower center", ncols=4)
        return figure


def _axes_around(at: Array) -> Axes:
    """Degrees, drawn true to shape at the middle latitude."""
    centre, (across, up) = (at.min(axis=0) + at.max(axis=0)) / 2, np.ptp(at, axis=0)
    narrowing = max(math.cos(math.radians(centre[1])), 0.05)
    across, up = (1.15 * max(side, _LEAST_DEGREES) for side in (across * narrowing, up))
    width = PAGE_WIDTH - _MARGIN - 2
    height = float(np.clip(width * up / across, 70, 170))
    degrees_a_mm = max(across / width, up / height)
    whole = height + _BELOW + 2
    axes = new_figure(PAGE_WIDTH, whole).add_axes(
        (_MARGIN / PAGE_WIDTH, _BELOW / whole, width / PAGE_WIDTH, height / whole)
    )
    half = degrees_a_mm / 2 * np.array([width / narrowing, height])
    axes.set_xlim(centre[0] - half[0], centre[0] + half[0])
    axes.set_ylim(centre[1] - half[1], centre[1] + half[1])
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_formatter(
            FuncFormatter(lambda value, _, s=sides: f"{abs(value):g}° {s[int(value < 0)]}")
        )
    axes.grid(visible=True)
    axes.set_axisbelow(True)
    _scale_bar(axes, 111.2 * degrees_a_mm * width)
    return axes


def _scale_bar(axes: Axes, kilometres_across: float) -> None:
    length = 10.0 ** math.floor(math.log10(kilometres_across / 4))
    start, end = 0.03, 0.03 + length / kilometres_across
    axes.plot([start, end], [0.04, 0.04], color=style.INK, lw=1.5, transform=axes.transAxes)
    axes.text(end + 0.01, 0.04, f"{length:,g} km", va="center", transform=axes.transAxes, gid=HALO)


def _number(axes: Axes, at: Array, ranks: list[int]) -> None:
    size = np.array(axes.get_window_extent().size) * MM * 25.4 / axes.figure.dpi
    points = axes.transLimits.transform(at) * size
    room = Room(*size)
    room.take(np.hstack([points - 3, points + 3]))
    for position, point, rank in zip(at, points, ranks, strict=False):
        if found := room.beside(point, np.array([4.5 * len(str(rank)), 8.0])):
            line = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0} if found[1] > 10 else None
            axes.annotate(
                str(rank),
                tuple(position),
                tuple(found[0] - point),
                textcoords="offset points",
                ha="center",
                va="center",
                arrowprops=line,
                gid=HALO,
            )

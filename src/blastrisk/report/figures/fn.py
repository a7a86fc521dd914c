"""The F-N diagram: the yearly frequency of N or more deaths, against N."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from blastrisk import numbers
from blastrisk.arrays import Array
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.risk_results import FN_FLOOR
from blastrisk.assessment.whatif.uncertainty.samples import Spread
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH, new_figure
from blastrisk.risk.criteria.sets import Criteria

_HEIGHT = 92.0
_MOST_STEPS = 1500
_LEAST_DECADES = 5


def new_fn_axes() -> Axes:
    """Axes in a figure as wide as the page, with room for the legend under them."""
    place = 15 / PAGE_WIDTH, 21 / _HEIGHT, 1 - 22 / PAGE_WIDTH, 1 - 24 / _HEIGHT
    return new_figure(PAGE_WIDTH, _HEIGHT).add_axes(place)


def frame_fn(
    axes: Axes,
    curves: Sequence[Array],
    criteria: Sequence[Criteria] = (),
    for_scale: Sequence[Criteria] = (),
) -> None:
    """Scales and titles that suit all these curves, and the criteria's lines. Call it first."""
    lines = [line for each in (*criteria, *for_scale) for line in each.fn]
    most = max([20, *(int((fn > FN_FLOOR).sum()) + 1 for fn in curves)])
    right = math.ceil(math.log10(max([most, *(min(2 * line.start, 10**6) for line in lines)])))
    tops = [fn[0] for fn in curves if len(fn)] + [
        line.at(np.array([line.start]))[0] for line in lines
    ]
    top = math.floor(math.log10(max([*tops, 1e-8]))) + 1
    bottom = max(min(top - _LEAST_DECADES - 2, -9), round(math.log10(FN_FLOOR)))
    axes.set(xscale="log", yscale="log", xlim=(0.9, 10.0**right), ylim=(10.0**bottom, 10.0**top))
    deaths = [s * 10**p for p in range(right + 1) for s in ((1, 2, 5) if right < 4 else (1,))]
    deaths = [each for each in deaths if each <= 10**right]
    axes.set_xticks(deaths, [f"{each:,}" for each in deaths])
    frequencies = 10.0 ** np.arange(bottom, top + 1)
    axes.set_yticks(frequencies, [numbers.level(each) for each in frequencies])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.set(xlabel="N, deaths in one accident", ylabel="Accidents a year with N or more deaths")
    axes.grid(True)
    axes.set_axisbelow(True)
    for each in (*criteria, *for_scale):
        _add_lines(axes, each, applies=each in criteria)


def add_curve(
    axes: Axes, fn: Array, label: str, colour: str = style.SERIES[0], **look: Any
) -> None:
    """`fn` holds F(1), F(2), ..., which are drawn as steps."""
    deaths, frequency = _steps(fn)
    axes.plot(
        deaths, frequency, drawstyle="steps-pre", color=colour, label=label, **{"lw": 1.8, **look}
    )


def add_conventional(axes: Axes, deaths: Array, frequency: Array) -> None:
    """Draw the conventional curve, unless no accident is expected to kill as many as one."""
    if len(deaths) and deaths[-1] >= 1:
        x, y = np.r_[0.1, deaths, deaths[-1]], np.r_[frequency[0], frequency, FN_FLOOR / 10]
        label = "Conventional curve: N as expected"
        axes.plot(
            x[x >= 0.1], y[x >= 0.1], drawstyle="steps-pre", color=style.MUTED, lw=0.9, label=label
        )


def add_band(axes: Axes, spread: Spread, label: str, colour: str = style.SERIES[0]) -> None:
    if len(spread.deaths):
        x = np.r_[0.9, spread.deaths]
        low, high = (np.r_[f[0], f].clip(FN_FLOOR / 10) for f in (spread.fn.p05, spread.fn.p95))
        axes.fill_between(x, low, high, step="pre", color=colour, alpha=0.18, lw=0, label=label)


def add_fn_legend(axes: Axes) -> Figure:
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.145), borderaxespad=0, ncols=3)
    assert isinstance(axes.figure, Figure)
    return axes.figure


def fn_figure(assessment: Assessment, for_scale: Sequence[Criteria] = ()) -> Figure:
    """The site's curve, its criteria's lines and the conventional curve."""
    axes, spread = new_fn_axes(), assessment.uncertainty
    highest = (
        [] if spread is None else [np.repeat(spread.fn.p95, np.diff(spread.deaths, prepend=0))]
    )
    frame_fn(axes, [assessment.fn, *highest], [assessment.study.criteria], for_scale)
    add_curve(
        axes, assessment.fn, "With transports" if assessment.transports else "This site", zorder=3
    )
    if assessment.transports and len(fixed := assessment.risk.fixed_fn()):
        add_curve(axes, fixed[fixed > FN_FLOOR], "Without transports", style.SERIES[1], zorder=2)
    if spread is not None:
        add_band(axes, spread, "5 % to 95 % of samples")
    add_conventional(axes, *assessment.risk.conventional_fn())
    return add_fn_legend(axes)


def _steps(fn: Array) -> tuple[Array, Array]:
    """The corners of the curve's steps. Thinning a long curve never lowers it."""
    deaths = np.arange(1, len(fn) + 1)
    if len(fn) > _MOST_STEPS:
        deaths = np.unique(np.geomspace(1, len(fn), _MOST_STEPS).round().astype(int))
    frequency = fn[np.r_[0, deaths[:-1]]] if len(fn) else fn
    x, y = np.r_[0.9, deaths, len(fn)], np.r_[frequency[:1], frequency, 0.0]
    return (x, np.maximum(y, FN_FLOOR / 10)) if len(fn) else (fn, fn)


def _add_lines(axes: Axes, criteria: Criteria, *, applies: bool) -> None:
    name, most = numbers.shortened(criteria.name, 18), axes.get_xlim()[1]
    for line in criteria.fn:
        end = max(min(line.end or most, most), line.start)
        deaths = np.unique(np.clip(np.geomspace(line.start, end, 40), line.start, end))
        look: dict[str, Any] = {"marker": "v" if len(deaths) == 1 else "", "lw": 1.3}
        label = f"{'Guide value' if line.guide else 'Limit'} ({name})"
        label += {"site": " for a site", "km": " for a km"}.get(line.per, "")
        label, colour = (label, style.FAILING) if applies else (f"{label}, for scale", style.AREA)
        axes.plot(deaths, line.at(deaths), "--", color=colour, label=label, **look)
        if line.acceptable:
            lower = line.at(deaths) * line.acceptable / line.frequency
            axes.plot(deaths, lower, ":", color=style.SERIES[2], label="Acceptable below", **look)

"""A fitted probit with its confidence band, over the trials."""

import numpy as np
from matplotlib.artist import Artist

from blastrisk.harm.fitting import ProbitFit, Trials
from blastrisk.report.calculator.plot import (
    Plot,
    Row,
    add_legend,
    line_styles,
    new_axes,
    plain_log_ticks,
)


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
    for k, (colour, dash) in enumerate(line_styles(len(trials.names))):
        species, own = trials.names[k], trials.species == k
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

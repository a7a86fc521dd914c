"""The flight of a piece under gravity and quadratic drag, without dimensions.

Lengths are in units of the drag length ℓ = 2·m/(ρ_air·C_d·area), and speeds in units of the
terminal speed √(g·ℓ), so one set of paths serves every piece. A point on a path is named by its
chord: the angle above the horizon at which it is seen from the start.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from blastrisk.arrays import Array

Singles = NDArray[np.float32]
"""Single precision is ample for the table, and halves the time of every sum over it."""

GRAVITY = 9.80665
STEEPEST_CHORD = math.radians(60.0)
SPEED_STEP = 0.25
"""Between the table's rows, in ln(launch speed)."""

_CHORDS = np.linspace(-STEEPEST_CHORD, STEEPEST_CHORD, 9)
_LOFT_STEP, _LOWEST_LOFT, _HIGHEST_LOFT = 0.3, -20.0, 7.0
_NODES, _WEIGHTS = leggauss(12)
_MOST_ITERATIONS = 30


class Passage(NamedTuple):
    """Where a path crosses a chord."""

    distance: Array
    """Along the ground."""
    speed: Array
    slope: Array
    """Rise over run: negative while the piece falls."""


def passage(launch_speed: float, elevation: Array, chord: Array) -> Passage:
    """Where pieces launched at `elevation` cross a lower `chord`, both in radians.

    With the slope written as sinh q, the speed along the ground has the closed form
    1/v_x² = 1/v_x0² + F(q0) − F(q), where F = q + sinh q·cosh q. Then dx = −v_x²·cosh q·dq.
    """
    start, rise = np.arcsinh(np.tan(elevation)), np.tan(chord)
    constant = (launch_speed * np.cos(elevation)) ** -2 + start + np.sinh(2 * start) / 2
    # A fast piece covers most of its way before it turns, so the nodes crowd at the start.
    early = min(0.5 / launch_speed**2, 1.0)
    # The first guess is the path in a vacuum. Newton's method does the rest.
    end = np.arcsinh(2 * rise - np.tan(elevation))
    for _ in range(_MOST_ITERATIONS):
        span = np.log1p((start - end) / early)[..., None] / 2
        turned = early * np.expm1(span * (_NODES + 1))
        slope, run = _slope_and_run(start[..., None] - turned, constant[..., None])
        run *= (turned + early) * span * _WEIGHTS
        above_chord = ((slope - rise[..., None]) * run).sum(axis=-1)
        last_slope, last_run = _slope_and_run(end, constant)
        step = above_chord / ((last_slope - rise) * last_run)
        if (np.abs(step) < 1e-4 * (start - end)).all():
            break
        end = end + step
    return Passage(run.sum(axis=-1), np.sqrt(last_run * np.cosh(end)), last_slope)


def _slope_and_run(q: Array, constant: Array) -> tuple[Array, Array]:
    """sinh q, and −dx/dq."""
    grown = np.exp(q)
    sinh, cosh = (grown - 1 / grown) / 2, (grown + 1 / grown) / 2
    return sinh, cosh / (constant - q - sinh * cosh)


@cache
def lofts(fineness: int) -> tuple[Array, Array]:
    """The table's launch directions as shares of the way from the chord to the vertical, and
    the width of each.

    They crowd at both ends: near the store, only the flattest and the steepest paths are low.
    """
    step = _LOFT_STEP / fineness
    share = 1 / (1 + np.exp(-np.arange(_LOWEST_LOFT, _HIGHEST_LOFT, step)))
    return share, share * (1 - share) * step


@lru_cache(maxsize=64)
def tabulated(rows: range, fineness: int) -> Singles:
    """ln distance, ln speed, and ln(tan chord − slope), each by the table's chord, loft and row.

    The launch speed of a row is exp(row·SPEED_STEP/fineness).
    """
    return np.stack([_row(row, fineness) for row in rows], axis=-1)


def at_chords(table: Singles, chords: Array) -> Singles:
    """A table at other chords than its own."""
    place = np.interp(chords, _CHORDS, np.arange(len(_CHORDS)))
    below = np.minimum(place.astype(np.intp), len(_CHORDS) - 2)
    found = (table[:, 1:] - table[:, :-1]).take(below, axis=1)
    found *= (place - below).astype(np.float32)[..., None, None]
    found += table.take(below, axis=1)
    return found


@lru_cache(maxsize=1024)
def _row(row: int, fineness: int) -> Singles:
    chord = _CHORDS[:, None]
    elevation = chord + lofts(fineness)[0] * (math.pi / 2 - chord)
    crossing = passage(math.exp(row * SPEED_STEP / fineness), elevation, chord)
    logs = np.log([crossing.distance, crossing.speed, np.tan(chord) - crossing.slope])
    return logs.astype(np.float32)

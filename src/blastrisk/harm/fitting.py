"""Fits Bowen's form to trials, in the two stages of FFI-rapport 2007/01896, section 5.1.1."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri, stdtrit

from blastrisk.arrays import Array, Index
from blastrisk.blast.checks import positive_arrays
from blastrisk.errors import InputError, Problems
from blastrisk.harm.bowen import BOWEN, REFERENCE_MASS, scaled_duration
from blastrisk.numbers import counted
from blastrisk.units import ATMOSPHERE

SIGNIFICANCE = 0.05
_HOLD = "Add trials at other durations, or hold Bowen's a and b"
# Bounds on a and b, far beyond any published fit. A fit that reaches one has found no curve.
_LOG_BOUNDS = np.log([(1e-3, 0.05), (1e4, 10.0)])


@dataclass(frozen=True)
class ProbitFit:
    """z = ln[P / (p50·(1 + a·T^−b))] / c.

    P is the effective overpressure over the ambient, and T Bowen's scaled duration in ms.
    """

    a: float
    b: float
    c: float
    p50: Mapping[str, float]
    """For each species, the P that kills half in a long wave."""
    chi_squared: float
    """The least χ², from the first stage."""
    degrees_of_freedom: int
    _covariance: Array = field(repr=False, compare=False)
    """Of 1/c and each species' −ln(p50)/c."""

    @property
    def p_value(self) -> float:
        """The chance of so large a χ² if the form is right."""
        return float(chdtrc(self.degrees_of_freedom, self.chi_squared))

    @property
    def fits(self) -> bool:
        """Whether the form passes the test of fit at the 5 % level."""
        return self.p_value >= SIGNIFICANCE

    def band(
        self, long_wave_pressure: ArrayLike, species: str | None = None
    ) -> tuple[Array, Array, Array]:
        """The lower 95 % bound, the fit and the upper bound of lethality at P/(1 + a·T^−b).

        The band takes a and b as known. Where the test of fit fails, it is widened by the
        scatter found, with Finney's heterogeneity factor.
        """
        (pressure,) = positive_arrays(long_wave_pressure=long_wave_pressure)
        names = list(self.p50)
        species = names[0] if species is None and len(names) == 1 else species
        if species not in names:
            raise InputError(f'The trials hold no species "{species}"', f"Name one of {names}")
        x, k, cov = np.log(pressure), 1 + names.index(species), self._covariance
        z = (x - np.log(self.p50[species])) / self.c
        error = np.sqrt(cov[0, 0] * x**2 + 2 * cov[0, k] * x + cov[k, k])
        reach = ndtri(1 - SIGNIFICANCE / 2)
        if not self.fits:
            scatter = np.sqrt(self.chi_squared / self.degrees_of_freedom)
            reach = scatter * stdtrit(self.degrees_of_freedom, 1 - SIGNIFICANCE / 2)
        return ndtr(z - reach * error), ndtr(z), ndtr(z + reach * error)


@dataclass(frozen=True)
class Trials:
    scaled_pressure: Array
    scaled_ms: Array
    exposed: Array
    died: Array
    species: Index
    names: tuple[str, ...]

    def log_long_wave_pressure(self, a: float, b: float) -> Array:
        return np.log(self.scaled_pressure / replace(BOWEN, a=a, b=b, p50=1).median(self.scaled_ms))

    def design(self, a: float, b: float) -> Array:
        """The design matrix: with a and b held, z is linear in its columns."""
        members = np.eye(len(self.names))[self.species]
        return np.column_stack([self.log_long_wave_pressure(a, b), members])

    def residuals(self, z: Array) -> Array:
        """Each trial's residual. Their squares sum to χ²."""
        z = np.clip(z, -20, 20)
        excess = self.died * ndtr(-z) - (self.exposed - self.died) * ndtr(z)
        return excess / np.sqrt(self.exposed * ndtr(z) * ndtr(-z))


def fit_probit(
    pressure: ArrayLike,
    duration: ArrayLike,
    exposed: ArrayLike,
    died: ArrayLike,
    *,
    species: Sequence[str] | None = None,
    body_mass: ArrayLike = REFERENCE_MASS,
    ambient_pressure: ArrayLike = ATMOSPHERE,
    hold_duration_curve: bool = False,
) -> ProbitFit:
    """Fit Bowen's form of probit to a table of trials or accidents.

    First a, b, c and each species' p50 minimise χ² = Σ(r − nλ)²/(nλ(1 − λ)). Then, with a and b
    held, c and p50 maximise the likelihood. The test of fit needs groups large enough to expect
    a few deaths and a few survivors.

    Parameters
    ----------
    pressure : effective peak overpressure on the body in each trial, Pa
    duration : of the positive phase, s
    exposed, died : n and r, whole numbers
    species : a name for each trial; each name gets its own p50
    body_mass : kg
    ambient_pressure : Pa
    hold_duration_curve : keep Bowen's a and b, for trials that cover too few durations

    Examples
    --------
    >>> fit = fit_probit([350e3, 420e3, 500e3], 0.4, 50, [7, 24, 41], hold_duration_curve=True)
    >>> print(f"p50 = {fit.p50['all']:.2f}, c = {fit.c:.2f}, fits: {fit.fits}")
    p50 = 4.14, c = 0.18, fits: True

    References
    ----------
    Bowen, Fletcher and Richmond (1968), through FFI-rapport 2007/01896, section 5.1.1.
    """
    trials = checked_trials(pressure, duration, exposed, died, species, body_mass, ambient_pressure)
    return fit_trials(trials, hold_duration_curve)


def checked_trials(
    pressure: ArrayLike,
    duration: ArrayLike,
    exposed: ArrayLike,
    died: ArrayLike,
    species: Sequence[str] | None,
    body_mass: ArrayLike,
    ambient_pressure: ArrayLike,
    where: Callable[[int], str] = lambda row: f"trial {row + 1}",
) -> Trials:
    columns = positive_arrays(
        pressure=pressure,
        duration=duration,
        exposed=exposed,
        died=died,
        body_mass=body_mass,
        ambient_pressure=ambient_pressure,
        zero=["died"],
    )
    p, t, n, r, mass, ambient = map(np.ravel, columns)
    labels = ["all"] * p.size if species is None else list(map(str, species))
    if len(labels) != p.size:
        raise InputError(f"{len(labels)} species are named for {p.size} trials", "Name one each")
    names, members = np.unique(labels, return_inverse=True)
    problems = Problems()
    for k in np.flatnonzero((r > n) | (n % 1 != 0) | (r % 1 != 0)):
        remedy = "Give whole numbers, and no more dead than exposed"
        problems.add(f"{r[k]:g} of {n[k]:g} died", remedy, where(int(k)))
    for member, name in enumerate(names):
        if r[members == member].sum() in (0, n[members == member].sum()):
            whose = "" if species is None else f' of "{name}"'
            problems.add(f"The trials{whose} need both deaths and survivors", "Add other loads")
    problems.raise_if_any()
    scaled_ms = 1e3 * scaled_duration(t, ambient, mass)
    return Trials(p / ambient, scaled_ms, n, r, members, tuple(names.tolist()))


def fit_trials(trials: Trials, hold_duration_curve: bool) -> ProbitFit:
    unknowns = len(trials.names) + (1 if hold_duration_curve else 3)
    if trials.died.size <= unknowns:
        raise InputError(
            f"{counted(trials.died.size, 'trial')} cannot fit and test {unknowns} parameters",
            f"Give at least {unknowns + 1}",
        )
    a, b, chi_squared = _least_chi_squared(trials, hold_duration_curve)
    design = trials.design(a, b)
    _check_overlap(trials, design[:, 0])
    weights = _most_likely(trials, design)
    if weights[0] <= 0:
        raise InputError("In these trials deaths do not rise with the load", "Check the columns")
    z = design @ weights
    information = trials.exposed * np.exp(-(z**2) - log_ndtr(z) - log_ndtr(-z)) / (2 * np.pi)
    covariance = np.linalg.pinv(design.T @ (design * information[:, None])).astype(float)
    p50 = dict(zip(trials.names, np.exp(-weights[1:] / weights[0]).tolist(), strict=True))
    freedom = trials.died.size - unknowns
    return ProbitFit(a, b, float(1 / weights[0]), p50, chi_squared, freedom, covariance)


def _least_chi_squared(trials: Trials, hold: bool) -> tuple[float, float, float]:
    from scipy.optimize import least_squares

    held = trials.design(BOWEN.a, BOWEN.b)
    start = _most_likely(trials, held)

    def with_held_curve(weights: Array) -> Array:
        return trials.residuals(held @ weights)

    def with_free_curve(unknowns: Array) -> Array:
        return trials.residuals(trials.design(*np.exp(unknowns[:2])) @ unknowns[2:])

    if hold:
        return BOWEN.a, BOWEN.b, float(2 * least_squares(with_held_curve, start).cost)
    if np.unique(np.round(np.log(trials.scaled_ms), 2)).size < 3:
        raise InputError("Fewer than three durations cannot fix a and b", _HOLD)
    free = np.full(start.size, np.inf)
    best = least_squares(
        with_free_curve,
        np.r_[np.log([BOWEN.a, BOWEN.b]), start],
        bounds=(np.r_[_LOG_BOUNDS[0], -free], np.r_[_LOG_BOUNDS[1], free]),
    )
    a, b = np.exp(best.x[:2]).tolist()
    _check_overlap(trials, trials.log_long_wave_pressure(a, b))
    at_bound = np.abs(best.x[:2] - _LOG_BOUNDS).min() < 0.01
    if not best.success or at_bound or np.linalg.cond(np.asarray(best.jac)) > 1e6:
        raise InputError("These trials do not fix how the duration matters", _HOLD)
    return a, b, float(2 * best.cost)


def _most_likely(trials: Trials, design: Array) -> Array:
    from scipy.optimize import minimize

    dead, alive = (
        count / trials.exposed.sum() for count in (trials.died, trials.exposed - trials.died)
    )

    def misfit(weights: Array) -> tuple[float, Array]:
        z = design @ weights
        log_density = -(z**2 + np.log(2 * np.pi)) / 2
        slope = dead * np.exp(log_density - log_ndtr(z)) - alive * np.exp(
            log_density - log_ndtr(-z)
        )
        return -float(dead @ log_ndtr(z) + alive @ log_ndtr(-z)), -design.T @ slope

    return minimize(misfit, np.zeros(design.shape[1]), jac=True, method="BFGS", tol=1e-9).x


def _check_overlap(trials: Trials, load: Array) -> None:
    """Refuse trials in which nobody survived a load above one that killed: they fix no slope."""
    for k in range(len(trials.names)):
        own = trials.species == k
        if load[own & (trials.died < trials.exposed)].max() > load[own & (trials.died > 0)].min():
            return
    raise InputError(
        "Deaths and survivors do not overlap, so the trials do not fix the slope",
        "Add trials at two or more loads that kill some but not all",
    )

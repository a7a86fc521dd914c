import math

import numpy as np
import pytest
from scipy.special import ndtr

from blastrisk import harm
from blastrisk.blast.sources import curve_source, sadovsky_source
from blastrisk.blast.user_curve import UserCurve
from blastrisk.errors import InputError
from blastrisk.harm import radii
from blastrisk.harm.registry import harm_model
from blastrisk.units import ATMOSPHERE

LUNG, BODY = harm_model("vostokov"), harm_model("tno-whole-body")


def sadovsky(mass):
    return sadovsky_source(mass, mass)


def inverse_square(farthest=1e4):
    """1 GPa·m²/r²."""
    curve = UserCurve.from_columns([1, farthest], [1e9, 1e9 / farthest**2], [0.1, 0.1])
    return curve_source(curve, ATMOSPHERE)


def test_radius_and_area_of_a_lognormal_fall():
    half, spread = math.sqrt(1e9 / math.exp(17.6 / 1.524)), 1 / (2 * 1.524)
    assert radii.radius(harm_model("eardrum"), inverse_square()) == pytest.approx(half)
    area = math.pi * half**2 * math.exp(2 * spread**2)
    assert radii.harmed_area(harm_model("eardrum"), inverse_square()) == pytest.approx(
        area, rel=1e-4
    )


def test_the_area_of_a_threshold_is_its_circle():
    area = radii.harmed_area(harm_model("dsb-threshold"), inverse_square())
    assert area == pytest.approx(math.pi * 1e9 / 40e3, rel=1e-6)


def test_a_curve_that_ends_too_soon_has_no_radius_and_says_so():
    short = inverse_square(50)
    assert math.isnan(radii.radius(harm_model("eardrum"), short))
    assert "left out" in radii.range_notes(harm_model("eardrum"), short)[-1]


def test_vostokovs_test_of_scaling():
    assert radii.scaling(LUNG, sadovsky).passes
    assert not radii.scaling(BODY, sadovsky).passes


@pytest.mark.parametrize("mass", radii.TEST_CHARGES)
def test_vostokovs_test_of_order(mass):
    assert radii.likelier_beyond(BODY, LUNG, sadovsky(mass)) == 0
    assert math.isnan(radii.likelier_beyond(LUNG, BODY, sadovsky(mass)))


def test_crossing_probits_are_in_order_beyond_their_crossing():
    crossing = math.exp((82.1 - 17.6) / (6.91 - 1.524))
    beyond = radii.likelier_beyond(harm_model("eardrum"), harm_model("eisenberg"), inverse_square())
    assert beyond == pytest.approx(math.sqrt(1e9 / crossing), rel=0.005)


def trials(seed, exposed, p50=4.18, mass=70, noise=0.0):
    """Drawn from Bowen's form with a = 9, b = 1.2 and c = 0.2."""
    random = np.random.default_rng(seed)
    scaled_ms, z = (each.ravel() for each in np.meshgrid([1, 3, 10, 100], [-1.2, -0.4, 0.4, 1.2]))
    pressure = ATMOSPHERE * p50 * (1 + 9 * scaled_ms**-1.2) * np.exp(0.2 * z)
    died = random.binomial(exposed, ndtr(z + random.normal(0, noise, z.size)))
    return np.array([pressure, scaled_ms * 1e-3 * (mass / 70) ** (1 / 3), 0 * z + exposed, died])


def test_the_fit_finds_the_curve_that_made_the_trials():
    both = np.hstack([trials(1, 100_000), trials(2, 100_000, p50=2, mass=0.3)])
    fit = harm.fit_probit(
        *both, species=["sheep"] * 16 + ["rat"] * 16, body_mass=np.repeat([70, 0.3], 16)
    )
    assert (fit.a, fit.b, fit.c) == pytest.approx((9, 1.2, 0.2), rel=0.01)
    assert fit.p50 == pytest.approx({"sheep": 4.18, "rat": 2}, rel=0.002)
    assert fit.degrees_of_freedom == 32 - 5
    assert fit.band(2, "rat")[1] == pytest.approx(0.5, abs=0.005)


def test_bands_and_the_test_of_fit_are_right_about_95_times_in_100():
    random, z = np.random.default_rng(3), np.linspace(-1.5, 1.5, 8)
    pressure = ATMOSPHERE * 4 * np.exp(0.2 * z) * (1 + 6.76 * 400**-1.064)
    fits = [
        harm.fit_probit(pressure, 0.4, 60, random.binomial(60, ndtr(z)), hold_duration_curve=True)
        for _ in range(200)
    ]
    bands = np.array([fit.band(4 * np.exp(-0.2)) for fit in fits])
    assert 0.91 < np.mean((bands[:, 0] < ndtr(-1)) & (ndtr(-1) < bands[:, 2])) < 0.99
    assert 0.91 < np.mean([fit.fits for fit in fits]) < 0.99


def test_scattered_trials_fail_the_test_and_get_wider_bands():
    clean, scattered = (harm.fit_probit(*trials(4, 300, noise=noise)) for noise in (0, 0.4))
    assert (clean.fits, scattered.fits) == (True, False)
    assert np.ptp(scattered.band(scattered.p50["all"])) > 2 * np.ptp(clean.band(clean.p50["all"]))


@pytest.mark.parametrize(
    ("died", "hold", "said"),
    [
        ([0, 0, 0, 0, 0], True, "both deaths and survivors"),
        ([0, 0, 5, 10, 10], True, "do not overlap"),
        ([9, 7, 5, 3, 1], True, "do not rise"),
        ([1, 3, 5.5, 7, 11], True, "trial 3.*\ntrial 5"),
        ([1, 3, 5, 7, 9], False, "three durations"),
        ([3, 7], True, "at least 3"),
    ],
)
def test_trials_that_fix_no_curve_are_refused(died, hold, said):
    with pytest.raises(InputError, match=said):
        harm.fit_probit(np.linspace(3e5, 5e5, len(died)), 0.1, 10, died, hold_duration_curve=hold)

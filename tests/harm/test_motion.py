import numpy as np
import pytest
from scipy.integrate import solve_ivp

from blastrisk import blast, harm
from blastrisk.errors import InputError, ModelRangeWarning
from blastrisk.harm.ffi_2007 import impact_lethality
from blastrisk.harm.thrown import VARIANTS
from blastrisk.units import ATMOSPHERE

pytestmark = pytest.mark.filterwarnings("error")
ATMOSPHERES = np.array([0.1, 0.3, 1, 3, 10, 30, 100])
DURATIONS = np.geomspace(1e-4, 10, 26)


def speeds(variant, atmospheres=ATMOSPHERES):
    """Pressures down, durations across, for the person with whom FFI compares the variants."""
    pressure = atmospheres[:, None] * ATMOSPHERE
    return harm.thrown_speed(
        f"thrown-{variant}", pressure, DURATIONS, acceleration_coefficient=0.0061
    )


@pytest.mark.parametrize("variant", ["pgs1", "tatom"])
def test_ranking_pgs1_and_tatom_exceed_bowen_most_at_high_pressure(variant):
    excess = speeds(variant) / speeds("bowen")
    assert (excess > 1).all()
    lethal = np.where((speeds("bowen") > 6) & (speeds("bowen") < 42), excess, np.nan)
    assert (np.diff(np.nanmean(lethal[2:], axis=1)) > 0).all()


def test_ranking_baker_overstates_at_the_shortest_and_longest_durations():
    excess = speeds("baker")[2:] / speeds("ffi")[2:]
    assert (excess[:, [0, -1]] > 2).all()
    assert (excess.min(axis=1) < excess[:, [0, -1]].min(axis=1) / 2).all()


def test_ranking_diffraction_adds_to_drag():
    assert (speeds("ffi") > speeds("bowen")).all()
    assert (speeds("tatom") > speeds("pgs1")).all()


@pytest.mark.parametrize(
    ("atmospheres", "where_lethal"), [(ATMOSPHERES, 0.07), (np.geomspace(0.1, 100, 61), 0.17)]
)
def test_ffis_equation_follows_its_published_fit(atmospheres, where_lethal):
    fit = harm.thrown_speed("ffi-2007-indirect", atmospheres[:, None] * ATMOSPHERE, DURATIONS)
    error = np.abs(speeds("ffi", atmospheres) / fit - 1)
    assert error.max() < 0.35
    assert error[(fit > 6) & (fit < 42)].max() < where_lethal


@pytest.mark.parametrize(("pressure", "duration"), [(3e4, 0.01), (2e5, 0.3), (9e5, 10)])
def test_pgs1_matches_an_adaptive_solver(pressure, duration):
    def acceleration(time, speed):
        air = blast.shock_front(pressure * max(1 - time / duration, 0))
        return 1.3 * 0.382 / 70 * air.density * np.maximum(air.wind_speed - speed, 0) ** 2 / 2

    solved = solve_ivp(acceleration, (0, duration), [0], rtol=1e-7, atol=1e-10).y[0, -1]
    assert harm.thrown_speed("thrown-pgs1", pressure, duration) == pytest.approx(solved, rel=1e-3)


def test_bakers_closed_form_at_one_atmosphere():
    reflected = 2.75 * ATMOSPHERE * 0.25 / (2 * 340.5 * (13 / 7) ** 0.5)
    drag = 1.3 * (2.5 / 8 * ATMOSPHERE * 0.1 / 2) * (1 - np.exp(-2)) / 2
    expected = (reflected + drag) * 5.5 * 0.25**2 / 73.3
    assert harm.thrown_speed("thrown-baker", ATMOSPHERE, 0.1) == pytest.approx(expected)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_table_for_maps_follows_the_equation(variant):
    random = np.random.default_rng(2)
    pressure, duration = (
        ATMOSPHERE * 10 ** random.uniform(-1, 2, 500),
        10 ** random.uniform(-4, 1, 500),
    )
    exact = impact_lethality(harm.thrown_speed(f"thrown-{variant}", pressure, duration))
    tabled = harm.probability(f"thrown-{variant}", pressure, duration)
    assert tabled[exact > 1e-6] == pytest.approx(exact[exact > 1e-6], rel=0.03, abs=0)


def test_a_weak_step_moves_the_chest_as_a_linear_oscillator():
    stiffness = 989 + 1.2 * ATMOSPHERE * 0.082**2 / 0.00182
    rate, damping = np.sqrt(stiffness / 2.03), 696 / (2 * np.sqrt(stiffness * 2.03))
    decay = np.exp(-damping * np.arccos(damping) / np.sqrt(1 - damping**2))
    chest = harm.chest_response([0, 0.005], [100, 100])
    assert chest.speed == pytest.approx(0.082 * 100 / (2.03 * rate) * decay, rel=2e-3)


def test_a_late_short_spike_is_not_stepped_over():
    early = harm.chest_response([0, 2e-6], [1e6, 0])
    late = harm.chest_response([-1, 0.5, 0.5, 0.5 + 2e-6, 1], [0, 0, 1e6, 0, 0])
    assert early.speed == pytest.approx(0.082 * 1.0 / 2.03, rel=5e-3)
    assert late.speed == pytest.approx(early.speed, rel=5e-3)
    assert late.injury_index == pytest.approx((0.124 + 0.117 * late.speed) ** 2.63)


def test_the_chest_gives_a_finite_answer_to_the_strongest_load():
    with pytest.warns(ModelRangeWarning):
        assert 100 < harm.chest_response([0, 1e-3], [1e9, 0]).speed < 1e5


def test_a_vehicle_overturns_when_its_energy_lifts_it_over_the_wheels():
    van = harm.Vehicle(mass=3000, height=2.5, width=2, gravity_height=1, load_height=1.2, area=12)
    inertia = 3000 * ((2.5**2 + 2**2) / 12 + 1**2 + 1**2)
    energy = (van.overturning_impulse * 12 * 1.2) ** 2 / (2 * inertia)
    assert energy == pytest.approx(3000 * 9.81 * (2**0.5 - 1))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: harm.chest_response([0, 2, 1], [0, -2e5, 0]), "backwards.*\n.*vacuum"),
        (lambda: harm.chest_response([0, 50], [1, 0]), "unit of time"),
        (lambda: harm.chest_response([0], [1]), "from 2"),
        (lambda: harm.Vehicle(mass=-1), "mass"),
        (lambda: harm.Vehicle(gravity_height=2), "above the vehicle"),
        (lambda: harm.thrown_speed("bowen", 1e5, 1), "thrown-bowen"),
        (lambda: harm.thrown_speed("thrown-ffi", 1e5, 1, acceleration_coefficient=6), "no person"),
        (lambda: harm.thrown_speed("ffi-2007-indirect", 1e5, 1, ambient_pressure=8e4), "sea level"),
    ],
)
def test_bad_input_is_refused(call, said):
    with pytest.raises(InputError, match=said):
        call()

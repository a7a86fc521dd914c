import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blastrisk import blast
from blastrisk.blast.atmosphere import standard_pressure
from blastrisk.blast.barrier import zhou_hao_factor
from blastrisk.blast.kingery_bulmash import TntCharge, curves, surface_load, surface_span
from blastrisk.blast.multi_energy import cloud_joins, cloud_load, cloud_span
from blastrisk.blast.sources import charge_source
from blastrisk.blast.user_curve import UserCurve
from blastrisk.errors import InputError, ModelRangeWarning
from blastrisk.units import ATMOSPHERE

pytestmark = pytest.mark.filterwarnings("error")
SIDE_ON = ("pressure", "duration", "impulse")


def steps(values_at, joins):
    joins = np.array(joins)
    return values_at(joins * (1 + 1e-9)) / values_at(joins * (1 - 1e-9)) - 1


@pytest.mark.parametrize("burst", ["surface", "air"])
def test_segments_step_by_little(burst):
    charge = TntCharge(1, 1, burst)
    for name, curve in curves(burst).items():
        joins = [segment.end for segment in curve.segments[:-1]]
        if joins:
            assert np.abs(steps(lambda r, n=name: charge.held(n, r), joins)).max() < 0.025, name


def test_a_join_takes_the_lower_segment():
    just_inside, on = blast.blast_wave(1000, [238 - 1e-6, 238]).pressure
    assert on == pytest.approx(just_inside, rel=1e-7)


@given(st.floats(0.1, 5e5))
def test_the_load_for_studies_is_finite_and_held(mass):
    near, far = surface_span(mass)
    load = surface_load(np.array([0, near, far, 2e7]), mass, mass)
    assert (near, far) == pytest.approx((0.2 * mass ** (1 / 3), 198.5 * mass ** (1 / 3)))
    for name in SIDE_ON:
        assert getattr(load, name)[[0, 3]] == pytest.approx(getattr(load, name)[[1, 2]])


def test_long_arrays_in_any_order_give_what_single_values_do():
    distance = np.random.default_rng(1).uniform(2, 400, 40_000)
    wave = blast.blast_wave(1000, distance)
    for k in (0, 16_383, 16_384, 39_999):
        for name, value in vars(blast.blast_wave(1000, distance[k])).items():
            assert getattr(wave, name)[k] == pytest.approx(value, rel=1e-12)


def test_charges_and_distances_broadcast():
    wave = blast.blast_wave([[1], [8]], [5, 10])
    assert wave.pressure[0, 0] == pytest.approx(wave.pressure[1, 1])
    assert 2 * wave.impulse[0, 0] == pytest.approx(wave.impulse[1, 1])
    assert blast.blast_wave(1, []).pressure.shape == (0,)


@pytest.mark.parametrize("model", ["kingery-bulmash", "sadovsky"])
def test_each_factor_of_a_material_serves_its_own_parameters(model):
    c4 = blast.blast_wave(100, 20, tnt_equivalence="composition c-4", model=model)
    by_pressure, by_impulse = (blast.blast_wave(w, 20, model=model) for w in (137, 119))
    for name, value in vars(c4).items():
        same = by_impulse if "impulse" in name or name == "duration" else by_pressure
        assert value == pytest.approx(getattr(same, name), nan_ok=True), name


def test_sachs_scaling():
    s, theta = 0.729, 1.1
    thin = blast.blast_wave(100, 20, ambient_pressure=s * ATMOSPHERE, temperature=288.16 / theta**2)
    sea = blast.blast_wave(100, 20 * 0.9)
    assert thin.pressure == pytest.approx(sea.pressure * s)
    assert thin.duration == pytest.approx(sea.duration * theta / 0.9)
    assert thin.arrival_time == pytest.approx(sea.arrival_time * theta / 0.9)
    assert thin.impulse == pytest.approx(sea.impulse * theta * 0.81)
    assert thin.front_speed == pytest.approx(sea.front_speed / theta)


def test_standard_atmosphere():
    assert [standard_pressure(h) for h in (0, 2000, 5000)] == pytest.approx(
        [101325, 79495, 54020], rel=1e-4
    )


def test_beyond_a_fit_is_nan_with_a_warning_at_the_caller():
    with pytest.warns(ModelRangeWarning) as caught:
        wave = blast.blast_wave(1, [0, 100, 200])
    assert {each.filename for each in caught} == {__file__}
    assert np.isnan(wave.pressure).tolist() == [True, False, True]
    assert wave.reflected_pressure[1] == pytest.approx(2 * wave.pressure[1], rel=0.01)
    assert np.isnan(wave.arrival_time).all()


@given(st.floats(0.1, 5e5), st.floats(0.21, 39), st.sampled_from(["surface", "air"]))
def test_the_inverse_finds_the_distance_again(mass, z, burst):
    distance = z * mass ** (1 / 3)
    pressure = blast.blast_wave(mass, distance, burst=burst).pressure
    found = blast.distance_to_pressure(mass, pressure, burst=burst)
    assert distance * (1 - 1e-9) <= found <= distance * 1.006


def test_the_inverse_takes_the_outermost_root():
    inner = blast.blast_wave(1, 23.75).pressure
    outer = blast.distance_to_pressure(1, inner)
    assert outer > 23.8
    assert blast.blast_wave(1, outer).pressure == pytest.approx(inner)


def test_a_pressure_outside_the_fit_has_no_distance():
    with pytest.warns(ModelRangeWarning, match="no distance"):
        assert np.isnan(blast.distance_to_pressure(1, [10, 1e9])).all()


def test_a_wall_gets_credit_only_within_its_limits():
    with pytest.warns(ModelRangeWarning) as caught:
        factor = blast.wall_factor(5000, [1, 6, 50, 50.1], wall_height=6, wall_distance=2)
    assert factor[[0, 1, 3]].tolist() == [1, 0.3, 1]
    assert 0.3 < factor[2] < 1
    assert len(caught) == 3
    assert zhou_hao_factor(0.1, 40, np.array([0, 45]), 1000).tolist() == [1, 1]


def test_a_wall_gains_nothing_if_the_pressure_returns_where_its_credit_ends():
    bare = charge_source(TntCharge(1000, 1000))
    walled = bare.behind(lambda r: zhou_hao_factor(6, 9, r, 1000), 9)
    level = blast.blast_wave(1000, [52]).pressure
    assert walled.load(np.array([48])).pressure < level
    assert walled.distance_to(level) == pytest.approx(52)


@pytest.mark.parametrize("strength", range(1, 11))
def test_multi_energy_segments_join_and_end(strength):
    joins, far = cloud_joins(1e9, strength), np.array(cloud_span(1e9, strength))
    for name in ("pressure", "duration"):
        found = steps(lambda r, n=name: getattr(cloud_load(r, 1e9, strength), n), joins)
        assert np.abs(found).max() < 0.015, name
    assert cloud_load(far, 1e9, strength).pressure == pytest.approx(0.001 * ATMOSPHERE)


def test_a_cloud_holds_its_innermost_value_and_ends():
    with pytest.warns(ModelRangeWarning) as caught:
        wave = blast.cloud_wave(ATMOSPHERE * 1000, [0, 2.3, 1700], strength=10)
    assert len(caught) == 2
    assert wave.pressure[:2] == pytest.approx(0.43 * 0.23**-2.35 * ATMOSPHERE)
    assert wave.impulse[0] == pytest.approx(wave.pressure[0] * wave.duration[0] / 2)
    assert np.isnan(wave.pressure[2])


def test_sadovsky_is_followed_outside_its_range_with_a_warning():
    with pytest.warns(ModelRangeWarning, match="followed"):
        wave = blast.blast_wave(1000, 200, model="sadovsky")
    assert wave.pressure == pytest.approx(1e6 * (0.095 / 20 + 0.39 / 400 + 1.3 / 8000))
    assert wave.duration == pytest.approx(1.7e-3 * 10 * 20**0.5)


def test_own_curve_fills_its_gap_and_holds_its_ends():
    by_impulse = UserCurve.from_columns([40, 10], [5e3, 8e4], impulse=[50, 400])
    load = by_impulse.load(np.array([0, 20, 99]))
    assert load.pressure == pytest.approx([8e4, 2e4, 5e3])
    assert load.duration == pytest.approx(3 * load.impulse / load.pressure)
    assert {by_impulse} == {UserCurve.from_columns([10, 40], [8e4, 5e3], impulse=[400, 50])}
    by_duration = UserCurve.from_columns([10, 40], [8e4, 5e3], [0.01, 0.02])
    assert by_duration.impulse == pytest.approx((400, 50))
    assert not by_duration.load(np.ones(1)).impulse_known


def test_own_curve_lists_all_its_faults():
    with pytest.raises(InputError) as error:
        UserCurve.from_columns([10, 10], [np.nan, 1])
    assert len(error.value.problems) == 3


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (
            lambda: blast.blast_wave(-1, np.nan),
            "charge: -1 is negative.*\ndistance: A value is NaN",
        ),
        (lambda: blast.blast_wave("100 kg", 10), "not a number"),
        (lambda: blast.blast_wave(None, 10), "not a number"),
        (lambda: blast.blast_wave(pint.Quantity([1.0], "lb"), 10), "carries units"),
        (lambda: blast.blast_wave(1, np.ma.array([1.0, 2], mask=[0, 1])), "NaN"),
        (lambda: blast.blast_wave([1, 2], [1, 2, 3]), "shapes"),
        (lambda: blast.blast_wave(1, 9, burst="ground"), "surface, air"),
        (lambda: blast.blast_wave(1, 9, tnt_equivalence="tritonl"), "tritonal"),
        (lambda: blast.blast_wave(1, 9, ambient_pressure=101.3), "ambient_pressure"),
        (lambda: blast.blast_wave(1, 9, temperature=15), "temperature"),
        (lambda: blast.blast_wave(1, 9, model="sadovsky", burst="air"), "surface burst"),
        (lambda: blast.cloud_wave(1e9, 9, strength=6.5), "whole number"),
        (lambda: blast.cloud_wave([1e9, 2e9], 9, strength=6), "one number"),
    ],
)
def test_bad_input_is_refused(call, said):
    with pytest.raises(InputError, match=said):
        call()

import doctest
import pickle
import warnings
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blastrisk import blast, harm
from blastrisk.blast.kingery_bulmash import surface_load
from blastrisk.blast.load import Load
from blastrisk.catalog import EVIDENCE, records
from blastrisk.errors import InputError, ModelRangeWarning
from blastrisk.harm import amrisk
from blastrisk.harm.bowen import BOWEN
from blastrisk.harm.ffi_2007 import fitted_speed
from blastrisk.harm.registry import WITHOUT_PROBABILITY, harm_model, harm_models
from blastrisk.units import ATMOSPHERE

pytestmark = pytest.mark.filterwarnings("error")
STUDY_DEFAULTS = ["ffi-2007", "mixed-buildings", *(n for n in harm_models() if "amrisk" in n)]


def test_every_model_has_a_record_and_every_record_a_model():
    recorded = {name for name, each in records().items() if each.topic == "harm"}
    assert recorded == {*harm.model_names(), *WITHOUT_PROBABILITY}
    assert {each.evidence for each in records().values()} <= set(EVIDENCE)


@pytest.mark.parametrize("name", harm.model_names())
def test_any_load_gives_a_probability_and_extremes_warn(name):
    pressure, duration = np.meshgrid(np.geomspace(1, 1e9, 91), np.geomspace(1e-6, 100, 41))
    with pytest.warns(ModelRangeWarning) as caught:
        chance = harm.probability(name, pressure, duration)
    assert f"outside the range of {name}" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert chance.shape == pressure.shape
    assert ((chance >= 0) & (chance <= 1)).all()
    assert chance[25, 0] < 1e-20 < 0.999 < chance[25, -1]
    ends = np.array([0, 1e300])
    assert harm_model(name).probability(Load(ends, ends, ends)).tolist() == [0, 1]


@pytest.mark.parametrize("name", STUDY_DEFAULTS)
@given(mass=st.floats(0.1, 5e5))
def test_lethality_never_rises_much_with_distance(name, mass):
    """Nearer than Z = 1 the duration grows so fast with distance that it outruns the pressure."""
    distance = np.geomspace(1.02, 250, 2000) * mass ** (1 / 3)
    chance = harm_model(name).probability(surface_load(distance, mass, mass))
    chance = chance[chance > 1e-12]
    assert (chance <= 1.15 * np.minimum.accumulate(chance)).all()


@pytest.mark.parametrize("kind", amrisk.BRANCHES)
def test_amrisk_branches_meet_at_their_breaks(kind):
    for below, above in pairwise(amrisk.BRANCHES[kind]):
        at = np.log(above.start)
        assert below.a * at + below.b == pytest.approx(above.a * at + above.b, abs=0.01)


def test_cars_use_a_known_impulse_and_trains_never_do():
    third, half = 1e5 * 0.06 / 3, 1e5 * 0.06 / 2
    car, train = (harm.probability(name, 1e5, 0.06) for name in ("amrisk-car", "amrisk-train"))
    assert harm.probability("amrisk-car", 1e5, 0.06, third) == pytest.approx(car)
    assert harm.probability("amrisk-car", 1e5, 0.06, half) > 2 * car
    assert harm.probability("amrisk-train", 1e5, 0.06, half) == train
    assert harm.probability("amrisk-train", 1e5, impulse=third) == pytest.approx(train)


def test_ffis_fit_is_zero_below_its_range_and_held_past_the_other_edges():
    pressure = np.array([100, 0.099 * ATMOSPHERE, 1e9, 100 * ATMOSPHERE])
    weak, near_edge, strong, edge = fitted_speed(pressure, np.array([1, 1, 99, 10]))
    assert (weak, near_edge, strong) == (0, 0, edge)


def test_bowen_scales_with_body_mass_and_ambient_pressure():
    adult = harm.probability("bowen", 4e5, 0.008)
    assert harm.probability("bowen", 4e5, 0.004, body_mass=70 / 8) == pytest.approx(adult)
    thin = harm.probability("bowen", 4e5 * 0.64, 0.01, ambient_pressure=0.64 * ATMOSPHERE)
    assert thin == pytest.approx(adult)
    wall = harm.probability("bowen", 2e5, 0.008, orientation="wall")
    assert wall == harm.probability("bowen-wall", 2e5, 0.008)


def test_the_median_of_pgs1_is_within_4_percent_of_bowens():
    duration = np.geomspace(5e-4, 1, 50)
    median = BOWEN.median(1e3 * duration) * ATMOSPHERE
    below, above = (
        harm.probability("pgs1-lung", median * share, duration, orientation="prone")
        for share in (0.96, 1.04)
    )
    assert (below < 0.5).all()
    assert (above > 0.5).all()


def test_dsbs_threshold_is_a_step_that_can_be_set():
    assert harm.probability("dsb-threshold", [39_999, 40_000]).tolist() == [0, 1]
    assert harm.probability("dsb-threshold", [7399, 7400], threshold=7400).tolist() == [0, 1]
    assert harm.probability("tno-whole-body", 50e3, 0.2) < 0.5


def test_models_are_equal_by_value():
    typed, plain = (harm_model("dsb-threshold").with_options(threshold=v) for v in ("8 kPa", 8000))
    assert {typed, pickle.loads(pickle.dumps(plain))} == {plain}
    assert plain != harm_model("dsb-threshold")


def test_outside_marks_only_results_in_doubt():
    distance, building = np.array([0.0, 30, 5000]), harm_model("amrisk-light-building")
    assert building.outside(surface_load(distance, 100, 100)).tolist() == [False, True, False]
    assert not building.outside(surface_load(distance, 1000, 1000)).any()
    assert not harm_model("ffi-2007").outside(surface_load(distance, 100, 100)).any()


def test_safer_says_what_it_leaves_out_and_interpolates_between_curves():
    with pytest.warns(ModelRangeWarning, match="leaves out"):
        assert harm.probability("safer-vehicle", 3e4, impulse=300) < 1e-30
    curves = [(4e4, 400, 4e4 * 400, 0.11), (1e4, 100, 1e4 * 100, 0.01)]
    # The curves pass through 2·(a, b), and the second is the first scaled by 4.
    pressure = np.array([1.9e4, 2.0001e4, 4e4, 8.1e4])
    chance = harm.probability("safer-vehicle", pressure, impulse=pressure / 100, curves=curves)
    assert chance == pytest.approx([0, 0.01, 0.06, 0.11], abs=1e-5)


def test_thresholds():
    assert harm.lethal_threshold([1, 1e-3]) == pytest.approx([20e3, 138.4e3], rel=1e-3)
    assert harm.INJURY_THRESHOLDS["eardrum rupture, onset"] == pytest.approx(34_474, abs=1)


@pytest.mark.parametrize(
    ("arguments", "options", "said"),
    [
        (("ffi2007", 1e5, 0.01), {}, 'mean "ffi-2007"'),
        (("zheng", 1e5, 0.01), {}, "not a probability"),
        (("ffi-2007", 1e5), {}, "duration, the impulse or both"),
        (("ffi-2007", -1, np.nan), {}, "negative.*\nduration: A value is NaN"),
        (("hse", "1 bar"), {}, "not a number"),
        (("hse", 1e5), {"threshold": 1}, "no option"),
        (("bowen", 1e5, 1), {"orientation": "sitting", "body_mass": 0}, "standing.*\n.*above zero"),
        (("dsb-threshold", 1e5), {"threshold": "40"}, "no unit"),
        (("safer-vehicle", 1e5, 1), {"curves": [(1, 1, 1, 0.5)]}, "0.11"),
        (("safer-vehicle", 1e5, 1), {"curves": [(1, 1)]}, "four numbers"),
    ],
)
def test_bad_input_is_refused(arguments, options, said):
    with pytest.raises(InputError, match=said):
        harm.probability(*arguments, **options)


@pytest.mark.parametrize("package", [blast, harm])
def test_the_examples_in_the_docstrings_run(package):
    public = [getattr(package, name) for name in package.__all__]
    for module in {import_module(each.__module__) for each in public if callable(each)}:
        with warnings.catch_warnings(action="ignore", category=ModelRangeWarning):
            assert doctest.testmod(module).failed == 0

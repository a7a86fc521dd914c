import numpy as np
import pytest
from scipy import signal

from blastrisk import blast
from blastrisk.errors import ModelRangeWarning
from blastrisk.units import ATMOSPHERE

pytestmark = pytest.mark.filterwarnings("error")


def test_the_shock_relations_conserve_mass_and_momentum():
    pressure = np.geomspace(1e2, 9e5, 20)
    front, still = blast.shock_front(pressure), blast.shock_front(0)
    flow = still.density * front.front_speed
    assert front.density * (front.front_speed - front.wind_speed) == pytest.approx(flow)
    # FFI's 340.5 m/s is 0.06 % above the speed of sound in the standard atmosphere.
    assert flow * front.wind_speed == pytest.approx(pressure, rel=2e-3)
    assert front.density * front.wind_speed**2 / 2 == pytest.approx(
        front.dynamic_pressure, rel=2e-3
    )
    assert front.stagnation_pressure == pytest.approx(pressure + front.dynamic_pressure)


def test_the_ideal_gas_reflects_as_kingery_and_bulmash_do_up_to_9_bar():
    wave = blast.blast_wave(1, np.geomspace(blast.distance_to_pressure(1, 8.999e5), 40, 200))
    reflected = blast.shock_front(wave.pressure).reflected_pressure
    assert reflected == pytest.approx(wave.reflected_pressure, rel=0.02)
    with pytest.warns(ModelRangeWarning):
        blast.shock_front(1e6)


@pytest.mark.parametrize("ratio", ["two-thirds", "brode"])
def test_the_conversions_undo_each_other(ratio):
    pressure = np.geomspace(0.11, 99, 9) * ATMOSPHERE
    impulse = blast.dynamic_impulse(pressure, 0.02, ratio=ratio)
    assert blast.duration_from_dynamic_impulse(pressure, impulse, ratio=ratio) == pytest.approx(
        0.02
    )


def test_dynamic_impulse_is_ffis_formula_in_bar_and_ms():
    in_bar_ms = 0.12 * 8 ** (5 / 3) * (2 / 3 * 30)
    assert blast.dynamic_impulse(8e5, 0.03) == pytest.approx(in_bar_ms * 100)
    with pytest.warns(ModelRangeWarning, match="held"):
        blast.dynamic_impulse(1e3, 0.03, ratio="brode")


@pytest.mark.parametrize("shape", ["shock", "triangle"])
@pytest.mark.parametrize("length", [0.05, 0.3, 0.37, 0.5, 0.9, 1.4, 1.9, 2, 2.2, 3.1, 4.4, 7.7])
def test_load_factor_matches_a_simulated_oscillator(shape, length):
    time = np.arange(0, length + 1.5, 1 / 400)
    corners = ([0, length], [1, 0]) if shape == "shock" else ([0, length / 2, length], [0, 1, 0])
    oscillator = signal.lti([4 * np.pi**2], [1, 0, 4 * np.pi**2])
    _, response, _ = signal.lsim(oscillator, np.interp(time, *corners), time)
    assert blast.dynamic_load_factor(length, shape=shape) == pytest.approx(response.max(), rel=1e-3)

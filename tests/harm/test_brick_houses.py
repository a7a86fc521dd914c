from dataclasses import replace

import numpy as np
import pytest

from blastrisk.blast.kingery_bulmash import surface_load
from blastrisk.harm import gilbert
from blastrisk.harm.registry import harm_model

RADII = {10_000: [101.8, 150.5, 262.9, 451.6, 903.2], 100: [7.03, 10.4, 18.2, 31.2, 62.4]}
SHARES = {
    "gilbert": [0.62, 0.096, 0.009, 0, 0, 0],
    "gilbert-serious-injury": [0.71, 0.15, 0.043, 0.002, 0, 0],
    "gilbert-injury": [0.84, 0.38, 0.13, 0.006, 0, 0],
}


@pytest.mark.parametrize("charge", RADII)
@pytest.mark.parametrize("is_charge_known", [True, False])
def test_gilberts_classes_change_at_their_radii(charge, is_charge_known):
    for side, share in enumerate((0.995, 1.005)):
        load = surface_load(share * np.array(RADII[charge]), charge, charge)
        load = load if is_charge_known else replace(load, charge=None)
        assert gilbert.damage_class(load).tolist() == list(range(side, side + 5))
        for name, shares in SHARES.items():
            assert harm_model(name).probability(load).tolist() == shares[side : side + 5]


@pytest.mark.parametrize("charge", [1, 1e6])
def test_estc_follows_its_formula_and_is_certain_or_nothing_outside_it(charge):
    scaled = np.array([3, *np.geomspace(3.1, 54, 50), 56])
    load = surface_load(scaled * charge ** (1 / 3), charge, charge)
    inside = 10 ** np.polyval([0.356, -0.853, -3.433, 1.827], np.log10(scaled[1:-1]))
    assert harm_model("estc-indoor").probability(load) == pytest.approx([1, *inside, 0], rel=2e-3)


def test_the_calculator_takes_both(cli):
    # The wave 125 m from 10 t, which is in class B.
    load = "--pressure", "33.6 kPa", "--impulse", "1120 Pa*s", "--json"
    assert cli("harm", "gilbert", *load).json["probability"] == 0.096
    assert cli("harm", "estc-indoor", *load).json["probability"] == pytest.approx(0.074, rel=0.05)

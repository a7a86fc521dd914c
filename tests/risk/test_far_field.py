"""Lethality by cubics is held to the plain formulas."""

from dataclasses import replace

import numpy as np
import pytest
from random_studies import random_study
from sites import store, study

import blastrisk
from blastrisk.assessment.outcome import site_of
from blastrisk.hazards.bearings import polar_points
from blastrisk.hazards.causes import total
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import by_effect
from blastrisk.risk.far_field import far_field

WALL = {"path": [[-30, 25], [30, 25]], "height": 5}
BUILT = [
    store(name="Faced", type="heavy", volume=400, facing=30, barricaded=[[100, 200]]),
    store(name="Covered", x=900, type="earth-covered", volume=400, facing=0),
    store(name="Unfaced", x=1800, type="medium", volume=400),
]
STUDIES = {
    **{f"seed {n}": lambda n=n: blastrisk.build_study(random_study(n)) for n in (0, 1, 3)},
    "ballistic": lambda: study(format=2, stores=BUILT, barriers=[WALL]),
    "one part of the debris": lambda: replace(
        study(format=2, stores=BUILT),
        models=replace(ModelSettings.of_format(2), debris_part="swiss"),
    ),
    "threshold": lambda: study(stores=BUILT, models={"blast_harm": "dsb-threshold"}),
}


@pytest.mark.parametrize("surroundings", ["open-air", "normal-building"])
@pytest.mark.parametrize("name", STUDIES)
def test_each_cause_is_within_the_stated_tolerance_of_the_formulas(name, surroundings):
    dice, effects = np.random.default_rng(1), by_effect(site_of(STUDIES[name]()).scenarios())
    fields = {each: field for each in effects if (field := far_field(each, surroundings, 10**9))}
    assert fields
    for effect, field in fields.items():
        (radial,) = effect.radial()
        beside_edges = np.add.outer(radial.rays, [-1e-4, 0.0, 1e-4]).ravel()
        bearings = np.append(dice.uniform(0, 360, 8), beside_edges)
        distances = dice.uniform(0, 1.6 * (effect.bounds()[2] - radial.x), 1500)
        x, y = polar_points(radial.x, radial.y, bearings, distances)
        exact, found = effect.lethality(x, y, surroundings), field.lethality(x, y)
        assert list(found) == list(exact)
        allowed = 1e-7 * np.maximum(total(exact, x), 1e-12)
        assert all((np.abs(found[cause] - exact[cause]) <= allowed).all() for cause in exact)

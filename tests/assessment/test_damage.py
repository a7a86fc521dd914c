import json
import math

import numpy as np
import openpyxl
import pytest
from scipy.stats import norm
from sites import assessed, close, outdoors, place, store

import blastrisk
from blastrisk.assessment import blast_damage

# Kingery and Bulmash's table at Z = 20 and Z = 5, here with 1 t.
PRESSURE_200, PRESSURE_50, IMPULSE_50 = 6102, 43_230, 593.1
CLOUD = {"name": "C", "x": -700, "y": 0, "volume": 9000, "strength": 7, "frequency": 1e-5}


def test_injuries_and_damage_follow_their_probits_and_stay_apart_from_deaths():
    keys = {"stores": [store(neq="1 t")], "models": {"debris": "none"}}
    found = assessed(places=[place(200, people=10, presence=0.5), outdoors(200, people=3)], **keys)
    harms, ln = found.damage.scenarios[0].per_event, math.log(PRESSURE_200)
    assert harms.eardrum_injuries == close(8 * norm.cdf(-17.6 + 1.524 * ln), 2e-3)
    assert harms.broken_windows_old == close(norm.cdf(-16.97 + 2.12 * ln), 1e-3)
    assert harms.broken_windows_new == close(norm.cdf(-21.58 + 2.53 * ln), 1e-3)
    assert found.damage.yearly.broken_windows_old == close(1e-4 * harms.broken_windows_old)

    load = (40_000 / PRESSURE_50) ** 7.4 + (460 / IMPULSE_50) ** 11.3
    near = assessed(places=[place(50)], **keys).damage.scenarios[0].per_event
    assert near.collapsed_buildings == close(norm.cdf(-0.22 * math.log(load)), 1e-3)


@pytest.mark.parametrize("format", [1, 2])
def test_points_gathered_by_distance_give_the_damage_of_the_formulas(format, monkeypatch):
    """One store has a wall, one is covered with earth, and one is far from everybody."""
    distances = np.geomspace(0.5, 4000, 300)
    homes = [place(r * math.sin(r), r * math.cos(r), people=3) for r in distances]
    stores = [
        store(type="heavy", facing=20),
        store(name="M2", x=900, type="earth-covered", facing=0, neq="1 t"),
        store(name="M3", y=-6000, neq="30 t"),
    ]
    wall = {"name": "W", "path": [[-30, 10], [30, 10]], "height": 4}
    keys = {"stores": stores, "places": homes, "barriers": [wall], "format": format}
    outcome = assessed(clouds=[CLOUD], **keys).outcome
    exact = blast_damage.damage_of(outcome).scenarios
    monkeypatch.setattr(blast_damage, "WORTH_GATHERING", 0)
    for found, wanted in zip(blast_damage.damage_of(outcome).scenarios, exact, strict=True):
        assert found.per_event != wanted.per_event, "the gathering must be what was tested"
        assert vars(found.per_event) == pytest.approx(vars(wanted.per_event), 1e-3, 1e-15)
        assert found.indoors.counts() == close(wanted.indoors.counts())


def test_a_ring_lies_where_cheng_and_wang_reach_five_psi():
    found = assessed(stores=[store(neq="1000 lb", x=70)])
    ring = next(each for each in found.damage.rings if "Eardrums" in each.meaning)
    assert ring.radius == close(143.9 * 0.3048, 2e-3)
    assert ring.shape.area == close(math.pi * ring.radius**2, 1e-3)
    assert ring.shape.centroid.x == close(70, 1e-6)


def test_a_store_that_only_burns_has_no_blast_damage():
    assert assessed(stores=[store(division="1.3")], places=[place(50)]).damage is None


def test_the_injured_are_those_indoors_who_survive_in_each_class_of_house(tmp_path):
    """For 10 t the classes end at 102, 151, 263, 452 and 903 m."""
    homes = [place(x, people=10, presence=0.5) for x in (90, 140, 141, 250, 440, 890, 920)]
    estate = {"polygon": [[0, 200], [10, 200], [10, 210], [0, 210]], "people": 100}
    found = assessed(places=[*homes, outdoors(90, people=50)], areas=[estate])
    blastrisk.write_results(found, tmp_path, formats=["json", "xlsx"])
    damage = json.loads((tmp_path / "results.json").read_text("utf-8"))["damage"]
    injured = 5 * (0.84 - 0.62) + 10 * (0.38 - 0.096) + 105 * (0.13 - 0.009) + 5 * 0.006
    seriously = 5 * (0.71 - 0.62) + 10 * (0.15 - 0.096) + 105 * (0.043 - 0.009) + 5 * 0.002
    assert damage["injured"] == close(1e-4 * injured)
    assert damage["seriously_injured"] == close(1e-4 * seriously)
    assert damage["houses_by_class"] == close(
        {"A": 1e-4, "B": 2e-4, "Cb": 1e-4, "Ca": 1e-4, "D": 1e-4}
    )
    assert damage["per_accident"][0]["injured"] == close(injured)
    sheet = dict(openpyxl.load_workbook(tmp_path / "results.xlsx")["Injured and houses"].values)
    assert sheet["Injured indoors"] == close(1e-4 * injured)

"""The ballistic model in a study: its parts, its keys, and what the study is told."""

import json
import math
import pickle

import numpy as np
import pytest
import shapely
from sites import assessed, close, outdoors, place, store, study

import blastrisk
from blastrisk.debris import fireball, fragments, swiss
from blastrisk.debris.ballistic import ballistic_debris
from blastrisk.debris.building import describe_building
from blastrisk.debris.constants import CONSTANT_RANGES
from blastrisk.errors import InputError
from blastrisk.hazards.bearings import polar_points
from blastrisk.hazards.model_settings import DEBRIS_SHELTERS, SURROUNDINGS
from blastrisk.risk.lethality import summed_lethality

CONCRETE = store(type="heavy", neq="5 t", size=[8, 8], height=3.5, facing=30, contents="uncased")
BUILDING = describe_building("heavy", 5000, size=(8, 8), height=3.5)
NO_FLOOR = {"debris_floor": False}
DFD1, DFD6, DFD7 = 41 * 1000**0.21, 121 * 1000**0.164, 100 + 5.5 * 600**0.5


def debris(distances, bearing, surroundings="open-air", scenario=0, **keys):
    """The lethality of one scenario's debris."""
    found = assessed(**{"format": 2, "stores": [CONCRETE]} | keys)
    x, y = polar_points(0.0, 0.0, np.atleast_1d(bearing), np.atleast_1d(distances))
    return found.scenarios[scenario].effect.lethality(x, y, surroundings)["debris"]


def codes(**keys):
    found = assessed(**{"format": 2, "places": [outdoors(900)]} | keys)
    return {each.code: each.severity for each in found.findings}


def test_the_lobes_turn_with_the_door():
    """The values are from a Monte Carlo simulation, good to 15 %."""
    assert debris([300, 600, 800], 120, models=NO_FLOOR) == close([0.456, 0.0130, 8.3e-4], 0.15)
    assert debris([300, 600], 75, models=NO_FLOOR) == close([0.0253, 5.1e-4], 0.15)


@pytest.mark.parametrize(
    ("keys", "curve"),
    [
        ({"type": "heavy"}, DFD7),
        ({"type": "medium"}, DFD7),
        ({"type": "earth-covered"}, DFD1),
        ({"type": "heavy", "contents": "uncased"}, None),
        ({"type": "heavy", "contents": "fireworks"}, None),
        ({"type": "light"}, DFD6),
        ({"type": "light", "contents": "uncased"}, DFD7),
        ({"type": "open", "contents": "fireworks"}, DFD6),
        ({"type": "open", "barricaded": True}, DFD7),
        ({"type": "open", "contents": "uncased"}, None),
    ],
)
def test_the_deadliest_of_building_casings_and_crater_counts(keys, curve):
    stores, distances = [store(neq=1000, facing=0, volume=224, **keys)], np.geomspace(1, 900, 200)
    parts = [swiss.lethality(distances, 1000, 100_000)]
    parts += [fragments.lethality(distances, curve, deaths_per_hit=1)] if curve else []
    if keys["type"] not in ("open", "light"):
        building = describe_building(keys["type"], 1000, volume=224)
        thrown = ballistic_debris(building, 1000, floor_neq=1000)
        parts.append(thrown.lethality(distances, 10, "strong-building"))
    found = debris(distances, 10, "strong-building", stores=stores)
    assert found == pytest.approx(np.max(parts, axis=0), rel=1e-9, abs=1e-12)
    used = [each.name for each in assessed(format=2, stores=stores).models]
    assert ("fragment-distance" in used) == bool(curve)


def test_a_strong_building_and_a_thinner_wall_change_the_risk():
    assert set(DEBRIS_SHELTERS) == set(SURROUNDINGS)
    bare = debris(597, 30)
    assert bare / debris(597, 30, "strong-building") == close(5, 0.2)
    assert debris(597, 30, "forest") == bare
    assert debris(597, 30, stores=[CONCRETE | {"wall_thickness": "15 cm"}]) != close(bare, 0.05)


def test_close_behind_a_barricade_the_swiss_building_counts():
    stores = [CONCRETE | {"barricaded": [[330, 90]]}]
    whole = swiss.lethality(np.array([20, 40]), 5000, 500_000 + 500 * 224)
    assert debris(40, [30, 75], stores=stores) == close(whole)
    assert debris(400, 30, stores=stores) < debris(400, 30) / 2
    assert debris(400, 120, stores=stores) == close(debris(400, 120))


@pytest.mark.parametrize("facing", [0, 17.3, 211.1])
def test_the_open_end_of_a_barricade_covers_nothing_however_the_site_is_turned(facing):
    bare = CONCRETE | {"facing": facing}
    stores = [bare | {"barricaded": [[facing, facing + 90]]}]
    ends = [facing, facing + 90]
    assert debris(400, ends, stores=stores) == close(debris(400, ends, stores=[bare]))


def test_a_drawn_barrier_stops_pieces_behind_it_and_a_pressure_factor_does_not():
    stores, path = [CONCRETE | {"facing": 90}], [[10, -10], [10, 10]]
    bare = debris(400, [90, 270], stores=stores)
    behind = debris(400, [90, 270], stores=stores, barriers=[{"path": path, "height": 6}])
    assert behind[0] < bare[0] / 2
    assert behind[1] == close(bare[1])
    assert debris(400, 90, stores=stores, barriers=[{"path": path, "factor": 0.5}]) == bare[0]


def test_an_assumed_building_does_not_shrink_with_a_scenario():
    cases = [{"name": "full", "share": 0.5}, {"name": "low", "neq": 600, "share": 0.5}]
    stores = [store(type="heavy", neq=6000, facing=0, contents="uncased", scenarios=cases)]
    thrown = ballistic_debris(describe_building("heavy", 1, volume=6000 / 20), 600)
    found = debris(300, 0, scenario=1, stores=stores, models=NO_FLOOR)
    assert found == close(thrown.lethality(300, 0))


def test_nor_with_a_sample():
    keys = {"format": 2, "places": [outdoors(300, 0)], "models": NO_FLOOR}
    keys["uncertainty"] = {
        "samples": 2,
        "inputs": [{"target": "stores.M1.neq", "uniform": [600, 600]}],
    }
    built = {"type": "heavy", "facing": 0, "contents": "uncased"}
    sampled = assessed(stores=[store(neq=6000, **built)], **keys).uncertainty
    stated = assessed(stores=[store(neq=600, volume=6000 / 20, **built)], **keys)
    assert sampled.expected_fatalities.mean == close(stated.expected_fatalities)


def test_a_delivery_in_the_open_throws_no_walls_and_keeps_the_contents():
    cases = [{"name": "delivery", "type": "open", "frequency": 1e-5}]
    found = debris(200, 30, scenario=1, stores=[CONCRETE | {"scenarios": cases}])
    assert found == close(swiss.lethality(np.array(200.0), 5000, 500_000))


def test_stores_that_explode_together_throw_each_building_with_the_total():
    pair = [CONCRETE | {"group": "G", "neq": 2500}, store(name="M2", y=-9, neq=2500, group="G")]
    pair[1]["contents"] = "uncased"
    assert debris(500, 30, scenario=1, stores=pair) == close(debris(500, 30))


def test_walls_are_thrown_by_the_tnt_equivalent():
    stores = [CONCRETE | {"neq": "10 t", "tnt_equivalence": 0.5}]
    assert debris(500, 30, stores=stores, models=NO_FLOOR) == close(
        debris(500, 30, models=NO_FLOOR)
    )


@pytest.mark.parametrize("distance", [60, 300, 700])
@pytest.mark.parametrize("length", [12, 900])
@pytest.mark.parametrize("keys", [{}, {"barricaded": [[25, 80]]}, {"type": "earth-covered"}])
def test_a_footprints_worst_point_finds_the_lobes(distance, length, keys):
    shape = shapely.box(0.3 * distance, distance, 0.3 * distance + length, distance + 10)
    house = {"footprint": shapely.get_coordinates(shape).tolist(), "people": 1}
    found = assessed(format=2, stores=[CONCRETE | keys], places=[house])
    x, y = shapely.get_coordinates(shapely.segmentize(shape.exterior, 0.05)).T
    worst = summed_lethality(found.scenarios, x, y, "normal-building").max()
    assert found.places.individual_risk[0] == close(worst, 0.003)


def test_an_area_and_a_road_across_the_lobes_are_summed_as_on_a_fine_grid():
    area = {"polygon": [[-900, 400], [900, 400], [900, 900], [-900, 900]], "people": 1000}
    road = {"path": [[-2000, 400], [2000, 400]], "traffic": 1000, "speed": "36 km/h"}
    found = assessed(format=2, stores=[CONCRETE], areas=[area], routes=[road | {"occupants": 1}])
    x, y = np.meshgrid(np.arange(-898.0, 900, 4), np.arange(402.0, 900, 4))
    mean = summed_lethality(found.scenarios, x.ravel(), y.ravel(), "mixed-buildings").mean()
    assert found.areas.expected_fatalities[0] == close(1000 * mean, 0.01)
    x = np.arange(-1999.5, 2000)
    along = summed_lethality(found.scenarios, x, np.full_like(x, 400), "car").sum()
    assert found.routes.expected_fatalities[0] == close(along * 1000 / 86400 / 10, 0.01)


def test_format_2_has_other_defaults_and_nothing_else():
    keys = {"stores": [CONCRETE, store(name="M2", x=900, division="1.3"), store(name="M3", y=900)]}
    keys["places"] = [outdoors(500, 30), place(980, kind="outdoor")]
    chosen = {"debris": "ballistic", "deaths_per_hit": 1, "heat": "purple-book"}
    new, old = assessed(format=2, **keys), assessed(**keys, models=chosen)
    assert new.places.individual_risk == close(old.places.individual_risk)
    burnt = new.only(cause="fire").places.individual_risk[1]
    assert burnt == close(1e-4 * fireball.lethality(np.array(80.0), 10_000, "purple-book"))
    assert "own-debris-settings" not in {each.code for each in new.findings}


def test_format_1_says_what_format_2_would_give_wherever_that_is(cli, tmp_path):
    keys = {"stores": [CONCRETE], "places": [outdoors(590, 75), outdoors(595, 30)]}
    old, new = assessed(**keys), assessed(format=2, **keys)
    assert (old.verdict, new.verdict) == ("pass", "fail")
    (said,) = [each for each in old.findings if each.code == "newer-defaults"]
    assert (said.severity, said.subject) == ("warning", new.places.name[1])
    blastrisk.write_results(old, tmp_path, formats=["json"])
    written = json.loads((tmp_path / "results.json").read_text("utf-8"))["by_newer_defaults"]
    assert written["value"] == close(new.places.individual_risk[1])
    assert new.newer_defaults is None


@pytest.mark.parametrize("key", CONSTANT_RANGES)
def test_each_constant_is_set_alike_by_its_key_and_by_an_edit(key):
    _, low, high, unit = CONSTANT_RANGES[key]
    typed = f"{(low + high) / 3 + low:g} {unit * (unit in ('m/s', 'J'))}".strip()
    models = study(format=2, models={key: typed}).models
    assert getattr(models.ballistic, key) == close(float(typed.split()[0]))
    assert study(format=2).with_values({f"models.{key}": typed}).models == models
    assert pickle.loads(pickle.dumps(models)) == models


def test_a_constant_is_sampled_even_past_its_range():
    drag = {"target": "models.drag_coefficient", "lognormal": [1.2, 3]}
    keys = {"stores": [CONCRETE], "places": [outdoors(600, 30)], "models": NO_FLOOR}
    found = assessed(format=2, **keys, uncertainty={"samples": 21, "inputs": [drag]})
    spread = found.uncertainty.expected_fatalities
    assert spread.p05 < found.expected_fatalities / 3 < 3 * found.expected_fatalities < spread.p95
    assert spread.p50 == close(found.expected_fatalities, 0.15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"volume": 400}, "volume.*224 m³, but the volume is 400 m³"),
        ({"wall_thickness": 0}, "wall_thickness.*0 m is out of range"),
        ({"roof_thickness": 250}, "roof_thickness.*250 m is out of range"),
        ({"height": "-3 m"}, "height.*negative"),
        ({"contents": "uncase"}, 'Did you mean "uncased"'),
    ],
)
def test_an_impossible_building_is_refused_when_typed_or_edited(keys, message):
    with pytest.raises(InputError, match=message):
        study(format=2, stores=[CONCRETE | keys])
    with pytest.raises(InputError, match=message.rpartition(".*")[2]):
        study(stores=[CONCRETE]).with_values({f"stores.M1.{k}": v for k, v in keys.items()})


@pytest.mark.parametrize(
    ("keys", "models", "code", "severity"),
    [
        ({"neq": 100}, {}, "loading-not-compared", "warning"),
        ({"neq": "40 t"}, {}, "loading-not-compared", "warning"),
        ({"neq": 20}, {}, "debris-stretched", "warning"),
        ({"size": None, "height": None}, {}, "building-assumed", "warning"),
        ({}, {}, "building-assumed", "note"),
        ({"height": None, "volume": 9000}, {}, "building-not-usable", "incomplete"),
        ({"neq": "600 t"}, {}, "debris-past-table", "incomplete"),
        ({"type": "light", "wall_thickness": 0.1}, {}, "thickness-not-used", "note"),
        ({}, {"debris": "swiss"}, "swiss-short-for-walls", "warning"),
        ({}, NO_FLOOR, "no-debris-floor", "warning"),
        ({}, {"roof_tilt": 20}, "own-debris-settings", "warning"),
    ],
)
def test_doubts_are_told(keys, models, code, severity):
    assert codes(stores=[store(**CONCRETE | keys)], models=models)[code] == severity
    assert code not in codes(stores=[CONCRETE | {"wall_thickness": 0.25}])


@pytest.mark.parametrize("neq", [1e-6, 0.1, 1e8])
@pytest.mark.parametrize("keys", [{}, {"volume": 1e-3}, {"volume": 1e7}, {"size": [2000, 0.01]}])
def test_any_store_that_format_1_accepts_has_a_finite_risk(neq, keys):
    stores = [store(type="earth-covered", neq=neq, facing=0, barricaded=True, **keys)]
    found = assessed(stores=stores, places=[outdoors(50)])
    assert math.isfinite(found.newer_defaults.check.value)


@pytest.mark.parametrize(
    ("bearing", "contents", "model"),
    [(30, "cased", "ballistic"), (75, "cased", "fragment-distance"), (75, "uncased", "ballistic")],
)
def test_the_part_that_decides_is_named(bearing, contents, model):
    stores = [CONCRETE | {"contents": contents}]
    found = assessed(format=2, stores=stores, places=[outdoors(600, bearing)])
    assert found.governing.model.name == model

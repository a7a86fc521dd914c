"""Each limit and remedy that is said to pass is typed into the study, which then passes."""

import copy
import shutil
import tomllib
from importlib.resources import files

import pytest
from random_studies import random_study
from sites import close, place, store

import blastrisk
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.study.text_edits import inline


def typed(keys, edits):
    """The study's keys as a user would leave them. It knows nothing of how the product edits."""
    keys = copy.deepcopy(keys)
    for (section, name, key), value in edits:
        (entry,) = [each for each in keys[section] if each.get("name") == name]
        items = [each for each in keys.get("items", []) if each["store"] == name]
        if key.startswith("scenarios."):
            (case,) = [
                each for each in entry["scenarios"] if key == f"scenarios.{each['name']}.neq"
            ]
            case["neq"] = value
        elif key.startswith("stock.") or (key == "neq" and items):
            items = [each for each in items if key in ("neq", f"stock.{each['division']}")]
            held = sum(each["count"] * each["neq"] for each in items)
            for item in items:
                item["count"] *= value / held
        else:
            entry[key] = value
        if key == "ignore":
            keys["items"] = [each for each in keys.get("items", []) if each not in items]
    return keys


def loaded(keys, folder):
    text = "".join(f"{key} = {inline(value)}\n" for key, value in keys.items())
    (folder / "typed.toml").write_text(text, encoding="utf-8")
    return blastrisk.load_study(folder / "typed.toml")


def advice(study):
    """Each list of edits with which the study is said to pass."""
    limits = find_limits(study)
    yield from (each.edits for each in limits.alone if each.most)
    if all(each.most for each in limits.together):
        yield [edit for each in limits.together for edit in each.edits]
    if remedies := blastrisk.assess(study).remedies:
        yield from (each.change.edits for each in remedies.options if each.after.verdict == "pass")
        if remedies.after and remedies.after.verdict == "pass":
            yield [edit for change in remedies.combined for edit in change.edits]


def assert_advice_holds(keys, folder):
    study = loaded(keys, folder)
    every = list(advice(study))
    assert every
    for edits in every:
        found = blastrisk.assess(loaded(typed(keys, edits), folder))
        assert found.verdict == "pass", (edits, found.reasons)
        edited = blastrisk.assess(study.edited(edits))
        assert edited.places.individual_risk == close(found.places.individual_risk)
    return every


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 7, 10, 12, 17])
def test_on_random_sites(seed, tmp_path):
    keys = random_study(seed, others=False)
    for each in keys["stores"][:1]:
        each["frequency"] = 3e-3
    keys["waivers"] = [{"store": "*", "site": "*", "reason": "The tables lack some pairs"}]
    assert_advice_holds(keys, tmp_path)


@pytest.mark.parametrize("seed", [2, 4, 10])
def test_on_random_sites_in_format_2(seed, tmp_path):
    keys = random_study(seed, others=False) | {"format": 2}
    keys["stores"][0]["frequency"] = 3e-3
    keys["waivers"] = [{"store": "*", "site": "*", "reason": "The tables lack some pairs"}]
    assert_advice_holds(keys, tmp_path)


@pytest.mark.parametrize("built", [{}, {"size": [9, 7], "height": 3.5}, {"size": [9, 7]}])
def test_a_store_is_turned_or_one_face_barricaded(built, tmp_path):
    at = {"x": 300_000, "y": 6_700_000}
    keys = {"type": "heavy", "neq": "5 t", "contents": "uncased", "barricaded": [[200, 250]]}
    stores = [store(facing=10, **keys, **at, **built)]
    places = [place(at["x"] + 600, at["y"] - 140)]
    keys = {"format": 2, "crs": "EPSG:25832", "stores": stores, "places": places}
    stores[0]["frequency"] *= (
        1.2e-6 / blastrisk.assess(loaded(keys, tmp_path)).places.individual_risk.item()
    )
    given = [dict(each) for each in assert_advice_holds(keys, tmp_path) if len(each) == 1]
    assert {("stores", "M1", "barricaded"): ((200, 250), (55, 145))} in given
    (facing,) = [each[key] for each in given if (key := ("stores", "M1", "facing")) in each]
    assert abs((facing - 100) % 90 - 45) <= 5


def test_a_scenario_keeps_its_own_quantity_until_the_licence_falls_under_it(tmp_path):
    shutil.copytree(files("blastrisk") / "examples" / "quarry", tmp_path, dirs_exist_ok=True)
    keys = tomllib.loads((tmp_path / "study.toml").read_text("utf-8"))
    keys["stores"][0]["frequency"] = 2e-3
    for edits in assert_advice_holds(keys, tmp_path):
        values = {str(target): value for target, value in edits}
        if neq := values.get("stores.M1.neq"):
            own = 4000 * neq / 8000 if neq > 8000 else min(neq, 4000)
            assert values["stores.M1.scenarios.usual stock.neq"] == close(own, 1e-5)


def test_moved_stock_takes_its_maximum_credible_event_along(tmp_path):
    stores = [
        store(name="A", division="1.2.1", mce="3 t"),
        store(name="B", x=5000, division="1.2.1", neq="1 t"),
    ]
    keys = {"format": 1, "crs": "local", "models": {"debris": "none"}, "stores": stores}
    assert_advice_holds(keys | {"places": [place(100), place(5130)]}, tmp_path)
    far = keys | {"places": [place(100), place(6000)]}
    moves = [dict(each) for each in assert_advice_holds(far, tmp_path) if len(each) == 3]
    assert [each["stores", "B", "mce"] for each in moves][:1] == [3000]


def test_own_curves_keep_the_quantity_that_they_describe(tmp_path):
    (tmp_path / "debris.csv").write_text("distance,density\n100,10\n400,0.01\n800,0.00001\n")
    stores = [store(debris_curve="debris.csv", frequency=1e-3)]
    keys = {"format": 1, "crs": "local", "stores": stores, "places": [place(400, kind="outdoor")]}
    assert_advice_holds(keys, tmp_path)


def test_fewer_rounds_than_exercises_are_never_advised(tmp_path):
    ring = [[-1000, -1000], [3000, -1000], [3000, 1000], [-1000, 1000]]
    lane = {"name": "L", "aim": [0, 0], "template": ring, "ammunition": "40mm", "fire": "indirect"}
    lanes = [lane | {"rounds": 500, "exercises": 100}]
    keys = {"format": 1, "crs": "local", "ranges": lanes, "places": [place(2200)]}
    assert_advice_holds(keys, tmp_path)

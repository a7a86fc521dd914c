"""The supplier example: as it is, and moved beside a real town."""

import json
import shutil
import tomllib
from importlib.resources import files

import pytest
from small_studies import study_with

from blastrisk import assess, build_study

SUPPLIER = files("blastrisk") / "examples" / "supplier"


def example():
    return tomllib.loads((SUPPLIER / "study.toml").read_text("utf-8"))


def codes(assessment, severity):
    return {each.code for each in assessment.findings if each.severity == severity}


def test_it_passes_with_no_waiver_and_its_conditions_name_what_is_stored(cli, tmp_path):
    assert "waivers" not in example()
    assert cli("init", tmp_path, "--example", "supplier").status == 0
    assert cli("run", tmp_path, "--strict", "--formats", "json").status == 0
    found = json.loads((tmp_path / "results" / "results.json").read_text("utf-8"))
    conditions = " ".join(found["conditions"])
    for said in (
        "Nitrate shed holds at most 200,000 kg of ammonium nitrate (division 5.1)",
        "Emulsion tank holds at most 30,000 kg of unsensitised ammonium nitrate emulsion",
        "Magazine 2 holds at most 10,000 kg of ANFO of division 1.5",
        "it is empty except during loading",
        "Deliveries carries at most 2,000 kg of division 1.1",
    ):
        assert said in conditions
    by_atf = [
        each for each in found["warnings"] if "No distance is asked from division 5.1" in each
    ]
    assert by_atf == ["atf, Emulsion tank, Nitrate shed: No distance is asked from division 5.1."]
    evidence = {each["name"]: each["evidence"] for each in found["models"]}
    assert evidence["ammonium-nitrate"] == evidence["hong-kong-truck"] == "recalled"
    assert evidence["amrisk-container"] == "transcribed"
    assert "hse-military" not in evidence


def test_its_own_line_is_not_put_down_to_the_set():
    title = study_with(criteria=example()["criteria"]).criteria.title
    assert title == "FFI's recommendation of 2020, with the study's own F-N line"


def test_nitrate_that_sets_off_a_tank_is_not_said_to_break_a_distance():
    study = example()
    shed, tank = study["stores"][4], study["stores"][3] | {"barricaded": False}
    keys = {key: study[key] for key in ("crs", "distances")}
    found = assess(study_with(stores=[shed, tank], **keys))
    assert "nitrate-sets-off" in codes(found, "warning")
    assert not codes(found, "fail")


@pytest.fixture
def beside_the_town(shared, tmp_path):
    """Its stores a kilometre to the north-west, and its deliveries on a real street."""
    shutil.copy(shared / "realdata" / "finnish_town.osm.pbf", tmp_path)
    shutil.copy(shared / "realdata" / "finnish_town_3067.gpkg", tmp_path)
    study = example()

    def moved(entry):
        return entry | {"x": entry["x"] - 4400, "y": entry["y"] + 61_900}

    street = {"file": "finnish_town_3067.gpkg", "layer": "roads"}
    street["by"] = {"name": {"Hurukselantie": {}, "*": {"ignore": True}}}
    (truck,) = study["transports"]
    del truck["name"], truck["path"]
    study |= {
        "crs": "EPSG:3067",
        "stores": [moved(each) for each in study["stores"]],
        "transports": [truck | street],
        "places": [moved(study["places"][0]), {"file": "finnish_town.osm.pbf"}],
        "routes": [{"file": "finnish_town.osm.pbf"}],
    }
    return assess(build_study(study, tmp_path))


def test_beside_a_real_town_only_the_unmapped_ground_stands_in_the_way(beside_the_town):
    found = beside_the_town
    assert (found.verdict, codes(found, "incomplete")) == ("incomplete", {"beyond-data-edge"})
    (street,) = found.transports
    # The street is 1,507 m long on the map grid, whose scale there is 0.9996.
    assert street.route.length == pytest.approx(1507 / 0.9996, abs=1)
    explosions = 200 * 7.69e-10 * street.route.length / 1000
    assert 0 < street.worst_km.fn[0] < street.fn[0] < explosions
    assert sum(street.fn) == pytest.approx(street.expected_fatalities, rel=1e-3)
    assert street.worst_km.to_m - street.worst_km.from_m == pytest.approx(1000)

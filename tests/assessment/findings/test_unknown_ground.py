"""Ground where people are not known makes a study incomplete just where a person would fail."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from rasterio.transform import Affine
from small_studies import STORE, study_with, write_layer
from written_files import kml, ring, write_osm, write_raster

from blastrisk.assessment.outcome import evaluate
from blastrisk.study.files.guards import size_limits

X, Y = 500_000, 6_650_000
OPEN = STORE | {"type": "open", "neq": "2 t", "x": X, "y": Y}
FAR_HOUSE = {"name": "Far", "x": X + 3000, "y": Y, "people": 2}
NO_DATA = -99.0


def outcome(folder, **keys):
    return evaluate(study_with(folder, **{"crs": "EPSG:25832", "stores": [OPEN]} | keys))


def gaps(folder, **keys):
    return [each.code for each in outcome(folder, **keys).gaps]


def raster(folder, west=-2000, east=2000, hole=None, name="a.tif"):
    """Cells of 100 m, empty but for one far corner. `hole` is the west side of a no-data cell."""
    people = np.zeros((41, (east - west) // 100))
    people[0, 0] = 2
    if hole is not None:
        people[20, (hole - west) // 100] = NO_DATA
    grid = Affine(100, 0, X + west, 0, -100, Y + 2050)
    return {"file": write_raster(folder / name, people, transform=grid, nodata=NO_DATA).name}


@pytest.mark.parametrize("rules", [[], ["nato"]])
@pytest.mark.parametrize("distance", [100, 200, 300, 400, 600])
def test_a_gap_matters_just_where_a_person_there_would_fail(tmp_path, distance, rules):
    person = {"x": X + distance, "y": Y, "people": 1}
    there = [person | {"surroundings": each} for each in ("open-air", "normal-building")]
    keys = {"distances": {"rules": rules}} if rules else {}
    fails = outcome(tmp_path, places=there, **keys).verdict == "fail"
    assert fails == (distance <= 300) or distance in (300, 400)
    hole, edge = raster(tmp_path, hole=distance), raster(tmp_path, east=distance, name="b.tif")
    assert gaps(tmp_path, areas=[hole], **keys) == ["no-data-near-site"] * fails
    assert gaps(tmp_path, areas=[edge], **keys) == ["beyond-data-edge"] * fails


def test_a_legal_distance_counts_where_the_risk_is_low(tmp_path):
    keys = {"stores": [OPEN | {"frequency": 1e-9}], "areas": [raster(tmp_path, hole=100)]}
    assert outcome(tmp_path, **keys).verdict == "pass"
    assert gaps(tmp_path, distances={"rules": ["nato"]}, **keys) == ["no-data-near-site"]


def test_any_kind_of_source_is_probed(tmp_path):
    lane = {"aim": [X + 1000, Y], "template": ring(X + 500, Y - 500, 1000), "rounds": 1000}
    lane |= {"vulnerable_area": "100 m2", "fire": "indirect"}
    keys = {"stores": [], "ranges": [lane]}
    assert "no-data-near-site" in gaps(tmp_path, areas=[raster(tmp_path, hole=1000)], **keys)
    assert "no-data-near-site" not in gaps(tmp_path, areas=[raster(tmp_path, hole=-1900)], **keys)


def test_other_data_cover_a_gap(tmp_path):
    tiles = [raster(tmp_path, east=0), raster(tmp_path, west=0, name="b.tif")]
    assert outcome(tmp_path, areas=tiles).verdict == "pass"
    lake = {"polygon": ring(X + 100, Y - 50, 100), "people": 0}
    holed = raster(tmp_path, hole=100)
    assert outcome(tmp_path, areas=[holed, lake]).verdict == "pass"
    assert outcome(tmp_path, areas=[holed, holed], places=[FAR_HOUSE]).verdict == "incomplete"


@pytest.mark.parametrize("longitude", [-1.5, 0.001])
def test_a_raster_round_the_world_has_no_edge(tmp_path, longitude):
    people = np.zeros((60, 3600))
    write_raster(
        tmp_path / "a.tif", people, transform=Affine(0.1, 0, 0, 0, -0.1, 55), crs="EPSG:4326"
    )
    keys = {"crs": "EPSG:4326", "stores": [OPEN | {"x": longitude, "y": 52}]}
    house = {"x": longitude, "y": 52.05, "people": 2}
    assert gaps(tmp_path, areas=[{"file": "a.tif"}], places=[house], **keys) == []


def test_a_waiver_names_the_code_and_the_file(tmp_path):
    waiver = {"finding": "no-data-near-site", "site": "a.tif", "reason": "A lake"}
    areas = [raster(tmp_path, hole=100)]
    assert outcome(tmp_path, areas=areas, waivers=[waiver]).verdict == "pass"
    other = waiver | {"finding": "beyond-data-edge"}
    assert outcome(tmp_path, areas=areas, waivers=[other]).verdict == "incomplete"


def test_more_explosive_reaches_a_gap(tmp_path):
    study = outcome(tmp_path, areas=[raster(tmp_path, hole=600)]).study
    assert evaluate(study).verdict == "pass"
    assert evaluate(study.with_values({"stores.M1.neq": "200 t"})).verdict == "incomplete"


def test_a_file_that_gives_nobody_and_rows_with_no_position(tmp_path):
    far = shapely.Point(X + 2000, Y)
    nobody = write_layer(tmp_path, "a.gpkg", [far], "EPSG:25832", people=[0])
    assert gaps(tmp_path, places=[{"file": nobody}, FAR_HOUSE]) == ["file-gave-nobody"]
    unplaced = write_layer(tmp_path, "b.gpkg", [far, None], "EPSG:25832", people=[1, 1])
    assert gaps(tmp_path, places=[{"file": unplaced}]) == ["rows-without-position"]


def test_a_store_that_cannot_be_read(tmp_path):
    file = write_layer(tmp_path, "a.gpkg", [shapely.Point(X, Y), None], "EPSG:25832", neq=[1, 9])
    stores = [{"file": file, "type": "open", "frequency": 1e-4}]
    assert gaps(tmp_path, stores=stores, places=[FAR_HOUSE]) == ["sources-left-out"]


def placemark(kind, *offsets):
    to_degrees = Transformer.from_crs(25832, 4326, always_xy=True).transform
    points = " ".join("{},{}".format(*to_degrees(X + x, Y + y)) for x, y in offsets)
    return f"<Placemark><{kind}><coordinates>{points}</coordinates></{kind}></Placemark>"


def test_what_one_list_leaves_out_another_may_take(tmp_path):
    road = placemark("LineString", (100, -500), (100, 500))
    (tmp_path / "a.kml").write_text(kml(placemark("Point", (900, 0)) + road))
    places = [{"file": "a.kml", "people": 2}]
    assert gaps(tmp_path, places=places) == ["features-left-out"]
    routes = [{"file": "a.kml", "traffic": 10, "speed": "50 km/h"}]
    assert gaps(tmp_path, places=places, routes=routes) == []


@pytest.mark.parametrize(("people", "expected"), [(4, []), (400, ["people-not-housed"])])
def test_people_who_do_not_fit_their_dwellings(tmp_path, people, expected):
    cell = {"polygon": ring(X + 100, Y - 500, 1000), "people": people, "share_out": True}
    house = {"footprint": ring(X + 1050, Y, 10)}
    assert gaps(tmp_path, areas=[cell], places=[house]) == expected


@pytest.mark.parametrize(("west", "expected"), [(-2000, []), (400, ["beyond-data-edge"])])
def test_a_store_outside_an_extract(tmp_path, west, expected):
    house = {"building": "house"}, ring(900, 0, 10)
    write_osm(tmp_path / "a.osm", [house], bounds=(west, -2000, 2000, 2000))
    keys = {"crs": "EPSG:4326", "stores": [OPEN | {"x": 9, "y": 60}]}
    assert gaps(tmp_path, places=[{"file": "a.osm"}], **keys) == expected


@pytest.mark.parametrize(("x", "expected"), [(497_250, []), (495_750, ["beyond-data-edge"])])
def test_the_real_town(shared, x, expected):
    town = [{"file": "finnish_town.osm.pbf"}]
    keys = {"crs": "EPSG:3067", "stores": [OPEN | {"x": x, "y": 6_710_400}]}
    keys |= {"distances": {"rules": ["nato"]}, "places": town, "routes": town}
    found = gaps(shared / "realdata", **keys)
    assert found == expected


def test_the_account_reaches_check_results_and_report(cli, tmp_path):
    tags = [{"building": "yes"}, {"building": "house"}, {"building": "shed"}, {"building": "barn"}]
    features = [(each, ring(900, 50 * at, 20)) for at, each in enumerate(tags)]
    features.append(({"building": "house"}, [(905, 55)]))
    write_osm(tmp_path / "a.osm", features, bounds=(-2000, -2000, 2000, 2000))
    (tmp_path / "study.toml").write_text(
        'format = 1\ncrs = "EPSG:4326"\n[map]\ncell = "200 m"\n[[stores]]\nx = 9\ny = 60\n'
        'type = "open"\nneq = 100\nfrequency = 1e-4\n[[places]]\nfile = "a.osm"\n'
        'by.building = { barn = { ignore = true }, "*" = {} }\n'
    )
    (file,) = json.loads(cli("check", tmp_path, "--json").out)["files"]
    fates = [(each["outcome"], each["rows"]) for each in file["account"]]
    assert fates == [("used", 2), ("left out", 1), ("ignored", 1), ("left out", 1)]
    assert [(each["tag"], each["people"], each["guessed"]) for each in file["people_by_tag"]] == [
        ("building=*", 8, 8),
        ("building=house", 2.5, 0),
    ]
    cli("run", tmp_path, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/results.json").read_text("utf-8"))["files"] == [file]
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "gives nobody to building=shed" in report
    assert "rest on a guess" in report


def town(folder, west, name="town.gpkg", more=()):
    """Two rows of houses, 2 km long and 2 km apart."""
    houses = [(X + west + 10 * n, Y + side) for n in range(200) for side in (-1000, 1000)]
    file = write_layer(folder, name, shapely.points([*houses, *more]), "EPSG:25832")
    return {"file": file, "people": 2}


@pytest.mark.parametrize(("west", "expected"), [(-1000, []), (100, []), (800, ["outside-layer"])])
@pytest.mark.parametrize("clip_from", [size_limits.CLIP_FROM, 100])
def test_a_store_outside_a_layer(tmp_path, monkeypatch, clip_from, west, expected):
    monkeypatch.setattr(size_limits, "CLIP_FROM", clip_from)
    places = [town(tmp_path, west)]
    assert gaps(tmp_path, places=places) == expected
    moor = {"polygon": ring(X - 1000, Y - 1000, 2000), "people": 0}
    assert gaps(tmp_path, places=places, areas=[moor]) == []


def test_a_few_points_do_not_vouch_for_the_ground_between_them(tmp_path):
    corners = [(X + east, Y + north) for east in (-2000, 2000) for north in (-2000, 2000)]
    few = write_layer(tmp_path, "few.gpkg", shapely.points(corners), "EPSG:25832")
    areas = [raster(tmp_path, west=800)]
    for places in ({"file": few, "people": 2}, town(tmp_path, 800, more=corners)):
        assert gaps(tmp_path, areas=areas, places=[places]) == ["beyond-data-edge"]
    assert gaps(tmp_path, areas=areas, places=[town(tmp_path, -1000, "round.gpkg")]) == []

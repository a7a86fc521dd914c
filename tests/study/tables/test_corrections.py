"""`correct` changes the one row that it names, or says why it cannot."""

import json

import pytest
import shapely
from small_studies import DAY_AND_NIGHT, STORE, UTM, fault, study_with, write, write_layer

from blastrisk import assess
from blastrisk.hazards.cloud import Cloud
from blastrisk.study import FileCache
from blastrisk.study.files.guards import size_limits
from blastrisk.study.geo.coordinates import parse_crs, reprojected

HOMES = ["name,x,y,use,people", "A,500,0,house,3", "B,600,0,house,n/a", "C,700,0,shed,"]
RULES = {"use": {"house": {"kind": "dwelling", "people": 2}, "shed": {"ignore": True}}}
EAST, NORTH = 500_000, 6_650_000


def homes(folder, correct, lines=HOMES, cache=None, **keys):
    entry = {"file": write(folder, "p.csv", *lines), "correct": correct} | keys
    return study_with(folder, cache, places=[entry], situations=DAY_AND_NIGHT)


def heads(study):
    return dict(zip(study.people.places.name, study.people.places.people, strict=True))


def codes(study):
    return {f.code: f.severity for f in study.provenance.findings if "correction" in f.code}


def changes(study):
    return [(each.name, each.key, each.was, each.now) for each in study.provenance.corrections]


def test_a_correction_goes_before_cells_and_rules_and_tells_what_they_said(tmp_path):
    correct = {
        "A": {"kind": "vulnerable"},
        "B": {"people": 40},
        "C": {"ignore": False, "people": 1},
    }
    study = homes(tmp_path, correct, by=RULES)
    assert heads(study) == {"A": 3, "B": 40, "C": 1}
    assert list(study.people.places.kind) == ["vulnerable", "dwelling", "dwelling"]
    assert changes(study)[:3] == [
        ("A", "kind", "dwelling (by a rule)", "vulnerable"),
        ("B", "people", "n/a", "40"),
        ("C", "people", "not given", "1"),
    ]


def test_a_row_is_left_out_or_renamed(tmp_path):
    study = homes(tmp_path, {"B": {"ignore": True}, "A": {"name": "Farm"}}, by=RULES)
    assert heads(study) == {"Farm": 3}


def test_a_correction_goes_before_the_columns_of_its_parts(tmp_path):
    lines = ["name,x,y,people,presence_day,presence_night", "A,500,0,3,0.1,0.2", "B,9,9,3,0.3,0.4"]
    study = homes(tmp_path, {"A": {"presence": 0.9}}, lines)
    assert study.people.places.presence.tolist() == [[0.9, 0.9], [0.3, 0.4]]
    assert changes(study)[0][2] == "presence_day 0.1, presence_night 0.2"


def test_a_head_count_goes_before_a_density(tmp_path):
    name = write(tmp_path, "a.csv", "name,x,y,cell,density", "A,900,0,100,500", "B,0,900,100,500")
    study = study_with(tmp_path, areas=[{"file": name, "correct": {"A": {"people": 40}}}])
    assert study.people.areas.people == pytest.approx([40, 5])


def test_a_newer_file_keeps_the_correction_and_the_cache_forgets_an_older_one(tmp_path):
    cache, lines = FileCache(), ["name,x,y,people", "New,400,0,1", "B,600,0,2"]
    homes(tmp_path, {"B": {"people": 40}}, cache=cache, by=RULES)
    assert heads(homes(tmp_path, {"B": {"people": 40}}, lines, cache)) == {"New": 1, "B": 40}
    entry = {"file": "p.csv", "correct": {"B": {"people": 7}}}
    assert heads(study_with(tmp_path, cache, places=[entry], situations=DAY_AND_NIGHT))["B"] == 7


@pytest.mark.parametrize(
    ("name", "code"), [("Gone", "correction-vanished"), ("A", "correction-ambiguous")]
)
def test_a_name_in_no_row_or_in_two_is_incomplete(tmp_path, name, code):
    lines = ["name,x,y,people", "A,5000,0,3", "A,6000,0,3"]
    study = homes(tmp_path, {name: {"people": 40}}, lines)
    assert (codes(study), study.people.head_count) == ({code: "incomplete"}, 6)
    assert assess(study).verdict == "incomplete"


@pytest.mark.parametrize(("header", "name"), [("note", "p.csv row 2"), ("fid", "1")])
def test_a_rows_number_is_refused(tmp_path, header, name):
    file = write(tmp_path, "p.csv", f"{header},x,y,people", "1,500,0,3", "2,600,0,3")
    said = fault(tmp_path, places=[{"file": file, "correct": {name: {"people": 1}}}])
    assert "only a row's number" in said


@pytest.mark.parametrize(
    ("correct", "said"),
    [
        ({"A": {"peple": 3}}, 'key "A", key "peple": This key is unknown'),
        ({"A": {"x": 3}}, 'key "y": This key is missing'),
        ({"A": {"x": 3e6, "y": 0}}, "3,000 km from every hazard"),
        ({"A": 3}, "not tables of keys by name"),
        ({"A": {"people": 1}, " A": {"people": 2}}, "corrected twice"),
    ],
)
def test_a_faulty_correction_is_refused(tmp_path, correct, said):
    file = write(tmp_path, "p.csv", *HOMES[:2])
    assert said in fault(tmp_path, places=[{"file": file, "correct": correct}])


def layer_in_degrees(folder, shapes, **columns):
    moved = reprojected(shapely.force_2d(shapes), parse_crs(UTM["crs"]), parse_crs("EPSG:4326"))
    return write_layer(folder, "layer.gpkg", moved, "EPSG:4326", **columns)


def square(east, side=20):
    return shapely.Point(EAST + east, NORTH).buffer(side / 2, cap_style="square")


def test_a_footprint_is_moved_or_drawn_anew_in_the_studys_crs(tmp_path):
    file = layer_in_degrees(tmp_path, [square(500), square(600)], osm_id=[11, 12], people=[1, 1])
    correct = {"11": {"x": EAST, "y": NORTH + 300}, "12": {"footprint": square(900, 40).wkt}}
    study = study_with(tmp_path, places=[{"file": file, "correct": correct}], **UTM)
    moved, drawn = study.people.places.geometry
    assert (*moved.centroid.coords[0], moved.area) == pytest.approx((0, 300, 400), abs=0.5)
    assert (drawn.centroid.x, drawn.area) == pytest.approx((900, 1600), rel=1e-3)
    assert changes(study)[0] == ("11", "x", "500500", "500000")


def test_a_row_of_a_table_in_another_crs_is_given_its_missing_position(tmp_path):
    file = write(tmp_path, "p.csv", "name,lon,lat,people", "A,9.01,59.99,1", "B,,,1")
    entry = {"file": file, "crs": "EPSG:4326", "correct": {"B": {"x": EAST + 700, "y": NORTH}}}
    study = study_with(tmp_path, places=[entry], **UTM)
    assert study.people.places.geometry[1].coords[0] == pytest.approx((700, 0), abs=0.5)


def test_a_route_is_drawn_anew(tmp_path):
    file = write(tmp_path, "r.csv", "name,traffic,wkt", 'Road,100,"LINESTRING (500 0, 500 100)"')
    correct = {"Road": {"path": [[800, 0], [800, 900]], "traffic": 5}}
    routes = study_with(
        tmp_path, routes=[{"file": file, "speed": "80 km/h", "correct": correct}]
    ).people.routes
    assert (routes.geometry[0].length, routes.traffic[0, 0]) == (900, 5)


def test_a_cloud_moves_with_its_footprint(tmp_path):
    file = layer_in_degrees(tmp_path, [square(500)], name=["Unit"])
    keys = {"file": file, "volume": 1000, "strength": 5, "frequency": 1e-5}
    correct = {"Unit": {"x": EAST + 900, "y": NORTH}}
    study = study_with(tmp_path, clouds=[keys | {"correct": correct}], **UTM)
    (store,), (cloud,) = study.stores, study.of(Cloud)
    assert cloud.x - store.structure.x == pytest.approx(900, abs=0.5)
    assert cloud.footprint.centroid.x == pytest.approx(cloud.x, abs=0.01)


def test_stores_are_corrected_and_items_by_store_and_name(tmp_path):
    stores = write(tmp_path, "s.csv", "name,x,y,group", "E1,0,0,G", "E2,900,0,G")
    items = write(tmp_path, "i.csv", "store,name,count,neq", "E1,Shell,10,5", "E2,Shell,10,5")
    fill = {"file": stores, "type": "light", "frequency": 1e-5}
    study = study_with(
        tmp_path,
        stores=[fill | {"correct": {"E2": {"x": 700, "y": 0, "group": ""}}}],
        items=[{"file": items, "correct": {"E2/Shell": {"count": 30}}}],
    )
    assert [(each.neq, each.structure.x, each.group) for each in study.stores] == [
        (50, 0, "G"),
        (150, 700, None),
    ]


@pytest.mark.parametrize(
    ("name", "keys", "found"),
    [
        ("Far", {"people": 9}, {"correction-far-away": "note"}),
        ("Far", {"x": EAST, "y": NORTH + 90}, {"correction-moves-far-row": "incomplete"}),
        ("Gone", {"people": 9}, {"correction-vanished": "incomplete"}),
    ],
)
def test_a_row_beyond_the_part_that_is_read_has_not_vanished(
    tmp_path, monkeypatch, name, keys, found
):
    monkeypatch.setattr(size_limits, "CLIP_FROM", 2)
    shapes, columns = [square(100), square(60_000)], {"name": ["Near", "Far"], "people": [1, 1]}
    file = write_layer(tmp_path, "p.gpkg", shapes, UTM["crs"], **columns)
    study = study_with(tmp_path, places=[{"file": file, "correct": {name: keys}}], **UTM)
    assert (heads(study), codes(study)) == ({"Near": 1}, found)


def test_check_results_and_report_list_the_corrections(tmp_path, cli):
    write(tmp_path, "p.csv", *HOMES[:2])
    store = [f"{key} = {json.dumps(value)}" for key, value in STORE.items()]
    places = ["[[places]]", 'file = "p.csv"', "[places.correct.A]", "people = 41"]
    write(tmp_path, "study.toml", "format = 1", 'crs = "local"', "[[stores]]", *store, *places)
    made = {"section": "places", "file": "p.csv", "name": "A", "key": "people"}
    assert "41; was 3" in cli("check", tmp_path).out
    cli("run", tmp_path, "--out", tmp_path / "out", "--formats", "json,html")
    results = json.loads((tmp_path / "out/results.json").read_text("utf-8"))
    assert results["corrections"] == [made | {"was": "3", "now": "41"}]
    assert "Corrections to the files" in (tmp_path / "out/report.html").read_text("utf-8")

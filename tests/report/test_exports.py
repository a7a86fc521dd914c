import json
import math
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
from sites import assessed, close, place, store

import blastrisk
from blastrisk.report.stored_results import read_side
from blastrisk.report.views import listings

EAST, NORTH = 500_000, 6_650_000
NAMES = ["=1+1", "<b>x</b>", "$x^2$", "Blåbærmyra", "http://example.invalid/", 'O\'Neill & "Co"']
ALL_BUT_HTML = ["json", "xlsx", "gpkg", "tif", "geojson", "kml"]


def layer(path, name):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=name)
    found = {key: each.tolist() for key, each in zip(meta["fields"], columns, strict=True)}
    return found | {"shapes": None if shapes is None else shapely.from_wkb(shapes)}


def sheet(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].iter_rows()
    return {cell.value: [row[number] for row in rows] for number, cell in enumerate(header)}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    quoted = [name.replace('"', '""') for name in NAMES]
    rows = [
        f'"{name}",{EAST + 100 * n},{NORTH},2,00{n},{n}.5,mine,7'
        for n, name in enumerate(quoted, start=1)
    ]
    header = "name,x,y,people,cadastre,floors,individual_risk,fid"
    (folder / "places.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    barn = [[EAST, NORTH + 300], [EAST + 20, NORTH + 300], [EAST + 20, NORTH + 310]]
    definition = {
        "format": 1,
        "name": NAMES[1],
        "crs": "EPSG:25832",
        "stores": [store(name=NAMES[0], x=EAST, y=NORTH)],
        "places": [{"file": "places.csv"}, {"name": "Barn", "people": 1, "footprint": barn}],
        "routes": [
            {"name": "Road", "path": [[EAST, NORTH - 700], [EAST + 900, NORTH - 700]]}
            | {"traffic": 100, "speed": "50 km/h"}
        ],
        "distances": {"rules": ["norway"]},
        "models": {"debris": "fragment-distance"},
        "map": {"cell": 10, "surroundings": "open-air"}
        | {"extent": [EAST - 1005, NORTH - 1205, EAST + 1005, NORTH + 1005]},
    }
    assessment = blastrisk.assess(blastrisk.build_study(definition, folder))
    blastrisk.write_results(assessment, folder / "out", ALL_BUT_HTML)
    return folder / "out"


@pytest.fixture(scope="module")
def stored(results):
    return json.loads((results / "results.json").read_text("utf-8"))


def test_the_json_has_the_promised_keys(stored):
    assert (stored["format"], stored["verdict"], stored["people"]) == (1, "fail", 13)
    assert (stored["crs"], stored["uncertainty"]) == ("EPSG:25832", None)
    assert [each["n"] for each in stored["fn"]] == list(range(1, len(stored["fn"]) + 1))
    rows = stored["places"] + stored["routes"]
    assert sum(each["expected_fatalities"] for each in rows) == close(stored["expected_fatalities"])
    for row in rows:
        parts = row["individual_risk_by_source"][NAMES[0]]
        assert sum(parts.values()) == close(row["individual_risk"])
    tightest = stored["distances"][0]
    assert (tightest["rules"], tightest["site"], tightest["ok"]) == ("norway", NAMES[0], False)
    assert tightest["required_m"] == close(22.2 * math.cbrt(10_000))
    # On its central meridian UTM shrinks every length by 0.9996.
    assert tightest["actual_m"] == close(100 / 0.9996, 1e-6)
    assert [each["file"] for each in stored["inputs"]] == ["places.csv"]
    assert {"name": "fragment-distance", "evidence": "assumed"}.items() <= next(
        each for each in stored["models"] if each["name"] == "fragment-distance"
    ).items()


def test_names_come_out_as_text_in_every_format(results, stored):
    names = [*NAMES, "Barn"]
    assert [each["name"] for each in stored["places"]] == names
    assert layer(results / "results.gpkg", "places")["name"] == names
    cells = sheet(results / "results.xlsx", "Places")["Name"]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(n, "s", None) for n in names]
    features = json.loads((results / "results.geojson").read_text("utf-8"))["features"]
    properties = [each["properties"] for each in features]
    assert [each["name"] for each in properties if each["layer"] == "places"] == names
    assert layer(results / "results.kml", "places")["Name"] == names


def test_the_users_own_columns_stay_on_their_rows(results, stored):
    places = layer(results / "results.gpkg", "places")
    assert places["cadastre"] == [f"00{n}" for n in range(1, 7)] + [None]
    assert places["individual_risk_input"][0] == "mine"
    assert places["individual_risk"] == [each["individual_risk"] for each in stored["places"]]
    assert sheet(results / "results.xlsx", "Places")["cadastre"][0].value == "001"
    assert stored["places"][2]["columns"]["cadastre"] == "003"


def test_the_workbook_holds_real_numbers_under_their_units(results, stored):
    risks = sheet(results / "results.xlsx", "Places")["Individual risk (per year)"]
    assert [c.value for c in risks] == close([p["individual_risk"] for p in stored["places"]])
    assert sheet(results / "results.xlsx", "Distances")["Required (m)"][0].data_type == "n"


def test_the_raster_and_contours_lie_over_the_site(results):
    nominal = 121 * 10_000**0.164
    radius = nominal * (1 - math.log(56 * -math.log1p(-0.01) / 0.174) / 5)
    contours = layer(results / "results.gpkg", "contours")
    ring = contours["shapes"][contours["level"].index(1e-6)]
    assert shapely.distance(ring.centroid, shapely.Point(EAST, NORTH)) < 0.5
    assert math.sqrt(ring.area / math.pi) == close(radius, 0.005)
    with rasterio.open(results / "individual_risk.tif") as raster:
        assert (raster.crs.to_epsg(), raster.res, raster.shape) == (25832, (10, 10), (221, 201))
        value = next(raster.sample([(EAST, NORTH - 800)]))[0]
    assert value == close(1e-4 * 0.174 / 56 * math.exp(5 * (1 - 800 / 0.9996 / nominal)), 0.005)


def test_geojson_and_kml_are_in_degrees_longitude_first(results):
    expected = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(EAST, NORTH)
    source = json.loads((results / "results.geojson").read_text("utf-8"))["features"][-1]
    assert source["geometry"]["coordinates"] == pytest.approx(expected, abs=1e-7)
    point = layer(results / "results.kml", "sources")["shapes"][0]
    assert (point.x, point.y) == pytest.approx(expected, abs=1e-7)


def test_each_map_layer_has_a_default_style_on_its_own_columns(results):
    path = results / "results.gpkg"
    with closing(sqlite3.connect(path)) as file:
        query = "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"
        styles = dict(file.execute(query))
    assert set(styles) == {name for name, kind in pyogrio.list_layers(path) if kind}
    rules = list(ElementTree.fromstring(styles["contours"]).iter("rule"))
    assert len(rules) == len(layer(path, "contours")["level"])
    assert all('"level"' in rule.get("filter") for rule in rules)


def test_a_site_with_no_contour_still_has_the_layer(tmp_path):
    blastrisk.write_results(assessed(stores=[store(division="1.4")]), tmp_path, ["gpkg", "tif"])
    assert layer(tmp_path / "results.gpkg", "contours")["level"] == []


def test_local_coordinates_cannot_be_written_in_degrees(tmp_path):
    with pytest.raises(blastrisk.InputError, match="local coordinates"):
        blastrisk.write_results(assessed(), tmp_path / "out", ["json", "kml"])
    assert not (tmp_path / "out").exists()


def test_a_long_list_keeps_its_highest_risks_and_the_geopackage_all(tmp_path):
    count = listings.MOST_ROWS + 50
    x = np.random.default_rng(1).permutation(count) / 10 + 500
    rows = "".join(f"P{n},{each},0,1\n" for n, each in enumerate(x))
    (tmp_path / "many.csv").write_text("name,x,y,people\n" + rows)
    found = assessed(places=[{"file": str(tmp_path / "many.csv")}, place(9000, name="Far")])
    blastrisk.write_results(found, tmp_path, ["json", "gpkg"])
    stored = json.loads((tmp_path / "results.json").read_text("utf-8"))
    assert max(each["x"] for each in stored["places"]) == np.sort(x)[listings.MOST_ROWS - 1]
    assert stored["left_out"]["places"] == 51
    assert any("leaves out 51" in warning for warning in stored["warnings"])
    assert len(layer(tmp_path / "results.gpkg", "places")["name"]) == count + 1


@pytest.mark.parametrize("name", ["urgent!", "a!b.zip", "50% #1?"])
def test_any_folder_takes_the_map_files(tmp_path, name):
    blastrisk.write_results(assessed(map={"cell": 100}), tmp_path / name, ["gpkg", "tif"])
    with closing(sqlite3.connect(tmp_path / name / "results.gpkg")) as written:
        assert written.execute("SELECT count(*) FROM contours").fetchone()[0] > 0


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    def shapes_at(longitude):
        path = [[(longitude + side + 180) % 360 - 180, -16.81] for side in (-0.01, 0.01)]
        road = {"path": path, "traffic": 100, "speed": "50 km/h"}
        site = {"stores": [store(x=longitude, y=-16.8)], "routes": [road], "map": {"cell": 20}}
        (file,) = blastrisk.write_results(assessed(crs="EPSG:4326", **site), tmp_path, ["geojson"])
        return shapely.get_parts(shapely.from_geojson(file.read_text()))

    cut, whole = shapes_at(179.9995), shapes_at(173.9995)
    west, _, east, _ = shapely.bounds(shapely.get_parts(cut)).T
    assert (west.min(), east.max()) == (-180, 180)
    assert (east - west).max() < 0.1
    assert shapely.is_valid(cut).all()
    assert shapely.area(cut) == pytest.approx(shapely.area(whole), rel=1e-3)


def test_a_long_fn_curve_is_listed_in_steps_to_its_end_and_says_so(tmp_path):
    crowd = place(x=10, y=0, people=200_000)
    assessment = assessed(stores=[store()], places=[crowd])
    fn = assessment.fn
    written, workbook = blastrisk.write_results(assessment, tmp_path, ["json", "xlsx"])
    stored = json.loads(written.read_text("utf-8"))
    n, frequency = np.array([list(row.values()) for row in stored["fn"]]).T
    assert (n[9_999], n[-1]) == (10_000, len(fn))
    assert len(n) < 15_000 < 100_000 < len(fn)
    assert (n[10_000:] / n[9_999:-1]).max() <= 1.001 + 1e-12
    assert np.array_equal(frequency, fn[n.astype(int) - 1])
    assert "fn-in-steps" in [each["code"] for each in stored["findings"]]
    (source,) = stored["sources"]
    assert (source["fn"], source["fn_beyond"]) == (fn[:10_000].tolist(), stored["fn"][10_000:])

    book = openpyxl.load_workbook(workbook)
    assert list(book["F-N curve"].values)[-1][0] == len(fn)
    assert "steps of 0.1 %" in dict(book["Summary"].values)["F-N curve"]
    read_back = read_side(written).fn
    assert len(read_back) == len(fn)
    assert (read_back >= fn).all()

"""Transports as a user meets them: typed or from a file, judged, limited, compared, reported."""

import json

import numpy as np
import pytest
from pages import read_page
from rasterio.transform import Affine
from sites import close, place, store
from written_files import write_raster

import blastrisk
from blastrisk import InputError
from blastrisk.study.text_edits import inline

TRUCK = {
    "name": "Truck",
    "path": [[0, 0], [2300, 0]],
    "neq": "8 t",
    "trips": 52,
    "frequency_per_km": 7.7e-10,
}
NITRATE = {"division": "5.1", "neq": None, "mass": "20 t", "tnt_equivalence": 0.4}
SCHOOL = place(1800, 60, name="School", people=200)
PER_KM = {"frequency": 1e-5, "slope": 2, "from": 10, "per": "km"}


def keys_of(truck=None, **keys):
    trucks = [{k: v for k, v in (TRUCK | (truck or {})).items() if v is not None}]
    return {"format": 1, "crs": "local", "transports": trucks, "places": [SCHOOL]} | keys


def assessed(truck=None, **keys):
    return blastrisk.assess(blastrisk.build_study(keys_of(truck, **keys)))


def written(folder, truck=None, **keys):
    folder.mkdir(exist_ok=True)
    lines = (f"{name} = {inline(value)}\n" for name, value in keys_of(truck, **keys).items())
    (folder / "study.toml").write_text("".join(lines))
    return folder


@pytest.mark.parametrize(
    ("truck", "said"),
    [
        ({"path": [[5, 5], [5, 5]]}, "no length"),
        ({"path": [[5, 5]]}, "path"),
        ({"path": [[1790, 0], [1790.11, 0]]}, "0.11 m long"),
        ({"path": [[0, 0], [6_650_000, 0]]}, "500 km"),
        ({"path": "route.geojson"}, "`file`"),
        ({"path": "MULTILINESTRING ((0 0, 900 0), (950 0, 2000 0))"}, r"gaps .* \(900, 0\)"),
        ({"tnt_equivalence": "ammonium-nitrate"}, 'Give division = "5.1" and its own `mass`'),
        (NITRATE | {"contents": "fireworks"}, "Fireworks are not of division 5.1"),
        ({"neq": None}, "neq"),
        ({"division": "5.1", "tnt_equivalence": 0.3}, "no net explosive quantity"),
        ({"division": "5.1", "neq": None, "mass": "20 t"}, "no TNT equivalence"),
        ({"trips": None}, "trips"),
        ({"trips": -1}, "trips"),
        ({"frequency_per_km": None, "frequency": 1e-4}, "frequency_per_km"),
        ({"frequency_per_km": "hong-kong"}, "hong-kong-truck"),
        ({"frequency_per_km": 1e-3, "trips": 1000}, "explosions a year"),
        ({"during": ["night"]}, "night"),
    ],
)
def test_bad_input_is_refused_with_its_cause(truck, said):
    with pytest.raises(InputError, match=said) as refused:
        assessed(truck)
    assert "Truck" in str(refused.value)


def test_the_check_for_far_coordinates_follows_the_line():
    long = {"path": [[0, 0], [250_000, 0]]}
    people = [place(125_000, 50), place(249_000, 50)]
    blastrisk.build_study(keys_of(long, places=people, stores=[store(x=250_100)]))
    with pytest.raises(InputError, match="from every hazard"):
        blastrisk.build_study(keys_of(long, places=[place(125_000, 120_000)]))
    with pytest.raises(InputError, match="over 100 km from every other hazard"):
        blastrisk.build_study(keys_of(stores=[store(x=-200_000), store(name="M2", x=-200_500)]))


def test_a_long_route_in_degrees_is_in_true_metres():
    """Two degrees of the meridian about 61° N are 222,858 m on WGS 84."""
    people = [place(10.001, 61.99)]
    keys = keys_of({"path": [[10, 60], [10, 62]]}, crs="EPSG:4326", places=people)
    (truck,) = blastrisk.build_study(keys).sources
    assert truck.route.length == close(222_858, 2e-4)


def test_the_rows_of_a_file_with_one_name_are_one_route(tmp_path):
    pieces = [[[0, 0], [700, 0]], [[1500, 0], [700, 0]], [[1500, 0], [2300, 0]]]

    def read(loads):
        features = [
            {
                "type": "Feature",
                "properties": {"name": "Truck", "neq": load},
                "geometry": {
                    "type": "LineString",
                    "coordinates": [[5e5 + x, 6.6e6 + y] for x, y in piece],
                },
            }
            for piece, load in zip(pieces, loads, strict=True)
        ]
        layer = {"type": "FeatureCollection", "features": features}
        (tmp_path / "route.geojson").write_text(json.dumps(layer))
        entry = {"file": "route.geojson", "crs": "EPSG:25832", "path": None, "neq": None}
        keys = keys_of(entry, crs="EPSG:25832", places=[SCHOOL | {"x": 501_800, "y": 6_600_060}])
        return blastrisk.assess(blastrisk.build_study(keys, tmp_path))

    (found,), (typed,) = read(["8 t"] * 3).transports, assessed().transports
    assert found.expected_fatalities == close(typed.expected_fatalities, 0.002)
    assert found.worst_km.from_m == pytest.approx(typed.worst_km.from_m, abs=30)
    with pytest.raises(InputError, match="differ in `neq`"):
        read(["8 t", "8 t", "2 t"])


def test_a_pause_in_a_gps_track_is_bridged(tmp_path):
    """At 60° N, 0.02° of latitude are 2,228 m on WGS 84, and 0.00009° are 10 m."""

    def read(*segments):
        points = ("".join(f'<trkpt lon="9" lat="{lat}"/>' for lat in each) for each in segments)
        track = "".join(f"<trkseg>{each}</trkseg>" for each in points)
        (tmp_path / "a.gpx").write_text(f'<gpx version="1.1"><trk>{track}</trk></gpx>')
        keys = keys_of({"file": "a.gpx", "path": None}, crs="EPSG:4326", places=[place(9.01, 60)])
        return blastrisk.build_study(keys, tmp_path)

    study = read((60, 60.01), (60.01009, 60.0101), (60.01011, 60.02))
    assert study.sources[0].route.length == close(2228, 1e-3)
    assert any("2 gaps of up to 10 m" in each.text for each in study.provenance.findings)
    with pytest.raises(InputError, match="gaps of over 30 m"):
        read((60, 60.01), (60.011, 60.02))


def test_a_table_of_waypoints_is_told_how_to_give_a_line(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,0\n900,0\n")
    with pytest.raises(InputError, match=r"rows of x and y are not joined.*LINESTRING"):
        blastrisk.build_study(keys_of({"file": "a.csv", "path": None}), tmp_path)


def test_nitrate_is_carried_by_its_own_mass():
    nitrate = assessed(NITRATE)
    alike = assessed({"division": "1.5", "contents": "uncased"})
    assert nitrate.expected_fatalities == close(alike.expected_fatalities)
    assert (
        "of ammonium nitrate or its unsensitised emulsion (division 5.1)" in nitrate.conditions[0]
    )
    solid = assessed(NITRATE | {"material": "ammonium-nitrate"})
    assert "nitrate (division 5.1)" in solid.conditions[0]
    assert nitrate.study.with_values({"transports.Truck.mass": "1 t"}).sources[0].stock == (
        ("5.1", 1000),
    )


@pytest.mark.parametrize("kind", ["layer", "raster"])
@pytest.mark.parametrize(("end", "verdict"), [(2300, "pass"), (4000, "incomplete")])
def test_a_route_that_leaves_the_known_ground_is_incomplete(tmp_path, kind, end, verdict):
    east, north = 500_000, 6_650_000
    if kind == "layer":
        rows = (f"{east + 10 * n},{north + (-1) ** n * 300},2" for n in range(250))
        (tmp_path / "town.csv").write_text("\n".join(["x,y,people", *rows]))
        people = {"places": [{"file": "town.csv"}]}
    else:
        grid = Affine(500, 0, east - 500, 0, -500, north + 500)
        raster = write_raster(tmp_path / "town.tif", np.ones((2, 6)), transform=grid)
        people = {"places": [], "areas": [{"file": raster.name}]}
    keys = keys_of({"path": [[east, north], [east + end, north]]}, crs="EPSG:25832", **people)
    found = blastrisk.assess(blastrisk.build_study(keys, tmp_path))
    assert found.verdict == verdict
    assert [each.code for each in found.outcome.gaps] == ["route-leaves-data"] * (end > 2300)


def test_it_has_no_legal_distances_and_sets_off_no_store():
    found = assessed(stores=[store(x=100, y=5)], distances={"rules": ["nato"]})
    assert [each.sources for each in found.scenarios] == [("M1",), ("Truck",)]
    assert "Truck" not in {*found.outcome.distances.store, *found.outcome.distances.site}


def test_a_line_for_a_kilometre_judges_each_kilometre_and_not_the_sum():
    schools = [place(x, 60, people=200) for x in (1000, 4000, 7000)]
    keys = {"truck": {"path": [[0, 0], [8000, 0]]}, "places": schools}
    line = {"frequency": 1.5 * assessed().fn[9], "slope": 0, "from": 10}
    assert assessed(**keys, criteria={"fn": line | {"per": "km"}}).verdict == "pass"
    assert assessed(**keys, criteria={"fn": line | {"per": "site"}}).verdict == "pass"
    assert assessed(**keys, criteria={"fn": line}).verdict == "fail"
    lower = line | {"per": "km", "frequency": line["frequency"] / 2}
    assert "worst km of Truck" in assessed(**keys, criteria={"fn": lower}).reasons[0]


@pytest.mark.parametrize(("step", "factor"), [(2300, 0.9), (1800, 0.9), (200, 0.9), (200, 1.1)])
def test_cutting_a_route_into_pieces_gains_no_pass(step, factor):
    line = PER_KM | {"frequency": factor * assessed().transports[0].worst_km.fn[9], "slope": 0}
    paths = [[[x, 0], [min(x + step, 2300), 0]] for x in range(0, 2300, step)]
    pieces = [TRUCK | {"name": f"Piece {n}", "path": path} for n, path in enumerate(paths)]
    found = assessed(transports=pieces, criteria={"fn": line})
    expected = "pass" if factor > 1 else "fail" if len(pieces) == 1 else "incomplete"
    assert found.verdict == expected
    assert ("meet end to end" in found.reasons[0]) == (expected == "incomplete")


def test_the_dutch_guide_value_for_a_kilometre_is_ten_times_that_for_a_site():
    checks = assessed(criteria={"set": "netherlands"}).outcome.checks
    (check,) = (each for each in checks if each.source == "Truck")
    assert check.limit == close(1e-2 / check.deaths**2)


def test_the_limit_is_the_largest_load_that_passes(cli, tmp_path):
    folder = written(tmp_path, {"path": [[1500, 0], [2100, 0]]}, criteria={"fn": PER_KM})
    (row,) = cli("limit", folder, "--json").json["transports"]
    study = blastrisk.load_study(folder)
    assert row["edits"] == {"transports.Truck.neq": row["max_neq_kg"]}
    assert "worst km" in row["governed_by"]
    assert blastrisk.assess(study.with_values(row["edits"])).verdict == "pass"
    more = study.with_values({"transports.Truck.neq": 1.01 * row["max_neq_kg"]})
    assert blastrisk.assess(more).verdict == "fail"


def test_a_run_tells_of_one_transport_with_samples_and_remedies(cli, tmp_path):
    uncertain = {"target": "transports.Truck.trips", "uniform": [52, 156]}
    keys = {"criteria": {"fn": PER_KM}, "uncertainty": {"samples": 20, "inputs": [uncertain]}}
    folder = written(tmp_path, {"frequency_per_km": "hong-kong-truck"}, **keys)
    assert cli("run", folder).status == 0
    results = json.loads((folder / "results" / "results.json").read_text("utf-8"))
    (truck,), expected = results["transports"], results["expected_fatalities"]
    assert (truck["name"], truck["expected_fatalities"]) == ("Truck", close(expected))
    assert 800 < truck["worst_km"]["from_m"] <= 1300
    assert truck["worst_km"]["fn"][9] == {
        "n": 10,
        "frequency": close(results["fn"][9]["frequency"], 0.01),
    }
    assert results["sources"][0]["frequency"] == close(52 * 2.3 * 7.69e-10)
    assert len(results["scenarios"]) == len(results["sources"]) == 1
    assert results["uncertainty"]["expected_fatalities"]["mean"] == close(2 * expected, 0.02)
    report = read_page((folder / "results" / "report.html").read_text("utf-8"))
    assert "The worst kilometre, km" in report.with_id("transports").text
    assert "transports.Truck.neq = " in report.with_id("remedies").text


def test_a_pass_on_the_recalled_frequency_says_so_on_the_first_page(cli, tmp_path):
    folder = written(tmp_path, {"frequency_per_km": "hong-kong-truck"})
    assert "PASS" in cli("run", folder, "--formats", "html").out
    text = read_page((folder / "results" / "report.html").read_text("utf-8")).text
    assert "written from memory" in text.split("Bear in mind")[1][:600]


def test_compare_sets_two_routes_side_by_side(cli, tmp_path):
    town = written(tmp_path / "town")
    bypass = written(tmp_path / "bypass", {"path": [[0, 0], [1500, -700], [2300, 0]]})
    assert cli("run", town, "--formats", "json").status == 0
    fresh = cli("compare", town, bypass, "--json").json
    (a,), (b,) = (fresh[side]["transports"] for side in "ab")
    assert b["length_m"] > a["length_m"]
    assert b["expected_fatalities"] < a["expected_fatalities"] / 10
    stored = town / "results" / "results.json"
    assert cli("compare", stored, bypass, "--json").json["a"] == fresh["a"]
    assert "Worst kilometre" in cli("compare", stored, bypass, "--out", tmp_path / "both.html").out
    page = (tmp_path / "both.html").read_text("utf-8")
    assert all(f"Transport route in {side}" in page for side in "AB")

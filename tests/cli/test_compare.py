import json
from html.parser import HTMLParser

import pytest
import tomlkit
from sites import close, place, store

TRICKY = '<script>alert("x")</script> [bold] $a$ {{ 7 * 7 }}'


def written(folder, **keys):
    folder.mkdir(exist_ok=True)
    road = {"name": "Road", "path": [[700, -900], [700, 900]], "traffic": 100, "speed": "50 km/h"}
    usual = {"format": 1, "crs": "local", "stores": [store()], "map": {"cell": 40}}
    usual |= {"places": [place(420), place(-600)], "routes": [road]}
    usual |= {"distances": {"rules": ["norway"]}}
    (folder / "study.toml").write_text(tomlkit.dumps(usual | keys), "utf-8")
    return folder


@pytest.fixture
def a(tmp_path):
    return written(tmp_path / "a")


@pytest.fixture
def b(tmp_path):
    return written(tmp_path / "b", stores=[store(neq="2 t")])


@pytest.fixture
def stored(cli, a):
    assert cli("run", a, "--formats", "json,gpkg").status == 0
    return a / "results"


def areas_in(text):
    return [line for line in text.splitlines() if line.startswith("Ground")]


def test_stored_results_compare_as_their_study_does(cli, a, b, stored):
    direct = cli("compare", a, b, "--json").json
    assert (direct["a"]["verdict"], direct["b"]["verdict"]) == ("fail", "pass")
    assert {each["change"] for each in direct["places"] + direct["routes"]} == {"lower"}
    assert direct["violations_cleared"] == [{"rules": "norway", "store": "M1", "site": "At 420, 0"}]
    for path in (stored, stored / "results.json"):
        assert cli("compare", path, b, "--json").json == direct
    assert areas_in(cli("compare", stored, b).out) == areas_in(cli("compare", a, b).out) != []


def test_a_map_left_from_an_earlier_run_is_not_drawn(cli, a, b, stored, tmp_path):
    written(a, stores=[store(neq="20 t")])
    cli("run", a, "--formats", "json")
    ran = cli("compare", stored, b, "--out", tmp_path / "both.html")
    assert "A has no contours" in ran.err
    assert all("no map" in line for line in areas_in(ran.out))
    assert "A has no contours" in (tmp_path / "both.html").read_text("utf-8")


def test_results_with_no_contours_and_no_people_make_a_page(cli, tmp_path):
    quiet = written(tmp_path / "q", stores=[store(frequency=1e-12)], places=[], routes=[])
    cli("run", quiet, "--formats", "json,gpkg")
    ran = cli("compare", quiet / "results", quiet, "--out", tmp_path / "both.html")
    assert (ran.status, ran.err) == (0, "")
    assert "Neither has any people" in ran.out


def test_a_row_that_stored_results_leave_out_is_unknown(cli, a, stored):
    results = json.loads((stored / "results.json").read_text("utf-8"))
    results["places"].pop()
    results["left_out"]["places"] = 1
    (stored / "results.json").write_text(json.dumps(results))
    missing = cli("compare", a, stored, "--json").json["places"][0]
    assert (missing["name"], missing["change"], missing["b"]) == ("At -600, 0", "unknown", None)


def test_the_page_is_offline_and_keeps_names_as_text(cli, a, tmp_path):
    keys = {"name": TRICKY, "stores": [store(name=TRICKY)], "places": [place(300, name=TRICKY)]}
    ran = cli("compare", a, written(tmp_path / "t", **keys), "--out", tmp_path / "both.html")
    assert TRICKY in ran.out
    tags, texts, links = [], [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for key, value in attributes if key.endswith(("src", "href")))

        def handle_data(self, text):
            texts.append(text)

    Page().feed((tmp_path / "both.html").read_text("utf-8"))
    assert "script" not in tags
    assert tags.count("svg") == 2
    assert TRICKY in texts
    assert all(link.startswith(("#", "data:")) for link in links)


def test_sites_on_different_ground_get_a_map_each(cli, a, tmp_path):
    keys = {"stores": [store(x=5e5, y=665e4)], "places": [place(500_400, 665e4)], "routes": []}
    real = written(tmp_path / "real", crs="EPSG:25832", **keys)
    cli("run", real, "--formats", "json,gpkg")
    ran = cli("compare", a, real / "results", "--out", tmp_path / "both.html")
    assert "same ground" in ran.err
    assert (tmp_path / "both.html").read_text("utf-8").count("<svg") == 3


def test_contours_in_two_grids_cover_the_same_ground(cli, tmp_path):
    from blastrisk.assessment.comparison import compare_results
    from blastrisk.report.stored_results import read_side

    sides = []
    for crs, x, y in (("EPSG:25832", 600_000, 6_650_000), ("EPSG:4326", 10.792, 59.975)):
        keys = {"stores": [store(x=x, y=y)], "places": [], "routes": []}
        folder = written(tmp_path / crs[5:], crs=crs, **keys)
        cli("run", folder, "--formats", "json,gpkg")
        sides.append(read_side(folder / "results" / "results.json"))
    assert compare_results(*sides).frame is not None
    first, second = (side.drawing.contours[1e-6].area for side in sides)
    assert first == close(second, 0.02)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('{"type": "FeatureCollection"}', "does not hold blastrisk's results"),
        ("[1, 2]", "does not hold blastrisk's results"),
        ('{"format": 1, "verd', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"format": 2, "verdict": "pass"}', "Upgrade blastrisk"),
        ('{"format": 1, "verdict": "pass"}', "not as blastrisk wrote it"),
    ],
    ids=range(6),
)
def test_a_file_that_is_not_ours_is_refused(cli, a, tmp_path, content, said):
    (tmp_path / "other.json").write_text(content)
    ran = cli("compare", a, tmp_path / "other.json")
    assert (ran.status, ran.out) == (2, "")
    assert "other.json" in ran.err
    assert said in ran.err


def test_all_faults_are_told_at_once(cli, tmp_path):
    ran = cli("compare", tmp_path / "one.json", tmp_path / "two", "--out", tmp_path / "page.pdf")
    assert (ran.status, ran.err.count("Error:")) == (2, 3)


@pytest.mark.parametrize("target", ["study.toml", "results/results.json"])
def test_an_input_is_never_overwritten(cli, a, stored, tmp_path, target):
    before = (a / target).read_bytes()
    (tmp_path / "page.html").hardlink_to(a / target)
    ran = cli("compare", a, stored, "--out", tmp_path / "page.html")
    assert ran.status == 2
    assert "never overwritten" in ran.err
    assert (a / target).read_bytes() == before

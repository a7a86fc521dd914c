import json
import math
import resource
import shutil
import signal
import subprocess
import sys

import pyproj
import pytest
import shapely
from sites import close

from blastrisk.cli.init import EXAMPLES

STUDY = """
format = 1
crs = "local"
[[stores]]
name = "M1"
x = 0
y = 0
type = "open"
neq = "10 t"
frequency = 1e-4
[[places]]
name = "Farm"
x = 900
y = 0
people = 4
"""
QUICK = "--formats", "json"


@pytest.fixture
def site(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def results(folder):
    return json.loads((folder / "results" / "results.json").read_text("utf-8"))


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_runs_as_it_is(cli, tmp_path, example):
    assert cli("init", tmp_path, "--example", example).status == 0
    ran = cli("run", tmp_path)
    verdict = "fail" if example == "depot" else "pass"
    assert (ran.status, results(tmp_path)["verdict"]) == (0, verdict)
    assert verdict.upper() in ran.out
    assert results(tmp_path)["reasons"][0] in ran.out
    assert sorted(contents(tmp_path / "results")) == [
        "individual_risk.tif",
        "report.html",
        "results.gpkg",
        "results.json",
        "results.xlsx",
    ]


def test_init_overwrites_nothing(cli, site):
    ran = cli("init", site)
    assert (ran.status, (site / "study.toml").read_text()) == (2, STUDY)
    assert "would be lost" in ran.err
    assert 'Did you mean "range"' in cli("init", site / "new", "--example", "rnage").err


@pytest.mark.parametrize(
    ("change", "status"), [(("", ""), 0), (("x = 900", "x = 200"), 3), (("= 4", "= 0"), 3)]
)
def test_strict_gives_status_3_unless_the_verdict_is_pass(cli, site, change, status):
    (site / "study.toml").write_text(STUDY.replace(*change))
    assert cli("run", site, *QUICK).status == 0
    assert cli("run", site / "study.toml", *QUICK, "--strict").status == status


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (('"10 t"', '"-10 t"'), ["M1", "neq"]),
        (('neq = "10 t"', ""), ["M1", "neq"]),
        (('"10 t"', '"10 m"'), ["M1", "neq", "kg"]),
        (("people", "peple"), ["Farm", "peple", '"people"']),
        (("people = 4", 'people = 4\n[[places]]\nfile = "town.csv"'), ["town.csv"]),
        (("x = 900", "x = = 900"), ["study.toml", "line 13"]),
    ],
)
def test_bad_input_is_named_and_earlier_results_stay(cli, site, change, said):
    cli("run", site, *QUICK)
    before = contents(site / "results")
    (site / "study.toml").write_text(STUDY.replace(*change))
    ran = cli("run", site, *QUICK)
    assert (ran.status, contents(site / "results")) == (2, before)
    assert [word for word in said if word not in ran.err] == []


def test_all_errors_come_at_once(cli, site):
    broken = STUDY.replace("10 t", "10 ton").replace("people", "peple")
    (site / "study.toml").write_text(broken + '[[routes]]\nfile = "roads.gpkg"')
    ran = cli("run", site, "--formats", "jsn")
    assert [
        word for word in ("ambiguous", "peple", "roads.gpkg", "jsn") if word not in ran.err
    ] == []


def test_the_same_inputs_give_the_same_bytes_in_any_folder_with_any_workers(cli, tmp_path):
    cli("init", tmp_path / "one")
    with (tmp_path / "one" / "village.csv").open("a") as village:
        village.writelines(
            f"H{n},{501_000 + n % 150},{6_650_000 + n // 150},2\n" for n in range(21_000)
        )
    shutil.copytree(tmp_path / "one", tmp_path / "deeper" / "two")
    cli("run", tmp_path / "one", "--workers", 1)
    cli("run", tmp_path / "deeper" / "two", "--workers", 3)
    first, second = (contents(tmp_path / each / "results") for each in ("one", "deeper/two"))
    assert len(first) == 5
    assert [name for name in first if first[name] != second[name]] == []
    assert str(tmp_path).encode() not in first["results.json"]


def test_files_left_from_an_earlier_run_are_pointed_out(cli, site):
    cli("run", site, "--formats", "json,tif")
    assert "left from an earlier run: individual_risk.tif" in cli("run", site, *QUICK).err


def test_an_input_is_never_overwritten(cli, tmp_path):
    cli("init", tmp_path, "--example", "workbook")
    (tmp_path / "site.xlsx").rename(tmp_path / "results.xlsx")
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("site.xlsx", "results.xlsx"))
    before = contents(tmp_path)
    ran = cli("run", tmp_path, "--out", tmp_path)
    assert (ran.status, contents(tmp_path)) == (2, before)


def test_links_in_a_study_folder_do_not_lead_results_elsewhere(cli, site, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    (elsewhere / "precious").write_text("mine")
    (site / "results").symlink_to(elsewhere)
    assert cli("run", site, *QUICK).status == 2
    (site / "results").unlink()
    (site / "results").mkdir()
    (site / "results" / "results.json").symlink_to(elsewhere / "precious")
    assert cli("run", site, *QUICK).status == 0
    assert contents(elsewhere) == {"precious": b"mine"}


@pytest.mark.parametrize("kind", ["xlsx", "gpkg", "tif"])
def test_a_full_disk_leaves_the_earlier_results_whole(cli, site, kind):
    formats = "--formats", f"json,{kind}"
    cli("run", site, *formats)
    before = contents(site / "results")
    (site / "study.toml").write_text(STUDY.replace("10 t", "11 t"))
    room = max(len(each) for name, each in before.items() if name.endswith(kind)) * 9 // 10

    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = [sys.executable, "-B", "-m", "blastrisk", "run", site, *formats]
    ran = subprocess.run(command, preexec_fn=fill_the_disk, capture_output=True, text=True)
    assert (ran.returncode, contents(site / "results")) == (2, before)
    assert "Earlier results are untouched" in ran.stderr
    assert "Traceback" not in ran.stderr


def test_a_killed_run_leaves_the_earlier_results_whole(cli, site):
    cli("run", site, "--formats", "json,tif")
    before = contents(site / "results")
    (site / "study.toml").write_text(STUDY.replace("10 t", "11 t"))
    killed_at_the_second_file = (
        "import os, signal, blastrisk.report.exports.raster as raster, blastrisk.cli as cli;"
        "raster.write_raster = lambda *_: os.kill(os.getpid(), signal.SIGKILL); cli.main()"
    )
    command = [
        sys.executable,
        "-c",
        killed_at_the_second_file,
        "run",
        site,
        "--formats",
        "json,tif",
    ]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    assert contents(site / "results") == before
    cli("run", site, "--formats", "json,tif")
    assert sorted(path.name for path in (site / "results").iterdir()) == sorted(before)


def test_a_site_in_bergen_has_the_same_risks_in_any_crs(cli, tmp_path):
    """Its houses are placed by true distance and bearing, one on each side of a sector's edge."""
    centre, earth = (5.33, 60.39), pyproj.Geod(ellps="GRS80")
    houses = [(150, 0), (400, 111), (400, 114), (400, 67), (400, 69), (900, 270)]

    def risks(crs):
        if crs == "local":
            angles = [(r, math.radians(bearing)) for r, bearing in houses]
            points = [(0, 0), *((r * math.sin(a), r * math.cos(a)) for r, a in angles)]
        else:
            to_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
            points = [to_crs(*earth.fwd(*centre, b, r)[:2]) for r, b in [(0, 0), *houses]]
        (x, y), *others = points
        (tmp_path / "study.toml").write_text(
            f'format = 1\ncrs = "{crs}"\n[[stores]]\nname = "M1"\nx = {x}\ny = {y}\nneq = "10 t"\n'
            'type = "earth-covered"\nfacing = 90\nvolume = 400\nfrequency = 1e-4\n'
            + "".join(f"[[places]]\nx = {x}\ny = {y}\npeople = 2\n" for x, y in others)
        )
        cli("run", tmp_path, *QUICK)
        return [each["individual_risk"] for each in results(tmp_path)["places"]]

    true = risks("local")
    assert true[1] > 2 * true[2]
    for code in (4326, 3857, 25832, 25833):
        assert risks(f"EPSG:{code}") == close(true, 1e-3)


@pytest.mark.parametrize("source", ["finnish_town_3067.gpkg", "finnish_town.osm.pbf"])
def test_a_real_town(cli, shared, tmp_path, source):
    by_building = (
        'layer = "buildings"\n[places.by.building]\nresidential = { people = 2.5 }\n'
        'school = { kind = "vulnerable", people = 120 }\ngarages = { ignore = true }\n'
        '"*" = { people = 1 }\n'
    )
    shutil.copy(shared / "realdata" / source, tmp_path)
    (tmp_path / "study.toml").write_text(
        'format = 1\ncrs = "EPSG:3067"\n[[stores]]\nname = "M1"\nx = 496500\ny = 6710900\n'
        f'type = "heavy"\nneq = "5 t"\nfrequency = 1e-4\n[[places]]\nfile = "{source}"\n'
        + (by_building if source.endswith("gpkg") else f'[[routes]]\nfile = "{source}"\n')
    )
    assert cli("run", tmp_path, "--formats", "json,gpkg").status == 0
    found = results(tmp_path)
    assert sum(each["frequency"] for each in found["fn"]) == close(
        found["expected_fatalities"], 1e-6
    )
    if source.endswith("gpkg"):
        assert len(found["places"]) == 2215 - 2
        assert found["people"] == 1155 * 2.5 + 2 * 120 + (2215 - 1155 - 2 - 2)
    else:
        assert {each["kind"] for each in found["routes"]} == {"road", "path", "railway"}


@pytest.mark.parametrize("error", [MemoryError(), shapely.errors.GEOSException("std::bad_alloc")])
@pytest.mark.parametrize(
    "step",
    [
        "risk.sampling.layout.Layout.exposure",
        "report.views.summaries.run_summary",
        "report.exports.workbook.write_workbook",
    ],
)
def test_a_lack_of_memory_is_said_plainly_and_loses_nothing(cli, site, monkeypatch, step, error):
    def exhausted(*_):
        raise error

    assert cli("run", site, *QUICK).status == 0
    earlier = contents(site / "results")
    (site / "study.toml").write_text(STUDY.replace("10 t", "20 t"))
    monkeypatch.setattr(f"blastrisk.{step}", exhausted)
    said = cli("run", site, "--formats", "json,xlsx")
    assert said.status == 2
    assert said.err.startswith("Error: There is not enough memory")
    assert contents(site / "results") == earlier
    assert [each.name for each in (site / "results").iterdir()] == ["results.json"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to this limit")
@pytest.mark.parametrize("megabytes", [160, 350])
def test_a_library_that_cannot_be_loaded_is_a_lack_of_memory(cli, site, megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    cli("run", site, *QUICK)
    earlier = contents(site / "results")
    command = [sys.executable, "-m", "blastrisk", "run", site]
    ran = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, timeout=120)
    assert (ran.returncode, contents(site / "results")) == (2, earlier)
    assert "not enough memory" in ran.stderr
    assert "Traceback" not in ran.stderr

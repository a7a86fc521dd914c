import csv
import json
import re

import pyogrio.raw
import pytest
import shapely
from countries import HOMES, STORES, STUDY, X, Y, write_country, write_homes
from sites import close

import blastrisk
from blastrisk.assessment.screening import ranking as run
from blastrisk.assessment.screening import ranking as saved
from blastrisk.study.files.guards import size_limits


@pytest.fixture
def country(tmp_path):
    return write_country(tmp_path)


@pytest.fixture
def screen(cli, country):
    """In this process alone, which is all that a test's patches reach."""
    options = "--by", "site", "--out", country / "out", "--workers", 1
    return lambda *more: cli("screen", country, *options, *more)


@pytest.fixture
def assessed_sites(monkeypatch):
    """The names of the sites that are assessed, not reused."""
    names, summary_of = [], run.summary_of

    def noting(name, *rest):
        names.append(name)
        return summary_of(name, *rest)

    monkeypatch.setattr(run, "summary_of", noting)
    return names


def by_name(ran):
    return {site["name"]: site for site in ran.json["sites"]}


def one_study(folder, name, x, y, frequency, crs="EPSG:25832", more=""):
    (folder / name).mkdir()
    store = f'[[stores]]\nx = {x}\ny = {y}\ntype = "open"\nneq = "10 t"\nfrequency = {frequency}\n'
    people = more or '[[places]]\nfile = "../homes.gpkg"\n'
    (folder / name / "study.toml").write_text(f'format = 1\ncrs = "{crs}"\n{store}{people}')
    return folder / name


def test_a_table_of_sites_is_ranked(screen):
    ran = screen("--json")
    ranking = [(site["rank"], site["name"], site["verdict"]) for site in ran.json["sites"]]
    assert ranking == [
        (1, "Fjord", "fail"),
        (2, "East", "pass"),
        (3, "West", "pass"),
        (4, "Moor", "pass"),
    ]
    fjord = by_name(ran)["Fjord"]
    assert (fjord["ratio"], fjord["expected_fatalities"]) == close((5, 1e-5))
    assert (fjord["place"], fjord["people_over_limit"]) == ("Quay", 2)
    assert (ran.status, screen("--strict").status) == (0, 3)


def test_people_over_a_limit_only_together_are_found(screen):
    (shared,) = screen("--json").json["shared_places"]
    assert (shared["name"], shared["sites"], shared["people"]) == ("Between", ["East", "West"], 4)
    assert (shared["individual_risk"], shared["over_only_together"]) == (close(1.3e-6), True)
    assert (shared["longitude"], shared["latitude"]) == pytest.approx((9, 59.9873), abs=1e-4)
    assert re.search(r"Between.* East; West .* 1\.3e-6", screen().out)


def test_studies_in_different_systems_share_their_people(cli, country):
    one = one_study(country, "one", X, Y + 2, 2e-6)
    other = one_study(country, "other", 9.0, 59.98733, 3e-7, "EPSG:4326")
    home = "[[places]]\nx = 1\ny = 0\npeople = 1\n"
    local = one_study(country, "local", 0, 0, 1e-7, "local", home)
    studies = one, other, local, one / "study.toml"
    ran = cli("screen", *studies, "--out", country / "out", "--json")
    assert list(by_name(ran)) == ["one", "other", "local"]
    (shared,) = ran.json["shared_places"]
    assert (shared["individual_risk"], shared["over_only_together"]) == (close(2.3e-6), False)
    assert "local coordinates (1)" in cli("screen", *studies, "--out", country / "out").out


@pytest.mark.parametrize("clip_from", [size_limits.CLIP_FROM, 100])
def test_a_clipped_layer_gives_the_result_of_a_run(cli, country, monkeypatch, clip_from):
    write_homes(country / "homes.gpkg", more=2500)
    near, remote = (one_study(country, f"{k}", X + 20_000, Y - k, 1e-4) for k in (0, 25_000))
    whole = {each.name: blastrisk.assess(blastrisk.load_study(each)) for each in (near, remote)}
    monkeypatch.setattr(size_limits, "CLIP_FROM", clip_from)
    sites = by_name(cli("screen", near, remote, "--out", country / "out", "--json"))
    for name, alone in whole.items():
        assert sites[name]["verdict"] == alone.verdict
        assert sites[name]["expected_fatalities"] == close(alone.expected_fatalities)
        assert any("is large" in text for text in sites[name]["warnings"])


def test_other_lists_are_parted_by_the_same_column(screen, country):
    (country / "items.csv").write_text("site,store,count,neq\nMoor,M1,1000,1\n")
    plain = by_name(screen("--json"))["Moor"]["ratio"]
    (country / "stores.csv").write_text(STORES.replace(",1,1e-4", ",,1e-4"))
    (country / "study.toml").write_text(STUDY + '[[items]]\nfile = "items.csv"\n')
    ran = screen("--json")
    assert (ran.status, by_name(ran)["Moor"]["ratio"]) == (0, close(plain))


def test_bad_sites_are_reported_and_stop_no_other(screen, country, monkeypatch):
    rows = f"Typo,M1,{X},{Y + 900},lots,1e-4\n,M9,{X},{Y},1,1e-4\nBug,M1,{X},{Y + 900},1,1e-4\n"
    (country / "stores.csv").write_text(STORES + rows)
    summary_of = run.summary_of
    monkeypatch.setattr(run, "summary_of", lambda n, *a: 1 / 0 if n == "Bug" else summary_of(n, *a))
    ran = screen("--json")
    assert ran.status == 2
    assert [site["verdict"] for site in ran.json["sites"]] == [
        "fail",
        *["error"] * 3,
        *["pass"] * 3,
    ]
    assert by_name(ran)["Typo"]["expected_fatalities"] is None
    assert 'Typo: stores.csv, row 7, column "neq (t)"' in ran.err
    assert "row 8" in by_name(ran)["(rows with no site)"]["reason"]
    assert "ZeroDivisionError" in ran.err
    assert "could not be assessed" in (country / "out" / "screening.html").read_text("utf-8")


def test_a_fault_of_every_site_is_told_once(screen, country):
    (country / "homes.gpkg").unlink()
    ran = screen()
    assert (ran.status, ran.err.count("no such file")) == (2, 1)
    assert "and 3 other sites" in ran.err


def test_a_missing_study_is_one_bad_site(cli, country):
    good = one_study(country, "good", X, Y, 1e-7)
    ran = cli("screen", good, country / "gone", "--out", country / "out", "--json")
    assert [site["verdict"] for site in ran.json["sites"]] == ["error", "pass"]


@pytest.mark.parametrize(
    ("study", "by", "said"),
    [
        (STUDY, "licence", 'has no column "licence"'),
        (STUDY + "[[clouds]]\nx = 1\n", "site", "belongs to no one site"),
        ('format = 1\ncrs = "local"', "site", "no file of hazards"),
    ],
)
def test_a_table_that_cannot_be_parted_is_refused(cli, country, study, by, said):
    (country / "study.toml").write_text(study)
    ran = cli("screen", country, "--by", by, "--out", country / "out")
    assert (ran.status, said in ran.err, (country / "out").exists()) == (2, True, False)


def test_an_interrupted_run_resumes_to_the_same_bytes(
    cli, screen, country, assessed_sites, monkeypatch
):
    cli("screen", country, "--by", "site", "--out", country / "whole")
    assessed_sites.clear()
    screen_site = run.screen_site

    def interrupted(site):
        if site.part.value == "Fjord":
            raise KeyboardInterrupt
        return screen_site(site)

    with monkeypatch.context() as patch:
        patch.setattr(run, "screen_site", interrupted)
        assert screen().status != 0
    assert not (country / "out" / "screening.json").exists()
    assert "Reused 2 results" in screen().out
    assert assessed_sites == ["West", "East", "Fjord", "Moor"]
    for name in ("screening.json", "screening.csv", "shared_places.csv", "screening.html"):
        assert (country / "out" / name).read_bytes() == (country / "whole" / name).read_bytes()


def cut_saved_results_short(folder):
    for file in (folder / "out" / run.SAVED_FOLDER).iterdir():
        file.write_bytes(file.read_bytes()[:-9])


@pytest.mark.parametrize(
    "change",
    [
        lambda folder, _: write_homes(folder / "homes.gpkg", HOMES | {"New": (X, Y + 9, 1)}),
        lambda folder, _: (folder / "stores.csv").write_text(STORES.replace("6e-7", "9e-7")),
        lambda folder, _: (folder / "study.toml").write_text(STUDY + "party = 2\n"),
        lambda folder, _: (folder / "stores.prj").write_text("new"),
        lambda folder, _: cut_saved_results_short(folder),
        lambda _, patch: patch.setattr(saved, "__version__", "99"),
    ],
    ids=["layer", "table", "study", "side file", "damaged", "version"],
)
def test_no_stale_result_is_reused(screen, country, assessed_sites, monkeypatch, change):
    (country / "stores.csv").write_text("\n".join(STORES.splitlines()[:2]))
    screen()
    assert "Reused 1 result" in screen().out
    change(country, monkeypatch)
    assert "Reused" not in screen().out
    assert assessed_sites[:2] == ["West", "West"]


def test_the_files_hold_the_sites_and_users_text_stays_text(screen, country):
    name = "=1+1<script>$x$"
    (country / "stores.csv").write_text(STORES.replace("East", name))
    screen()
    out = country / "out"
    with (out / "screening.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [
            "Fjord",
            f"'{name}",
            "West",
            "Moor",
        ]
    page = (out / "screening.html").read_text("utf-8")
    assert ("<script" in page, "&lt;script&gt;" in page, "<svg" in page) == (False, True, True)
    meta, _, points, _ = pyogrio.raw.read(out / "screening.gpkg", layer="sites")
    assert (meta["crs"], len(points)) == ("EPSG:4326", 4)
    _, _, shapes, _ = pyogrio.raw.read(out / "screening.gpkg", layer="contours", where="rank = 1")
    assert len(shapes) == 2
    assert shapely.contains(shapely.from_wkb(shapes), shapely.from_wkb(points[0])).all()
    assert json.loads((out / "screening.json").read_text())["sites"][1]["name"] == name


def test_an_input_is_never_overwritten(cli, country):
    (country / "stores.csv").rename(country / "screening.csv")
    (country / "study.toml").write_text(STUDY.replace("stores.csv", "screening.csv"))
    ran = cli("screen", country, "--by", "site", "--out", country)
    assert (ran.status, (country / "screening.csv").read_text()) == (2, STORES)


def test_a_place_that_a_neighbouring_study_lacks_is_pointed_out(cli, tmp_path):
    def house(name, x):
        return f'[[places]]\nname = "{name}"\nx = {x}\ny = {Y}\npeople = 2\n'

    west = one_study(tmp_path, "west", X, Y, 1e-4, more=house("Midway", X + 450))
    east = one_study(tmp_path, "east", X + 900, Y, 1e-4, more=house("Far", X + 2500))
    said = " ".join(
        cli("screen", west, east, "--out", tmp_path / "out", "--workers", 1).out.split()
    )
    assert "Midway lies in the planning zones of east" in said
    assert "Far lies" not in said

"""Limits on location risk and on a group's deaths, and what any set says of the other sets."""

import json

import pytest
import tomlkit
from pages import read_page
from sites import assessed, close, place, store, study

import blastrisk
from blastrisk.assessment.planning_zones import against_practice
from blastrisk.assessment.whatif.licence_table import licence_table
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.numbers import scientific
from blastrisk.report.html import render_report
from blastrisk.report.results_json import results_of
from blastrisk.report.views.blocks import TextTable
from blastrisk.report.views.report_context import ReportContext
from blastrisk.report.views.what_would_help import what_would_help
from blastrisk.risk.criteria.sets import parse_criteria

DSB, DDESB = {"set": "dsb"}, {"set": "ddesb"}
HEAD = 'title = "Ours"\nsource = "Manual"\n'
SCHOOL = place(420, name="School", kind="vulnerable", people=30, most_exposed=0.01)
STADIUM = place(0, 420, name="Stadium", kind="outdoor", people=20_000, most_exposed=0.01)


def always_there(x, y=0, **keys):
    """Location risk, as the individual risk of two people who never leave."""
    both = [place(x, y, surroundings=each) for each in ("open-air", "normal-building")]
    return assessed(places=both, **keys).places.individual_risk.max()


def subjects(result, code):
    return [each.subject for each in result.findings if each.code == code]


def first_page(result):
    return read_page(render_report(result)).with_id("summary").text


def test_location_risk_takes_no_credit_for_shelter_or_absence():
    shapes = {
        "places": [
            place(420, most_exposed=0, surroundings="strong-building"),
            {"footprint": [[500, -20], [540, -20], [540, 20], [500, 20]], "people": 1},
        ],
        "routes": [{"path": [[-900, 600], [900, 600]], "traffic": 10, "speed": "9 m/s"}],
    }
    expected = [always_there(420), always_there(500), always_there(0, 600)]
    assert assessed(**shapes).risk.location.risk == close(expected, 1e-3)


def test_location_risk_follows_the_surroundings_of_the_map():
    found = assessed(places=[place(150)], map={"surroundings": "strong-building"})
    there = assessed(places=[place(150, surroundings="strong-building")])
    assert found.risk.location.risk == close(there.places.individual_risk)


@pytest.mark.parametrize(
    ("kind", "limit", "code"),
    [
        ("vulnerable", 1e-7, "vulnerable-in-zone"),
        ("dwelling", 1e-6, "home-in-zone"),
        ("office", 1e-5, "building-in-zone"),
    ],
)
@pytest.mark.parametrize(("factor", "verdict"), [(0.999, "pass"), (1.001, "fail")])
def test_each_zone_bars_its_kind_of_building(kind, limit, code, factor, verdict):
    keys = {"stores": [store(frequency=1e-4 * factor * limit / always_there(420))]}
    keys["places"] = [place(420, kind=kind, most_exposed=0.001, name="House")]
    assert assessed(criteria=DSB, **keys).verdict == verdict
    usual = assessed(map={"cell": 200}, **keys)
    assert usual.verdict == "pass"
    assert subjects(usual, code) == ["House"] * (verdict == "fail")
    assert sum(map(len, against_practice(usual.outcome))) == (verdict == "fail")


def test_no_zone_bars_a_road_or_the_sites_own_people():
    road = {"path": [[-900, 90], [900, 90]], "traffic": 10, "speed": "20 m/s"}
    assert assessed(routes=[road], criteria=DSB).verdict == "pass"
    assert subjects(assessed(places=[place(50, party=2)]), "home-in-zone") == []


def test_a_group_limit_counts_its_own_parties():
    people = [place(420, people=n, party=party) for party, n in ((1, 7), (2, 2), (3, 3))]
    found = assessed(places=people, criteria=DDESB)
    first, second, third = found.places.expected_fatalities
    groups = {c.label: (c.value, c.limit) for c in found.outcome.checks if c.measure == "group"}
    assert groups == {
        "Expected deaths, first party": (close(first), 1e-3),
        "Expected deaths, second and third party": (close(second + third), 1e-5),
    }


@pytest.mark.parametrize(("criteria", "who"), [(DSB, SCHOOL), (DDESB, STADIUM)])
def test_the_limit_and_the_margin_are_where_the_verdict_turns(criteria, who):
    failing = assessed(places=[who], criteria=criteria)
    assert failing.verdict == "fail"

    def verdict(key, value):
        return blastrisk.assess(failing.study.with_values({f"stores.M1.{key}": value})).verdict

    (limit,) = find_limits(failing.study).alone
    assert [verdict("neq", limit.most * more) for more in (1, 1.01)] == ["pass", "fail"]
    (entry,) = (each for each in licence_table(failing.study) if each.division == "1.1")
    assert entry.most == close(limit.most, 0.02)
    factor = failing.sensitivity.margin.factor
    assert [verdict("frequency", 1e-4 * factor * f) for f in (0.999, 1.001)] == ["pass", "fail"]
    assert failing.sensitivity.ratio == close(1 / factor)


@pytest.mark.parametrize(("criteria", "who"), [(DSB, SCHOOL), (DDESB, STADIUM)])
def test_samples_pass_the_limit_half_the_time_when_it_is_their_median(criteria, who):
    ratio = max(check.ratio for check in assessed(places=[who], criteria=criteria).outcome.checks)
    law = {"median": 1e-4 / ratio, "error_factor": 3}
    asked = {"samples": 100, "inputs": [{"target": "stores.M1.frequency", "lognormal": law}]}
    found = assessed(places=[who], criteria=criteria, uncertainty=asked)
    assert found.uncertainty.chance_of_fail == pytest.approx(0.5, abs=0.1)


def test_a_remedy_for_a_group_limit_holds_for_a_town_too_large_to_try_whole():
    homes = [place(600 + 4 * n, 5 * (n % 7), people=20, name=f"H{n}") for n in range(400)]
    ratio = max(c.ratio for c in assessed(places=homes, criteria=DDESB).outcome.checks)
    found = assessed(stores=[store(frequency=2e-4 / ratio)], places=homes, criteria=DDESB)
    assert [c.measure for c in found.outcome.checks if c.status == "fail"] == ["group"]
    assert "rows of people that matter most" in found.remedies.notes[0]
    table = next(b for b in what_would_help(ReportContext(found)) if isinstance(b, TextTable))
    assert table.rows[0][4] == scientific(found.expected_fatalities)
    assert scientific(found.remedies.before.expected_fatalities) in [row[4] for row in table.rows]
    assert found.remedies.after.verdict == "pass"


def test_a_remedy_blames_the_store_that_harms_the_group_over_its_limit(tmp_path):
    limits = "[[individual]]\nparties = [1, 3]\nlimit = 1\n[[group]]\nparties = [1]\nlimit = 1e-5\n"
    (tmp_path / "ours.toml").write_text(HEAD + limits)
    definition = {"format": 1, "crs": "local", "criteria": {"set": "ours.toml"}}
    definition["stores"] = [store(), store(name="M2", x=20_000)]
    definition["places"] = [place(420, party=1, people=10), place(20_100, people=9000)]
    remedies = blastrisk.assess(blastrisk.build_study(definition, tmp_path)).remedies
    assert {name for change in remedies.combined for name in change.subjects} == {"M1"}


def test_a_remedy_is_found_for_a_school_that_is_seldom_used():
    remedies = assessed(places=[SCHOOL | {"most_exposed": 0}], criteria=DSB).remedies
    assert remedies.after.verdict == "pass"


def test_the_results_list_the_location_risk_that_is_judged():
    (row,) = results_of(assessed(places=[SCHOOL], criteria=DSB))["places"]
    assert (row["location_risk"], row["limit"], row["ok"]) == (
        close(always_there(420)),
        1e-7,
        False,
    )


def test_screening_ranks_sites_by_their_own_sets(cli, tmp_path):
    for name, criteria in {"dsb": DSB, "ddesb": DDESB}.items():
        keys = {"format": 1, "name": name, "crs": "local", "criteria": criteria}
        keys |= {"stores": [store()], "places": [SCHOOL, STADIUM]}
        (tmp_path / f"{name}.toml").write_text(tomlkit.dumps(keys))
    cli("screen", *tmp_path.glob("*.toml"), "--out", tmp_path / "out")
    first, second = json.loads((tmp_path / "out" / "screening.json").read_text("utf-8"))["sites"]
    assert first["ratio"] == close(first["expected_fatalities"] / 1e-5)
    assert second["ratio"] == close(always_there(420) / 1e-7)
    assert second["people_over_limit"] == 30


def test_a_pass_names_a_barred_school_and_a_crowd_over_another_sets_limit():
    found = assessed(places=[SCHOOL, STADIUM])
    assert found.verdict == "pass"
    assert {"ddesb", "netherlands"} <= set(subjects(found, "over-another-sets-limit"))
    for said in (first_page(found), " ".join(found.warnings[:2])):
        assert "School: in the planning zone that bars schools" in said
        assert "societal limit of another set" in said
        assert "most of all at Stadium" in said
    assert subjects(assessed(places=[place(900)]), "over-another-sets-limit") == []


def test_a_full_first_page_still_names_the_school_the_crowd_and_the_home():
    places = [SCHOOL, STADIUM, place(-300, name="Farm"), place(0, -90, name="Yard", party=2)]
    waivers = [{"finding": "no-limit", "reason": "Staff are judged apart. " * 9}]
    keys = {"criteria": {"set": "netherlands"}, "distances": {"rules": ["nato"]}}
    said = first_page(assessed(places=places, waivers=waivers, **keys))
    for part in ("School: in the planning zone", "most of all at Stadium", "Farm: in the planning"):
        assert part in said


@pytest.mark.parametrize("criteria", [DSB, DDESB])
def test_the_first_page_says_that_a_pass_rests_on_recalled_criteria(criteria):
    found = assessed(places=[place(2000)], criteria=criteria)
    assert found.verdict == "pass"
    assert "which are recalled" in first_page(found)


def test_the_first_page_tells_a_waiver_that_holds_from_one_that_clears_nothing():
    waivers = [
        {"finding": "no-limit", "reason": "Staff are judged apart"},
        {"finding": "overflight", "reason": "An old reason"},
    ]
    said = first_page(assessed(places=[place(2000, party=1)], criteria=DSB, waivers=waivers))
    assert 'Finding "no-limit": Staff are judged apart' in said
    assert 'This waiver clears nothing: Finding "overflight".' in said
    assert "An old reason" not in said


def test_the_results_keep_each_subject_of_a_finding_and_say_when_they_cannot(monkeypatch):
    found = assessed(places=[place(2000 + n, party=1) for n in range(4)], criteria=DSB)

    def listed(code):
        findings = json.loads(json.dumps(results_of(found)["findings"]))
        return [each for each in findings if each["code"] == code]

    assert [each["subject"] for each in listed("no-limit")] == list(found.places.name)
    monkeypatch.setattr("blastrisk.report.results_json.MOST_FINDINGS", 3)
    assert len(listed("no-limit")) == 3
    assert 'first 3 of the 4 with the code "no-limit"' in listed("findings-cut")[0]["text"]


def test_many_stores_give_no_more_warnings_than_a_few():
    def warnings(count):
        stores = [
            store(name=f"M{n}", x=(60 + n) * n, neq=900 + n, type="heavy") for n in range(count)
        ]
        return blastrisk.assess(study(stores=stores, places=[place(0, 9000)])).warnings

    assert len(warnings(40)) <= len(warnings(5))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[[individual]]\nparties = [3]\nlimit = 1e-6\nmeasure = "place"', "'location'"),
        (
            '[[individual]]\nparties = [3]\nlimit = 1e-6\nmeasure = "location"\nper = "exercise"',
            "Location risk is for a year",
        ),
        ("[[group]]\nparties = [3]\nlimt = 1e-5", 'Did you mean "limit"'),
        ("[[group]]\nparties = [2, 3]\nlimit = 1\n[[group]]\nparties = [3, 2]\nlimit = 2", "same"),
    ],
)
def test_a_faulty_limit_is_refused(text, said):
    with pytest.raises(blastrisk.InputError, match=said):
        parse_criteria(HEAD + text, "ours.toml")

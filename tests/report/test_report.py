import re
from dataclasses import replace
from functools import cache
from importlib.resources import files

import matplotlib as mpl
import numpy as np
import pytest
import shapely
from pages import read_page
from small_studies import STORE, study_with, write_layer

from blastrisk import assess, load_study
from blastrisk.findings import sentences
from blastrisk.report.html import render_report
from blastrisk.study.files import Background

EXAMPLES = ("quarry", "depot", "plant", "range")
AWKWARD = ("=1+1", "<b>x</b>", "$x^2$", "Blåbærmyra", "東の倉庫", "Block 2e-3", '"><script>{{ 7 }}')
HOUSE = {"name": "House", "x": 500, "y": 0, "people": 4}


@cache
def example(name):
    assessment = assess(load_study(files("blastrisk") / "examples" / name))
    html = render_report(assessment)
    return assessment, html, read_page(html)


def page_of(**keys):
    return read_page(render_report(assess(study_with(map={"cell": 40}, **keys))))


def anchors(page):
    return {section.attributes["id"] for section in page.all("section")}


def number(text):
    mantissa, _, power = text.replace("−", "-").partition("×10^")
    return float(mantissa) * 10 ** int(power or 0)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_report_asks_for_nothing_outside_itself(name):
    _, html, page = example(name)
    policies = [each.attributes.get("content", "") for each in page.all("meta")]
    assert any(policy.startswith("default-src 'none'") for policy in policies)
    ids = [each.attributes["id"] for each in page.all() if "id" in each.attributes]
    assert len(ids) == len(set(ids))
    links = re.findall(r'(?:href="|src="|url\()([^")]*)', html)
    assert {link for link in links if not link.startswith("data:")} <= {f"#{id}" for id in ids}
    assert not list(page.all("script"))
    assert str(files("blastrisk")) not in html


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_report_holds_all_that_an_auditor_needs(name):
    assessment, _, page = example(name)
    front = page.with_id("summary").text
    assert assessment.verdict.upper() in front
    assert assessment.scope in front
    notices = sentences(assessment.all_warnings)
    assert len(list(page.with_id("warnings").all("li"))) == len(notices)
    assert len(list(page.with_id("conditions").all("li"))) == len(assessment.conditions)
    for model in assessment.models:
        assert f"Name {model.name} Evidence {model.evidence}" in page.with_id("models").text
    for file in assessment.study.provenance.inputs:
        assert [file.file, file.sha256] in page.with_id("audit").rows
    values = [value for entry in assessment.study.provenance.entries for value in entry.values]
    shown = list(page.with_id("inputs").all("dd"))
    assert [bool(list(each.all("em"))) for each in shown] == [v.is_default for v in values]
    assert not re.search(r"\b(nan|None|inf)\b(?! stated)", page.text)


def test_each_kind_of_site_gets_its_own_sections_only():
    own = {
        "depot": {"distances", "licence", "remedies", "damage"},
        "plant": {"thresholds", "damage"},
        "range": {"range"},
    }
    for name, sections in own.items():
        assert anchors(example(name)[2]) & set().union(*own.values()) == sections
    for name in ("plant", "range"):
        page = example(name)[2]
        told = page.text.replace(page.with_id("models").text, "")
        assert not re.search(r"\bstores?\b", told, re.IGNORECASE)
    assert "stricter 2×10^−7" in example("quarry")[2].with_id("criteria").text


def test_the_places_listed_show_the_risks_that_were_computed():
    assessment, _, page = example("quarry")
    places = assessment.places
    risks = dict(zip(places.name, places.individual_risk, strict=True))
    rows = [row for row in list(page.with_id("people").all("table"))[1].rows if row]
    assert rows[0][0].startswith(assessment.governing.name)
    for row in rows:
        name = max((each for each in risks if row[0].startswith(each)), key=len)
        assert number(row[3]) == pytest.approx(risks[name], rel=0.05, abs=0)


def test_violated_distances_come_first_with_their_editions():
    assessment, _, page = example("depot")
    section, violated = page.with_id("distances"), assessment.outcome.distances.counts["violated"]
    results = [row[5] for row in section.rows if len(row) == 7]
    assert results == ["Violated"] * violated + ["Met"] * (len(results) - violated)
    assert all(rules.edition in section.text for rules in assessment.study.rule_sets)
    assert "Inside a legal distance" in page.with_id("summary").text


def test_the_bytes_do_not_depend_on_the_run_or_on_matplotlibs_settings():
    assessment, html, _ = example("plant")
    with mpl.rc_context({"font.size": 20, "text.usetex": True, "savefig.bbox": "tight"}):
        assert render_report(assess(assessment.study, workers=1)) == html


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text():
    places = [
        HOUSE | {"name": name, "x": 330 * np.sin(turn), "y": 330 * np.cos(turn)}
        for turn, name in enumerate(AWKWARD)
    ]
    page = page_of(name=AWKWARD[1], places=places, stores=[STORE | {"name": "$M_1$ & <i>"}])
    labels = {each.text for each in page.with_id("summary").all("text")}
    assert {*AWKWARD, "$M_1$ & <i>"} <= labels
    assert all(name in page.with_id("zones").text for name in AWKWARD)
    assert next(page.all("h1")).text == AWKWARD[1]
    assert not list(page.all("script"))


def test_nobody_is_not_assessed_and_the_far_off_are_beyond_reach():
    empty = page_of()
    assert "Risk to people not assessed" in empty.with_id("summary").text
    assert not anchors(empty) & {"societal", "people", "contributions", "criteria"}
    far = page_of(places=[HOUSE | {"x": 50_000}])
    assert far.with_id("people").rows[1][1:] == ["4", "beyond reach", "beyond reach"]


def test_a_party_with_no_limit_is_not_assessed():
    page = page_of(places=[HOUSE | {"party": 1}], criteria={"set": "andoya"})
    assert "INCOMPLETE" in page.with_id("summary").text
    assert page.with_id("verdict").rows[1][-3:] == ["none set", "–", "Not assessed"]


def test_a_risk_that_is_assessed_only_in_part_does_not_look_safe():
    page = page_of(stores=[STORE | {"neq": "600 t"}], places=[HOUSE | {"x": 4000}])
    assert "not all of the risk is assessed" in page.with_id("summary").text


def test_sampling_adds_the_chance_of_failing_and_the_bands():
    law = {"target": "stores.M1.frequency", "lognormal": {"median": 1e-4, "error_factor": 3}}
    page = page_of(places=[HOUSE], uncertainty={"samples": 16, "inputs": [law]})
    assert "of 16 samples" in page.with_id("summary").text
    assert "5 % to 95 % of samples" in page.with_id("societal").text
    assert list(page.with_id("certainty").all("svg"))
    (row,) = [row for row in page.with_id("certainty").rows if row[:1] == ["Expected deaths"]]
    stated, _, low, median, high = map(number, row[1:])
    assert low < median < high
    assert median == pytest.approx(stated, rel=0.15, abs=0)


def test_a_town_on_a_photograph_stays_small(tmp_path):
    random = np.random.default_rng(1)
    x, y = random.uniform(-600, 600, (2, 20_000))
    town = write_layer(tmp_path, "town.gpkg", shapely.box(x, y, x + 3, y + 3), "EPSG:25832")
    study = study_with(
        tmp_path,
        crs="EPSG:25832",
        stores=[STORE | {"frequency": 1e-5}],
        places=[{"file": town, "people": 1, "party": 1}],
        map={"cell": 20},
    )
    noise = random.integers(0, 256, (2000, 2000, 4), dtype=np.uint8)
    photograph = Background(noise, (1, 0, -1000, 0, -1, 1000), None, {})
    html = render_report(assess(replace(study, map=replace(study.map, background=photograph))))
    assert len(html.encode()) < 3e6
    assert "data:image/jpeg" in html
    assert "Shown: the most exposed 15 of 20,000" in html


def test_a_failed_distance_is_not_hidden_behind_criteria_that_pass():
    assessment, _, page = example("depot")
    assert 'The verdict is "fail"' in page.with_id("criteria").text
    assert "22.2·Q^⅓" in page.with_id("distances").text
    assert "**" not in page.text
    assert any("22.2*Q**(1/3)" in each for each in assessment.outcome.distances.governing)


def test_an_accepted_violation_is_not_shown_as_met():
    terms = {"accept_risk": True, "up_to": "12 t", "approved_by": "Commander", "reason": "For now"}
    front = page_of(
        stores=[STORE | {"neq": "10 t", "frequency": 1e-7}],
        places=[HOUSE | {"x": 440}],
        distances={"rules": ["norway"]},
        waivers=[{"store": "M1", "site": "House", "expires": "2028-06-30", **terms}],
    ).with_id("summary")
    assert "PASS" in front.text
    assert "A legal distance is not kept, but accepted" in front.text
    assert "Too near, but accepted" in front.text

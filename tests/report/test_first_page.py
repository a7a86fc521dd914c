"""Prints the report with a real browser."""

import os
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from small_studies import STORE, study_with

from blastrisk import assess
from blastrisk.report.html import render_report

MM = 96 / 25.4
PRINTED_WIDTH, PRINTED_HEIGHT = 180 * MM, 267 * MM


def worst_case():
    """It fails in every way, with more waivers and warnings than a page holds, in wide letters."""
    long = "Wide MAMMOTH 倉庫倉庫 " * 2 + "W" * 110
    return study_with(
        name=long,
        report=dict.fromkeys(("author", "checked_by", "revision"), long),
        stores=[STORE | {"name": f"{n} {long}", "x": 90 * n, "type": "heavy"} for n in range(3)],
        clouds=[
            {"name": f"C{n} {long}", "x": 0, "y": -20 * n, "volume": 500, "strength": 7}
            | {"frequency": 1e-5}
            for n in range(12)
        ],
        places=[
            {"name": f"P{n} {long}", "x": 60 * n, "y": 90, "people": 90, "party": n % 3 + 1}
            for n in range(6)
        ],
        criteria={"set": "carter"},
        distances={"rules": ["nato", "norway", "dod", "atf"]},
        waivers=[{"store": "*", "site": "*", "reason": f"{n} {long * 5}"} for n in range(30)],
        map={"cell": 20},
    )


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page(viewport={"width": round(PRINTED_WIDTH), "height": 1000})
        browser.close()


def test_the_first_page_holds_the_verdict_and_the_map_at_worst(page, tmp_path):
    file = tmp_path / "report.html"
    file.write_text(render_report(assess(worst_case())), encoding="utf-8")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(file.as_uri())
    page.emulate_media(media="print")

    assert asked == [file.as_uri()]
    assert page.inner_text(".verdict strong") == "FAIL"
    assert re.search(r"Waivers.*and 2\d more, see", page.inner_text("#summary"), re.DOTALL)
    for part in (".verdict", "#summary svg", "#summary figcaption"):
        box = page.locator(part).bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= PRINTED_HEIGHT
    assert page.locator("#summary svg").bounding_box()["height"] > 90 * MM
    # Anything wider than the paper would make the browser shrink every page.
    assert page.evaluate("document.documentElement.scrollWidth") <= PRINTED_WIDTH + 1

    page.evaluate("document.querySelector('#summary + div').remove()")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1

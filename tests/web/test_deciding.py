"""The depot is corrected and decided on in a real browser, and the server is killed meanwhile."""

import shutil
import tomllib
from importlib.resources import files

from playwright.sync_api import expect
from workbench_driver import User, serving

DEPOT = files("blastrisk") / "examples" / "depot"


def correct_the_farm(user):
    user.page.locator(".verdict .leads").click()
    expect(user.page.locator(".explanation")).to_contain_text("Heath Farm (dwelling, 4 people)")
    user.fill("People", "7")
    expect(user.page.locator(".expected")).to_contain_text("among 136 people")


def accept_its_distance(user):
    user.press("Accept")
    expect(user.field("Site")).to_have_value("Heath Farm")
    user.fill("Reason", "Until the new igloo is built")
    expect(user.page.locator("[data-state=fresh] .verdict")).to_contain_text("E06 to Valley rail")
    expect(user.page.locator(".legend")).to_contain_text("Too near, but accepted")
    user.back()


def lower_the_inventory(user):
    user.open("igloos.csv")
    user.fill("Correct a row, by its name", "E06")
    user.press("Inventory")
    user.fill("Count 1", "10")
    user.leave_dialog("Close")
    user.sees_verdict("pass")
    user.back()


def describe_the_site(user):
    user.open("Report")
    user.press("Describe the site")
    user.page.get_by_label("The description").fill("It lies on the heath.")
    user.leave_dialog("Write it to site.md")


def downloaded_report(user):
    user.press("Download")
    with user.page.expect_download() as download:
        user.page.get_by_text("Report (HTML)").click()
    user.leave_dialog("Close")
    return download.value.path().read_text("utf-8")


def test_decisions_outlive_the_server(browser, tmp_path):
    folder, state = shutil.copytree(DEPOT, tmp_path / "depot"), tmp_path / "state"
    with serving(folder, state=state) as server:
        user = User.opening(browser, server)
        for step in (correct_the_farm, accept_its_distance, lower_the_inventory, describe_the_site):
            step(user)
        report = downloaded_report(user)
        assert "It lies on the heath." in report
        assert "not saved to study.toml" in report

        user.field("Author").press_sequentially("Kari\n", delay=60)
        user.field("Revision").press_sequentially("B", delay=60)
        user.sees("fresh")
        server.process.kill()
        expect(user.page.get_by_text("Not connected")).to_be_visible()
        for claim in (".saved", ".status"):
            expect(user.page.locator(claim)).to_be_hidden()
        assert user.errors == []
        user.page.close()

    for each in DEPOT.iterdir():
        assert (folder / each.name).read_bytes() == each.read_bytes()
    with serving(folder, state=state) as server:
        user = User.opening(browser, server)
        user.press("Restore them")
        expect(user.page.locator(".recovered")).to_have_count(0)
        user.save()
        user.page.close()
    study = tomllib.loads((folder / "study.toml").read_text("utf-8"))
    assert study["places"][2]["correct"] == {"Heath Farm": {"people": 7, "was": {"people": 4}}}
    assert (study["waivers"][0]["up_to"], study["report"]["author"]) == (20_000, "Kari")
    assert list(state.rglob("*.toml")) == []

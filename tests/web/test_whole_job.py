"""From an empty folder to a saved study that passes, in a real browser."""

import json
import re
import tomllib

from playwright.sync_api import expect
from workbench_driver import User, serving

from blastrisk import numbers

MARKUP = "<img src=x onerror=alert(1)>"
NEIGHBOURS = f"Navn;Øst;Nord;Sjeler\n{MARKUP};260;40;4\nGården;-500;300,5;2\n"


def add_a_store(user):
    expect(user.page.locator(".results")).to_contain_text("no hazard yet")
    user.draw("Store", (0, 0))
    expect(user.beside("Frequency")).to_contain_text("Needed")
    user.choose("Type", "light")
    user.fill("Net explosive quantity", "20 ton")
    expect(user.beside("Net explosive quantity")).to_contain_text('"ton" is ambiguous')
    # From the keyboard alone, past the division and its presets to the frequency.
    user.page.keyboard.press("Backspace")
    user.page.keyboard.press("Backspace")
    for _ in range(3):
        user.page.keyboard.press("Tab")
    user.page.keyboard.type("1e-4\n")
    user.fill("Volume", "100")
    user.sees_verdict("incomplete")


def upload_neighbours(user, path):
    user.upload(path)
    dialog = user.page.locator(".q-dialog")
    expect(dialog.locator("table")).to_contain_text("Gården")
    user.choose("People", "Sjeler")
    expect(dialog).to_contain_text("2 rows, with 6 people")
    expect(dialog.locator("table")).to_contain_text("Navn → Name")
    user.leave_dialog("Add to the study")
    user.sees_verdict("fail")


def lower_the_quantity_to_its_limit(user):
    user.press("Find the limits")
    limit = user.page.locator(".q-dialog .applicable .grow").inner_text()
    user.leave_dialog("Close")
    user.back()
    user.open("Store 1")
    user.fill("Net explosive quantity", limit)
    user.sees_verdict("pass")


def test_a_whole_job(browser, cli, tmp_path):
    folder, neighbours = tmp_path / "site", tmp_path / "naboer.csv"
    folder.mkdir()
    neighbours.write_text(NEIGHBOURS, "cp1252")
    with serving(folder) as server:
        user = User.opening(browser, server)
        page = user.page
        add_a_store(user)
        upload_neighbours(user, neighbours)
        expect(page.locator(".verdict")).to_contain_text(MARKUP)
        expect(page.locator("path.contours").first).to_be_attached()
        lower_the_quantity_to_its_limit(user)

        user.press("Undo")
        user.sees_verdict("fail")
        expect(user.field("Net explosive quantity")).to_have_value("20 t")
        user.press("Redo")
        user.sees_verdict("pass")

        user.press("Before and after")
        expect(page.locator(".q-dialog tr", has_text="Verdict")).to_have_text(
            re.compile("incomplete.*pass")
        )
        user.leave_dialog("Close")
        user.click_map(60, 60)
        expect(page.locator(".explanation")).to_contain_text("Store 1, debris")

        user.save()
        shown = page.locator(".expected").inner_text()
        user.press("Download")
        with page.expect_download() as download:
            page.get_by_text("Results (JSON)").click()
        downloaded = download.value.path().read_bytes()

        assert page.locator("img[src=x]").count() == 0
        assert (user.hosts, user.errors) == ({f"127.0.0.1:{server.port}"}, [])
        assert "token" not in page.url
        assert (server.interrupt(), server.process.returncode) == ("", 0)

    assert sorted(each.name for each in folder.iterdir()) == ["naboer.csv", "study.toml"]
    (store,) = tomllib.loads((folder / "study.toml").read_text("utf-8"))["stores"]
    assert (store["frequency"], store["volume"]) == (1e-4, 100)
    assert cli("run", folder, "--strict", "--formats", "json").status == 0
    results = (folder / "results" / "results.json").read_bytes()
    assert results == downloaded
    assert f" {numbers.risk(json.loads(results)['expected_fatalities'])} a year" in shown

"""The map and the forms in a real browser, on one server with a tile server of our own."""

import json
import math
import re
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from matplotlib.image import imsave
from playwright.sync_api import expect
from pyproj import Geod, Transformer
from workbench_driver import TABLET, User, serving

from blastrisk.study.schema import all_sections
from blastrisk.web.document import NEW_STUDY
from blastrisk.web.wording import label_of

MARKUP = "<img src=x>"
STUDY = f"""\
format = 1
crs = "EPSG:25832"

[[stores]]      # by the road
name = "M1"
x = 500000
y = 6650000
type = "earth-covered"
neq = "2 t"     # licensed
frequency = 1e-4
facing = 0
volume = 100

[[places]]
name = "{MARKUP}"
x = 500300
y = 6650000
people = 4

[distances]
rules = ["norway"]
"""


@pytest.fixture(scope="module")
def tiles():
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.asked.append((self.path, self.headers["Referer"]))
            self.send_error(404)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as mock:
        mock.asked = []
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield mock
        mock.shutdown()


@pytest.fixture(scope="module")
def server(tmp_path_factory, tiles):
    folder = tmp_path_factory.mktemp("site")
    (folder / "study.toml").write_text("neq = 10 t\n")
    address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
    with serving(folder, "--tiles", address) as started:
        yield started


@pytest.fixture(scope="module")
def opened(browser, server):
    """It starts from a broken file, which must open and say what is wrong."""
    user = User.opening(browser, server)
    expect(user.page.locator(".problems")).to_contain_text("not valid TOML")
    return user


@pytest.fixture
def user(opened, request):
    page = opened.page
    if page.locator(".form-head").count():
        opened.back()
    opened.rewrite(f'name = "{request.node.name}"\n{STUDY}')
    expect(page.locator("h1")).to_have_text(request.node.name)
    opened.sees("fresh")
    opened.save()
    opened.press("Show the whole site")
    yield opened
    assert opened.errors == []


def saved(user, server):
    expect(user.page.locator(".saved")).to_have_text("Not saved")
    user.save()
    return tomllib.loads((server.folder / "study.toml").read_text("utf-8"))


def test_tiles_are_those_of_the_site_and_of_the_named_server_alone(user, server, tiles):
    zoom, *_ = user.page.locator(".leaflet-tile").last.get_attribute("src").split("/")[-3:]
    longitude, latitude = Transformer.from_crs(25832, 4326, always_xy=True).transform(5e5, 6.65e6)
    shares = (
        (longitude + 180) / 360,
        (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2,
    )
    x, y = (int(share * 2 ** int(zoom)) for share in shares)
    user.page.wait_for_function(
        "end => [...document.images].some(tile => tile.src.endsWith(end) && tile.complete)",
        arg=(path := f"/{zoom}/{x}/{y}.png"),
    )
    assert (path, None) in tiles.asked
    assert user.hosts == {f"127.0.0.1:{port}" for port in (server.port, tiles.server_port)}


def test_dragging_and_turning_keep_the_comments(user, server):
    store, home = user.centre_of(".pin.named.stores"), user.centre_of(".pin.named.places")
    metres_a_pixel = 300 / (home[0] - store[0])
    user.drag(store, (store[0] - 40, store[1]))
    expect(user.field("x (east)")).not_to_have_value("500000")
    user.sees("fresh")
    x, y = user.centre_of(".pin.named.stores")
    user.drag(user.centre_of(".pin.turner"), (x + 200, y))
    expect(user.field("Facing")).not_to_have_value("0")
    (moved,) = saved(user, server)["stores"]
    assert moved["x"] == pytest.approx(500000 - 40 * metres_a_pixel, abs=2 * metres_a_pixel)
    assert moved["y"] == pytest.approx(6650000, abs=metres_a_pixel)
    assert moved["facing"] == pytest.approx(90, abs=1)
    text = (server.folder / "study.toml").read_text("utf-8")
    assert re.findall("#.*", text) == ["# by the road", "# licensed"]


def test_routes_and_templates_are_drawn_and_reshaped(user, server):
    user.press("Route")
    user.page.locator(".prompt").wait_for()
    for corner in ((-200, -150), (-150, -100), (0, 50)):
        user.click_map(*corner)
    user.page.keyboard.press("Control+z")
    user.click_map(-100, -150)
    user.press("Finish")
    user.sees("faulty")
    expect(user.page.locator(".pin.corner")).to_have_count(3)
    user.double_click(user.on_map(-150, -100))
    expect(user.page.locator(".pin.corner")).to_have_count(2)
    expect(user.page.locator(".verdict").locator("..")).to_contain_class("stale")
    expect(user.page.locator(".status")).to_contain_text("Out of date")
    x, y = user.centre_of(".pin.corner")
    user.drag((x, y), (x, y + 80))
    user.draw("Range", (-200, 100), (-100, 100), (-150, 200))
    expect(user.page.locator(".prompt")).to_contain_text("aim")
    user.click_map(-150, 130)
    expect(user.field("Aim")).not_to_have_value("")
    study = saved(user, server)
    (start, end), (lane,) = study["routes"][0]["path"], study["ranges"]
    assert (end[1] - start[1]) / (end[0] - start[0]) == pytest.approx(0.8, abs=0.03)
    assert len(lane["template"]) == 3
    assert lane["aim"][0] == pytest.approx(lane["template"][2][0], abs=1)


def test_a_transport_is_drawn_as_a_line_and_assessed(user, server):
    user.draw("Transport", (-200, -150), (-100, -120), (0, -150))
    load = {"Net explosive quantity": "2 t", "Trips": "52", "Frequency per km": "7.7e-10"}
    for label, text in load.items():
        user.fill(label, text)
    user.sees("fresh")
    expect(user.page.locator(".legend")).to_contain_text("Transports")
    assert len(saved(user, server)["transports"][0]["path"]) == 3


def test_deleting_is_undone_from_the_keyboard(user):
    pin = user.page.locator(".pin.named.places")
    expect(pin).to_have_text(MARKUP)
    pin.click()
    user.press("Delete this place")
    user.sees_verdict("incomplete")
    expect(pin).to_have_count(0)
    user.page.keyboard.press("Control+z")
    expect(pin).to_have_count(1)
    assert user.page.locator("img[src=x]").count() == 0


def test_every_key_of_a_store_has_a_field_and_lists_can_grow(user, server):
    user.open("M1")
    panel = user.page.locator(".site")
    panel.get_by_text("More values").click()
    said = panel.text_content()
    assert [key for key in all_sections()["stores"].kinds() if label_of(key) not in said] == []
    user.fill("Volume", "2.000")
    expect(user.beside("Volume")).to_contain_text("ambiguous")
    user.fill("Volume", "200")
    user.fill("along", "12 m")
    expect(user.beside("across")).to_contain_text("not a number")
    user.fill("across", "6")
    user.press("Add to Scenarios")
    user.fill("Share", "1")
    expect(panel).to_contain_text("share 1")
    user.sees("fresh")
    (store,) = saved(user, server)["stores"]
    assert (store["size"], store["scenarios"]) == (["12 m", 6], [{"share": 1}])


def test_a_file_changed_on_disk_is_overwritten_only_on_request(user, server):
    path, theirs = server.folder / "study.toml", f'name = "Theirs"\n{STUDY}'
    path.write_text(theirs)
    expect(user.page.locator(".banner", has_text="changed on disk")).to_be_visible()
    user.press("Save")
    user.leave_dialog("Load that version")
    expect(user.page.locator("h1")).to_have_text("Theirs")
    user.press("Undo")
    path.write_text(theirs + "# again\n")
    user.press("Save")
    expect(user.page.locator(".q-dialog")).to_contain_text("has changed on disk")
    assert path.read_text() == theirs + "# again\n"
    user.leave_dialog("Overwrite it")
    expect(user.page.locator(".saved")).to_have_text("Saved")
    assert "Theirs" not in path.read_text()


def test_uploads_keep_what_is_there_and_take_values_by_a_column(user, server, tmp_path):
    (server.folder / "town.csv").write_text("theirs")
    (tmp_path / "town.csv").write_text("x,y,use\n500900,6650000,house\n500900,6650100,house\n")
    user.upload(tmp_path / "town.csv")
    user.choose("Give values by the column", "use")
    user.press("Add to the study")
    user.leave_dialog("Keep both")
    user.sees("faulty")
    user.page.locator(".site .part", has_text="house").locator(".q-item").first.click()
    expect(user.beside("People")).to_have_count(2)
    user.fill("People", "3")
    expect(user.page.locator(".expected")).to_contain_text("among 10 people")
    places = saved(user, server)["places"]
    assert places[1] == {"file": "town-2.csv", "by": {"use": {"house": {"people": 3}}}}
    assert "\n[places.by.use]\nhouse = " in (server.folder / "study.toml").read_text("utf-8")
    assert (server.folder / "town.csv").read_text() == "theirs"


def test_an_image_lies_where_its_world_file_says_and_layers_switch(user, tmp_path):
    imsave(tmp_path / "plan.png", np.zeros((10, 30, 3)))
    (tmp_path / "plan.pgw").write_text("10\n0\n0\n-10\n500005\n6649995\n")
    user.upload(tmp_path / "plan.png", tmp_path / "plan.pgw")
    user.leave_dialog("Add to the study")
    image = user.page.locator(".leaflet-image-pane image")
    image.wait_for()
    box, store = image.bounding_box(), user.centre_of(".pin.named.stores")
    assert (box["x"], box["y"]) == pytest.approx(store, abs=2)
    assert box["x"] + box["width"] == pytest.approx(user.centre_of(".pin.named.places")[0], abs=2)
    user.sees("fresh")
    for title, layer in (("Risk contours", "contours"), ("Required distances", "arcs")):
        expect(user.page.locator(f"path.{layer}").first).to_be_attached()
        user.page.locator(".legend").get_by_label(title).uncheck()
        expect(user.page.locator(f"path.{layer}")).to_have_count(0)
        user.page.locator(".legend").get_by_label(title).check()


def test_an_empty_study_takes_the_system_of_its_first_layer(user, tmp_path):
    home = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [9.5, 60]}}
    layer = {"type": "FeatureCollection", "features": [home | {"properties": {"people": 2}}]}
    (tmp_path / "homes.geojson").write_text(json.dumps(layer))
    user.rewrite(NEW_STUDY)
    expect(user.page.locator("canvas.crowd")).to_have_attribute("data-shapes", "0")
    user.upload(tmp_path / "homes.geojson")
    user.leave_dialog("Add to the study")
    expect(user.page.locator("canvas.crowd")).to_have_attribute("data-shapes", "1")
    user.draw("Store", (0, 0))
    position = [float(user.field(label).input_value()) for label in ("x (east)", "y (north)")]
    # The map has closed in on the home, which lies a little off centre to leave the legend room.
    assert Geod(ellps="WGS84").inv(9.5, 60, *position)[2] < 100


def test_the_calculator_at_tablet_width(browser, server, cli):
    user = User.opening(browser, server, TABLET)
    assert user.page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
    user.page.get_by_role("link", name="Calculator").click()
    user.page.locator(".plot").first.wait_for()
    user.fill("Distance", "10 kg")
    expect(user.beside("Distance")).to_contain_text("not a unit of length")
    user.fill("Charge of TNT", "100 kg")
    user.fill("Distance", "10 m")
    user.choose("Burst", "air")
    wave = cli("blast", "--neq", 100, "--distance", 10, "--burst", "air", "--json").json
    expect(user.page.locator(".cards")).to_contain_text(f"{wave['pressure_pa'] / 1e3:.4g} kPa")
    user.page.wait_for_function(
        "[...document.querySelectorAll('.plot')].every(p => p.naturalWidth)"
    )
    assert (user.page.locator(".plot").count(), user.errors) == (2, [])
    user.page.close()


def test_a_corrected_upload_replaces_its_file_and_is_not_listed_again(user, server, tmp_path):
    (server.folder / "homes.csv").write_text("x,y,people\n500900,6650000,2\n")
    user.rewrite(STUDY + '[[places]]\nfile = "homes.csv"\npresence = 0.5\n')
    expect(user.page.locator(".results")).to_contain_text("among 6 people")
    (tmp_path / "homes.csv").write_text("x,y,people\n500900,6650000,3\n")
    user.upload(tmp_path / "homes.csv")
    expect(user.page.locator(".changes")).to_contain_text("People: 2 before, 3 now.")
    user.press("Use this version")
    user.leave_dialog("Replace it")
    expect(user.page.locator(".results")).to_contain_text("among 7 people")
    assert saved(user, server)["places"][1:] == [{"file": "homes.csv", "presence": 0.5}]


def test_a_long_text_is_saved_from_the_keyboard_and_outlives_escape(user, server):
    user.press("Study as text")
    # Over the 1 MB that one message holds. Chromium takes minutes to paste it, so it is set.
    text = f"# Åsen 💥 100 %\n{STUDY}" + f"# {'x' * 5000}\n" * 210
    user.page.locator("textarea").evaluate(
        "(area, text) => { area.value = text; area.dispatchEvent(new Event('input')); }", text
    )
    user.page.keyboard.press("Escape")
    user.page.locator("textarea").press("Control+s")
    expect(user.page.locator(".q-dialog")).to_have_count(0)
    assert (server.folder / "study.toml").read_text("utf-8") == text
    # The next test starts with this text, and is spared laying it out.
    (server.folder / "study.toml").write_text(STUDY)
    user.press("Load it")


def test_a_form_stays_on_its_entry_when_another_tab_deletes_one(user, browser, server):
    names = ("Farm", "School")
    more = [f'[[places]]\nname = "{name}"\nx = 501000\ny = 6650000\npeople = 9\n' for name in names]
    user.rewrite(STUDY + "".join(more))
    user.open("Farm")
    user.press("Pick the position on the map")
    other = User.opening(browser, server)
    other.open(MARKUP)
    other.press("Delete this place")
    expect(other.page.locator(".site .entry", has_text=MARKUP)).to_have_count(0)
    other.page.close()
    user.sees("fresh")
    expect(user.field("Name")).to_have_value("Farm")
    user.click_map(-100, 100)
    expect(user.field("x (east)")).not_to_have_value("501000")
    user.fill("People", "44")
    expect(user.page.locator(".results")).to_contain_text("among 53 people")
    farm, school = saved(user, server)["places"]
    assert (farm["people"], school["people"], school["x"]) == (44, 9, 501000)

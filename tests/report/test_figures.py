import itertools
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from small_studies import STORE, study_with

from blastrisk.errors import InputError
from blastrisk.report.figures import fn
from blastrisk.report.figures.canvas import drawing, to_svg
from blastrisk.report.figures.map_as_understood import draw_site
from blastrisk.report.figures.map_view import Pen, new_map, with_legend
from blastrisk.report.figures.site_layers import add_background
from blastrisk.study.files import Background
from blastrisk.study.geo.frame import Frame

BOX = (-500, -500, 500, 500)
BLACK = Pen("#000000", 0, fill=1)
BERGEN = Frame(pyproj.CRS(25833), (-32_000, 6_734_000))


@pytest.fixture(autouse=True)
def _drawing():
    with drawing():
        yield


def colours_at(view, *points):
    canvas = FigureCanvasAgg(with_legend(view))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return [tuple(pixels[int(y), int(x), :3]) for x, y in view.axes.transData.transform(points)]


def test_a_metre_is_as_long_up_as_across_and_as_the_scale_bar_says():
    view = new_map(BOX, Frame(), 100, coordinates=True)
    view.draw([shapely.Point(0, 0)], BLACK, "The legend moves the axes")
    with_legend(view)
    origin, corner = view.axes.transData.transform([(0, 0), (500, 500)])
    across, up = corner - origin
    assert across == pytest.approx(up)
    metres = float(view.axes.texts[1].get_text().removesuffix(" m"))
    halves = [each.get_window_extent().width for each in view.axes.patches[:2]]
    assert sum(halves) == pytest.approx(across * metres / 500)


def test_the_arrow_points_to_true_north():
    view = new_map(BOX, BERGEN, 100)
    view.finish()
    (arrow,) = [each for each in view.axes.patches if each.get_label() == "north"]
    east, north = arrow.get_xy()[0] - arrow.get_xy()[2]
    # Bergen lies west of this grid's central meridian, so the pole is to the right.
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(8.4, abs=0.1)


def test_holes_stay_empty_and_overlaps_filled_whichever_way_rings_run():
    view = new_map(BOX, Frame(), 60)
    hole = shapely.box(-350, -50, -250, 50).exterior
    holed = shapely.Polygon(shapely.box(-450, -150, -150, 150).exterior, [hole])
    crossing = [shapely.box(0, 0, 300, 300), shapely.box(100, 100, 400, 400, ccw=False)]
    view.draw([holed, shapely.MultiPolygon(crossing)], BLACK)
    black, white = (0, 0, 0), (255, 255, 255)
    found = colours_at(view, (-300, 0), (-400, 0), (200, 200), (350, 350), (350, 50))
    assert found == [white, black, black, black, white]


def test_a_background_in_another_grid_lies_on_its_own_ground():
    other = pyproj.CRS(25832)
    (x,), (y,) = BERGEN.to_crs(np.array([400.0]), np.array([300.0]), other)
    image = np.full((101, 101, 4), 255, np.uint8)
    image[49:52, 49:52, 1:3] = 0
    view = new_map(BOX, BERGEN, 150)
    add_background(view, Background(image, (10, 0, x - 505, 0, -10, y + 505), other, {}))
    on, *beside = colours_at(view, (400, 300), (430, 300), (370, 300), (400, 330), (400, 270))
    assert on[1] < 120
    assert all(colour[1] > 240 for colour in beside)


def test_labels_neither_collide_nor_leave_the_map():
    view = new_map(BOX, Frame(), 80, 80)
    for number, xy in enumerate(np.random.default_rng(2).uniform(-500, 500, (60, 2))):
        view.label(f"Main Street {number}", shapely.Point(xy), is_bold=number % 2 == 0)
    FigureCanvasAgg(with_legend(view)).draw()
    boxes = [text.get_window_extent() for text in view.axes.texts]
    assert len(boxes) > 20
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(view.axes.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_heavy_map_is_held_to_its_share_of_the_file():
    view = new_map(BOX, Frame(), 100)
    for layer in np.random.default_rng(3).uniform(-500, 500, (12, 5000, 1, 2)):
        view.draw(shapely.linestrings(layer + np.array([(0, 0), (9, 9)])), Pen("#123456", 0.01))
    view.label("Still text", shapely.Point(0, 0))
    svg = to_svg(with_legend(view), "heavy")
    assert len(svg) < 750_000
    assert ">Still text<" in svg


def test_a_long_fn_curve_is_thinned_but_never_lowered():
    curve = 1e-4 / np.arange(1.0, 50_001)
    axes = fn.new_fn_axes()
    fn.frame_fn(axes, [curve])
    fn.add_curve(axes, curve, "Long")
    deaths, frequency = axes.lines[0].get_data()
    drawn = frequency[np.searchsorted(deaths, np.arange(1, 50_001))]
    assert len(deaths) < 2000
    assert (drawn >= curve).all()
    assert drawn == pytest.approx(curve, rel=0.02, abs=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<svg")]
)
def test_the_site_is_drawn_the_same_each_time(tmp_path, kind, start):
    place = {"name": "$x^$ 東 <b>", "x": 300, "y": 0, "people": 1}
    study = study_with(stores=[STORE | {"facing": 90}], places=[place])
    one, other = tmp_path / f"one.{kind}", tmp_path / f"other.{kind}"
    draw_site(study, one)
    draw_site(study, other)
    assert one.read_bytes().startswith(start)
    assert one.read_bytes() == other.read_bytes()
    if kind == "SVG":
        assert {"M1", place["name"]} <= set(ElementTree.parse(one).getroot().itertext())


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        draw_site(study_with(), tmp_path / "site.doc")

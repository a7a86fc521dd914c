import numpy as np
import pytest
from pyproj import CRS, Geod, Transformer

from blastrisk.web.entries import ListEntry
from blastrisk.web.plane import Plane
from blastrisk.web.sketch import feature_of

BERGEN = 5.32, 60.39
SQUARE = [[0, 0], [20, 0], [20, 10], [0, 10]]


def feature(section, table, plane=None):
    return feature_of(ListEntry((section, 0), table), plane or Plane())


def store_in_bergen(code, has_tiles, **keys):
    x, y = Transformer.from_crs(4326, code, always_xy=True).transform(*BERGEN)
    return feature("stores", {"x": x, "y": y, **keys}, Plane.near(CRS(code), (x, y), has_tiles))


def on_page(store, bearing, metres):
    """The point that lies so far from Bergen along a true bearing."""
    *there, _ = Geod(ellps="GRS80").fwd(*BERGEN, bearing, metres)
    return np.array(Transformer.from_crs(4326, store.plane.crs, always_xy=True).transform(*there))


@pytest.mark.parametrize("has_tiles", [False, True])
@pytest.mark.parametrize("code", [25833, 4326, 3857])
def test_bearings_are_from_true_north(code, has_tiles):
    store = store_in_bergen(code, has_tiles, facing=90)
    due_east, south_west = (
        np.degrees(np.arctan2(*on_page(store, bearing, 10) - store.anchor)) for bearing in (90, 225)
    )
    assert store.described()["turn"] == pytest.approx(due_east, abs=0.01)
    assert store.turned(south_west) == {("stores", 0, "facing"): 225}


@pytest.mark.parametrize("has_tiles", [False, True])
@pytest.mark.parametrize(("code", "decimals"), [(25833, 1), (4326, 7)])
def test_a_move_is_written_in_the_studys_own_system(code, decimals, has_tiles):
    store = store_in_bergen(code, has_tiles)
    *there, _ = Geod(ellps="GRS80").fwd(*BERGEN, 30, 250)
    expected = Transformer.from_crs(4326, code, always_xy=True).transform(*there)
    written = list(store.moved(on_page(store, 30, 250)).values())
    assert written == [round(each, decimals) for each in expected]


def test_the_scale_is_in_true_metres_under_tiles():
    store = store_in_bergen(25832, has_tiles=True)
    units = np.hypot(*on_page(store, 90, 100) - store.anchor)
    assert units * store.plane.described()["metres"] == pytest.approx(100, rel=1e-3)


def test_a_footprint_turns_clockwise_about_its_middle():
    (turned,) = feature("places", {"footprint": SQUARE}).turned(90).values()
    assert turned == [[5, 15], [5, -5], [15, -5], [15, 15]]


def test_a_lane_moves_whole_but_leaves_its_ground():
    lane = feature("ranges", {"aim": [5, 5], "template": SQUARE, "boundary": SQUARE})
    assert lane.moved([110, 5]) == {
        ("ranges", 0, "aim"): [105, 5],
        ("ranges", 0, "template"): [[x + 100, y] for x, y in SQUARE],
    }


def test_a_new_position_takes_the_outline_along():
    cloud = feature("clouds", {"x": 5, "y": 5, "footprint": SQUARE})
    moved = [[x + 100, y] for x, y in SQUARE]
    assert cloud.redrawn("position", [[105, 5]])["clouds", 0, "footprint"] == moved
    place = feature("places", {"footprint": SQUARE})
    assert place.redrawn("position", [[110, 5]]) == {("places", 0, "footprint"): moved}


def test_an_outline_that_crosses_itself_keeps_its_corners():
    crossed = [SQUARE[n] for n in (0, 2, 1, 3)]
    assert feature("areas", {"polygon": crossed}).described()["parts"][0]["points"] == crossed


def test_moving_one_corner_does_not_round_the_others():
    route = feature("routes", {"path": [[0.125, 0], [9, 9], [20, 0]]})
    (path,) = route.reshaped("path", 1, 2, [[10.04, 5.26]]).values()
    assert path == [[0.125, 0], [10, 5.3], [20, 0]]


def test_an_entry_is_drawn_as_far_as_it_is_sound():
    assert feature("stores", {"x": 1, "y": 2, "neq": "lots"}).anchor.tolist() == [1, 2]
    assert feature("stores", {"x": "here", "y": 2}) is None

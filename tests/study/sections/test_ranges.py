import math

import numpy as np
import pytest
import shapely
from small_studies import fault, study_with, write, write_layer

from blastrisk.hazards.ranges.lane import Lane

RING = [[-1000, -1000], [3000, -1000], [3000, 1000], [-1000, 1000]]
LANE = {"name": "L", "aim": [0, 0], "template": RING, "rounds": 500, "ammunition": "81 mm mortar"}
FAN = {"name": "fan", "ring": [[0, -10], [500, 2000], [-500, 2000]], "aim": [0, 1000]}
PLACED = LANE | {"aim": None, "template": "fan", "firing_point": [100, 50], "bearing": 90}


def lane_with(folder=".", **keys):
    return study_with(folder, stores=[], ranges=[LANE | keys]).of(Lane)[0]


def test_a_typed_lane():
    lane = lane_with(template=[*RING, RING[0]], firing_point=[-900, 0], dispersion="2 mil")
    assert lane.ring == tuple(map(tuple, RING))
    assert lane.ammunition == "81mm-mortar"
    assert lane.dispersion == pytest.approx(2 * math.tau / 6400)


def test_a_vulnerable_area_may_vary_with_distance():
    assert lane_with(ammunition=None, vulnerable_area="1 ha").vulnerable_area == ((0, 1e4),)
    rows = [[0, 100], ["1 km", 10]]
    assert lane_with(ammunition=None, vulnerable_area=rows).vulnerable_area == ((0, 100), (1e3, 10))


def test_a_named_template_is_turned_to_its_bearing():
    (lane,) = study_with(templates=[FAN], ranges=[PLACED]).of(Lane)
    assert lane.aim == pytest.approx((1100, 50))
    assert np.allclose(lane.ring, [(90, 50), (2100, -450), (2100, 550)])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"aim": [5000, 0]}, "outside its template"),
        ({"aim": [3000, 0]}, "on its edge"),
        ({"template": [RING[0], RING[2], RING[1], RING[3]]}, "crosses itself"),
        ({"ammunition": "82 mm mortar"}, 'Did you mean "81mm-mortar"'),
        ({"ammunition": None}, "neither `ammunition` nor `vulnerable_area`"),
        ({"dispersion": 2}, "no unit of angle"),
        ({"template": "fann"}, 'Did you mean "fan"'),
        (PLACED | {"bearing": None}, 'key "bearing"'),
        ({"bearing": 10}, "only places"),
    ],
)
def test_faults(keys, words):
    assert words in fault(templates=[FAN], ranges=[LANE | keys])


def test_a_template_from_a_table_of_corners(tmp_path):
    file = write(tmp_path, "t.csv", "x,y", *(f"{x},{y}" for x, y in RING))
    ring = lane_with(tmp_path, template={"file": file}).ring
    assert shapely.Polygon(ring).equals(shapely.Polygon(RING))


def test_a_template_and_a_boundary_from_a_layer(tmp_path):
    shapes = [
        shapely.box(499e3, 6649e3, 500.5e3, 6651e3),
        shapely.box(500e3, 6649e3, 503e3, 6651e3),
    ]
    file = write_layer(tmp_path, "t.gpkg", shapes, "EPSG:25832", name=["near", "far"])
    lane = LANE | {"aim": [502e3, 6650e3], "boundary": {"file": file}}
    keys = {"crs": "EPSG:25832", "stores": []}
    chosen = lane | {"template": {"file": file, "name": "far"}}
    (read,) = study_with(tmp_path, ranges=[chosen], **keys).of(Lane)
    assert shapely.Polygon(read.ring).area == pytest.approx(6e6, rel=2e-3)
    assert read.boundary.area == pytest.approx(8e6, rel=2e-3)
    assert "has 2 shapes" in fault(tmp_path, ranges=[lane | {"template": {"file": file}}], **keys)


def test_a_table_of_lanes_places_one_template_twice(tmp_path):
    header = "name,firing_point_x,firing_point_y,bearing,rounds,dispersion (mrad)"
    file = write(tmp_path, "l.csv", header, "A,0,0,0,10,2", "B,50,0,180,20,")
    entry = {"file": file, "template": "fan", "ammunition": "inert"}
    first, second = study_with(tmp_path, templates=[FAN], ranges=[entry]).of(Lane)
    assert np.allclose([first.aim, second.aim], [(0, 1000), (50, -1000)])
    assert (first.dispersion, second.dispersion) == (0.002, None)


def test_assets():
    assets = [
        {"kind": "livestock", "footprint": RING, "count": 40},
        {"kind": "property", "x": 1, "y": 2},
    ]
    herd, barn = study_with(ranges=[LANE], assets=assets).assets
    assert (herd.count, herd.geometry.area, barn.geometry) == (40, 8e6, shapely.Point(1, 2))

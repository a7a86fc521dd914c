from dataclasses import replace
from importlib.resources import files

import pytest
import shapely
from matplotlib.patches import PathPatch

from blastrisk import load_study
from blastrisk.distances.arcs import RequiredArc, required_arcs
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.figures.legal_rings import add_arcs
from blastrisk.report.figures.map_view import new_map
from blastrisk.report.figures.site_layers import box_around
from blastrisk.report.rings import legal_rings
from blastrisk.rules import load_rule_set
from blastrisk.study.geo.frame import Frame

ARC = RequiredArc("nato", "M1", "inhabited building", shapely.Point(0, 0).buffer(400), 400)


@drawing()
def drawn(arcs):
    view = new_map(box_around([arc.polygon for arc in arcs]), Frame(), 105)
    add_arcs(view, arcs)
    view.finish()
    return view


@pytest.mark.parametrize(("names", "count"), [(["nato", "dod"], 5), (["france"], 5)])
def test_each_ring_of_the_depot_has_its_own_look_label_and_key(names, count):
    stores = load_study(files("blastrisk") / "examples" / "depot").stores
    arcs = required_arcs([load_rule_set(name) for name in names], stores)
    rings, view = legal_rings(arcs), drawn(arcs)
    assert len({(ring.colour, ring.dash) for ring in rings}) == len(view.key) == count
    labels = {text.get_text().replace("\xa0", " ") for text in view.axes.texts}
    for ring in rings:
        assert labels & {each.replace("\xa0", " ") for each in (ring.label, ring.short_label)}


def test_one_distance_is_stated_only_where_it_holds_all_round():
    def label(*arcs):
        return legal_rings(arcs)[0].label.replace("\xa0", " ")

    assert label(ARC, ARC) == "nato: inhabited building, 400 m"
    assert label(ARC, replace(ARC, required_m=270)).endswith(", up to 400 m")
    assert label(replace(ARC, is_same_all_round=False)).endswith(", up to 400 m")


def test_two_rule_sets_that_ask_the_same_distance_are_drawn_side_by_side():
    view = drawn([ARC, replace(ARC, rules="norway")])
    paths = [each.get_path() for each in view.axes.get_children() if isinstance(each, PathPatch)]
    inner, outer = (path.vertices[:, 0].max() for path in paths)
    assert inner == pytest.approx(400, abs=1)
    assert 1 < (outer - inner) / view.metres_a_point < 3.5

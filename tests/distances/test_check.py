import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from blastrisk.distances.arcs import required_arcs
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.propagation import propagation
from blastrisk.distances.waivers import Waiver
from blastrisk.hazards.stock import stock_of
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.rules import RULE_SETS, load_rule_set
from blastrisk.units import FOOT, POUND

ALL = DOD, NATO, NORWAY, ATF = [load_rule_set(name) for name in RULE_SETS[:4]]
EARTH = {"type": "earth-covered", "facing": 0.0}


def store(name="M1", x=0.0, y=0.0, stock=1000.0, construction="other", **built):
    stock = stock if isinstance(stock, tuple) else (("1.1", stock),)
    structure = Structure(x, y, **{"type": "light", **built})
    return Store(name, structure, stock, Frequency(1e-4), construction=construction)


def sites(*shapes, kind="dwelling", party=3, traffic=0.0):
    def column(value, dtype=None):
        return np.broadcast_to(np.array(value, dtype=dtype), len(shapes))

    names = np.array([f"S{n}" for n in range(len(shapes))], dtype=object)
    kinds, people = column(kind, object), column(4.0)
    geometry, protection = np.array(shapes, dtype=object), column("", object)
    return Sites(
        names,
        geometry,
        kinds,
        column(party),
        people,
        column(traffic),
        column(1.0),
        protection,
        column(True),
    )


def at(bearing, distance):
    turn = math.radians(bearing)
    return Point(distance * math.sin(turn), distance * math.cos(turn))


def rows(check):
    """(status, required, actual) by (store, site), under one rule set."""
    values = zip(check.status, check.required_m, check.actual_m, strict=True)
    return dict(zip(zip(check.store, check.site, strict=True), values, strict=True))


def only(rules, exploding, shape, **site):
    return rows(check_distances([rules], [exploding], sites(shape, **site)))["M1", "S0"]


def said(check):
    return " ".join(notice.text for notice in check.findings)


def test_cheng_and_wangs_example_comes_out_of_two_stores():
    stock = stock_of(("1.1", 3000 * 7.5 * POUND), ("1.1", 4000 * 4.3 * POUND))
    igloo = store(stock=stock, barricades=((300.0, 60.0),), **EARTH)
    stores = [igloo, store("M2", y=200 * FOOT, stock=1.0)]
    check = check_distances([DOD], stores, sites())
    assert igloo.neq == pytest.approx(39_700 * POUND)
    assert check.required_m[0] / FOOT == pytest.approx(204.68, abs=0.005)
    assert (check.store[0], check.site[0], check.sector[0]) == ("M1", "M2", "front, barricaded")
    assert list(check.status) == ["violated", "met"]
    assert "K6" in check.governing[0]
    assert check.too_close == {("M1", "M2")}
    assert propagation([DOD], stores[::-1]) == {"M1": ("M2",), "M2": ()}


def test_distances_run_from_the_walls_to_the_nearest_point():
    long = store(size=(40.0, 10.0), facing=90.0)
    assert only(NORWAY, long, box(420, -5, 430, 5)) == ("met", 400, pytest.approx(400))
    assert only(NORWAY, long, box(419.9, -5, 430, 5))[0] == "violated"
    road = LineString([(-900, 150), (900, 150)])
    assert only(NORWAY, long, road, kind="road") == ("violated", 180, pytest.approx(145))
    assert only(NORWAY, long, box(-99, -99, 99, 99)) == ("violated", 400, 0)


@pytest.mark.parametrize(
    ("bearing", "needed"), [(0, 343), (60, 343), (-60, 343), (60.1, 175), (135, 175), (180, 175)]
)
def test_the_front_is_within_60_degrees_of_the_door(bearing, needed):
    for facing in (0.0, 77.0, 301.5):
        igloo = store(type="earth-covered", facing=facing)
        assert only(NATO, igloo, at(facing + bearing, 300))[1] == needed


def test_the_rear_is_within_45_degrees_of_the_back():
    igloo = store(stock=64_000 * POUND, **EARTH)
    feet = [only(DOD, igloo, at(bearing, 900))[1] / FOOT for bearing in (135, 135.1, 224.9, 225)]
    assert feet == pytest.approx([1400, 1250, 1250, 1400])


def test_with_no_facing_the_worst_face_counts():
    assert only(NATO, store(type="earth-covered"), at(180, 300))[:2] == ("violated", 343)


def test_a_road_is_checked_in_each_sector_that_it_crosses():
    # Nearest at the side, where 300 m is enough for 175; it enters the front at 300 / sin 60°.
    igloo, busy = store(**EARTH), {"kind": "road", "traffic": 9000}
    beside = only(NATO, igloo, LineString([(290, -999), (290, 999)]), **busy)
    assert beside == ("violated", 343, pytest.approx(290 / math.sin(math.radians(60))))
    assert only(NATO, igloo, LineString([(300, -999), (300, 999)]), **busy)[:2] == ("met", 343)
    short = only(NATO, igloo, LineString([(290, -999), (290, 99)]), **busy)
    assert short == ("met", 175, pytest.approx(290))


def test_a_barricade_counts_only_where_it_stands():
    walled = store(stock=1000 * POUND, barricades=((300.0, 0.0), (0.0, 60.0)))
    feet = [only(ATF, walled, at(bearing, 200))[1] / FOOT for bearing in (0, 59, 60, 180, 301)]
    assert feet == pytest.approx([400, 400, 800, 800, 400])
    half_out = at(59, 200).buffer(10)
    assert only(ATF, walled, half_out)[:2] == ("violated", pytest.approx(800 * FOOT))
    assert only(ATF, store(stock=1000 * POUND, barricades=((0.0, 360.0),)), half_out)[0] == "met"


def test_a_footprint_that_crosses_itself_is_still_measured():
    bow_tie = shapely.Polygon([(200, 50), (300, 300), (300, 50), (200, 300)])
    assert only(NATO, store(**EARTH), bow_tie)[:2] == ("violated", 343)


def test_long_stores_abreast_face_each_other_side_to_side():
    built = {"stock": 27_000 * POUND, "size": (30.0, 8.0), "construction": "7-bar", **EARTH}
    check = check_distances([DOD], [store(**built), store("M2", x=20.0, **built)], sites())
    assert list(check.status) == ["met", "met"]
    assert check.required_m == pytest.approx([1.25 * 30 * FOOT] * 2)
    assert check.actual_m == pytest.approx([12, 12])


def test_between_stores_either_barricade_counts_on_its_bearing():
    def needed(arc):
        pair = [store(), store("M2", x=100.0, barricades=(arc,))]
        return check_distances([NORWAY], pair, sites()).required_m

    assert needed((260.0, 280.0)) == pytest.approx([24, 24])
    assert needed((80.0, 100.0)) == pytest.approx([222, 222])


def test_atf_stores_within_their_separation_count_as_one():
    # 1,000 lb needs 72 ft. The 2,000 lb of the first two need 90 ft, which draws the third in.
    stores = [store(f"M{n}", x * FOOT, stock=1000 * POUND) for n, x in enumerate([0, 70, 150, 999])]
    check = check_distances([ATF], stores, sites(Point(0, 1000 * FOOT)))
    found = rows(check)
    assert found["M0", "S0"][:2] == ("violated", pytest.approx(1160 * FOOT))
    assert found["M3", "S0"][:2] == ("met", pytest.approx(800 * FOOT))
    assert found["M0", "M1"][0] == found["M2", "M0"][0] == "not applicable"
    assert check.too_close == {("M0", "M1"), ("M1", "M2")}
    assert "M0, M1, M2 are nearer" in said(check)


def test_a_pair_that_the_table_lacks():
    heavy = store(stock=10_000.0, type="heavy")
    workshops = sites(at(0, 637), at(0, 638), kind="workshop", party=1)
    check = check_distances([NATO], [heavy], workshops)
    assert list(check.status) == ["not assessed", "met"]
    assert np.isnan(check.required_m[0])
    assert "beyond 638 m" in check.reason[0]
    assert "For 1 pair the tables lack a distance" in said(check)


def test_the_known_part_of_a_mixed_stock_can_still_be_violated():
    mixed = store(stock=(("1.1", 500.0), ("1.2.2", 500.0)))
    stores = [mixed, *(store(f"at {y}", y=y, stock=0.1, barricades=((0, 360),)) for y in (20, 50))]
    found = rows(check_distances([NATO], stores, sites()))
    assert found["M1", "at 20"][:2] == ("violated", 24)
    assert found["M1", "at 50"][0] == "not assessed"


def test_past_the_end_of_a_table_nothing_is_met():
    assert only(NATO, store(stock=500_001.0), at(0, 90_000))[0] == "not assessed"


def test_waivers_clear_only_what_is_not_assessed():
    stores = [store(type="heavy"), store("M2", x=100.0, type="heavy")]
    near = sites(at(0, 99), at(0, 99), kind=["workshop", "dwelling"], party=1)
    waivers = [Waiver("M1", "M2", "Licence 12"), Waiver("M1", "S0", "Study 3")]
    check = check_distances([NATO], stores, near, [*waivers, Waiver("*", "S1", "Wishful")])
    assert list(zip(check.store, check.site, check.status, strict=True))[:3] == [
        ("M1", "S1", "violated"),
        ("M2", "S1", "violated"),
        ("M2", "S0", "not assessed"),
    ]
    assert sorted(check.reason[check.status == "waived"]) == ["Licence 12", "Licence 12", "Study 3"]
    assert check.used_waivers == set(waivers)
    everything = check_distances([NATO], stores, near, [Waiver("*", "*", "All")]).counts
    assert (everything["violated"], everything["not assessed"], everything["waived"]) == (2, 0, 4)


def test_stores_that_cannot_be_judged_are_named_on_the_first_page():
    check = check_distances(
        [NATO], [store(type="heavy"), store("M2", x=9.0, type="heavy")], sites()
    )
    assert not check.too_close
    assert any(each.severity == "warning" and "M1 and M2" in each.text for each in check.findings)


def test_a_mixing_warning_names_its_store():
    mixed = store(stock=(("1.2.2", 500.0), ("1.3", 500.0)))
    assert "nato, M1: Divisions 1.2 and 1.3" in said(check_distances(ALL, [mixed], sites(at(0, 9))))


@pytest.mark.parametrize(("rule_sets", "stores"), [([], [store()]), (ALL, []), (ALL, [store()])])
def test_nothing_to_check(rule_sets, stores):
    check = check_distances(rule_sets, stores, sites())
    assert len(check) == check.left_out == 0
    assert not any(propagation(rule_sets, stores).values())


def random_site(seed):
    random = np.random.default_rng(seed)
    stores = [
        store(
            f"M{n}",
            *random.uniform(-150, 150, 2),
            stock=stock_of(*((d, 10 ** random.uniform(1, 4.5)) for d in divisions)),
            size=(25.0, 8.0) if n % 3 else None,
            type=random.choice(["earth-covered", "earth-covered", "heavy", "light"]),
            facing=random.uniform(0, 360) if n != 1 else None,
            barricades=(tuple(random.uniform(0, 360, 2)),) if n % 2 else (),
        )
        for n, divisions in enumerate([["1.1"], ["1.1"], ["1.2.2"], ["1.1", "1.2.1"], ["1.3"]])
    ]
    x, y = random.normal(0, 600, (2, 500))
    shapes = [*shapely.box(x, y, x + 30, y + 20), *shapely.points(y, x)[:50]]
    shapes += list(shapely.linestrings(random.normal(0, 900, (20, 3, 2))))
    kinds = [*random.choice(["dwelling", "vulnerable", "workshop", "office"], 550), *["road"] * 20]
    return stores, sites(*shapes, kind=kinds, party=random.integers(1, 4, 570), traffic=2000.0)


def by_pair(check):
    keys = zip(check.rules, check.store, check.site, strict=True)
    margins = np.nan_to_num(check.actual_m - check.required_m)
    return dict(zip(keys, zip(check.status, margins.round(4), strict=True), strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_a_shortened_table_has_the_counts_and_the_tightest_rows_of_the_whole(seed):
    stores, town = random_site(seed)
    waivers = [Waiver("M3", "*", "Approved")]
    whole = check_distances(ALL, stores, town, waivers)
    short = check_distances(ALL, stores, town, waivers, most=whole.counts["violated"])
    assert whole.left_out == 0
    assert len(whole) == 4 * 5 * (570 + 4)
    assert short.counts == whole.counts
    assert by_pair(short).items() < by_pair(whole).items()
    assert np.count_nonzero(short.status == "violated") == whole.counts["violated"]
    assert "none is violated" in said(short)
    worst = [dict(zip(c.site[::-1], c.status[::-1], strict=True)) for c in (whole, short)]
    assert worst[0] == worst[1]


@pytest.mark.parametrize("most", [500, 100_000])
def test_a_check_after_a_change_gives_the_rows_of_a_fresh_one(most):
    stores, town = random_site(0)
    check_distances(ALL[:2], stores, town, most=most)
    stores[:2] = stores[0].built(x=700.0), stores[1].holding(20.0)
    waivers = [Waiver("M3", "*", "Approved")]
    again, fresh = (
        check_distances(ALL[:2], stores, each, waivers, most=most) for each in (town, replace(town))
    )
    assert list(by_pair(again).items()) == list(by_pair(fresh).items())
    assert again.counts == fresh.counts


def test_a_table_too_short_for_its_violations_says_so_and_still_shows_each_status():
    stores = [store(), store("M2", x=9000.0, stock=600_000.0)]
    check = check_distances([NATO], stores, sites(*(at(0, n) for n in range(1, 9))), most=1)
    assert (check.counts["violated"], check.counts["not assessed"]) == (8, 9)
    assert "not assessed" in check.status[check.site_kind == "dwelling"]
    twins = [store(), store("M2", x=300.0)]
    assert "2 are violated" in said(
        check_distances([NATO], twins, sites(at(0, 1), at(0, 2)), most=1)
    )


def test_rows_come_violations_first_and_then_by_margin():
    check = check_distances(ALL, *random_site(7))
    rank = [list(check.counts).index(status) for status in check.status]
    assert rank == sorted(rank)
    for status in ("violated", "met"):
        margins = (check.actual_m - check.required_m)[check.status == status]
        assert np.all(np.diff(margins) > -1e-6)
        assert np.all((margins < 0) == (status == "violated"))


def test_moving_and_turning_the_whole_site_changes_nothing():
    stores, town = random_site(5)
    stores = [each for each in stores if each.structure.facing is not None]

    def moved(shape):
        return affinity.translate(affinity.rotate(shape, -37, origin=(0, 0)), 5e4, -2e4)

    def moved_store(each):
        was = each.structure
        centre, arcs = moved(Point(was.x, was.y)), np.array(was.barricades) + 37
        arcs = tuple(map(tuple, arcs % 360))
        return each.built(x=centre.x, y=centre.y, facing=was.facing + 37, barricades=arcs)

    before = by_pair(check_distances(ALL, stores, town))
    elsewhere = replace(town, geometry=np.array([moved(each) for each in town.geometry]))
    after = by_pair(check_distances(ALL, list(map(moved_store, stores)), elsewhere))
    assert all(after[key] == pytest.approx(value, abs=1e-3) for key, value in before.items())


def test_a_dwelling_is_inside_an_arc_just_when_it_is_too_near():
    stores, _ = random_site(2)
    points = shapely.points(np.random.default_rng(3).normal(0, 400, (1500, 2)))
    check = check_distances(ALL, stores, sites(*points))
    arcs = [arc for arc in required_arcs(ALL, stores) if arc.exposure == "inhabited building"]
    assert len(arcs) == 4 * 5
    for arc in arcs:
        own = (check.rules == arc.rules) & (check.store == arc.store) & (check.site_kind != "store")
        inside = shapely.intersects(arc.polygon, points[check.site_row[own]])
        margin = (check.actual_m - check.required_m)[own]
        assert arc.polygon.geom_type == "Polygon"
        assert not arc.polygon.interiors
        assert inside[margin < 0].all()
        assert not inside[margin > 1e-3 * arc.required_m].any()


def test_an_arc_has_the_area_of_its_sectors_and_is_absent_where_the_rules_are():
    arcs = required_arcs([NATO], [store(**EARTH), store("M2", 5000.0, type="heavy")])
    assert arcs[0].polygon.area == pytest.approx(math.pi * (343**2 + 2 * 175**2) / 3, rel=2e-3)
    assert not any(arc.store == "M2" and "vulnerable" in arc.exposure for arc in arcs)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import assessed, close, outdoors, place, store, study

from blastrisk.assessment.outcome import site_of
from blastrisk.blast.atmosphere import standard_pressure
from blastrisk.blast.kingery_bulmash import surface_load
from blastrisk.blast.load import Load
from blastrisk.harm.registry import harm_models
from blastrisk.hazards.bearings import polar_points
from blastrisk.hazards.causes import total
from blastrisk.hazards.model_settings import SURROUNDINGS

TYPES = ("open", "light", "medium", "heavy", "earth-covered")
# The Swiss formulas for 10 t and 400 m³ at 200 m and 400 m, away from the walls.
SWISS_200, SWISS_400 = 0.009759, 8.349e-5


def effect_of(*stores, **keys):
    return site_of(study(stores=list(stores), **keys)).scenarios()[0].effect


def causes(effect, distance, bearing=90, surroundings="open-air"):
    x, y = polar_points(0, 0, np.array([bearing]), np.array([distance]))
    return {cause: each[0] for cause, each in effect.lethality(x, y, surroundings).items()}


def fragments_at(distance, debris_distance):
    return -math.expm1(-0.58 * 0.3 * math.exp(5 * (1 - distance / debris_distance)) / 56)


def mixed(**held):
    items = [
        {"store": "M1", "name": name, "count": 1, "neq": neq, "division": ".".join(name[1:])}
        for name, neq in held.items()
    ]
    return effect_of(store(neq=None), items=items)


@pytest.mark.parametrize(
    ("kind", "facing", "thrown_far"),
    [
        ("heavy", 10, {10, 32.5, 100, 190, 280}),
        ("medium", 10, {10, 32.5, 100, 190, 280}),
        ("earth-covered", 10, {10, 32.5}),
        ("light", 10, set()),
        ("heavy", None, {10, 32.5, 33, 55, 100, 190, 280}),
    ],
)
def test_walls_throw_twice_as_far(kind, facing, thrown_far):
    effect = effect_of(store(type=kind, volume=400, facing=facing), models={"debris": "swiss"})
    for bearing in (10, 32.5, 33, 55, 100, 190, 280):
        expected = SWISS_200 if bearing in thrown_far else SWISS_400
        assert causes(effect, 400, bearing)["debris"] == close(expected, 1e-3)


@pytest.mark.parametrize(
    ("keys", "bearing", "debris_distance"),
    [
        ({"type": "earth-covered", "facing": 90}, 150, 334.3 + 0.0081 * 1000),
        ({"type": "earth-covered", "facing": 90}, 151, 41 * 1000**0.21),
        ({"type": "earth-covered"}, 270, 334.3 + 0.0081 * 1000),
        ({"type": "heavy", "volume": 400}, 0, 87.261 * math.log(1000) - 166.56),
        ({"type": "heavy"}, 0, 450),
        ({"type": "light", "barricaded": [[300, 60]]}, 10, 100 + 5.5 * 600**0.5),
        ({"type": "light", "barricaded": [[300, 60]]}, 60, 121 * 1000**0.164),
        ({"type": "light", "barricaded": True}, 0, 100 + 5.5 * 600**0.5),
    ],
)
def test_fragments_follow_natos_distance_for_the_sector(keys, bearing, debris_distance):
    effect = effect_of(store(neq=1000, **keys), models={"debris": "fragment-distance"})
    assert causes(effect, 300, bearing)["debris"] == close(fragments_at(300, debris_distance))


def test_the_default_is_the_larger_of_the_two_debris_models():
    effect = effect_of(store(type="earth-covered", volume=400, facing=0))
    assert causes(effect, 400, 0)["debris"] == close(SWISS_200, 1e-3)
    assert causes(effect, 400, 180)["debris"] == close(fragments_at(400, 41 * 10_000**0.21))


def test_a_shelter_factor_counts_only_in_its_surroundings():
    models = {"debris": "swiss", "debris_shelter": {"car": 0.25}}
    effect = effect_of(store(type="light", volume=400), models=models)
    assert causes(effect, 200, surroundings="car")["debris"] == close(SWISS_200 / 4, 1e-3)
    assert causes(effect, 200)["debris"] == close(SWISS_200, 1e-3)


@pytest.mark.parametrize(
    ("surroundings", "expected"),
    [
        ("open-air", 0.01707),
        ("forest", 1 - (1 - 0.1481) * (1 - 0.01707)),
        ("light-building", 0.9990),
        ("strong-building", 0.9220),
        ("mixed-buildings", (0.9990 + 0.9901 + 0.9220) / 3),
        ("car", 0.1814),
        ("train", 0.04269),
    ],
)
def test_blast_from_ten_tonnes_at_sixty_metres(surroundings, expected):
    assert causes(effect_of(store()), 60, 0, surroundings)["blast"] == close(expected, 1e-3)


def test_tnt_equivalence_and_earth_cover_change_the_blast_alone():
    plain = causes(effect_of(store(neq="5 t")), 100, 0, "normal-building")
    stronger = causes(effect_of(store(neq="5 t", tnt_equivalence=2)), 100, 0, "normal-building")
    assert (stronger["blast"], stronger["debris"]) == close((0.5569, plain["debris"]), 1e-3)
    shares = {"front": 1, "side": 0.5, "rear": 0.125}
    covered = effect_of(store(type="earth-covered", facing=0, blast_share=shares))
    assert causes(covered, 100, 0, "normal-building")["blast"] == close(0.5569, 1e-3)
    assert causes(covered, 100, 180, "normal-building")["blast"] == close(0.01309, 1e-3)


def test_division_1_2_gives_fragments_and_blast_on_its_credible_event():
    ln = math.log(50_000)
    found = causes(effect_of(store(neq="50 t", division="1.2.1", mce=80)), 20, 0, "normal-building")
    # 80 kg at 20 m is 10 t at 100 m.
    assert found["blast"] == close(0.5569, 1e-3)
    assert found["debris"] == close(fragments_at(20, -167.648 + 70.345 * ln - 1.303 * ln**2))
    small = causes(effect_of(store(neq="50 t", division="1.2.2")), 100)
    assert small == {"debris": close(fragments_at(100, 28.127 - 2.364 * ln + 1.577 * ln**2))}


def test_division_1_3_burns_and_1_4_does_nothing_off_site():
    radius = 3.86 / 2 * 10_000**0.32
    burning = effect_of(store(division="1.3"))
    assert causes(burning, radius * 0.999) == {"fire": 1.0}
    assert causes(burning, radius * 5)["fire"] < 1e-6
    assert causes(effect_of(store(division="1.4")), 1) == {}


@pytest.mark.parametrize("distance", [20, 45, 200])
def test_divisions_mix_as_their_rules_say(distance):
    def lethality(effect):
        return 1 - math.prod(1 - each for each in causes(effect, distance).values())

    projecting, burning = lethality(mixed(d121=5000)), lethality(mixed(d13=5000))
    assert lethality(mixed(d16=5000)) == close(max(projecting, burning))
    assert lethality(mixed(d121=5000, d13=5000)) == close(1 - (1 - projecting) * (1 - burning))
    assert lethality(mixed(d15=10, d13=9990, d14=5e4)) == close(lethality(mixed(d11=10_000)))


def test_a_little_1_1_does_not_hide_the_fragments_of_much_1_2():
    items = [
        {"store": "M1", "name": "A", "count": 1, "neq": 1, "division": "1.1"},
        {"store": "M1", "name": "B", "count": 1, "neq": 999, "division": "1.2.1"},
    ]
    effect = effect_of(store(neq=None, type="earth-covered", facing=0), items=items)
    ln = math.log(999)
    expected = fragments_at(300, -167.648 + 70.345 * ln - 1.303 * ln**2)
    assert causes(effect, 300, 180)["debris"] == close(expected)


def test_a_group_explodes_as_its_total_at_the_worst_member():
    found = assessed(
        stores=[
            store(neq="4 t", group="g"),
            store(name="M2", x=300, neq="6 t", group="g", frequency=2e-5),
        ],
        models={"debris": "none"},
        places=[place(-100), place(500)],
    )
    assert found.places.individual_risk == close([1.2e-4 * 0.5569, 1.2e-4 * 0.01309], 1e-3)


def test_stores_that_break_a_distance_explode_together_transitively():
    stores = [store(name=f"M{n}", x=-30 * n, neq=10_000 / 3) for n in range(3)]
    keys = {"stores": stores, "models": {"debris": "none"}, "places": [place(100)]}
    joined = assessed(distances={"rules": ["dod"]}, **keys)
    assert joined.places.individual_risk == close([3e-4 * 0.5569], 1e-3)
    assert any("M1 is taken to set off M0, M2" in each.text for each in joined.findings)
    assert any("M0 may set off M1" in text for text in assessed(**keys).reasons)


def test_a_wall_lowers_the_pressure_only_close_behind_it():
    """Cheng and Wang: 9.56 psi falls to 4.88 psi."""
    wall = {"name": "Wall", "path": [[-20, 9], [20, 9]], "height": "6 m"}
    walled = effect_of(store(neq="1000 lb"), barriers=[wall])
    x, y = np.array([0, 0, 0, 0.0]), np.array([30.48, -30.48, 8, 51])
    plain = effect_of(store(neq="1000 lb")).wave(x, y).pressure
    assert walled.wave(x, y).pressure[:2] / 6894.757 == close([4.88, 9.56], 2e-3)
    assert walled.wave(x, y).pressure[2:] == close(plain[2:])


def test_the_users_own_curves_serve_by_bearing_and_scale_with_the_charge(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text(
        "bearing,distance,pressure (kPa),duration (ms)\n"
        "0,10,1000,10\n0,1000,10,100\n180,10,100,10\n180,1000,1,100\n"
    )
    scenarios = [{"neq": "10 t", "share": 0.5}, {"neq": "1.25 t", "share": 0.5}]
    built = study(stores=[store(blast_curve=str(curve), scenarios=scenarios)])
    whole, eighth = (each.effect for each in site_of(built).scenarios())
    x, y = np.zeros(3), np.array([100, -100, 2000.0])
    assert whole.wave(x, y).pressure == close([100e3, 10e3, 5e3])
    assert eighth.wave(x, y / 2).pressure == close([100e3, 10e3, 5e3])


@pytest.mark.parametrize(("neq", "reach"), [(50, 1200), (10_000, 4300)])
def test_reach_ends_where_lethality_stays_under_the_floor(neq, reach):
    assert effect_of(store(neq=neq)).bounds()[2] == close(reach, 0.1)


@given(
    st.floats(-1, math.log10(500_000)),
    st.sampled_from(TYPES),
    st.sampled_from(["1.1", "1.2.1", "1.2.2", "1.3", "1.5", "1.6"]),
    st.sampled_from(SURROUNDINGS),
    st.floats(0, 360),
)
def test_lethality_is_a_probability_that_falls_with_distance(power, kind, division, where, bearing):
    neq = 10**power
    effect = effect_of(store(neq=neq, type=kind, division=division, facing=17.77, volume=100))
    distance = np.append(0, np.geomspace(1e-3, 20_000, 3000))
    x, y = polar_points(0, 0, np.array([bearing]), distance)
    lethality = total(effect.lethality(x, y, where), x)[1:]
    assert 0 <= total(effect.lethality(x[:1], y[:1], where), x[:1])[0] <= 1
    assert ((lethality >= 0) & (lethality <= 1)).all()
    # Where two fits join, lethality may step by up to 14 %.
    assert (lethality <= 1.14 * np.minimum.accumulate(lethality) + 1e-12).all()


@pytest.mark.parametrize("where", SURROUNDINGS)
def test_blast_alone_is_never_safer_close_to_a_small_charge(where):
    for neq in np.geomspace(0.1, 500_000, 15):
        effect = effect_of(store(neq=neq), models={"debris": "none"})
        x = np.geomspace(0.05, 250, 3000) * neq ** (1 / 3)
        lethality = effect.lethality(x, np.zeros_like(x), where)["blast"]
        assert (lethality <= 1.14 * np.minimum.accumulate(lethality) + 1e-12).all()


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"type": "light"}, "no volume"),
        ({"type": "heavy", "volume": 50}, "no facing"),
        ({"neq": 100}, "a tonne and up"),
        ({"division": "1.2.1"}, "maximum credible event"),
        ({"division": "1.3"}, "firebrands"),
        ({"scenarios": [{"neq": "12 t", "share": 1}]}, "above the licensed"),
    ],
)
def test_what_is_assumed_is_said(keys, said):
    found = assessed(stores=[store(**keys)], places=[place(400), outdoors(300)])
    assert any(said in warning for warning in found.warnings)
    assert not any(said in warning for warning in assessed(places=[place(400)]).warnings)


@pytest.mark.parametrize("name", [n for n, m in harm_models().items() if m.outcome == "death"])
def test_the_short_cuts_for_many_points_give_the_harm_of_the_whole_wave(name):
    effect = effect_of(store(), models={"blast_harm": name, "debris": "none"})
    distance = np.geomspace(30, 4000, 3000)
    found = effect.lethality(distance, np.zeros(3000), "open-air")["blast"]
    whole = harm_models()[name].probability(surface_load(distance, 10_000, 10_000))
    np.testing.assert_allclose(found, whole, rtol=1e-9, atol=1e-40)


def test_a_wave_taken_as_harmless_is_so_in_the_thinnest_air():
    model, lasting = harm_models()["ffi-2007"], np.array([1e3])
    load = Load(np.array([model.harmless_under]), lasting, lasting, standard_pressure(6000))
    assert 0 < model.probability(load) < 1e-40

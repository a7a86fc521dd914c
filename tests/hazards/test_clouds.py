import math

import pytest
from sites import assessed, close, place

VOLUME = 30_000
YARD = [[-30, -30], [30, -30], [30, 30], [-30, 30]]
# The length by which the multi-energy method scales distance.
SCALE = math.cbrt(VOLUME * 3.5e6 / 101_325)


def plant(models=None, places=(), **keys):
    cloud = {"name": "Tanks", "x": 0, "y": 0, "volume": VOLUME, "strength": 7, "frequency": 2e-5}
    return assessed(stores=[], clouds=[cloud | keys], models=models or {}, places=list(places))


def reached(pressure):
    """Strength 7 gives P = 0.47·r′^−1.46 out to r′ = 3.21, and 0.32·r′^−1.13 beyond."""
    near = (pressure / 101_325 / 0.47) ** (-1 / 1.46)
    return SCALE * (near if near <= 3.21 else (pressure / 101_325 / 0.32) ** (-1 / 1.13))


@pytest.mark.parametrize(("keys", "pressure"), [({}, 40e3), ({"threshold": "7.4 kPa"}, 7.4e3)])
def test_dsbs_threshold_is_a_step(keys, pressure):
    edge = reached(pressure)
    found = plant(
        {"blast_harm": "dsb-threshold"} | keys, [place(edge * 0.999), place(edge * 1.001)]
    )
    assert found.places.individual_risk.tolist() == [2e-5, 0]


def test_the_three_sets_of_contours_lie_where_their_pressures_do():
    contours = plant().threshold_contours
    # Half of 2e-5 is where an equal mix of buildings loses half its people: 0.471 bar.
    pressures = {"40 kPa threshold": 40e3, "7.4 kPa threshold": 7.4e3, "Mix of buildings": 47.1e3}
    for label, pressure in pressures.items():
        assert math.sqrt(contours[label][1e-5].area / math.pi) == close(reached(pressure), 0.01)


def test_everyone_in_the_burning_cloud_dies():
    radius = math.cbrt(3 * VOLUME / 2 / math.pi)
    weak, threshold = {"strength": 2}, {"blast_harm": "dsb-threshold"}
    bare = plant(threshold, [place(radius * 0.99), place(radius * 1.01)], **weak)
    assert bare.places.individual_risk.tolist() == [2e-5, 0]
    assert any("no flammable footprint" in warning for warning in bare.warnings)

    plume = [[0, -5], [400, -5], [400, 5], [0, 5]]
    crossed = {"people": 1, "footprint": [[300, -90], [250, -90], [320, 60], [330, 60]]}
    found = plant(threshold, [place(390), place(390, 6), crossed], footprint=plume, **weak)
    assert found.places.individual_risk.tolist() == [2e-5, 0, 2e-5]
    assert found.contours[1e-5].bounds[2] == close(400, 0.01)
    assert not any("no flammable footprint" in warning for warning in found.warnings)


PLUME = [[0, -5], [900, -5], [900, 5], [0, 5]]
FIRE_ALONE = {"models": {"blast_harm": "dsb-threshold"}, "stores": []}


@pytest.mark.parametrize(
    ("people", "dead"),
    [
        (
            {"places": [{"people": 2000, "footprint": [[600, 1], [700, 1], [700, 81], [600, 81]]}]},
            100,
        ),
        ({"areas": [{"people": 3000, "x": 600, "y": 37, "cell": 400}]}, 3000 * 10 / 400),
        ({"routes": [{"path": [[800, -333], [800, 500]], "traffic": 8640, "speed": "1 m/s"}]}, 1.5),
    ],
)
def test_a_narrow_plume_does_not_slip_between_the_people(people, dead):
    cloud = {"name": "C", "x": 0, "y": 0, "volume": 100, "strength": 2, "frequency": 2e-5}
    found = assessed(clouds=[cloud | {"footprint": PLUME}], **FIRE_ALONE, **people)
    assert found.expected_fatalities == close(2e-5 * dead, 1e-3)


def test_the_rim_of_dsbs_threshold_counts_the_people_inside_it():
    edge, depth = reached(40e3), 1.5
    hall = [[edge - depth, -50], [edge + 60, -50], [edge + 60, 50], [edge - depth, 50]]
    found = plant({"blast_harm": "dsb-threshold"}, [{"people": 6150, "footprint": hall}])
    angle = 2 * math.acos(1 - depth / edge)
    # One person for each m², in a segment of the circle, whose radius is found to 0.1 %.
    assert found.expected_fatalities == close(2e-5 * edge**2 / 2 * (angle - math.sin(angle)), 0.1)


def test_one_blast_model_is_named_first_and_tried_against_the_default():
    found = plant({"blast_harm": "dsb-threshold"}, [place(reached(40e3) * 1.05)], footprint=YARD)
    assert found.verdict == "pass"
    assert any(
        each.severity == "warning" and "dsb-threshold" in each.text for each in found.findings
    )
    assert [each.verdict for each in found.sensitivity.alternatives] == ["fail"]


def test_fire_is_not_assessed_where_a_cloud_with_no_footprint_could_drift():
    across = 2 * math.sqrt(VOLUME / 2 / math.pi)
    inside, weak = [place(0.99 * across)], {"strength": 2}
    assert plant(places=inside, **weak).verdict == "incomplete"
    passing = [
        plant(places=[place(1.01 * across)], **weak),
        plant(places=inside, frequency=4e-7, **weak),
        plant(places=inside, footprint=YARD, **weak),
    ]
    assert [each.verdict for each in passing] == ["pass"] * 3

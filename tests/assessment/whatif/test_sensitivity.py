import numpy as np
import pytest
from sites import assessed, close, outdoors, place, store

SQUARE = [[-1000, -1000], [1000, -1000], [1000, 1000], [-1000, 1000]]
DELIVERY = {"name": "delivery", "frequency": 3e-5}


def bars(assessment):
    return {bar.label: bar for bar in assessment.sensitivity.bars}


def depot(factor):
    cases = [DELIVERY | {"frequency": 3e-5 * factor}]
    return [store(frequency=1e-4 * factor, scenarios=cases)]


def lane(factor):
    keys = {"aim": [0, 0], "template": SQUARE, "vulnerable_area": 1000, "fire": "indirect"}
    return [keys | {"rounds": 2000 * factor}]


@pytest.mark.parametrize(
    ("site", "kind"),
    [
        (lambda k: {"stores": depot(k), "places": [place(900)]}, "rise"),
        (lambda k: {"stores": depot(k), "places": [place(200)]}, "fall"),
        (lambda k: {"stores": depot(k), "places": [place(1, people=200, most_exposed=1e-4)],
                    "criteria": {"set": "netherlands"}}, "fall"),
        (lambda k: {"stores": [], "ranges": lane(k), "places": [place(300)]}, "fall"),
        (lambda k: {"stores": depot(k), "ranges": lane(k), "places": [place(1200)]}, "rise"),
    ],
)  # fmt: skip
def test_the_verdict_turns_at_the_margin(site, kind):
    margin = assessed(**site(1)).sensitivity.margin
    assert margin.kind == kind
    verdicts = [assessed(**site(margin.factor * step)).verdict for step in (0.999, 1.001)]
    assert verdicts == ["pass", "fail"]


def test_the_margin_in_words_is_rounded_to_the_safe_side():
    texts = [
        assessed(stores=[store(frequency=frequency)], places=[place(1)]).sensitivity.margin.text
        for frequency in (1.5e-7, 1.5e-5)
    ]
    assert "could be 6.66 times" in texts[0]
    assert "fall to 6.66 %" in texts[1]


def test_a_broken_distance_decides_whatever_the_frequency_or_model():
    site = {"stores": [store(frequency=1e-12)], "distances": {"rules": ["nato"]}}
    found = assessed(**site, places=[place(100)]).sensitivity
    assert found.margin.kind == "distances"
    assert {(each.verdict, each.turns) for each in found.alternatives} == {("fail", False)}


@pytest.mark.parametrize("places", [[], [place(90_000)]])
def test_with_nobody_in_reach_no_frequency_turns_it(places):
    found = assessed(places=places).sensitivity
    assert (found.margin.kind, found.margin.factor, found.bars) == ("none", None, ())


def turning_site(others=()):
    """Its frequency puts the limit between the two debris models' risks."""
    site = {"places": [outdoors(600), *others]}
    risks = [
        assessed(**site, models={"debris": name}).places.individual_risk[0]
        for name in ("swiss", "fragment-distance")
    ]
    milder = "swiss" if risks[0] < risks[1] else "fragment-distance"
    stores = [store(frequency=1e-4 * 1e-6 / (sum(risks) / 2))]
    return site | {"stores": stores}, milder


def test_each_alternative_is_the_study_with_that_model_typed_in():
    site, milder = turning_site()
    found = assessed(**site).sensitivity
    assert [each.model for each in found.alternatives if each.turns] == [milder]
    assert f'turns to "pass" under the model "{milder}"' in found.models_text
    for each, key in zip(
        found.alternatives, ("debris", "debris", "debris", "open_air"), strict=True
    ):
        typed = assessed(**site, models={key: each.model})
        assert (each.verdict, each.expected_fatalities) == (
            typed.verdict,
            close(typed.expected_fatalities),
        )


def test_default_bars_are_in_proportion_where_the_input_is():
    found = assessed(stores=depot(1), places=[place(500, people=8)])
    stated, by_label = found.sensitivity, bars(found)
    frequency, heads = by_label["Accident frequency"], by_label["Head count"]
    assert [frequency.low.ratio, frequency.high.ratio] == close(
        [stated.ratio / 3, stated.ratio * 3]
    )
    assert heads.high.expected_fatalities == close(1.25 * found.expected_fatalities)
    assert heads.high.ratio == stated.ratio
    assert stated.bars[-1] is heads
    assert all(bar.is_default for bar in stated.bars)
    assert not {"Rounds fired", "Traffic", "Cloud energy"} & by_label.keys()


def test_the_studys_own_distribution_replaces_the_default_swing():
    inputs = [{"target": "stores.M1.frequency", "lognormal": {"median": 1e-4, "error_factor": 10}}]
    found = assessed(places=[place(500)], uncertainty={"inputs": inputs})
    own = found.sensitivity.bars[0]
    assert (own.label, own.is_default, own.high.setting) == ("Frequency, M1", False, "1e-3 a year")
    assert own.high.ratio == close(10 * found.sensitivity.ratio)
    assert "Accident frequency" not in bars(found)


class TestACutDownStudy:
    VILLAGE = tuple(place(0, 900 + 5 * k, people=10) for k in range(30))

    @pytest.fixture(autouse=True)
    def few_rows(self, monkeypatch):
        monkeypatch.setattr("blastrisk.assessment.whatif.tornado._ROWS_KEPT", 2)

    def test_says_so_and_keeps_what_is_exact(self):
        site, milder = turning_site(self.VILLAGE)
        found = assessed(**site)
        assert "rows of 31" in found.sensitivity.note
        assert [each.model for each in found.sensitivity.alternatives if each.turns] == [milder]
        tripled = bars(found)["Accident frequency"].high
        assert tripled.expected_fatalities == close(3 * found.expected_fatalities)

    def test_does_not_claim_that_an_fn_line_holds(self):
        site = {"places": self.VILLAGE, "criteria": {"set": "netherlands"}}
        found = assessed(**site, models={"debris": "swiss"}).sensitivity
        assert {each.turns for each in found.alternatives} == {None}
        assert "too large to try" in found.models_text
        milder = assessed(**site).sensitivity.alternatives
        assert [each.turns for each in milder] == [None, False, False, None]

    def test_keeps_the_whole_of_the_journey_that_decides(self):
        road = {"traffic": 100, "speed": "50 km/h"}
        pieces = [road | {"path": [[x, 100], [x + 100, 100]]} for x in range(-500, 500, 100)]
        others = [road | {"path": [[0, y], [100, y]]} for y in range(500, 900, 100)]
        found = assessed(routes=pieces + others)
        assert "10 rows of 14" in found.sensitivity.note
        assert bars(found)["Accident frequency"].high.ratio == close(3 * found.sensitivity.ratio)


def test_bars_follow_an_fn_line_that_decides():
    crowd = place(1, people=200, most_exposed=1e-4)
    found = assessed(places=[crowd], criteria={"set": "netherlands"})
    assert found.sensitivity.measure.startswith("F-N line")
    assert bars(found)["Head count"].high.ratio == close(1e-4 * 250**2 / 1e-3)


def test_the_bars_of_many_sources_are_scaled_up_from_some_and_say_so():
    def ring(neq=2000, first=1e-5):
        spots = 400 * np.exp(2j * np.pi * np.arange(25) / 25)
        return [
            store(name=f"M{n}", x=z.real, y=z.imag, neq=neq, frequency=1e-5 if n < 24 else first)
            for n, z in enumerate(spots.tolist())
        ]

    own = {"inputs": [{"target": "stores.M24.frequency", "uniform": [0, 1e-3]}]}
    found = assessed(stores=ring(), places=[outdoors(0)], uncertainty=own)
    assert "sources of 25 that matter most" in found.sensitivity.note
    of_one, of_all = found.sensitivity.bars[0], bars(found)["Quantity stored"]
    for bar, stores in ((of_one, ring(first=9.5e-4)), (of_all, ring(neq=2500))):
        whole = assessed(stores=stores, places=[outdoors(0)])
        assert bar.high.expected_fatalities == close(whole.expected_fatalities)
        assert bar.high.ratio == close(whole.places.individual_risk[0] / 1e-6)

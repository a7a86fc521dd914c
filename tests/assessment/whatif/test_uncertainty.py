import math
import pickle
from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats
from sites import assessed, close, outdoors, place, store, study

from blastrisk import InputError
from blastrisk.assessment.whatif.uncertainty import samples as sampling
from blastrisk.assessment.whatif.uncertainty import shared_charges
from blastrisk.assessment.whatif.uncertainty.draws import draw, edits_at
from blastrisk.study.uncertain_inputs import UncertainInput

PEOPLE = [outdoors(300, people=20, name="Field"), place(0, 500, people=4, name="Farm")]


def lognormal(target, median, error_factor):
    return {"target": target, "lognormal": {"median": median, "error_factor": error_factor}}


def uncertain(*inputs, samples=20, seed=1, **keys):
    asked = {"inputs": list(inputs), "samples": samples, "seed": seed}
    return assessed(**{"places": PEOPLE} | keys, uncertainty=asked)


def fixed(target, value):
    return {"target": target, "uniform": [value, value]}


def test_a_study_with_no_uncertain_input_has_no_spread():
    found = assessed(places=PEOPLE)
    assert (found.uncertainty, found.contour_bands) == (None, None)


def test_a_lognormal_frequency_gives_the_closed_form():
    found = uncertain(
        lognormal("stores.*.frequency", 1e-4, 3), samples=1000, places=[place(0, 500)]
    )
    spread, sigma = found.uncertainty, math.log(3) / 1.6449
    factors = np.array([math.exp(sigma**2 / 2), 1 / 3, 1, 3])
    risk = found.places.individual_risk[0]
    assert astuple(spread.expected_fatalities) == close(found.expected_fatalities * factors, 0.01)
    assert np.ravel(astuple(spread.individual_risk)) == close(risk * factors, 0.01)
    assert np.array(astuple(spread.fn))[:, 0] == close(found.fn[0] * factors, 0.01)
    chance = stats.norm.sf(math.log(1e-6 / risk) / sigma)
    assert 0.02 < chance < 0.98
    assert spread.chance_of_fail == pytest.approx(chance, abs=0.002)
    assert [each.chance for each in spread.criteria] == [spread.chance_of_fail]


@pytest.mark.parametrize("seed", range(5))
def test_draws_follow_their_laws_and_are_independent(seed):
    inputs = [
        UncertainInput((), "lognormal", (2.0, 10.0)),
        UncertainInput((), "uniform", (1.0, 5.0)),
        UncertainInput((), "triangular", (1.0, 2.0, 5.0)),
        UncertainInput((), "choice", (0.2, 0.0, 0.8), ("a", "b", "c")),
    ]
    laws = (
        stats.lognorm(math.log(10) / 1.6449, scale=2),
        stats.uniform(1, 4),
        stats.triang(0.25, 1, 4),
    )
    *numbers, names = zip(
        *([value for _, value in edits] for edits in edits_at(inputs, draw(inputs, 1000, seed))),
        strict=True,
    )
    for values, law in zip(numbers, laws, strict=True):
        assert stats.kstest(values, law.cdf).statistic < 0.001
        assert np.mean(values) == close(law.mean(), 0.02)
    assert [names.count(name) for name in "abc"] == [200, 0, 800]
    assert np.abs(stats.spearmanr(np.transpose(numbers)).statistic - np.eye(3)).max() < 0.02


def test_no_spread_gives_the_plain_result():
    found = uncertain(
        lognormal("stores.M1.frequency", 1e-4, 1),
        fixed("stores.M1.neq", "10 t"),
        {"target": "places.Field.people", "triangular": [20, 20, 20]},
        {"target": "models.debris", "choice": {"cautious": 1}},
    )
    spread = found.uncertainty
    assert astuple(spread.expected_fatalities) == close([found.expected_fatalities] * 4)
    assert spread.individual_risk.p95 == close(found.places.individual_risk)
    assert spread.fn.p05 == close(found.fn)
    assert spread.chance_of_fail == float(found.verdict == "fail")


@pytest.mark.parametrize(
    ("given", "stated"),
    [
        (fixed("stores.M1.neq", "4 t"), {"stores": [store(neq="4 t")]}),
        (fixed("stores.*.tnt_equivalence", 1.5), {"stores": [store(tnt_equivalence=1.5)]}),
        (fixed("places.Farm.people", 9), {"places": [PEOPLE[0], PEOPLE[1] | {"people": 9}]}),
        (fixed("models.fragment_decay", 2), {"models": {"fragment_decay": 2}}),
        (fixed("models.deaths_per_hit", 0.9), {"models": {"deaths_per_hit": 0.9}}),
        ({"target": "models.debris", "choice": {"swiss": 1}}, {"models": {"debris": "swiss"}}),
    ],
    ids=lambda value: value.get("target", ""),
)
def test_a_sample_is_the_study_with_that_value_typed_in(given, stated):
    found, typed = uncertain(given, samples=2), assessed(**{"places": PEOPLE} | stated)
    assert found.uncertainty.expected_fatalities.mean == close(typed.expected_fatalities)
    assert found.expected_fatalities != close(typed.expected_fatalities)


@pytest.mark.parametrize(
    ("group", "more"),
    [
        ({}, []),
        ({"group": "a"}, []),
        ({}, [{"target": "stores.*.tnt_equivalence", "uniform": [1, 2]}]),
    ],
    ids=["fixed quantities", "in a group", "shared blast and flights"],
)
def test_samples_that_share_their_work_agree_with_exact_reruns(monkeypatch, group, more):
    heavy = {"type": "heavy", "facing": 90, "volume": 200} | group
    site = {
        "stores": [store(**heavy), store(name="M2", x=-300, neq="1 t", **heavy)],
        "places": [*PEOPLE, outdoors(900)],
        "models": {"debris": "ballistic"},
    }
    inputs = {"target": "stores.M1.neq", "uniform": [4000, 5000]}, *more
    exact = uncertain(*inputs, samples=6, **site).uncertainty
    monkeypatch.setattr(shared_charges, "MANY_SAMPLES", 6)
    shared = uncertain(*inputs, samples=6, **site).uncertainty
    assert shared.expected_fatalities != exact.expected_fatalities
    for name in "expected_fatalities", "individual_risk":
        ours, theirs = (np.array(astuple(getattr(each, name))) for each in (shared, exact))
        assert ours == close(theirs, 0.005)
    assert shared.fn.p50[:5] == close(exact.fn.p50[:5], 0.005)


def test_models_are_weighted():
    weights = {"swiss": 0.25, "fragment-distance": 0.75}
    found = uncertain({"target": "models.debris", "choice": weights})
    alone = {name: assessed(places=PEOPLE, models={"debris": name}) for name in weights}
    mean = sum(weight * alone[name].expected_fatalities for name, weight in weights.items())
    assert found.uncertainty.expected_fatalities.mean == close(mean)


def test_debris_that_the_stated_study_leaves_out_finds_its_own_worst_point():
    hall = {"footprint": [[100, 400], [900, 400], [900, 410], [100, 410]], "people": 5}
    site = {"stores": [store(type="heavy", facing=60, volume=300)], "places": [hall]}
    choice = {"target": "models.debris", "choice": {"swiss": 1}}
    found = uncertain(choice, samples=2, **site, models={"debris": "none"})
    typed = assessed(**site, models={"debris": "swiss"})
    assert found.uncertainty.individual_risk.mean == close(typed.places.individual_risk)


class TestASampledQuantityIsNotTheLicence:
    def site(self, apart):
        stores = [store(neq="1 t"), store(name="M2", x=-apart, neq="1 t")]
        return {"stores": stores, "places": [place(3000)], "distances": {"rules": ["nato"]}}

    def test_stores_that_explode_together_still_do_with_less(self):
        found = uncertain(
            fixed("stores.*.neq", 10), samples=2, **self.site(30) | {"places": PEOPLE}
        )
        joined = [store(neq=10, group="a"), store(name="M2", x=-30, neq=10, group="a")]
        typed = assessed(stores=joined, places=PEOPLE)
        assert found.uncertainty.expected_fatalities.mean == close(typed.expected_fatalities)

    def test_more_can_set_off_a_neighbour_but_breaks_no_legal_distance(self):
        found = uncertain(fixed("stores.*.neq", "200 t"), samples=2, **self.site(250))
        joined = [store(neq="200 t", group="a"), store(name="M2", x=-250, neq="200 t", group="a")]
        typed = assessed(stores=joined, places=[place(3000)])
        assert found.uncertainty.expected_fatalities.mean == close(typed.expected_fatalities)
        assert (found.verdict, found.uncertainty.chance_of_fail) == ("pass", 0)

    def test_a_broken_distance_fails_every_sample(self):
        spread = uncertain(fixed("stores.*.neq", 10), samples=2, **self.site(30)).uncertainty
        assert (spread.chance_of_fail, spread.chance_over_a_limit) == (1, 0)


def test_the_seed_alone_decides_the_bytes():
    inputs = lognormal("stores.M1.frequency", 1e-4, 3), lognormal("stores.M1.neq", 5000, 2)
    one, same, other = (
        pickle.dumps(astuple(uncertain(*inputs, seed=s).uncertainty)[2:]) for s in (1, 1, 2)
    )
    assert one == same != other


def test_what_could_mislead_is_told(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_ROWS", 1)
    found = uncertain(fixed("places.*.people", 3), fixed("stores.M1.neq", "600 t"), samples=2)
    told = " ".join(found.warnings)
    assert "one and the same value" in told
    assert "In 2 of 2 samples something is not assessed" in told
    assert "nearest their limit" in told
    assert found.uncertainty.rows.tolist() == [int(found.places.individual_risk.argmax())]


def test_a_band_on_the_contours_is_the_contours_at_other_frequencies():
    bands = uncertain(lognormal("stores.M1.frequency", 1e-4, 3), samples=1000).contour_bands
    for band, factor in ((bands.p05, 1 / 3), (bands.p50, 1), (bands.p95, 3)):
        plain = assessed(stores=[store(frequency=1e-4 * factor)]).contours
        assert [shape.area for shape in band.values()] == close([plain[k].area for k in band], 0.03)
    assert "64 samples" in bands.note
    assert uncertain(fixed("places.Farm.people", 3)).contour_bands is None


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"target": "models.debris", "choice": {"swiss": 0.5, "cautious": 0.4}}, "sum to 0.9"),
        ({"target": "stores.M1.neq", "uniform": [-1, 5]}, "below zero"),
    ],
)
def test_a_bad_distribution_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        study(uncertainty={"inputs": [given]})

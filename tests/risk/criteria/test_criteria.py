"""Each set on both sides of each limit. The limits are typed here from the publications' table."""

import pytest
from sites import assessed, close, place, store, study

from blastrisk import InputError
from blastrisk.risk.criteria.sets import built_in_sets, parse_criteria

UNDER, OVER = 0.99, 1.01
LIMITS = {
    "ffi-2020": (4e-5, 3e-6, 1e-6),
    "norway-defence": (4e-5, 3e-6, 2e-7),
    "netherlands": (None, None, 1e-6),
    "uk-hse": (1e-3, 1e-3, 1e-4),
    "norway-offshore": (1e-3, 1e-3, None),
    "carter": (1e-3, 1e-3, 1e-6),
    "andoya": (None, None, 3.6e-6),
    "switzerland": (None, None, 1e-5),
    "us-range": (None, None, None),
    "voluntariness": (1e-6, 1e-6, 1e-6),
    "ddesb": (1e-4, 1e-6, 1e-6),
    "dsb": (None, None, 1e-6),
}
CASES = [(name, k + 1, limit) for name, row in LIMITS.items() for k, limit in enumerate(row)]
HEAD = 'title = "Ours"\nsource = "The board"\n'


def doomed(frequency, criteria, **keys):
    """Death is certain 1 m from 10 t, so the individual risk is the frequency."""
    criteria = {"set": criteria} if isinstance(criteria, str) else criteria
    return assessed(
        stores=[store(frequency=frequency)], places=[place(1, **keys)], criteria=criteria
    )


def check(assessment, measure):
    (found,) = [each for each in assessment.outcome.checks if each.measure == measure]
    return found


def test_every_set_is_tested():
    assert set(built_in_sets()) == set(LIMITS)


@pytest.mark.parametrize(("name", "party", "limit"), [case for case in CASES if case[2]])
def test_both_sides_of_an_individual_limit(name, party, limit):
    for factor, verdict in ((UNDER, "pass"), (1.0, "pass"), (OVER, "fail")):
        found = doomed(limit * factor, name, party=party)
        judged = check(found, "location" if name == "dsb" else "individual")
        assert judged.value == close(limit * factor)
        assert (judged.status == "fail") == (verdict == "fail")
        # One person who is always there has a FAR of 11.4 at a risk of 1e-3.
        assert found.verdict == ("fail" if name == "norway-offshore" else verdict)


@pytest.mark.parametrize(("name", "party"), [case[:2] for case in CASES if not case[2]])
def test_a_party_that_a_set_does_not_cover_is_not_assessed(name, party):
    found = doomed(1e-9, name, party=party)
    assert (check(found, "individual").status, found.verdict) == ("not assessed", "incomplete")


@pytest.mark.parametrize(("factor", "verdict"), [(UNDER, "pass"), (OVER, "fail")])
class TestBothSides:
    def test_dutch_offices(self, factor, verdict):
        assert doomed(1e-5 * factor, "netherlands", kind="office").verdict == verdict

    @pytest.mark.parametrize(
        ("name", "people", "limit"),
        [("netherlands", 10, 1e-5), ("netherlands", 100, 1e-7), ("uk-hse", 50, 2e-4),
         ("uk-hse", 500, 2e-4), ("carter", 3, 1e-3 / 6)],
    )  # fmt: skip
    def test_fn_lines(self, name, people, limit, factor, verdict):
        found = doomed(limit * factor, name, people=people, most_exposed=1e-3)
        assert (found.verdict, check(found, "fn").ratio) == (verdict, close(factor))

    def test_far(self, factor, verdict):
        found = doomed(10 * 8766 / 1e8 * factor, "norway-offshore", party=1)
        assert (found.verdict, check(found, "far").value) == (verdict, close(10 * factor, 1e-3))

    def test_voluntariness(self, factor, verdict):
        criteria = {"set": "voluntariness", "beta": 10}
        assert doomed(1e-3 * factor, criteria).verdict == verdict

    def test_a_limit_for_one_exercise(self, factor, verdict):
        def fired(rounds):
            square = [[-1000, -1000], [1000, -1000], [1000, 1000], [-1000, 1000]]
            lane = {"aim": [0, 0], "template": square, "vulnerable_area": 100, "fire": "indirect"}
            lane |= {"rounds": rounds, "exercises": 10}
            return assessed(
                stores=[], ranges=[lane], places=[place(1000)], criteria={"set": "us-range"}
            )

        a_round = fired(10).places.individual_risk[0] / 10
        assert fired(10 * factor * 1e-6 / a_round).verdict == verdict

    def test_perceived_risk_in_a_file_of_ones_own(self, tmp_path, factor, verdict):
        own = (
            "[[individual]]\nparties = [3]\nlimit = 1\n[perceived_risk]\nexponent = 2\nlimit = 1e-3"
        )
        (tmp_path / "own.toml").write_text(HEAD + own)
        assert doomed(1e-5 * factor, str(tmp_path / "own.toml"), people=10).verdict == verdict


@pytest.mark.parametrize(("name", "people"), [("netherlands", 9), ("uk-hse", 49)])
def test_an_fn_line_asks_nothing_of_fewer_deaths(name, people):
    assert doomed(1e-2, name, people=people, most_exposed=1e-5).verdict == "pass"


@pytest.mark.parametrize(
    ("name", "party", "measure", "edge", "under", "over"),
    [
        ("uk-hse", 1, "individual", 1e-6, "acceptable", "ALARP"),
        ("uk-hse", 3, "individual", 1e-6, "acceptable", "ALARP"),
        ("uk-hse", 3, "individual", 1e-4, "ALARP", "intolerable"),
        ("carter", 2, "individual", 1e-6, "acceptable", "ALARP"),
        ("carter", 2, "fn", 1e-6, "acceptable", "ALARP"),
        ("netherlands", 3, "individual", 1e-3, "ALARP", "intolerable"),
    ],
)
def test_both_sides_of_a_band(name, party, measure, edge, under, over):
    bands = [check(doomed(edge * k, name, party=party), measure).band for k in (UNDER, OVER)]
    assert bands == [under, over]


def test_an_alarp_band_passes_with_a_note():
    found = doomed(1e-5, "uk-hse")
    assert found.verdict == "pass"
    assert "ALARP" in found.reasons[-1]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("title = ", "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        (HEAD, "no limit at all"),
        ("far = 10", "title: This key is missing"),
        (HEAD + "farr = 10", 'Did you mean "far"?'),
        (HEAD + "[individual]\nlimit = 1e-6", "two brackets"),
        (HEAD + '[[individual]]\nparties = [3]\nlimit = "1e-6"', "entry 1, limit: It should be a"),
        (HEAD + "[[individual]]\nparties = [3]\nlimit = -1e-6", "greater than 0"),
        (HEAD + "[[individual]]\nparties = [3]\nlimit = nan", "limit"),
        (HEAD + "[[individual]]\nparties = [4]\nlimit = 1e-6", "parties"),
        (HEAD + "[[individual]]\nparties = []\nlimit = 1e-6", "The list is empty"),
        (HEAD + '[[individual]]\nparties = [3]\nlimit = 1e-6\nkinds = ["home"]', "dwelling"),
        (HEAD + "[[individual]]\nparties = [3]\nlimit = 1e-6\nacceptable = 1e-5", "must not fall"),
        (HEAD + "[[individual]]\nparties = [3]\nlimit = 1e-6\n" * 2, "the same party"),
        (HEAD + '[[fn]]\nfrequency = 1e-3\nslope = "steep"', 'or "carter"'),
        (HEAD + "[[fn]]\nfrequency = 1e-3\nslope = 1\nfrom = 10\nto = 5", '"to" must not be'),
    ],
    ids=lambda value: value[-30:],
)
def test_a_broken_file_names_itself_and_its_fault(text, said):
    with pytest.raises(InputError) as raised:
        parse_criteria(text, "own.toml")
    assert said in str(raised.value)
    assert all(problem.place.startswith("own.toml") for problem in raised.value.problems)


def test_the_command_lists_the_sets(cli):
    lines = cli("criteria").out.splitlines()
    assert set(LIMITS) <= {line.split(" ")[0] for line in lines}
    assert any(line.split()[:4] == ["norway-defence", "4e-5", "3e-6", "2e-7"] for line in lines)
    unknown = cli("criteria", "uk")
    assert (unknown.status, "uk-hse" in unknown.err) == (2, True)


def test_a_printed_set_can_be_edited_and_used(cli, tmp_path):
    own = tmp_path / "own.toml"
    own.write_text(cli("criteria", "andoya").out.replace("3.6e-6", "5e-6"), encoding="utf-8")
    assert [doomed(4e-6, each).verdict for each in ("andoya", str(own))] == ["fail", "pass"]
    own.write_text("limit = 1")
    with pytest.raises(InputError, match=r"own\.toml"):
        study(criteria={"set": str(own)})

import re
import shlex
from pathlib import Path

import pytest

from blastrisk.units import FOOT, POUND

MANUAL = Path(__file__).parents[2] / "docs/reference/distances.md"


@pytest.fixture
def distance(cli):
    return lambda options: cli("distance", *shlex.split(options))


def test_each_effect_has_its_part(distance):
    found = distance("--rules nato --neq 10t --store heavy --to dwelling --json").json
    assert (found["required_m"], found["blast_m"], found["debris_m"]) == (638, 479, 638)
    assert (found["governed_by"], found["thermal_m"]) == ("debris", None)
    assert found["edition"] == "AASTP-1 Edition D"


def test_feet_and_pounds(distance):
    store = "--store earth-covered --face front --barricaded"
    said = distance(f"--rules dod --neq '39700 lb' {store} --to store").out
    assert "62.4 m (204.7 ft)" in said
    assert "K6 = 6·Q^⅓ ft, for 39,700 lb" in said


@pytest.mark.parametrize(
    ("options", "required"),
    [
        ("dod --neq 1000lb --store light --to workshop", 180 * FOOT),
        ("dod --neq 1000lb --store light --to workshop --party 3", 1250 * FOOT),
        ("atf --neq 1000lb --store light --to road --traffic 3000", 320 * FOOT),
        ("atf --neq 1000lb --store light --to road", 600 * FOOT),
        ("nato --neq 10 --store heavy --volume 400 --to dwelling", 61),
        ("nato --neq 10t --division 1.2 --mce 10 --store open --to dwelling", 370),
        ("nato --neq 1t --store earth-covered --face rear --to office --people 5", 118),
        ("norway --neq 1t --store open --to store --to-type earth-covered --to-face rear", 24),
        ("germany --neq 1t --store light --contents uncased --to dwelling", 220),
        ("finland --neq 1t --store light --to vulnerable --needs-no-help", 300),
        ("finland --neq 9t --division 1.4S --store light --to dwelling", 25),
        ("france --neq 1t --division 1.3 --slow-burning --store light --row Z1", 15),
        ("western-australia-an --mass 200t --division 5.1 --store open --to dwelling", 820),
        ("atf --neq 10000lb --store open --to store --to-material ammonium-nitrate", 78 * FOOT),
        ("nato --gaps germany --neq 1t --division 1.4 --store light --to dwelling", 25),
    ],
)
def test_options(distance, options, required):
    assert distance(f"--json --rules {options}").json["required_m"] == pytest.approx(required)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("nato --neq 501t --store open --to dwelling", "not assessed"),
        ("nato --neq 1t --store heavy --to workshop", "not assessed"),
        ("norway --neq 1t --store open --to workshop", "not applicable"),
    ],
)
def test_no_distance_is_never_zero(distance, options, status):
    found = distance(f"--json --rules {options}").json
    assert (found["status"], found["required_m"]) == (status, None)
    assert distance(f"--rules {options}").out.startswith(status.capitalize())


@pytest.mark.parametrize(
    ("options", "status", "neq", "said"),
    [
        ("norway --distance 666 --to dwelling", "allowed", 27_000, "27,000 kg"),
        ("atf --distance 849ft --to dwelling", "allowed", 1000 * POUND, "(1,000 lb)"),
        ("nato --distance 9km --to dwelling", "rules end", 500_000, "rules end there"),
        ("norway --distance 399 --to dwelling", "none allowed", 0, "the smallest needs 400 m"),
        ("norway --distance 50 --division 1.4 --to dwelling", "no limit", None, "no largest"),
        ("norway --distance 50 --to workshop", "not applicable", None, "Not applicable"),
        ("nato --distance 50 --to workshop", "not assessed", None, "Not assessed"),
    ],
)
def test_the_reverse(distance, options, status, neq, said):
    found = distance(f"--json --store open --rules {options}").json
    assert (found["status"], found["max_neq_kg"]) == (status, pytest.approx(neq))
    assert said in distance(f"--store open --rules {options}").out


def test_what_an_answer_rests_on_is_said(distance):
    igloos = "--neq 1t --store earth-covered --face side --to store --to-type earth-covered --json"
    assert "filled" in distance(f"--rules dod --division 1.3 {igloos}").json["recalled"][0]
    found = distance(f"--rules nato --gaps germany --division 1.4 {igloos}").json
    assert found["filled_from"] == "germany"
    ran = distance("--rules germany --distance 900 --store heavy --to dwelling --json")
    assert "must be earth-covered" in ran.json["broken_store_rules"][0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--division 5.1 --neq 1t --to dwelling", "Use --mass"),
        ("--mass 1t --to dwelling", "Use --neq"),
        ("--neq 1t --row Z6", "Z1, Z2"),
        ("--neq 1t --row Z1 --to road", "Keep one"),
        ("--neq 1t --row Z1 --gaps nato", "one rule set"),
        ("--neq 1t --to road --gaps germny", "germany"),
        ("--neq 1t --to road --contents case", 'Did you mean "cased"'),
    ],
)
def test_options_that_do_not_fit(distance, options, said):
    ran = distance(f"--rules france --store light {options}")
    assert (ran.status, said in ran.err) == (2, True)


def test_a_copy_can_be_edited_and_used(distance, tmp_path):
    path = tmp_path / "stricter.toml"
    assert distance(f"--rules norway --copy-to '{path}'").status == 0
    path.write_text(path.read_text("utf-8").replace("(1/3), 400)", "(1/3), 450)"), "utf-8")
    found = distance(f"--rules '{path}' --neq 1t --store open --to dwelling --json").json
    assert (found["rules"], found["required_m"]) == ("stricter", 450)
    assert distance(f"--rules norway --copy-to '{path}'").status == 2
    assert "450" in path.read_text("utf-8")


def test_all_faults_come_at_once(distance):
    ran = distance("--rules otan --neq '-1 t' --store hevy --to road --people 3 --traffic nan")
    assert (ran.status, ran.out) == (2, "")
    places = re.findall(r"Error: (--\w+)", ran.err)
    assert sorted(places) == ["--neq", "--people", "--rules", "--store", "--traffic"]
    assert 'Did you mean "heavy"?' in ran.err
    assert distance("--rules nato").err.count("Error") == 3


def test_the_manuals_commands_print_what_it_shows(distance, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = MANUAL.read_text("utf-8")
    (tmp_path / "site-rules.toml").write_text(
        re.findall(r"```toml\n(format.*?)```", manual, re.S)[0]
    )
    examples = re.findall(r"^\$ blastrisk distance (.*)\n((?:(?!\$ |```).*\n)*)", manual, re.M)
    assert len(examples) >= 4
    for options, shown in examples:
        ran = distance(options)
        assert ran.status == 0
        assert ran.out.startswith(shown)

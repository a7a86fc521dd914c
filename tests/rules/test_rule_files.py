import math
import pickle
import re
import tomllib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_questions import LIGHT, ask, metres, site

from blastrisk.errors import InputError
from blastrisk.rules import RULE_SETS, load_rule_set
from blastrisk.rules.formula import evaluate, parse, readable
from blastrisk.rules.requirement import required
from blastrisk.rules.rule_file import read_rule_file
from blastrisk.rules.rule_library import copy_rule_set

SMALLEST = """
format = 1
title = "Site rules"
edition = "2026"
mass = "kg"
length = "m"
inhabited_row = "house"
site_rows = [{ row = "house", kind = "dwelling" }]
store_rows = [{ row = "none" }]
columns = [{ column = "any" }]
[table.house]
"1.1".blast = "K20"
"1.3".thermal = 60
[curves]
K20 = [[1, 1000, "20*Q**(1/3)"]]
"""


@pytest.fixture
def edited(tmp_path):
    def write(old="", new="", text=SMALLEST):
        assert old in text
        path = tmp_path / "own.toml"
        path.write_text(text.replace(old, new), "utf-8")
        return path

    return write


def test_formulas_follow_the_usual_order_of_operations():
    assert evaluate("-2**2 + 3*Q/2 - max(1, sqrt(Q), ln(exp(1))) + log10(100)", 16) == 18


@pytest.mark.parametrize(
    "text",
    [
        *("print(1)", "Q.real", "W", "'1'", "[Q]", "Q if Q else 1", "ln(Q, 2)", "2^3", "1 +", "1j"),
        "",
        "True",
        "min(Q)",
        "max(*Q, 1)",
        "Q" + "+1" * 200,
        "1\0",
    ],
)
def test_only_arithmetic_is_a_formula(text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize("text", ["9**9**9**9", "1/(Q-1)", "ln(Q-2)", "(-Q)**0.5"])
def test_a_formula_with_no_value_gives_nan_at_once(text):
    assert math.isnan(evaluate(text, 1))


@pytest.mark.parametrize("name", RULE_SETS)
def test_a_copy_gives_the_same_distances_under_another_name(name, tmp_path):
    path = tmp_path / f"{name}.toml"
    copy_rule_set(name, path)
    copy = load_rule_set(path)
    assert copy.name != name
    assert metres(path, 5000) == metres(name, 5000)
    assert pickle.loads(pickle.dumps(copy)) == copy != load_rule_set(name)
    with pytest.raises(InputError, match="there already"):
        copy_rule_set(name, path)


def test_an_edit_takes_effect_even_saved_with_a_byte_order_mark(edited):
    assert metres(edited(), 1000) == 200
    assert metres(edited("20*Q", "30*Q", "\ufeff" + SMALLEST), 1000) == 300


def test_what_a_file_forgets_is_not_assessed(edited):
    assert ask(edited(), 1000, to=site("office")).met_beyond == math.inf
    forgetful = edited("[curves]", '[[mixing.mixtures]]\nholds = [["1.3"]]\n[curves]')
    assert metres(forgetful, {"1.1": 1000, "1.3": 5}) == 200
    hole = edited("20*Q**(1/3)", "sqrt((Q-100)*(Q-200))")
    assert "gives no distance" in ask(hole, 150).gap.reason


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "", "not a rule file"),
        ("format = 1", "format = ", "not valid TOML.*line 2"),
        ("edition =", "editon =", 'editon: .*Did you mean "edition"'),
        ('mass = "kg"', 'mass = "ton"', "mass: .*ambiguous"),
        ('length = "m"', 'length = "kg"', "length: .*not a unit of length"),
        ('blast = "K20"', 'blast = "K21"', 'table.house."1.1".blast: .*Did you mean|Use one of'),
        ('blast = "K20"', 'blst = "K20"', 'Did you mean "blast"'),
        ('blast = "K20"', 'blast = { all = "K20" }', 'no column "all"'),
        ('blast = "K20"', 'blast = { "any any" = "K20" }', "given twice"),
        ('"1.1".blast', "1.1.blast", 'table.house.1: There is no key "1".*1.1, '),
        ('"1.1".blast = "K20"', '"1.1" = { like = "flat" }', 'no row with .*"flat"'),
        ("thermal = 60", "thermal = -60", "zero or more"),
        ('kind = "dwelling"', 'kind = "house"', r"site_rows\[1\].kind: .*one of"),
        ('kind = "dwelling"', "people = 20", "limits"),
        ('row = "house",', 'row = "hose",', 'Did you mean "house"'),
        ("20*Q**(1/3)", "20*W", r"curves.K20\[1\]: .*cannot hold \"W\""),
        ("20*Q**(1/3)", "20 - Q", "no distance of zero or more"),
        ("[curves]", '[[recalled]]\nrule = "x"\ncurves = ["K2"]\n[curves]', 'no curve "K2"'),
        ("[curves]", '[[store_rules]]\nrule = "x"\n[curves]', r"rules\[1\].needs: It is missing"),
        ("[curves]", 'not_assessed = { reason = "x", within = "y" }\n[curves]', 'no row "y"'),
        ("format = 1", "format = 1\nfront_half_angle = 120", "too wide"),
        (
            "[curves]",
            '[choices]\na = { if = { neq = { over = 1 } }, then = "a", else = 1 }\n[curves]',
            "not above it",
        ),
        ("[1, 1000, ", "[1000, 1, ", "rising"),
        ('(1/3)"]', '(1/3)"], [2000, 3000, "300"]', "ends at 1000 and the next starts at 2000"),
        (
            "[curves]",
            '[steps.s]\ncurves = ["a", "b"]\nrows = [[5, 1]]\n[curves]',
            "2 numbers, not 3",
        ),
    ],
)
def test_a_broken_file_names_file_key_and_remedy(edited, old, new, said):
    with pytest.raises(InputError) as refused:
        load_rule_set(edited(old, new))
    assert re.search(said, str(refused.value))
    assert all("own.toml" in each.place and each.remedy for each in refused.value.problems)


def test_a_store_rule_holds_where_its_condition_is_not_known(edited):
    rule = 'rule = "Wall it"\nif = { volume = { over = 9 } }\nneeds = [{ barricaded = true }]'
    rules = load_rule_set(edited("[curves]", f"[[store_rules]]\n{rule}\n[curves]"))
    assert rules.broken_store_rules([LIGHT], (("1.1", 5),)) == ["Wall it"]
    assert rules.broken_store_rules([replace(LIGHT, volume=9)], (("1.1", 5),)) == []


def test_all_faults_come_at_once(edited):
    faulty = SMALLEST.replace('"kg"', '"ton"').replace('"K20"', '"K2"').replace("kind", "knd")
    with pytest.raises(InputError) as refused:
        load_rule_set(edited("20*Q", "20*W", faulty))
    assert len(refused.value.problems) == 4


@pytest.mark.parametrize(
    ("name", "said"), [("iatg", "dod, nato, norway, atf"), ("lost.toml", "no such rule file")]
)
def test_an_unknown_rule_set(name, said):
    with pytest.raises(InputError, match=said):
        load_rule_set(name)


def slots(value):
    for key in value if isinstance(value, dict) else range(min(len(value), 3)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    for name in RULE_SETS:
        copy_rule_set(name, folder / name)
    return {name: (folder / name).read_text("utf-8") for name in RULE_SETS}


@settings(max_examples=200)
@given(
    st.sampled_from(RULE_SETS),
    st.randoms(use_true_random=False),
    st.sampled_from([0, -1, math.nan, math.inf, 10**400, True, "", "x", [], [[]], {}, {"x": 1}]),
)
def test_any_wrong_value_is_refused_or_usable(texts, name, random, wrong):
    keys = tomllib.loads(texts[name])
    section = random.choice(sorted(keys))
    holder, key = random.choice([(keys, section), *list(slots({"": keys[section]}))[1:]])
    holder[key] = wrong
    try:
        rules = read_rule_file(keys, "own.toml", "own", repr((name, keys)), False)
    except InputError as error:
        assert all(each.remedy for each in error.problems)  # noqa: PT017
    else:
        need = required(rules, rules.rows_of_site(site()), LIGHT, (("1.1", 900), ("1.2.1", 9)))
        assert 0 <= need.at_least <= need.met_beyond


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("BD31 = 22.2*Q**(1/3) m", "BD31 = 22.2·Q^⅓ m"),
        ("max(2 * Q ** (2 / 3), 60)", "max(2·Q^⅔, 60)"),
        ("1+3*ln(Q)**2", "1+3·ln(Q)²"),
        ("Q**2.5 + Q**25 + Q**(1/5)", "Q^2.5 + Q^25 + Q^(1/5)"),
        ("sqrt(Q)**-0.18", "√(Q)^-0.18"),
    ],
)
def test_a_formula_is_shown_as_people_write_it(written, shown):
    assert readable(written) == shown

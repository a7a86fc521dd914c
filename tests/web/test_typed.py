import re
import tomllib
from importlib.resources import files

import pytest

from blastrisk.study.keys.base import Nested
from blastrisk.study.keys.composite import Keyed, Many, Parts
from blastrisk.study.listed_rows import LISTS, situations_of
from blastrisk.study.schema import all_sections
from blastrisk.web.typed import text_of, understood, value_of
from blastrisk.web.wording import without_toml

TOML = re.compile(r"`|\[\[|[{}]|\b[a-z_]+ = [\"\[t]")


def kind(section, key):
    return all_sections()[section].kinds()[key]


@pytest.mark.parametrize(
    ("section", "key", "text", "value"),
    [
        ("stores", "frequency", "1×10⁻⁴", 1e-4),
        ("stores", "frequency", "2.5×10⁻⁵ a year", 2.5e-5),
        (
            "stores",
            "frequency",
            "operations: 100; chance: 1e-6",
            {"operations": 100, "chance": 1e-6},
        ),
        ("stores", "neq", "9,614\xa0kg", "9614 kg"),
        ("stores", "neq", "9,614", 9614),
        ("stores", "neq", "1,500 t", "1,500 t"),
        ("stores", "facing", "320°", 320),
        ("stores", "barricaded", "from 300° to 60°", [[300, 60]]),
        ("stores", "barricaded", "all round", True),
        ("map", "levels", "10⁻⁵; 1×10⁻⁶", [1e-5, 1e-6]),
        ("routes", "path", "(0, 0), (10.5, -3)", [[0, 0], [10.5, -3]]),
        ("routes", "traffic", "3,600 a day", 3600),
        ("ranges", "template", "30 mm", "30 mm"),
        ("ranges", "aim", "x 5, y 7", [5, 7]),
        ("places", "name", "Block 3e-1", "Block 3e-1"),
        ("places", "name", "1×10⁻⁴", "1×10⁻⁴"),
    ],
)
def test_a_field_takes_what_the_page_prints(section, key, text, value):
    assert value_of(text, kind(section, key)) == value


def test_a_field_tells_the_unit_that_was_understood():
    mass = kind("stores", "neq")
    assert understood(value_of("7,5", mass), mass) == "Understood as 7.5 kg."
    assert understood("5 t", mass) == "Understood as 5,000 kg."


@pytest.mark.parametrize("name", ["quarry", "depot", "plant", "range", "supplier"])
def test_each_value_of_an_example_is_shown_without_toml_and_read_back(name):
    keys = tomllib.loads((files("blastrisk") / "examples" / name / "study.toml").read_text("utf-8"))
    situations = situations_of(keys)
    for section in LISTS.keys() & keys.keys():
        for key, value in (pair for entry in keys[section] for pair in entry.items()):
            if key not in ("file", "scenarios"):
                of, text = kind(section, key), text_of(value, kind(section, key))
                assert not TOML.search(text)
                assert of.parse(value_of(text, of), situations) == of.parse(value, situations)


def test_each_default_that_a_field_shows_can_be_typed_into_it():
    for model in all_sections().values():
        for key, of in model.kinds().items():
            is_group = isinstance(of, Parts | Keyed | Nested) or key == "tnt_equivalence"
            if (default := model.default(key)) not in (None, ()) and not is_group:
                typed = of.parse(value_of(of.say(default), of))
                assert typed == (default if isinstance(of, Many) else pytest.approx(default)), key


def test_no_hint_speaks_toml():
    for model in all_sections().values():
        for field in model.model_fields.values():
            assert not TOML.search(without_toml(field.description)), field.description


@pytest.mark.parametrize("text", ['Give it beside `file`: decimal = ","', "Write format = 2"])
def test_the_keys_of_a_file_and_of_the_study_are_named_as_their_fields(text):
    assert " = " not in without_toml(text)

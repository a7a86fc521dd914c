import copy
import hashlib
import json
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import fault, write

from blastrisk.errors import InputError
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.study import build_study, load_study
from blastrisk.study.schema import all_sections, schema_text, shipped_schema

MANUAL = (Path(__file__).parents[2] / "docs/reference/study-file.md").read_text("utf-8")
TEXT = """format = 1
name = "Blåbærmyra"
crs = "local"
[[stores]]
x = 0
y = 0
type = "open"
neq = "1 t"
frequency = 1e-4
[[places]]
file = 'data\\homes.csv'
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    write(tmp_path, "data/homes.csv", "name,x,y,people,owner", "\x1b[2JFarm,400,0,4,Kari")
    write(tmp_path, "study.toml", TEXT)
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(folder, encoding):
    content = TEXT.replace("\n", "\r\n").encode(encoding)
    (folder / "study.toml").write_bytes(content)
    study = load_study(folder)
    assert (study.name, study.people.head_count) == ("Blåbærmyra", 4)
    own, homes = study.provenance.inputs
    assert (own.file, homes.file) == ("study.toml", "data/homes.csv")
    assert own.sha256 == hashlib.sha256(content).hexdigest()


def test_no_absolute_path_is_recorded(folder):
    write(folder, "study.toml", TEXT.replace("data\\", f"{folder}/data/"))
    found = load_study(folder / "study.toml").provenance
    assert str(folder) not in repr((found.entries, found.findings, found.files))
    assert found.inputs[1].file == "data/homes.csv"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("neq = 10 t", "in quotes"),
        ("neq = “10 t”", "straight quotes"),
        ("share = 0,5", "decimal point"),
        ('path = "C:\\data\\x.csv"', "forward slashes"),
        ("a = " + "[" * 5000, "nest too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "too long"),
        ("a = " + "9" * 9000, "too long"),
        ("#" * 5_000_001, "over 5,000,000 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_toml(folder, cli, line, words):
    write(folder, "study.toml", line)
    ran = cli("check", folder)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith("Error: study.toml: ")
    assert words in ran.err


@pytest.mark.parametrize(
    "name", ["https://example.invalid/a.csv", "/vsizip/a.zip/a.shp", r"\\a.invalid\b.csv"]
)
def test_only_local_files_are_named(name):
    assert "Only local files" in fault(places=[{"file": name}])


def test_check_says_what_it_understood(folder, cli):
    found = cli("check", folder, "--json").json
    assert (found["people"], found["counts"]["stores"]) == (4, 1)
    (file,) = found["files"]
    assert (file["file"], file["rows"], file["columns_ignored"]) == ("data/homes.csv", 1, ["owner"])
    ran = cli("check", folder)
    assert ran.status == 0
    assert '1,000 kg (typed "1 t")' in ran.out
    assert "1 store, 1 place; 4 people" in ran.out


def test_check_draws_the_site_but_never_over_an_input(folder, cli):
    assert cli("check", folder, "--map", folder / "site.png").status == 0
    assert (folder / "site.png").read_bytes().startswith(b"\x89PNG")
    assert "one of the study's inputs" in cli("check", folder, "--map", folder / "study.toml").err


def test_the_shipped_schema_is_current(cli):
    assert shipped_schema() == schema_text(), "write schema_text() to study/study.schema.json"
    stores = cli("check", "--schema").json["definitions"]["stores"]
    assert stores["properties"]["neq"]["x-unit"] == "kg"
    assert all(each["description"] for each in stores["properties"].values())


def manuals_study():
    typed = [b for b in re.findall(r"```toml\n(.*?)```", MANUAL, re.S) if "file =" not in b]
    return tomllib.loads("\n".join(typed))


def test_the_manuals_examples_make_one_study():
    study = build_study(manuals_study())
    assert (len(study.stores), len(study.of(Cloud)), len(study.of(Lane))) == (2, 1, 2)


def paths_in(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key)
        if isinstance(item, dict | list):
            yield from paths_in(item, (*path, key))


def all_paths(study):
    paths = set(paths_in(study))
    for section, model in all_sections().items():
        start = (section, 0) if isinstance(study.get(section), list) else (section,)
        paths |= {(*start, key) for key in (*model.kinds(), "by", "file") if section in study}
    return sorted(paths, key=json.dumps)


WHOLE = manuals_study()
WORDS = st.sampled_from(["", "*", "day", "1 t", "5 m", "1e999", "M1", "file", "a", "POINT (1 2)"])
ODD = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.dates()
    | st.text(max_size=5)
    | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=150)
@given(st.sampled_from(all_paths(WHOLE)), ODD)
def test_any_value_anywhere_gives_a_study_or_a_clear_fault(path, value):
    study = copy.deepcopy(WHOLE)
    table = study
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    try:
        outcome = [build_study(study).people.head_count >= 0]
    except InputError as error:
        outcome = [bool(each.cause and each.remedy) for each in error.problems]
    assert outcome
    assert all(outcome)

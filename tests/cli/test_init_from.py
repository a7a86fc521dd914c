"""`init --from` carries over what it knows, and leaves the rest for the user to decide."""

import math
import tomllib

import pytest

from blastrisk import InputError, assess, load_study

MAGAZINE = """\
Magazin name          1           Nordre lager
 Magazine type                  FS
 Ammunition type
 Length of mag        6.00000000E+000
 Width of mag         2.50000000E+000
 Height of mag        2.00000000E+000
 Magazine debris mas  3.00000000E+000
 Magazine volume      3.00000000E+001
 Wall thickness       0.00000000E+00
Coordinates x, y         5.00000000E+005     6.65000000E+006     4.20000000E+001
Number of charges     1  1
Charge data in mag    1     2.50000000E+000     2.00000000E+000     1.00000000E-004
"""
HOUSE = """\
Object name            1  Gård "Øst"           Exposed object
 Object ,person type            BNPF           NI
 Number of persons       3.00000000E+000
 Max precence            8.00000000E-001
 Nr object points     1
Object points       NDNF   5.00100000E+005     6.65000000E+006     0.00000000E+000
 Average precense               N 0.00000000E+000
 Average precense               D 0.00000000E+000
"""
EXPORT = f"""\
 Storage area name              Steinbrudd
 Number of magazines  1
{MAGAZINE} Defined situations   2
Defined situations       6.00000000E-001 Night        N O
Defined situations       4.00000000E-001 Working day  D O
 Exposed objects       1
{HOUSE}"""
FILLED_IN = 'crs = "fill in"', 'crs = "EPSG:32633"'


@pytest.fixture
def start(cli, tmp_path):
    """Imports the export with some texts replaced, and gives the study its CRS."""

    def started(*changes, text=EXPORT, encoding="utf-8-sig"):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "site.amr25").write_text(text, encoding, newline="\r\n")
        ran = cli("init", tmp_path / "new", "--from", tmp_path / "site.amr25")
        if not ran.status:
            assert cli("check", tmp_path / "new").status == 2
            study = tmp_path / "new/study.toml"
            study.write_text(study.read_text("utf-8").replace(*FILLED_IN), "utf-8")
        return ran

    return started


def keys_of(folder):
    return tomllib.loads((folder / "new/study.toml").read_text("utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_what_is_known_is_carried_over_and_the_rest_is_listed(start, tmp_path, encoding):
    ran = start((" Wall thick", " A new line  7\n Wall thick"), encoding=encoding)
    study = load_study(tmp_path / "new")
    (store,), homes = study.stores, study.people.places
    assert (keys_of(tmp_path)["format"], study.name) == (2, "Steinbrudd")
    assert dict(study.situations) == {"night": 0.6, "working day": 0.4}
    assert (store.name, store.neq, store.frequency.a) == ("Nordre lager", 2000, 1e-4)
    assert (homes.name[0], homes.people[0], homes.most_exposed[0, 0]) == ('Gård "Øst"', 3, 0.8)
    for said in ("Gross mass in t: 2.5", "debris mas: 3.0", "A new line 7", "point: 4.2", "NDNF"):
        assert said in ran.out


@pytest.mark.parametrize("changes", [[], [("8.00000000E-001", "0.00000000E+000")]])
def test_zero_presences_do_not_come_out_as_no_risk(start, tmp_path, changes):
    start(*changes)
    assessed = assess(load_study(tmp_path / "new"))
    assert (assessed.study.people.places.presence == 1).all()
    assert assessed.verdict == "fail"


def test_presences_that_are_given_are_carried_over(start, tmp_path):
    start(("N 0.00000000E+000", "N 9,00000000E-001"))
    assert keys_of(tmp_path)["places"][0]["presence"] == {"night": 0.9, "working day": 0}


def test_more_values_than_a_line_should_have_are_listed(start):
    ran = start(("persons       3.00000000E+000", "persons 3 200"), ("E-004\n", "E-004 7\n"))
    assert 'More in "Number of persons": 200' in ran.out
    assert 'More in "Charge data in mag": 7' in ran.out


ROAD = "points     1\n", "points     2\nObject points NDNF 5.002E+005 6.651E+006 0\n"
SECOND_CHARGE = "1.00000000E-004\n", "1.00000000E-004\nCharge data in mag 2 5.0 4.0 1E-005\n"


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (("persons       3.0", "persons       0.0"), "people"),
        (("1.00000000E-004", "0.00000000E+000"), "frequency"),
        (("2.00000000E+000     1.0", "0.00000000E+000     1.0"), "neq"),
        (SECOND_CHARGE, "neq"),
        ((" FS", " EC"), "type"),
        (("thickness       0.0", "thickness       0.2"), "type"),
        (("debris mas  3.0", "debris mas  30.0"), "type"),
        (("Ammunition type", "Ammunition type X1"), "division"),
        (("BNPF", "BLPF"), "surroundings"),
        ((" NI", " DI"), "party"),
        (("N 0.00000000E+000", "N 2.50000000E+000"), "presence"),
        (ROAD, "traffic"),
    ],
)
def test_what_is_not_known_is_refused_until_it_is_filled_in(start, tmp_path, change, key):
    assert f"`{key}` of" in start(change).out.partition("Assumed")[0]
    with pytest.raises(InputError) as refused:
        load_study(tmp_path / "new")
    assert key in {problem.path[-1] for problem in refused.value.problems}


def test_equal_names_are_told_apart(start, tmp_path):
    second = MAGAZINE.replace("5.00000000E+005", "5.00500000E+005")
    start((MAGAZINE, MAGAZINE + second), ("magazines  1", "magazines  2"))
    names = [each.name for each in load_study(tmp_path / "new").stores]
    assert names == ["Nordre lager (1)", "Nordre lager (2)"]


def test_an_export_with_nobody_in_it_does_not_pass(start, tmp_path):
    start((HOUSE, ""), ("objects       1", "objects       0"))
    assert assess(load_study(tmp_path / "new")).verdict == "incomplete"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,x,y\nA,1,2\n", "not an AMRISK export"),
        ("PK\x03\x04\x00\x00", "not a text file"),
        ("", "empty"),
        (EXPORT.replace(HOUSE, ""), '"Exposed objects" says 1, but the file has 0'),
        (EXPORT.partition("Object points")[0], "cut short"),
        (EXPORT.partition(" Defined")[0], 'no line "Exposed objects"'),
        (EXPORT.replace("3.00000000E+001", "NaN"), 'line 10: "Magazine volume" needs a number'),
    ],
)
def test_other_files_are_refused_and_nothing_is_written(start, tmp_path, text, said):
    ran = start(text=text, encoding="utf-8")
    assert (ran.status, said in ran.err, (tmp_path / "new").exists()) == (2, True, False)


def test_a_study_that_is_there_is_kept(start, cli, tmp_path):
    start()
    assert "would be lost" in cli("init", tmp_path / "new", "--from", tmp_path / "site.amr25").err


def test_a_real_export(start, shared, tmp_path):
    start(text=(shared / "realdata/amrisk_export.amr25").read_text("utf-8-sig"))
    assessed = assess(load_study(tmp_path / "new"))
    (store,), homes = assessed.study.stores, assessed.study.people.places
    assert (store.neq, store.frequency.a, homes.people[0]) == (10_000, 1.54e-4, 2.11)
    assert math.dist(homes.geometry[0].coords[0], store.position) == pytest.approx(895, abs=1)
    assert assessed.expected_fatalities > 0

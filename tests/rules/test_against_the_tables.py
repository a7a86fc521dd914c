"""Every cell of the rule files against the tables that they were typed from."""

import csv
import math
import re
from fractions import Fraction

import pytest
from rule_questions import earth

from blastrisk.rules import load_rule_set
from blastrisk.rules.formula import evaluate
from blastrisk.rules.requirement import required
from blastrisk.rules.rule_set import Aspect
from blastrisk.units import FOOT, POUND

NATO_COLUMNS = {
    "a": ("earth-covered", "rear", False, "other", False),
    "b": ("earth-covered", "side", False, "other", False),
    "c": ("earth-covered", "front", False, "other", False),
    "d": ("heavy", "side", False, "other", True),
    "e": ("heavy", "front", False, "other", True),
    "f": ("heavy", "side", False, "other", False),
    "g": ("medium", "side", True, "other", False),
    "h": ("medium", "side", False, "other", False),
    "i": ("light", "side", True, "other", False),
    "j": ("open", "side", False, "other", False),
}


@pytest.fixture
def table(shared):
    return lambda name: list(csv.DictReader((shared / "tables" / name).read_text().splitlines()))


@pytest.fixture
def printed(table):
    """The distance of a cell of NATO's matrix; None for no distance."""
    pieces = table("nato_formulas.csv")

    def distance(cell, neq, small):
        if "|" in cell:
            cell = next(each for each in cell.split("|") if ("<=" in each) == small).split(":")[1]
        if not re.match("[A-Z]", cell):
            return int(cell) if cell.isdigit() else None
        within = (p for p in pieces if float(p["q_min_kg"]) < neq < float(p["q_max_kg"]))
        formula = next(p["distance_m"] for p in within if p["formula"] == cell)
        return math.ceil(evaluate(formula, neq))

    return distance


def nato_parts(line, stock, mce=None, **store):
    aspect = Aspect(*NATO_COLUMNS[line["pes_col"]], **store)
    need = required(load_rule_set("nato"), (line["es_row"],), aspect, (stock,), mce)
    return {part.effect: part.distance for part in need.parts}


@pytest.mark.parametrize("neq", [77, 2777, 33_333])
@pytest.mark.parametrize("small", [True, False])
def test_nato_people(table, printed, neq, small):
    for line in table("nato_matrix_people.csv"):
        volume, mce = (20, 50) if small else (600, 51)
        found = {
            **nato_parts(line, ("1.1", neq), volume=volume),
            "progressive_1_2_1": nato_parts(line, ("1.2.1", neq), mce).get("projection"),
            "progressive_1_2_2": nato_parts(line, ("1.2.2", neq)).get("projection"),
            "thermal_1_3_1": nato_parts(line, ("1.3", neq)).get("thermal"),
        }
        for key in ("debris", *found):
            assert found.get(key) == printed(line[key], neq, small), (line, key)
        reduced = nato_parts(line, ("1.1", neq), volume=600, compliant_cover=True)["blast"]
        assert reduced == printed(line["blast_reduced_option"] or line["blast"], neq, small)


def test_nato_between_stores(table, printed):
    lines = table("nato_matrix_between_stores.csv")
    for line in lines:
        same = [
            e for e in lines if (e["es_row"], e["pes_col"]) == (line["es_row"], line["pes_col"])
        ]
        largest = max(printed(each["formula"], 33_333, False) for each in same)
        assert nato_parts(line, ("1.1", 33_333)) == {"blast": largest}


def test_dod_between_stores(table):
    def aspect(words):
        barricaded = bool(re.search(r"[ _]barricaded", words))
        if "above" in words:
            return Aspect("medium", barricaded=barricaded)
        face = re.search("front|side|rear", words)[0]
        return earth(face, barricaded=barricaded, construction=words[:5])

    rules = load_rule_set("dod")
    for line in table("dod_k_factors.csv"):
        rows = rules.rows_of_store(aspect(line.pop("exposed_store")))
        for column, factor in line.items():
            need = required(rules, rows, aspect(column), (("1.1", 1000 * POUND),))
            assert need.at_least == pytest.approx(float(factor) * 10 * FOOT)


@pytest.mark.parametrize(
    ("file", "curves"),
    [
        (
            "atf_555_218.csv",
            [
                site + cover
                for site in ("building", "highway", "railway", "magazine")
                for cover in ("-barricaded", "")
            ],
        ),
        ("atf_555_219.csv", ["low-building", "low-route", "low-magazine"]),
        ("atf_555_220.csv", ["nitrate-barricaded", "agent-barricaded"]),
        ("atf_555_224.csv", ["fireworks-public", "fireworks-magazine"]),
    ],
)
def test_atf(table, file, curves):
    known = load_rule_set("atf").curves
    for line in table(file):
        over, up_to, *distances = map(float, line.values())
        for pounds in (over + 0.01, up_to):
            assert [known[name].at(pounds)[0] for name in curves] == distances[: len(curves)]


def from_line(line, neq):
    """A line with the columns k, n and d_min_m, as a distance."""
    by_formula = float(line["k"]) * neq ** float(Fraction(line["n"] or 0))
    return max(by_formula, float(line["d_min_m"] or 0))


def in_row(name, row, division, neq, **store):
    division = {"1.2": "1.2.1"}.get(division[:3], division[:3])
    need = required(load_rule_set(name), (row,), Aspect("light", **store), ((division, neq),))
    return need.at_least


@pytest.mark.parametrize("neq", [150, 3000, 200_000])
def test_germany_finland_and_france(table, neq):
    def contents(fragments):
        return "cased" if fragments else "uncased"

    for line in table("germany_sprengv2_public.csv"):
        row = "homes" if line["exposed_site"] == "residential" else "route"
        kind = contents(line["heavy_fragments"] == "yes")
        found = in_row("germany", row, line["storage_group"], neq, contents=kind)
        assert found == pytest.approx(from_line(line, neq)), line
    for line in table("finland_1101_2015_public.csv")[:-3]:
        kind = contents(line["fragment_hazard"] == "yes")
        found = in_row("finland", line["site_class"], line["hazard_division"], neq, contents=kind)
        assert found == pytest.approx(from_line(line, neq)), line
    for line in table("france_zones_outer_radius.csv"):
        store = {
            "contents": contents("over" in line["case"]),
            "slow_burning": "slow" in line["case"],
        }
        found = in_row("france", line["zone"], line["hazard_division"], neq, **store)
        assert found == pytest.approx(min(from_line(line, neq), float(line["d_max_m"] or "inf")))


def test_germany_within_the_site(table):
    rows = {"store_unprotected": "store", "store_earth_covered": "store-covered"}
    stores = {"earth_covered": earth("side", contents="uncased")}
    lines = table("germany_sprengv2_table7_depots.csv")
    for line in (each for each in lines if each["donor"] != "F30_wall"):
        store = stores.get(line["donor"], Aspect("light", contents="uncased"))
        stock = ((line["storage_group"].replace("1.2", "1.2.1"), 27_000),)
        need = required(
            load_rule_set("germany"), (rows.get(line["acceptor"], "works"),), store, stock
        )
        assert need.at_least == pytest.approx(from_line(line | {"n": "1/3"}, 27_000)), line

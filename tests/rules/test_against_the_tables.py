"""Every cell of the rule files against the tables that they were typed from."""

import csv
import math
import re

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
    ],
)
def test_atf(table, file, curves):
    known = load_rule_set("atf").curves
    for line in table(file):
        over, up_to, *distances = map(float, line.values())
        for pounds in (over + 0.01, up_to):
            assert [known[name].at(pounds)[0] for name in curves] == distances

"""A kind of hazard and a debris model, each registered in one line, reach every result."""

import json
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pytest
from sites import close, place, store

import blastrisk
from blastrisk.catalog import ModelRecord
from blastrisk.hazards.causes import CAUSES, CauseOfDeath
from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, Parameter
from blastrisk.hazards.scenario import Effect, Focus, ModelUse, Scenario, around, spread_over
from blastrisk.hazards.source import LicensedAmount, Source, SourceKind
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS, DebrisModel
from blastrisk.sentences import say
from blastrisk.study.keys.base import ListKeys, Words, X, Y, about
from blastrisk.study.keys.kinds import Number
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS, SourceSection
from blastrisk.study.text_edits import inline


def toy_record(name):
    return ModelRecord(name, "toys", f"A {name}", "This test", "assumed", ("distance",), "Nothing.")


@dataclass(frozen=True)
class Flood(Effect):
    """λ = exp(−r/R), with R a metre for each 100 kg."""

    x: float
    y: float
    mass: float

    def lethality(self, x, y, surroundings):
        return {"drowning": np.exp(-np.hypot(x - self.x, y - self.y) * 100 / self.mass)}

    def bounds(self):
        return around(self.x, self.y, 28 * self.mass / 100)

    def foci(self):
        return (Focus(self.x, self.y),)

    def models(self, surroundings):
        return [ModelUse(toy_record("toy-flood"), "drowning")]


MASS = Parameter("mass", "Mass", "kg", can_be_uncertain=True, cut=Cut("less syrup", "Hold less"))


@dataclass(frozen=True)
class Tank(Source):
    KIND = SourceKind("tanks", "tank", "syrup tank", "#aa5500")
    PARAMETERS = (ACCIDENT_FREQUENCY, MASS)

    name: str
    x: float
    y: float
    mass: float
    frequency: float

    @property
    def position(self):
        return self.x, self.y

    def scenarios(self, site):
        frequency = spread_over(self.frequency, site.situations)
        yield Scenario(self.name, (self.name,), frequency, Flood(self.x, self.y, self.mass))

    def condition(self):
        return say("{name} holds at most {mass:kg} of syrup.", name=self.name, mass=self.mass)

    def licensed_amount(self):
        return LicensedAmount(MASS, "mass_kg", 1.0, 1e6)


class TankKeys(ListKeys):
    NOUN = "tank"

    name: Words = about("What results call it")
    x: X = about("Its easting")
    y: Y = about("Its northing")
    mass: Annotated[float | None, Number("mass")] = about("What it holds")
    frequency: Annotated[float | None, Number(high=1)] = about("Bursts a year")


def read_tanks(records, site, reading):
    for record in records:
        keys = record.keys
        record.describe("tanks")
        position = site.point(record, "x", (keys.x, keys.y))
        yield Tank(record.name, *position, keys.mass, keys.frequency)


def toy_debris(debris, to):
    """The same law as the flood's."""
    return np.exp(-to.distance * 100 / debris.neq)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(SOURCE_SECTIONS, "tanks", SourceSection(Tank, TankKeys, read_tanks))
    monkeypatch.setitem(CAUSES, "drowning", CauseOfDeath("flood", "#aa5500"))
    monkeypatch.setitem(DEBRIS_MODELS, "toy", DebrisModel(toy_record("toy-debris"), toy_debris))


HOUSE = 900
TANK = {"name": "M1", "x": 0, "y": 0, "mass": "40 t", "frequency": 1e-4}
TOYS = {
    "hazard": ({"tanks": [TANK]}, "tanks", "mass", "toy-flood"),
    "debris": (
        {"stores": [store(neq="40 t")], "models": {"debris": "toy"}},
        "stores",
        "neq",
        "toy-debris",
    ),
}


@pytest.fixture(params=TOYS)
def toy(request, tmp_path):
    """A study's folder, the section and key of its amount, and its model. No blast gets so far."""
    sources, section, key, model = TOYS[request.param]
    uncertain = {"target": f"{section}.M1.frequency", "uniform": [0, 4e-4]}
    keys = {"format": 1, "crs": "local", "places": [place(HOUSE, kind="outdoor")], **sources}
    keys |= {"map": {"cell": 50}, "uncertainty": {"samples": 40, "inputs": [uncertain]}}
    text = "".join(f"{name} = {inline(value)}\n" for name, value in keys.items())
    (tmp_path / "study.toml").write_text(text)
    return tmp_path, section, key, model


def test_it_reaches_the_verdict_map_samples_and_report(cli, toy):
    folder, section, key, model = toy
    risk = 1e-4 * math.exp(-HOUSE / 400)
    found = blastrisk.assess(blastrisk.load_study(folder))
    assert (found.verdict, found.places.individual_risk[0]) == ("fail", close(risk, 1e-6))
    mapped = found.location_risk()
    row, column = np.abs(mapped.y).argmin(), np.abs(mapped.x - 2000).argmin()
    far = math.hypot(mapped.x[column], mapped.y[row])
    assert mapped.values[row, column] == close(1e-4 * math.exp(-far / 400), 5e-3)

    assert cli("run", folder).status == 0
    results = json.loads((folder / "results" / "results.json").read_text("utf-8"))
    assert results["uncertainty"]["expected_fatalities"]["mean"] == close(2 * risk, 0.01)
    assert model in [each["name"] for each in results["models"]]
    report = (folder / "results" / "report.html").read_text("utf-8")
    for said in (f"A {model}", "M1 holds at most 40,000", f"{section}.M1.{key} = "):
        assert said in report


def test_it_reaches_the_limit(cli, toy):
    folder, section, key, _ = toy
    limit = blastrisk.assess(blastrisk.load_study(folder)).outcome.checks[0].limit
    (row,) = cli("limit", folder, "--json").json[section]
    assert row[f"max_{key}_kg"] == close(100 * HOUSE / math.log(1e-4 / limit), 1e-3)
    assert (
        blastrisk.assess(blastrisk.load_study(folder).with_values(row["edits"])).verdict == "pass"
    )

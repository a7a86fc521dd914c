"""The keys of stores, their items, barriers and gas clouds."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from blastrisk.arrays import Mask
from blastrisk.blast.equivalence import material_named, materials, tnt_factors
from blastrisk.catalog import records
from blastrisk.catalog.store_types import CONTENTS, FACES, STORE_TYPES, Contents
from blastrisk.debris.building import HEIGHTS, THICKNESSES
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.hazards.bearings import ALL_ROUND, Arc, arc_width
from blastrisk.hazards.stock import LEAST_NEQ, MOST_NEQ, NITRATE
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.numbers import exact
from blastrisk.rules.conditions import CONSTRUCTIONS, MATERIALS
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.study.files import Column
from blastrisk.study.files.cells import as_text
from blastrisk.study.keys.base import (
    BEARING,
    Bearing,
    Keys,
    Line,
    ListKeys,
    Nested,
    Polygon,
    Share,
    TableKeys,
    WhenOnly,
    Words,
    X,
    Y,
    Yes,
    about,
)
from blastrisk.study.keys.composite import Many, Parts, is_list
from blastrisk.study.keys.kinds import (
    Choice,
    DivisionChoice,
    Flag,
    Kind,
    MassPerArea,
    Number,
    Schema,
    Situations,
    read_texts,
    shown,
)

PRESETS = {
    "hse-commercial": Frequency(1e-4, source="UK HSE, for each commercial building"),
    "hse-military": Frequency(1e-5, source="UK HSE, for each military building"),
    "amrisk-container": Frequency(1.5e-4, 1.5e-10, "AMRISK, for a container; second-hand"),
    "purple-book-store": Frequency(1e-5, source="the Purple Book; recalled", is_recalled=True),
}
MASS = Number("mass", low=LEAST_NEQ, high=MOST_NEQ)
YEARLY = Number(high=1, per="year")
TNT_FACTOR = Number(low=0.01, high=10)
SIDE = Number("length", high=2000, above=True)
Thickness = Annotated[float | None, Number("length", *THICKNESSES)]
Mass = Annotated[float | None, MASS]
Yearly = Annotated[float | None, YEARLY]
TypeOfStore = Annotated[str | None, Choice(STORE_TYPES)]
HazardDivision = Annotated[str, DivisionChoice(DIVISIONS)]
ExplosiveDivision = Annotated[str | None, DivisionChoice([d for d in DIVISIONS if d != NITRATE])]


class NumberOrName(Kind):
    """A column may mix the two."""

    number: Number

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        is_name = np.array([text[:1].isalpha() for text in column.texts()], dtype=bool)
        values = read_texts(column, problems, rows & is_name, self.parse)
        numbers = self.number.read(column, problems, rows & ~is_name, situations)
        for row in np.flatnonzero(np.isfinite(numbers)):
            values[row] = self.parse(numbers[row])
        return values


class StoreFrequency(NumberOrName):
    number = YEARLY
    _LINE = Parts({"a": YEARLY, "b": Number(high=1)})
    _HANDLING = Parts({"operations": Number(high=1e7, per="year"), "chance": Number(high=1)})

    def parse(self, value: Any, situations: Situations = ()) -> Frequency:
        if isinstance(value, Mapping) and {"operations", "chance"} & value.keys():
            operations, chance = self._HANDLING.parse(value)
            said = f"{operations:g} operations a year, at {chance:g} each"
            return Frequency(YEARLY.parse(operations * chance), source=said)
        if isinstance(value, Mapping):
            return Frequency(*self._LINE.parse(value))
        if not (isinstance(value, str) and value[:1].isalpha()):
            return Frequency(YEARLY.parse(value))
        name = re.sub(r"[\s_]+", "-", value.strip().lower())
        if name not in PRESETS:
            raise InputError(
                f"{shown(value)} is neither a number nor a preset", suggest(name[:80], PRESETS)
            )
        return replace(PRESETS[name], preset=name)

    def say(self, value: Frequency) -> str:
        slope = f" + {exact(value.b)} for each kg," if value.b else ""
        return f"{exact(value.a)}{slope} a year" + (f" ({value.source})" if value.source else "")

    def schema(self) -> Schema:
        forms = [
            YEARLY.schema(),
            {"enum": list(PRESETS)},
            self._LINE.schema(),
            self._HANDLING.schema(),
        ]
        return {"anyOf": forms, "x-unit": "a year"}


class TntFactors(tuple[float, float]):
    """For pressure and for impulse, with the material's name if they were given by it."""

    material = ""


class Equivalence(NumberOrName):
    number = TNT_FACTOR

    def parse(self, value: Any, situations: Situations = ()) -> tuple[float, float]:
        if isinstance(value, str) and value[:1].isalpha():
            factors = TntFactors(tnt_factors(value[:80]))
            factors.material = material_named(value[:80])
            return factors
        factor = TNT_FACTOR.parse(value)
        return factor, factor

    def say(self, value: tuple[float, float]) -> str:
        pressure, impulse = map(exact, value)
        if preset := records().get(getattr(value, "material", "")):
            evidence = "second-hand" if preset.evidence == "transcribed" else preset.evidence
            return f"{pressure} ({preset.name}; {evidence})"
        if pressure == impulse:
            return pressure
        return f"{pressure} for pressure, {impulse} for impulse"

    def schema(self) -> Schema:
        return {"anyOf": [TNT_FACTOR.schema(), {"enum": list(materials())}], "default": 1}


class Barricades(Kind):
    _ARCS = Many(Parts({"from": BEARING, "to": BEARING}), most=36)

    def parse(self, value: Any, situations: Situations = ()) -> tuple[Arc, ...]:
        if not is_list(value):
            text = as_text(value).strip().lower()
            if text in Flag.WORDS:
                return ALL_ROUND if Flag.WORDS[text] else ()
            value = [re.split("[-–]", arc) for arc in re.split(r";|,\s", text)]
            if any(len(arc) != 2 for arc in value):
                raise InputError(
                    f"{shown(text)} is neither true, false nor the bearings covered",
                    "Write true, false, or arcs as [[300, 60]] (in a cell, 300-60)",
                )
        arcs = self._ARCS.parse([value] if len(value) and not is_list(value[0]) else value)
        if not all(map(arc_width, arcs)):
            raise InputError("An arc ends where it starts", "For all round, write true")
        return ALL_ROUND if any(arc_width(arc) == 360 for arc in arcs) else arcs

    def say(self, value: tuple[Arc, ...]) -> str:
        if value == ALL_ROUND:
            return "all round"
        return ", ".join(f"from {start:g}° to {end:g}°" for start, end in value) or "no"

    def schema(self) -> Schema:
        return {"anyOf": [{"type": "boolean"}, self._ARCS.schema()]}


class CurveFile(Nested):
    """A file's name, or the keys that say how to read it."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        return super().parse(value if isinstance(value, Mapping) else {"file": value})

    def schema(self) -> Schema:
        return {"anyOf": [{"type": "string"}, super().schema()]}


class BlastRow(Keys):
    REQUIRED = ("distance", "pressure")

    distance: Annotated[float | None, Number("length", high=1e6, above=True)] = about(
        "The distance from the store"
    )
    pressure: Annotated[float | None, Number("pressure", high=1e10, above=True)] = about(
        "The peak side-on overpressure"
    )
    duration: Annotated[float | None, Number("duration", high=1e3, above=True)] = about(
        "The positive duration"
    )
    impulse: Annotated[float | None, Number("impulse", high=1e10, above=True)] = about(
        "The side-on impulse"
    )
    bearing: Bearing = about("The direction that the row serves")


class DebrisRow(Keys):
    REQUIRED = ("distance", "density")

    distance: Annotated[float | None, Number("length", high=1e6)] = about(
        "The distance from the store"
    )
    density: Annotated[float | None, MassPerArea(high=1e6, unit="kg/m²")] = about(
        "The mass of debris on the ground, in kg/m²"
    )


class ScenarioKeys(Keys):
    name: Words = about("What results call it")
    neq: Mass = about("All that explodes; by default the store's quantity")
    mass: Mass = about("The same for a store of division 5.1")
    division: ExplosiveDivision = about("The division as which it goes off, if not the store's")
    share: Share = about("Its share of the store's frequency; the shares sum to 1")
    frequency: Annotated[Frequency | None, StoreFrequency()] = about(
        "Its own frequency, on top of the store's; typed as the store's is"
    )
    type: TypeOfStore = about("The type of store, where it differs, as during a delivery")
    during: WhenOnly = about("The situations in which it can happen", ())


class StoreKeys(ListKeys):
    NOUN = "store"
    MOST = 2000
    REQUIRED = ("x", "y", "type", "frequency")

    name: Words = about("What results call it; no two hazards share a name")
    x: X = about("The easting or longitude of its centre")
    y: Y = about("The northing or latitude of its centre")
    type: TypeOfStore = about("How the store is built")
    neq: Mass = about('The licensed net explosive quantity, such as "10 t"')
    division: HazardDivision = about(
        'The hazard division, with its compatibility group if known, as "1.1D"; 5.1 is ammonium '
        "nitrate or unsensitised emulsion",
        "1.1",
    )
    mass: Mass = about("For division 5.1, in place of `neq`: the material's own mass")
    material: Annotated[str | None, Choice(MATERIALS)] = about(
        "What ATF's table 555.220 takes it for; by default that of its division and TNT equivalence"
    )
    during: WhenOnly = about("The situations in which the stock is there; by default all", ())
    mce: Mass = about("The maximum credible event of division 1.2.1")
    frequency: Annotated[Frequency | None, StoreFrequency()] = about(
        "Accidents a year: a number, a preset such as hse-commercial, { a, b } for a + b × kg, "
        "or { operations, chance } for so many operations a year at a chance for each"
    )
    frequency_source: Words = about("Where the frequency comes from, for the report")
    facing: Bearing = about("The door's bearing, clockwise from true north")
    volume: Annotated[float | None, Number("volume", high=1e7, above=True)] = about(
        "The building's volume"
    )
    size: Annotated[tuple[float, float] | None, Parts({"along": SIDE, "across": SIDE})] = about(
        "Its length along the door's axis, and across; distances run from the walls"
    )
    height: Annotated[float | None, Number("length", *HEIGHTS)] = about(
        "The inside height; by default the volume over the floor's area"
    )
    wall_thickness: Thickness = about(
        "Of brick or concrete walls; by default 0.23 m of brick, or 0.25 m of concrete"
    )
    roof_thickness: Thickness = about("Of the roof, without any earth; by default the walls'")
    construction: Annotated[str, Choice(CONSTRUCTIONS)] = about(
        "The strength of an earth-covered store", "other"
    )
    barricaded: Annotated[tuple[Arc, ...], Barricades()] = about(
        "Whether it is barricaded: true, false, or the bearings covered, as [[300, 60]]", ()
    )
    group: Words = about("Stores of one group explode together")
    scenarios: Annotated[tuple[ScenarioKeys, ...], Many(Nested(ScenarioKeys), most=100)] = about(
        "What may explode, and when; by default all of it, all year", ()
    )
    tnt_equivalence: Annotated[tuple[float, float], Equivalence()] = about(
        "Kilograms of TNT for each kilogram, for blast and thrown walls: a number or a material",
        (1.0, 1.0),
    )
    blast_share: Annotated[
        tuple[float, float, float] | None, Parts(dict.fromkeys(FACES, Number(high=1, above=True)))
    ] = about("The share of the charge that counts for blast on each face of an earth cover")
    thrown_mass: Annotated[float | None, Number("mass", high=1e9)] = about(
        "The building's mass that is thrown as debris, in place of a figure from its volume"
    )
    blast_curve: Annotated[TableKeys | None, CurveFile(TableKeys)] = about(
        "A file of distance, pressure, duration or impulse, and optionally bearing"
    )
    debris_curve: Annotated[TableKeys | None, CurveFile(TableKeys)] = about(
        "A file of distance and debris density in kg/m²"
    )
    curve_neq: Mass = about(
        "The quantity that `blast_curve` and `debris_curve` describe; by default the licensed one"
    )
    contents: Annotated[Contents, Choice(CONTENTS)] = about("What the explosives are in", "cased")
    slow_burning: Yes = about("Whether its division 1.3 burns slowly, for France's zones", False)
    self_propelled: Yes = about(
        "Whether it holds items such as rockets, for legal distances", False
    )
    protective_roof: Yes = about("Whether a heavy store has a protective roof", False)
    compliant_cover: Yes = about(
        "Whether the earth cover earns NATO's reduced side and rear distances", False
    )


class ItemKeys(ListKeys):
    NOUN = "item"
    MOST = 50_000
    REQUIRED = ("store", "count", "neq")

    store: Words = about("The name of the store that holds it")
    name: Words = about("What it is")
    count: Annotated[float | None, Number(high=1e10)] = about("How many there are")
    neq: Annotated[float | None, Number("mass", high=1e8)] = about(
        "The net explosive quantity of each"
    )
    division: ExplosiveDivision = about("The hazard division; by default the store's")
    mce: Mass = about("The maximum credible event of division 1.2.1")


class BarrierKeys(ListKeys):
    NOUN = "barrier"
    MOST = 2000
    REQUIRED = ("path",)

    name: Words = about("What results call it")
    path: Line = about("The wall's line, as [[x, y], [x, y]]")
    height: Annotated[float | None, Number("length", high=100, above=True)] = about(
        "The wall's height"
    )
    factor: Annotated[float | None, Number(high=1, above=True)] = about(
        "Your own factor on the pressure behind it, in place of a height"
    )


class CloudKeys(ListKeys):
    NOUN = "cloud"
    MOST = 2000
    REQUIRED = ("x", "y", "strength", "frequency")

    name: Words = about("What results call it; no two hazards share a name")
    x: X = about("The easting or longitude of its centre")
    y: Y = about("The northing or latitude of its centre")
    volume: Annotated[float | None, Number("volume", low=1e-3, high=1e9)] = about(
        "The volume of cloud that explodes"
    )
    energy: Annotated[float | None, Number("energy", low=1e3, high=1e16)] = about(
        "Its energy of combustion, in place of a volume"
    )
    strength: Annotated[int | None, Number(low=1, high=10, whole=True)] = about(
        "The multi-energy strength, from 1 to 10"
    )
    frequency: Yearly = about("Explosions a year")
    frequency_source: Words = about("Where the frequency comes from, for the report")
    footprint: Polygon = about("The flammable area, as a list of corners")
    during: WhenOnly = about("The situations in which it can happen", ())

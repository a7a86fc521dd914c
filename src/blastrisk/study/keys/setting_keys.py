"""The keys that are not about hazards or people."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, get_args

from pydantic import create_model

from blastrisk.debris.constants import CONSTANT_RANGES, DEFAULT_CONSTANTS
from blastrisk.debris.fireball import HEAT_MODELS
from blastrisk.debris.fragments import DECAY
from blastrisk.distances.waivers import WAIVABLE
from blastrisk.errors import InputError, suggest
from blastrisk.harm.registry import harm_model, harm_models
from blastrisk.hazards.model_settings import LATEST_FORMAT, SURROUNDINGS
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS
from blastrisk.risk.criteria.sets import FnScope
from blastrisk.risk.location_risk import MAPPED
from blastrisk.rules.rule_library import RULE_SETS
from blastrisk.study.keys.base import (
    SHARE,
    File,
    FileName,
    Keys,
    ListKeys,
    Nested,
    Words,
    Yes,
    about,
)
from blastrisk.study.keys.composite import Keyed, Many, Parts, or_table
from blastrisk.study.keys.kinds import (
    Choice,
    Coordinate,
    Kind,
    Number,
    Schema,
    Situations,
    Text,
    shown,
)
from blastrisk.study.keys.people_keys import PARTY
from blastrisk.study.keys.source_keys import MASS
from blastrisk.units import Dimension

FORMAT = LATEST_FORMAT
SITUATION_SHARES = Keyed(Text(), Number(high=1, above=True), most=48)
CHANCE = Number(high=1, above=True)
RISK = Number(low=1e-15, high=1, per="year")
DEATHS = Number(low=1, high=1e9, whole=True)


class HarmChoice(Kind):
    """A model that gives the chance of death."""

    def __init__(self, *, in_the_open: bool) -> None:
        sheltered = {f"amrisk-{each}" for each in SURROUNDINGS if each != "open-air"}
        sheltered |= {"mixed-buildings", "safer-vehicle", "gilbert", "estc-indoor"}
        self.options = [
            name
            for name, model in harm_models().items()
            if model.outcome == "death" and not (in_the_open and name in sheltered)
        ]

    def parse(self, value: Any, situations: Situations = ()) -> str:
        name = Text().parse(value).lower()[:80]
        if name in self.options:
            return name
        if name not in harm_models():
            try:
                harm_model(name)
            except InputError as error:
                raise InputError(error.problems[0].cause, suggest(name, self.options)) from None
        outcome = harm_model(name).outcome
        about = "is not for people in the open" if outcome == "death" else f"gives {outcome}"
        raise InputError(f"The model {name} {about}", "Use one of: " + ", ".join(self.options))

    def schema(self) -> Schema:
        return {"enum": self.options}


class Slope(Kind):
    _NUMBER = Number(high=10)

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        return value if value == "carter" else self._NUMBER.parse(value)

    def schema(self) -> Schema:
        return {"anyOf": [self._NUMBER.schema(), {"enum": ["carter"]}]}


class Beta(Kind):
    _NUMBER = Number(low=1e-6, high=10_000)
    _BY_PARTY = Keyed(PARTY, _NUMBER)

    def parse(self, value: Any, situations: Situations = ()) -> dict[int, float]:
        if isinstance(value, Mapping) and value:
            return self._BY_PARTY.parse(value)
        return dict.fromkeys(PARTY.options, self._NUMBER.parse(value))

    def say(self, value: dict[int, float]) -> str:
        return ", ".join(f"party {party}: {beta:g}" for party, beta in value.items())

    def schema(self) -> Schema:
        return or_table(self._NUMBER, self._BY_PARTY)


class Later(Kind):
    """A quantity whose dimension depends on another key."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        return value

    def schema(self) -> Schema:
        return {"type": ["number", "string"]}


class Day(Kind):
    def parse(self, value: Any, situations: Situations = ()) -> str:
        try:
            return date.fromisoformat(str(value).strip()[:10]).isoformat()
        except ValueError:
            raise InputError(f"{shown(value)} is not a date", "Write it as 2028-06-30") from None

    def schema(self) -> Schema:
        return {"type": "string", "format": "date"}


class OneOrMany(Many):
    def schema(self) -> Schema:
        return {"anyOf": [self.item.schema(), super().schema()]}


class TopKeys(Keys):
    REQUIRED = ("format", "crs")

    format: Annotated[int | None, Number(low=1, high=1000, whole=True)] = about(
        "The version of the study file's form: 2, or 1 for the defaults of the first release"
    )
    name: Words = about("The study's title", "Untitled study")
    crs: Words = about(
        'The coordinate system of what is typed here and in plain tables, such as "EPSG:25832"; '
        '"local" is metres with y to the north'
    )
    situations: Annotated[dict[str, float] | None, SITUATION_SHARES] = about(
        "Shares of the year, summing to 1; by default one situation"
    )


class ReportKeys(Keys):
    author: Words = about("Who made the study")
    checked_by: Words = about("Who checked it")
    revision: Words = about("Its revision")
    description: File = about("A text or Markdown file with your own description of the site")
    licence_table: Yes = about("Whether the report and the workbook have the licence table", False)


class _ChoiceKeys(Keys):
    open_air: Annotated[str, HarmChoice(in_the_open=True)] = about(
        "The model of death by blast in the open", "ffi-2007"
    )
    blast_harm: Annotated[str | None, HarmChoice(in_the_open=False)] = about(
        "One model of death by blast for all surroundings"
    )
    threshold: Annotated[float | None, Number("pressure", low=100, high=1e7)] = about(
        "The pressure at which dsb-threshold steps, in place of 40 kPa"
    )
    debris: Annotated[str | None, Choice(DEBRIS_MODELS)] = about(
        "The debris model; by default ballistic, and in format 1 cautious"
    )
    debris_floor: Yes = about("Whether thrown walls reach at least NATO's debris distance", True)
    fragment_decay: Annotated[float, Number(low=0.5, high=100)] = about(
        "How fast the fragment density falls with distance: k of fragment-distance", DECAY
    )
    deaths_per_hit: Annotated[float | None, CHANCE] = about(
        "The chance that a hazardous fragment kills; by default 1, and in format 1 0.3"
    )
    debris_shelter: Annotated[dict[str, float] | None, Keyed(Choice(SURROUNDINGS), SHARE)] = about(
        "Your factor on debris lethality in each kind of surroundings; 1 where none is given"
    )
    heat: Annotated[str | None, Choice(HEAT_MODELS)] = about(
        "The model of death by heat; by default purple-book, and in format 1 eisenberg"
    )
    altitude: Annotated[float, Number("length", low=-500, high=6000)] = about(
        "The site's height above the sea", 0.0
    )
    temperature: Annotated[float | None, Number(low=-70, high=60, unit="°C")] = about(
        "The air's temperature in °C; by default the standard atmosphere's at that altitude"
    )


def _constant_key(key: str) -> Any:
    meaning, low, high, unit = CONSTANT_RANGES[key]
    dimensions: dict[str, Dimension] = {"m": "length", "m²": "area", "m/s": "speed", "J": "energy"}
    number = Number(dimensions.get(unit), low, high, unit=unit)
    return Annotated[float, number], about(f"Ballistic: {meaning}", getattr(DEFAULT_CONSTANTS, key))


_ConstantKeys: Any = create_model(
    "_ConstantKeys", __base__=Keys, **{key: _constant_key(key) for key in CONSTANT_RANGES}
)


class ModelKeys(_ConstantKeys, _ChoiceKeys):
    """The choice of models, and after it each constant of the ballistic debris model."""


class FnKeys(Keys):
    REQUIRED = ("frequency", "slope")

    frequency: Annotated[float | None, Number(high=1e6, above=True, per="year")] = about(
        "The most that F may be at N = 1"
    )
    slope: Annotated[Any, Slope()] = about('The power of N, or "carter" for (N + N²)/2')
    from_: Annotated[int, DEATHS] = about("The first N that it covers", 1, key="from")
    to: Annotated[int | None, DEATHS] = about("The last N that it covers")
    acceptable: Annotated[float | None, Number(high=1e6, above=True, per="year")] = about(
        "The frequency of a lower line, with an ALARP band between the two"
    )
    per: Annotated[str, Choice(get_args(FnScope))] = about(
        "What it limits: the whole study; the site without its transports; or each transport's "
        "worst km",
        "study",
    )


class CriteriaKeys(Keys):
    set: File = about("The name of a set of criteria, or a TOML file of your own", "ffi-2020")
    fn: Annotated[tuple[FnKeys, ...], OneOrMany(Nested(FnKeys), most=10)] = about(
        "A further F-N line: F(N) must stay under frequency / N^slope", ()
    )
    beta: Annotated[dict[int, float] | None, Beta()] = about(
        "β of the set voluntariness: a number, or a table by party"
    )
    aversion: Annotated[float | None, Number(low=1, high=3)] = about(
        "The exponent of N in the perceived risk"
    )


class DistanceKeys(Keys):
    rules: Annotated[tuple[str, ...], Many(FileName(), most=20)] = about(
        f"Rule sets to check: {', '.join(RULE_SETS)}, or a TOML file of your own", ()
    )
    gaps: File = about("The rule set from which to take a distance that the chosen sets lack")


class WaiverKeys(ListKeys):
    NOUN = "waiver"
    REQUIRED = ("reason",)

    finding: Annotated[str | None, Choice(WAIVABLE)] = about(
        'The code of the "incomplete" finding that it clears; with none, give `store` and `site`'
    )
    store: Words = about('The name of the store, or "*"')
    site: Words = about('The name of the place, route, other store or other subject, or "*"')
    rules: Words = about("The one rule set under which it holds; by default all")
    between_stores: Yes = about("Whether it holds only for pairs of stores", False)
    accept_risk: Yes = about(
        "Accept that this store breaks its distance to this site, while every criterion is met",
        False,
    )
    up_to: Annotated[float | None, MASS] = about(
        "With `accept_risk`: the most that the store may hold"
    )
    approved_by: Words = about("With `accept_risk`: who approved it")
    expires: Annotated[str | None, Day()] = about(
        "With `accept_risk`: its last day, which is printed but never compared with the clock"
    )
    reason: Words = about("Why it is acceptable; printed on the report's first page")


_EXTENT = Parts(
    {
        side: Coordinate(axis)
        for side, axis in zip(("west", "south", "east", "north"), "xyxy", strict=True)
    }
)


class MapKeys(Keys):
    cell: Annotated[float | None, Number("length", low=0.05, high=10_000)] = about(
        "The side of a map cell"
    )
    extent: Annotated[tuple[float, float, float, float] | None, _EXTENT] = about(
        "West, south, east and north; by default wide enough to close the lowest contour"
    )
    surroundings: Annotated[tuple[str, ...], OneOrMany(Choice(SURROUNDINGS), 1, 10)] = about(
        "The surroundings for the map and for location risk; of several, the worst", MAPPED
    )
    levels: Annotated[tuple[float, ...], Many(RISK, 1, 20)] = about(
        "The risks at which to draw contours", (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
    )
    zones: Annotated[
        tuple[float, float, float], Parts(dict.fromkeys(("inner", "middle", "outer"), RISK))
    ] = about("The risks that bound the planning zones", (1e-5, 1e-6, 1e-7))
    background: File = about("A georeferenced image to draw behind the map")


class UncertainKeys(Keys):
    REQUIRED = ("target",)

    target: Words = about('What is uncertain, such as "stores.M1.frequency" or "models.debris"')
    lognormal: Annotated[
        tuple[Any, float] | None,
        Parts({"median": Later(), "error_factor": Number(low=1, high=1000)}),
    ] = about("The median, and the 95 % value over the median")
    uniform: Annotated[tuple[Any, ...] | None, Parts(dict.fromkeys(("low", "high"), Later()))] = (
        about("The lowest and highest value")
    )
    triangular: Annotated[
        tuple[Any, ...] | None, Parts(dict.fromkeys(("low", "mode", "high"), Later()))
    ] = about("The lowest, likeliest and highest value")
    choice: Annotated[dict[str, float] | None, Keyed(Text(), SHARE, most=50)] = about(
        "A weight for each model; the weights sum to 1"
    )


class UncertaintyKeys(Keys):
    samples: Annotated[int, Number(low=2, high=100_000, whole=True)] = about(
        "How many samples to draw", 1000
    )
    seed: Annotated[int, Number(high=2**32 - 1, whole=True)] = about("The seed of the sampling", 1)

"""The keys of firing ranges, their templates, and livestock and property."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray

from blastrisk.arrays import Mask
from blastrisk.errors import InputError, Problems
from blastrisk.hazards.ranges.lane import MOST_ROUNDS
from blastrisk.hazards.ranges.rounds import AMMUNITION
from blastrisk.numbers import exact
from blastrisk.study.files import Column
from blastrisk.study.files.cells import as_text
from blastrisk.study.keys.base import (
    Bearing,
    Keys,
    LayerKeys,
    ListKeys,
    Nested,
    Point,
    Polygon,
    Share,
    WhenOnly,
    Words,
    X,
    Y,
    about,
)
from blastrisk.study.keys.composite import Many, Parts, Shape, is_list, is_safe_wkt, or_table
from blastrisk.study.keys.kinds import (
    Choice,
    Kind,
    Number,
    Schema,
    Situations,
    Text,
    read_texts,
    shown,
)
from blastrisk.units import split_quantity

AREA = Number("area", high=1e7, above=True)
_STRETCH = Parts(dict.fromkeys(("from", "to"), Number("length", high=1e5)))
# The mil is NATO's, 6,400 to the circle.
_RADIANS = {"mrad": 1e-3, "rad": 1.0} | dict.fromkeys(("mil", "mils"), math.tau / 6400)
_RADIANS |= dict.fromkeys(("deg", "degree", "degrees", "°"), math.tau / 360)


class ShapeFileKeys(LayerKeys):
    name: Words = about("Take only the features with this name")


class Outline(Kind):
    """A polygon, typed or in a file."""

    _TYPED, _FILE = Shape(is_polygon=True), Nested(ShapeFileKeys)

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        return (self._FILE if isinstance(value, Mapping) else self._TYPED).parse(value)

    def say(self, value: Any) -> str:
        return (self._FILE if isinstance(value, Keys) else self._TYPED).say(value)

    def schema(self) -> Schema:
        return or_table(self._TYPED, self._FILE)


class TemplateOutline(Outline):
    """Or the name of one of [[templates]]."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        if isinstance(value, str) and not ("(" in value and is_safe_wkt(value)):
            return Text().parse(value)
        return super().parse(value)

    def say(self, value: Any) -> str:
        return value if isinstance(value, str) else super().say(value)


class Dispersion(Kind):
    def parse(self, value: Any, situations: Situations = ()) -> float:
        number, unit = split_quantity(as_text(value)[:100])
        if unit.lower() not in _RADIANS:
            raise InputError(
                f"{shown(value)} has no unit of angle", 'Write it in mrad, mil or deg: "2 mrad"'
            )
        angle = number * _RADIANS[unit.lower()]
        if not 1e-7 <= angle <= 0.5:
            raise InputError(f"{shown(value)} is out of range", "Give an angle above 0, up to 28°")
        return angle

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        def parse(text: str) -> float:
            return self.parse(f"{text} {column.unit}" if text[-1].isdigit() else text)

        return read_texts(column, problems, rows, parse)

    def say(self, value: float) -> str:
        return f"{exact(value * 1e3)} mrad"

    def schema(self) -> Schema:
        return {"type": "string", "x-unit": "mrad"}


class VulnerableArea(Kind):
    _ROWS = Many(Parts({"distance": Number("length", high=1e6), "area": AREA}), least=1)

    def parse(self, value: Any, situations: Situations = ()) -> tuple[tuple[float, float], ...]:
        if not is_list(value):
            return ((0.0, AREA.parse(value)),)
        rows = self._ROWS.parse(value)
        if any(near[0] >= far[0] for near, far in pairwise(rows)):
            raise InputError("The distances do not rise", "List each once, nearest first")
        return rows

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        areas = AREA.read(column, problems, rows, situations).tolist()
        return np.fromiter((None if math.isnan(a) else ((0.0, a),) for a in areas), dtype=object)

    def say(self, value: tuple[tuple[float, float], ...]) -> str:
        return AREA.say(value[0][1]) if len(value) == 1 else self._ROWS.say(value)

    def schema(self) -> Schema:
        return or_table(AREA, self._ROWS)


class TemplateKeys(ListKeys):
    NOUN = "template"
    MOST = 1000
    REQUIRED = ("name", "ring")

    name: Words = about("What ranges call it")
    ring: Polygon = about("Its corners in metres: the firing point is at 0, 0 and y is down range")
    aim: Point = about("The aim point, in the same metres")


class RangeKeys(ListKeys):
    NOUN = "range"
    MOST = 1000
    REQUIRED = ("template", "rounds")

    name: Words = about("What results call it; no two hazards share a name")
    aim: Point = about("The aim point, as [x, y]")
    template: Annotated[Any, TemplateOutline()] = about(
        "The danger area: a list of corners, { file = ... }, or the name of one of [[templates]]"
    )
    rounds: Annotated[float | None, Number(high=MOST_ROUNDS, above=True, per="year")] = about(
        "Rounds fired a year"
    )
    ammunition: Annotated[str | None, Choice(tuple(AMMUNITION))] = about("The kind of round")
    vulnerable_area: Annotated[tuple[tuple[float, float], ...] | None, VulnerableArea()] = about(
        "In place of ammunition: an area, or a list of [distance from the aim point, area]"
    )
    fall_angle: Annotated[float, Number(low=1, high=90, unit="°")] = about(
        "The angle at which an inert round comes down", 30.0
    )
    detonation_chance: Annotated[float, Number(high=1, above=True)] = about(
        "The chance that a round detonates after a ricochet", 1.0
    )
    norm: Annotated[float, Number(low=1e-12, high=0.1)] = about(
        "The share of rounds that land outside the template", 1e-6
    )
    exercises: Annotated[float, Number(low=1, high=1e6, per="year")] = about(
        "Exercises a year, over which the rounds are spread", 1.0
    )
    during: WhenOnly = about("The situations in which there is firing", ())
    boundary: Annotated[Any, Outline()] = about(
        "The range's own ground: a list of corners, or { file = ... }"
    )
    firing_point: Point = about("Where the rounds are fired from, as [x, y]")
    bearing: Bearing = about("The direction of fire, which places a named template")
    fire: Annotated[Literal["direct", "indirect"], Choice(("direct", "indirect"))] = about(
        "Whether rounds fly at body height, or over people's heads", "direct"
    )
    dispersion: Annotated[float | None, Dispersion()] = about(
        "The standard deviation of the line of fire, in mrad, mil or deg"
    )
    fuze: Annotated[
        Literal["impact", "time", "proximity"], Choice(("impact", "time", "proximity"))
    ] = about("The kind of fuze", "impact")
    dud_rate: Share = about("The share of rounds that fail to detonate")
    early_burst: Share = about("The chance that a round bursts on its way to the aim point")
    overhead: Annotated[tuple[float, float] | None, _STRETCH] = about(
        "Where direct fire passes over people's heads: [from, to], measured from the firing point"
    )
    low_share: Share = about("The share of the rounds that come low in the `overhead` stretch")


class AssetKeys(ListKeys):
    NOUN = "asset"
    MOST = 50_000
    REQUIRED = ("kind",)

    name: Words = about("What results call it")
    kind: Annotated[Literal["livestock", "property"] | None, Choice(("livestock", "property"))] = (
        about("What it is")
    )
    x: X = about("Its easting or longitude")
    y: Y = about("Its northing or latitude")
    footprint: Polygon = about("Its outline or pasture as a list of corners, in place of x and y")
    count: Annotated[float, Number(high=1e7)] = about("How many animals or objects", 1.0)
    area: Annotated[float | None, AREA] = about("The area that each presents to a round")

"""Kinds of value that are made of several: lists, tables, points and shapes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from blastrisk.arrays import Mask
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.numbers import counted
from blastrisk.study.files import Column
from blastrisk.study.keys.kinds import (
    Choice,
    Coordinate,
    Kind,
    Number,
    Schema,
    Situations,
    read_texts,
    shown,
)

MOST_CORNERS = 20_000
_FAULTS_IN_A_VALUE = 20


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def parse_each(parts: Iterable[tuple[str | int, Kind, Any]], situations: Situations) -> list[Any]:
    """Parses every part, so that all their faults are heard of, each under its own key."""
    parsed, faults = [], []
    for key, kind, value in parts:
        try:
            parsed.append(kind.parse(value, situations))
        except InputError as error:
            faults += [replace(fault, path=(key, *fault.path)) for fault in error.problems]
            if len(faults) >= _FAULTS_IN_A_VALUE:
                break
    if faults:
        raise InputError(faults)
    return parsed


@dataclass(frozen=True, eq=False)
class Many(Kind):
    """A list. One value alone is a list of one."""

    item: Kind
    least: int = 0
    most: int = 1000

    def parse(self, value: Any, situations: Situations = ()) -> tuple[Any, ...]:
        values = value if is_list(value) else [value]
        if not self.least <= len(values) <= self.most:
            span = self.most if self.least == self.most else f"from {self.least} to {self.most:,}"
            raise InputError(f"The list has {counted(len(values), 'value')}", f"Give {span}")
        return tuple(parse_each(((n, self.item, v) for n, v in enumerate(values)), situations))

    def say(self, value: tuple[Any, ...]) -> str:
        return "; ".join(map(self.item.say, value)) or "none"

    def schema(self) -> Schema:
        sizes = {"minItems": self.least, "maxItems": self.most}
        return {"type": "array", "items": self.item.schema(), **sizes}


@dataclass(frozen=True, eq=False)
class Parts(Kind):
    """A fixed number of values, as a list in their order or as a table by their names."""

    kinds: Mapping[str, Kind]

    def parse(self, value: Any, situations: Situations = ()) -> tuple[Any, ...]:
        if isinstance(value, Mapping) and set(value) == set(self.kinds):
            value = [value[name] for name in self.kinds]
        if not is_list(value) or len(value) != len(self.kinds):
            raise InputError(
                f"{shown(value)} was given, but {len(self.kinds)} values are needed",
                "Give " + ", ".join(self.kinds),
            )
        named = zip(self.kinds, self.kinds.values(), value, strict=True)
        return tuple(parse_each(named, situations))

    def parts(self, situations: Situations) -> Mapping[str, Kind]:
        return self.kinds

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        def parse(text: str) -> object:
            parts = re.split(r"\s*[x×;]\s*|,\s+", text.strip("[]() "))
            # In "20 x 10 ft" the last unit serves all, and with none the header's does.
            unit = re.sub(r"^[\d\s.,+-]*", "", parts[-1]) or column.unit
            return self.parse([f"{part} {unit}" if part[-1:].isdigit() else part for part in parts])

        return read_texts(column, problems, rows, parse)

    def say(self, value: tuple[Any, ...]) -> str:
        pairs = zip(self.kinds.items(), value, strict=True)
        return ", ".join(f"{name} {kind.say(part)}" for (name, kind), part in pairs)

    def schema(self) -> Schema:
        each = {name: kind.schema() for name, kind in self.kinds.items()}
        sizes = {"minItems": len(each), "maxItems": len(each)}
        table = {"properties": each, "required": list(each), "additionalProperties": False}
        return {"type": ["array", "object"], "items": list(each.values()), **sizes, **table}


@dataclass(frozen=True, eq=False)
class Keyed(Kind):
    """A table whose keys the user chooses."""

    key: Kind
    item: Kind
    most: int = 1000

    def parse(self, value: Any, situations: Situations = ()) -> dict[Any, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f"{shown(value)} is not a table", "Write it as { name = value }")
        if len(value) > self.most:
            raise InputError(f"The table has {len(value):,} keys", f"Give at most {self.most:,}")
        keys = parse_each(((str(key), self.key, key) for key in value), situations)
        if len(set(keys)) < len(keys):
            raise InputError("Two keys of the table mean the same", "Keep one of them")
        items = parse_each(((str(k), self.item, v) for k, v in value.items()), situations)
        return dict(zip(keys, items, strict=True))

    def say(self, value: Mapping[Any, Any]) -> str:
        return ", ".join(f"{key}: {self.item.say(item)}" for key, item in value.items()) or "none"

    def schema(self) -> Schema:
        names = self.key.schema()
        named = {"propertyNames": names} if isinstance(self.key, Choice) else {}
        is_words = all(isinstance(name, str) for name in names.get("enum", ()))
        return {"type": "object", "additionalProperties": self.item.schema()} | (
            named if is_words else {}
        )


class Situation(Kind):
    def parse(self, value: Any, situations: Situations = ()) -> str:
        for fold in (str, str.casefold):
            for name in situations:
                if fold(name) == fold(str(value).strip()):
                    return name
        raise InputError(
            f"There is no situation {shown(value)}",
            suggest(str(value)[:80], situations) + " (situations are named under [situations])",
        )

    def schema(self) -> Schema:
        return {"type": "string"}


@dataclass(frozen=True, eq=False)
class BySituation(Kind):
    """A number, or a table that names every situation."""

    number: Number

    def parse(self, value: Any, situations: Situations = ()) -> float | dict[str, float]:
        if not isinstance(value, Mapping):
            return self.number.parse(value)
        given = Keyed(Situation(), self.number).parse(value, situations)
        if missing := [name for name in situations if name not in given]:
            raise InputError(
                f"There is no value for {', '.join(missing)}",
                "Name every situation, or give one number for all",
            )
        return {name: given[name] for name in situations}

    def parts(self, situations: Situations) -> Mapping[str, Kind]:
        return dict.fromkeys(situations, self.number)

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        return self.number.read(column, problems, rows, situations)

    def say(self, value: Any) -> str:
        is_table = isinstance(value, Mapping)
        return (Keyed(Situation(), self.number) if is_table else self.number).say(value)

    def schema(self) -> Schema:
        return or_table(self.number, Keyed(Situation(), self.number))


def or_table(single: Kind, table: Kind) -> Schema:
    """The schema of a value that has two forms. A form finds the unit at the top."""
    about = {key: text for key, text in single.schema().items() if key.startswith("x-")}
    return {"anyOf": [single.schema(), table.schema()], **about}


class During(Many):
    def parse(self, value: Any, situations: Situations = ()) -> tuple[Any, ...]:
        if isinstance(value, str) and value not in situations:
            value = re.split(r"\s*[,;+]\s*", value)
        return tuple(dict.fromkeys(super().parse(value, situations)))


POINT = Parts({"x": Coordinate("x"), "y": Coordinate("y")})


@dataclass(frozen=True, eq=False)
class Shape(Kind):
    """A line or a polygon: a list of [x, y], or well-known text."""

    is_polygon: bool

    def parse(self, value: Any, situations: Situations = ()) -> shapely.Geometry:
        shape: Any
        if isinstance(value, str):
            shape = shapely.from_wkt(value, on_invalid="ignore") if is_safe_wkt(value) else None
        elif isinstance(value, shapely.Geometry):
            shape = value
        else:
            shape = self._from_points(value)
        if shape is None or shapely.get_dimensions(shape) != 1 + self.is_polygon:
            raise InputError(
                f"{shown(value)} is not a {'polygon' if self.is_polygon else 'line'}",
                "Give a list of points, as in [[x, y], [x, y], [x, y]], or a layer as `file`",
            )
        if shape.is_empty or not (np.abs(shapely.get_coordinates(shape)) < 1e9).all():
            raise InputError("The shape has no usable points", "Give ordinary coordinates")
        if not shape.is_valid:
            if not self.is_polygon:
                raise InputError("The line has no length", "Give two different points or more")
            raise InputError(
                "The ring crosses itself or encloses nothing",
                "List its corners in their order round the edge",
            )
        return shapely.force_2d(shape)

    def say(self, value: shapely.Geometry) -> str:
        points = shapely.get_coordinates(value)[: -1 if self.is_polygon else None]
        listed = ", ".join(f"({x:.10g}, {y:.10g})" for x, y in points[:8])
        return listed + (f", ... ({len(points):,} points)" if len(points) > 8 else "")

    def schema(self) -> Schema:
        return {"anyOf": [self._points().schema(), {"type": "string"}]}

    def _points(self) -> Many:
        return Many(POINT, 2 + self.is_polygon, MOST_CORNERS)

    def _from_points(self, value: Any) -> shapely.Geometry | None:
        if not is_list(value) or not all(is_list(p) or isinstance(p, Mapping) for p in value):
            return None
        points = self._points().parse(value)
        if self.is_polygon:
            return shapely.Polygon([*points, points[0]] if len(points) == 3 else points)
        return shapely.LineString(points)


def is_safe_wkt(text: str) -> bool:
    """Plain shapes only: GEOS follows nested collections until its stack ends."""
    start = re.match(r"(?i)\s*(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b", text)
    return start is not None and not re.search(r"(?i)nan|inf|\de\+?\d{3}", text)

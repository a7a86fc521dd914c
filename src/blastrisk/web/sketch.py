"""The entries that are typed in the study, as things to drag, turn and reshape on the map.

They come from the text, not from the built study, so that a half-filled one can be placed too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.errors import InputError
from blastrisk.hazards.bearings import arc_width
from blastrisk.study.keys.base import Keys
from blastrisk.study.keys.composite import MOST_CORNERS, POINT, Many, Shape
from blastrisk.study.keys.range_keys import Outline
from blastrisk.study.listed_rows import LISTS, Definition, ListedRow, situations_of
from blastrisk.study.tables.corrections import outline_key
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.entries import ListEntry, entries_of
from blastrisk.web.plane import Plane

Changes = dict[KeyPath, Any]

POSITION = "position"
"""Stands for the keys x and y."""
MOST_HANDLES = 300
"""Of one list. The rest are drawn as the rows of a file are."""
_BEARINGS = ("facing", "bearing")
_SHOWN = ("party", "barricaded", *_BEARINGS)
# A template's corners are in metres from its firing point, not on the map.
_ON_THE_MAP = [section for section in LISTS if section != "templates"]


def drawn_as(model: type[Keys], key: str) -> str | None:
    """ "point", "line" or "polygon", for a key that can be drawn."""
    kind = model.kinds().get(key)
    if model is LISTS["templates"]:
        return None
    if key == POSITION or kind is POINT:
        return "point"
    if isinstance(kind, Shape) and not kind.is_polygon:
        return "line"
    return "polygon" if isinstance(kind, Shape | Outline) else None


def placing(model: type[Keys], key: str, points: Sequence[Any], plane: Plane) -> dict[str, Any]:
    """An entry's values for points on the page."""
    typed = [plane.to_typed(point) for point in points]
    if key == POSITION:
        return dict(zip("xy", typed[0], strict=True))
    return {key: typed[0] if drawn_as(model, key) == "point" else typed}


@dataclass(frozen=True, eq=False)
class Feature:
    entry: ListEntry
    plane: Plane
    keys: Keys
    typed: dict[str, Array]
    """The points of each key that has any, in the study's own system."""

    def points(self, key: str) -> Array:
        return self.plane.from_crs(self.typed[key], self.plane.typed)

    @property
    def pin(self) -> str | None:
        """The key at whose point its symbol stands."""
        return next((key for key in (POSITION, "firing_point", "aim") if key in self.typed), None)

    @property
    def anchor(self) -> Array:
        """What it is dragged by, and turns about. An aim is dragged apart from its template."""
        key = "template" if self.pin == "aim" and "template" in self.typed else self.pin
        return self.points(key or next(iter(self.typed))).mean(axis=0)

    @property
    def middle(self) -> Array:
        points = np.concatenate([self.points(key) for key in self.typed])
        return (points.min(axis=0) + points.max(axis=0)) / 2

    def described(self) -> dict[str, Any]:
        model, bearing = self.entry.model, self._bearing_key()
        turn = None
        if bearing or sum(map(len, self.typed.values())) > 1:
            turn = (self.keys.get(bearing) or 0.0 if bearing else 0.0) + self._north()
        return {
            "pin": self.pin,
            "middle": self.middle.tolist(),
            "section": self.entry.section,
            "name": self.entry.name,
            "party": getattr(self.keys, "party", None),
            "at": self.anchor.tolist(),
            "turn": turn,
            "faces": bool(bearing) and self.keys.get(bearing or "") is not None,
            "barricades": [
                [arc[0] + self._north(), arc_width(arc)]
                for arc in getattr(self.keys, "barricaded", None) or ()
            ],
            "parts": [
                {"key": key, "form": drawn_as(model, key), "points": self.points(key).tolist()}
                for key in self.typed
            ],
        }

    def moved(self, to: Sequence[float]) -> Changes:
        step = np.asarray(to) - self.anchor
        return self._mapped(lambda points: points + step)

    def redrawn(self, key: str, points: Sequence[Any]) -> Changes:
        """With one key drawn anew. A new position takes the outline along."""
        if key == POSITION:
            return self.moved(points[0])
        return drawing_changes(self.entry, key, points, self.plane)

    def turned(self, bearing: float) -> Changes:
        """`bearing` is the turning handle's, on the page."""
        key, centre = self._bearing_key(), self.anchor
        true_bearing = round(bearing - self._north()) % 360
        angle = math.radians(true_bearing - (self.keys.get(key) or 0.0 if key else 0.0))
        cos, sin = math.cos(angle), math.sin(angle)
        changes = self._mapped(
            lambda points: (points - centre) @ [[cos, -sin], [sin, cos]] + centre
        )
        return changes | ({(*self.entry.path, key): true_bearing} if key else {})

    def reshaped(self, key: str, start: int, end: int, points: Sequence[Any]) -> Changes:
        """With `points` in place of the corners from `start` to `end`."""
        if drawn_as(self.entry.model, key) == "point":
            return self._at(placing(self.entry.model, key, points, self.plane))
        corners = [[int(v) if v.is_integer() else v for v in xy] for xy in self.typed[key].tolist()]
        corners[start:end] = map(self.plane.to_typed, points)
        return self._at({key: corners})

    def _mapped(self, move: Callable[[Array], Array]) -> Changes:
        changes: Changes = {}
        # A range's ground stays where it is when a lane on it is moved.
        for key in (key for key in self.typed if key != "boundary"):
            if not np.allclose(points := move(self.points(key)), self.points(key), rtol=0):
                changes |= self._at(placing(self.entry.model, key, list(points), self.plane))
        return changes

    def _at(self, values: dict[str, Any]) -> Changes:
        return {(*self.entry.path, key): value for key, value in values.items()}

    def _north(self) -> float:
        return self.plane.north_at(self.anchor)

    def _bearing_key(self) -> str | None:
        """A range has a bearing only where that places a named template."""
        key = next((key for key in _BEARINGS if key in self.entry.model.kinds()), None)
        return None if key == "bearing" and self.keys.get(key) is None else key


def drawing_changes(entry: ListEntry, key: str, points: Sequence[Any], plane: Plane) -> Changes:
    """An outline takes the place of x and y, except in a source, which has both."""
    values = placing(entry.model, key, points, plane)
    if "x" not in entry.model.REQUIRED and (key == POSITION or key == outline_key(entry.model)):
        rivals = [outline_key(entry.model)] if key == POSITION else ["x", "y", "cell"]
        values |= {each: None for each in rivals if each and each in entry.table}
    return {(*entry.path, name): value for name, value in values.items()}


def feature_of_row(row: ListedRow, plane: Plane) -> Feature | None:
    """A typed entry, or a row of a file where its correction, or else the file, has it."""
    if row.sheet is None:
        return feature_of(ListEntry(row.path, row.table), plane, row.situations)
    model, table = LISTS[str(row.path[0])], dict(row.table)
    table |= {key: row.get(key) for key in _SHOWN if key in model.kinds()}
    outline = outline_key(model)
    with suppress(InputError):
        shape = (
            row.sheet.shapes()[row.row]
            if "x" in model.kinds() or row.sheet.table.geometry is not None
            else None
        )
        if row.is_unique and shape is not None and outline not in table:
            (shape,) = row.sheet.in_study_crs(np.array([shape]))
            if "x" in model.kinds() and "x" not in table:
                table |= dict(zip("xy", shape.centroid.coords[0], strict=True))
            elif "x" not in model.kinds() and outline:
                table[outline] = shape
    return feature_of(ListEntry(row.path, table), plane, row.situations) if row.is_unique else None


def feature_of(entry: ListEntry, plane: Plane, situations: Sequence[str] = ()) -> Feature | None:
    keys, _ = entry.model.checked(entry.table, situations)
    typed = {}
    if None not in (position := [getattr(keys, axis, None) for axis in "xy"]):
        typed[POSITION] = np.array([position])
    for key in entry.model.kinds():
        # An outline that crosses itself keeps its handles, so that it can be put right.
        value = keys.get(key) if keys.get(key) is not None else entry.table.get(key)
        if drawn_as(entry.model, key) and (points := _points(value)) is not None:
            typed[key] = points
    if not typed or entry.is_file or keys.ignore:
        return None
    feature = Feature(entry, plane, keys, typed)
    return feature if all(np.isfinite(feature.points(key)).all() for key in typed) else None


def features_of(keys: Definition, plane: Plane) -> Iterator[Feature]:
    for section in _ON_THE_MAP:
        for entry in islice(entries_of(keys, section), MOST_HANDLES):
            if feature := feature_of(entry, plane, situations_of(keys)):
                yield feature


def _points(value: Any) -> Array | None:
    """None for a shape with holes or several parts, which a list of corners cannot hold."""
    if isinstance(value, tuple):
        return np.array([value])
    if isinstance(value, list):
        with suppress(InputError):
            return np.array(Many(POINT, 2, MOST_CORNERS).parse(value))
    if isinstance(value, shapely.LineString):
        return shapely.get_coordinates(value)
    if isinstance(value, shapely.Polygon) and not value.interiors:
        return shapely.get_coordinates(value)[:-1]
    return None

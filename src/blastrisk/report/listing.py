"""A table of results, from which JSON, the workbook and the GIS files are all written."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Index, Objects

MOST_ROWS = 10_000
"""A list in JSON or the workbook is cut to this many. The GeoPackage keeps all."""

_PLAIN = {str, int, bool, type(None)}
# No XML file, and so no workbook or KML, can hold these.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    """With its unit."""
    values: Objects

    def plain(self) -> list[Any]:
        values = self.values.tolist()
        return values if set(map(type, values)) <= _PLAIN else list(map(plain, values))


def column(key: str, title: str, values: ArrayLike | list[Any]) -> Column:
    array = np.asarray(values)
    return Column(key, title, array.astype(object) if array.dtype.kind == "U" else array)


@dataclass(frozen=True)
class Listing:
    key: str
    title: str
    columns: list[Column]
    geometry: Objects | None = None
    """In the study's frame."""
    own: Mapping[str, Objects] = field(default_factory=dict)
    """The user's own columns."""
    weightiest_first: Index | None = None
    """Which rows to keep when it is cut; by default the first."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, key: str) -> Objects:
        return next(each.values for each in self.columns if each.key == key)

    def take(self, rows: Index) -> Self:
        return replace(
            self,
            columns=[replace(each, values=each.values[rows]) for each in self.columns],
            geometry=None if self.geometry is None else self.geometry[rows],
            own={name: values[rows] for name, values in self.own.items()},
            weightiest_first=None,
        )

    def cut(self) -> Self:
        if len(self) <= MOST_ROWS:
            return self
        order = np.arange(len(self)) if self.weightiest_first is None else self.weightiest_first
        return self.take(np.sort(order[:MOST_ROWS]))

    def with_own(self) -> list[Column]:
        """Ours, then the user's. One of theirs whose name is taken gets "_input" after it."""
        taken = {"fid", "geom", "layer", *(each.key for each in self.columns)}
        columns = list(self.columns)
        for name, values in self.own.items():
            key = writable(name) or "column"
            while key.lower() in taken:
                key += "_input"
            taken.add(key.lower())
            columns.append(Column(key, key, values))
        return columns

    def records(self, with_own: bool = False) -> Iterator[dict[str, Any]]:
        columns = self.with_own() if with_own else self.columns
        keys = [each.key for each in columns]
        for row in zip(*(each.plain() for each in columns), strict=True):
            yield dict(zip(keys, row, strict=True))


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def plain(value: object) -> str | int | float | None:
    """As any format can hold it: None for what is missing, and text for a date or the like."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)

"""Finds room for labels on a map. Lengths are in points, from its lower left corner."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from blastrisk.arrays import Array

# The likeliest to be read as belonging to the marker come first.
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
NEAR = 5.5
_GAPS = np.array([NEAR, 14.0, 26.0, 42.0])


def text_width(text: str) -> float:
    """In ems, on the wide side: the reader's browser chooses the font."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.36 if letter in " iljtfr.,:;'()-" else 0.72 if letter.isupper() else 0.64


class Room:
    """The part of a map that no label or marker has taken yet."""

    def __init__(self, width: float, height: float) -> None:
        self._size = np.array([width, height])
        self.taken: Array = np.empty((0, 4))

    def take(self, boxes: Array | Iterable[float]) -> None:
        self.taken = np.vstack([self.taken, np.reshape(np.array(boxes), (-1, 4))])

    def beside(
        self, point: Array, size: Array, clearance: float = 0.0
    ) -> tuple[Array, float] | None:
        """The centre of the nearest free spot around a marker, and its gap from the marker."""
        unit = _DIRECTIONS / np.hypot(*_DIRECTIONS.T)[:, None]
        steps = (_GAPS + clearance)[:, None, None] * unit
        centres = (point + steps + _DIRECTIONS * size / 2).reshape(-1, 2)
        if (found := self.first_free(centres, size)) is None:
            return None
        return centres[found], float(_GAPS[found // len(_DIRECTIONS)])

    def first_free(self, centres: Array, size: Array) -> int | None:
        """Takes the first of these spots that is free, and says which it was."""
        low, high = centres - size / 2, centres + size / 2
        overlaps = (low[:, None] < self.taken[:, 2:]) & (high[:, None] > self.taken[:, :2])
        is_inside = ((low > 2) & (high < self._size - 2)).all(axis=1)
        if not len(free := np.flatnonzero(is_inside & ~np.any(overlaps.all(axis=2), axis=1))):
            return None
        self.take([*low[free[0]], *high[free[0]]])
        return int(free[0])

"""Weighted points that stand for rows of people."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index


class Points(NamedTuple):
    x: Array
    y: Array
    row: Index
    weight: Array


def unweighted(x: Array, y: Array, row: Index) -> Points:
    return Points(x, y, row, np.ones_like(x))


def sum_by(group: Index, values: Array, count: int = 0) -> Array:
    return np.bincount(group, values, count).astype(float, copy=False)


def joined(parts: Sequence[Points]) -> Points:
    """All the points, row by row."""
    nothing = unweighted(np.empty(0), np.empty(0), np.empty(0, np.intp))
    x, y, row, weight = (np.concatenate(column) for column in zip(nothing, *parts, strict=True))
    order = np.argsort(row, kind="stable")
    return Points(x[order], y[order], row[order], weight[order])


def normalised(points: Points) -> Points:
    """The same points, with each row's weights summing to 1."""
    return points._replace(
        weight=points.weight / np.bincount(points.row, points.weight)[points.row]
    )

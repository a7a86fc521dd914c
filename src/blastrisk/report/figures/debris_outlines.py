"""A store's debris distance by bearing, beside NATO's: on a map, or small among many."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from blastrisk import numbers
from blastrisk.arrays import Array
from blastrisk.assessment.debris_distances import DebrisDistances
from blastrisk.hazards.bearings import polar_points
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH, new_figure
from blastrisk.report.figures.map_view import MapView, Pen

_PENS = {
    "Walls and roof": Pen(style.SERIES[5], 1.1, fill=0.25, z=3),
    "Casings, light walls": Pen(style.SERIES[2], 0.9, fill=0.1, z=2),
    "NATO's distance": Pen(style.ARCS[0], 1.0, (0, (4, 2)), z=4),
}
_IN_A_ROW = 8
# In widths of a cell, which holds an outline and two lines of text.
_RADIUS, _ROW_HEIGHT, _FINEST = 0.45, 1.3, 0.001
_LEGEND_HEIGHT = 7.0


def outlines(found: DebrisDistances) -> Iterator[tuple[str, Array]]:
    """What each outline shows, and its corners east and north of the store."""
    unit = np.column_stack(polar_points(0.0, 0.0, found.bearings, np.ones(1)))
    for key, distance in zip(_PENS, (found.walls, found.fragments, found.nato), strict=True):
        if distance is not None:
            yield key, unit * distance[:, None]


def outline_shapes(found: DebrisDistances) -> dict[str, shapely.Geometry]:
    at = found.store.position
    return {key: shapely.make_valid(shapely.Polygon(xy + at)) for key, xy in outlines(found)}


def add_outlines(view: MapView, shapes: dict[str, shapely.Geometry]) -> None:
    for key, shape in shapes.items():
        view.draw([shape], _PENS[key], key)


def small_outlines(stores: Sequence[DebrisDistances]) -> Figure:
    """All at one scale, each over its name and its longest distance."""
    rows, cell = math.ceil(len(stores) / _IN_A_ROW), PAGE_WIDTH / _IN_A_ROW
    height = rows * _ROW_HEIGHT * cell + _LEGEND_HEIGHT
    figure = new_figure(PAGE_WIDTH, height)
    axes = figure.add_axes((0, _LEGEND_HEIGHT / height, 1, 1 - _LEGEND_HEIGHT / height))
    axes.set(xlim=(0, _IN_A_ROW), ylim=(-rows * _ROW_HEIGHT, 0))
    axes.set_axis_off()
    scale = _RADIUS / max(max(each.farthest, each.nato.max()) for each in stores)
    drawn: dict[str, list[Array]] = {key: [] for key in _PENS}
    for number, each in enumerate(stores):
        row, column = divmod(number, _IN_A_ROW)
        x, y = column + 0.5, -row * _ROW_HEIGHT - 0.5
        for key, corners in outlines(each):
            outline = shapely.LineString(corners * scale + (x, y))
            thinned = shapely.simplify(outline, _FINEST, preserve_topology=False)
            drawn[key].append(shapely.get_coordinates(thinned))
        name = numbers.shortened(each.store.name, 14)
        axes.text(x, y - 0.48, f"{name}\n{numbers.metres(each.farthest)}", ha="center", va="top")
    for key, pen in ((key, pen) for key, pen in _PENS.items() if drawn[key]):
        look: dict[str, Any] = {"facecolor": to_rgba(pen.colour, pen.fill), "edgecolor": pen.colour}
        shapes = PolyCollection(drawn[key], linewidth=0.6, linestyle=pen.dash, label=key, **look)
        axes.add_collection(shapes, autolim=False)
    figure.legend(loc="lower left", ncols=len(_PENS))
    return figure

"""What an assessment found, as layers of a map."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_hex, to_rgb

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.assessment.outcome import Outcome
from blastrisk.report import style
from blastrisk.report.figures.map_view import MapView, Pen

# More failing rows than this are coloured in, since their markers would hide the map.
_MOST_MARKED = 60
# A contour that holds less than this times the area of the one within lies on it.
_DISTINCT = 1.05


def add_bands(
    view: MapView,
    shapes: Sequence[shapely.Geometry],
    colours: Sequence[str],
    keys: Sequence[str],
    fill: float = 0.24,
) -> None:
    """Nested regions, the innermost first. Each is tinted only outside the one within it."""
    inner: shapely.Geometry = shapely.Polygon()
    for number, (shape, colour, key) in enumerate(zip(shapes, colours, keys, strict=True)):
        shape = shapely.simplify(shape, 0.1 * view.metres_a_point)
        view.draw([shapely.difference(shape, inner)], Pen(colour, 0, fill=fill, z=2), key)
        # Where edges coincide, as they do at a threshold, the innermost's colour must show.
        view.draw([shape], Pen(colour, 0.9, z=3 - number / 100))
        if key in view.key:
            view.key[key].set(linewidth=0.9)
        inner = shapely.union(inner, shape)


def add_contours(
    view: MapView,
    contours: Mapping[float, shapely.Geometry],
    *,
    fill: float = 0.24,
    dash: Any = "solid",
    key: str = "Risk over {} a year",
    labelled: bool = True,
) -> None:
    """Draw contours, given highest first. With no `fill` they are lines. `key` takes the level."""
    colours = [style.level_colour(level) for level in contours]
    keys = [key.replace("{}", numbers.level(level)) for level in contours]
    if fill:
        add_bands(view, list(contours.values()), colours, keys, fill)
    inner = 0.0
    for (level, shape), colour, text in zip(contours.items(), colours, keys, strict=True):
        if not fill:
            view.draw([shape], Pen(colour, 1.1, dash, z=3), text)
        if labelled and shapely.area(shape) > _DISTINCT * inner:
            add_edge_label(view, numbers.level(level), shape, colour)
        inner = shapely.area(shape)


def add_edge_label(view: MapView, text: str, shape: shapely.Geometry, colour: str) -> None:
    """Label a region's edge, unless the label would cover the region."""
    if np.sqrt(shapely.area(shape)) > 22 * view.metres_a_point:
        red, green, blue = (0.7 * part for part in to_rgb(colour))
        view.label(text, shapely.boundary(shape), to_hex((red, green, blue)), is_bold=True, rank=3)


def rows_over_limit(outcome: Outcome) -> Index:
    found = [c.rows for c in outcome.checks if c.status == "fail" and c.rows is not None]
    return np.unique(np.concatenate([np.empty(0, np.intp), *found]))


def rows_too_near(outcome: Outcome, status: str = "violated") -> Index:
    """The rows of people inside a legal distance, the worst first."""
    if (pairs := outcome.distances) is None:
        return np.empty(0, np.intp)
    rows = pairs.site_row[(pairs.status == status) & (pairs.site_kind != "store")]
    return rows[np.sort(np.unique(rows, return_index=True)[1])]


def add_failures(view: MapView, outcome: Outcome) -> None:
    """Places, areas and routes that are over their limit of risk or inside a legal distance."""
    shapes, worst = outcome.study.people.column("geometry"), outcome.risk.worst
    ring = Pen(style.FAILING, 1.1, marker="o", size=9, z=14)
    frame = Pen(style.FAILING, 0.9, marker="s", size=9.5, z=14)
    for rows, pen, key in (
        (rows_too_near(outcome), frame, "Inside a legal distance"),
        (rows_over_limit(outcome), ring, "Over its limit of risk"),
    ):
        fixed, routes = rows[rows < len(worst.x)], rows[rows >= len(worst.x)]
        if len(fixed) <= _MOST_MARKED:
            view.mark(worst.x[fixed], worst.y[fixed], pen, key)
        else:
            is_area = fixed >= len(outcome.study.people.places)
            view.draw(
                shapes[fixed[~is_area]], Pen(style.FAILING, 0.4, fill=1, z=13), "Place that fails"
            )
            view.draw(shapes[fixed[is_area]], Pen(style.FAILING, 0.5, z=13), "Area that fails")
        view.draw(shapes[routes], Pen(style.FAILING_ROUTE, 3.2, z=3.5), "Route that fails")
    accepted = np.setdiff1d(rows_too_near(outcome, "accepted"), rows_too_near(outcome))
    fixed, routes = accepted[accepted < len(worst.x)], accepted[accepted >= len(worst.x)]
    amber = replace(frame, colour=style.VERDICTS["incomplete"], marker="D", size=8)
    view.mark(worst.x[fixed], worst.y[fixed], amber, "Too near, but accepted")
    view.draw(shapes[routes], Pen(style.SERIES[1], 3.2, z=3.4), "Route too near, but accepted")

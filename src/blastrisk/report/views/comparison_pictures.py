"""Both sets of contours on one map, and both F-N curves. A is dashed throughout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from matplotlib.lines import Line2D
from shapely.ops import substring

from blastrisk import numbers
from blastrisk.arrays import Objects
from blastrisk.assessment.comparison import Compared, StudyComparison
from blastrisk.assessment.comparison.shifts import Trend
from blastrisk.assessment.comparison.study_comparison import frame_of
from blastrisk.report import style
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.figures.fn import add_curve, add_fn_legend, frame_fn, new_fn_axes
from blastrisk.report.figures.map_view import MapView, Pen, new_map, with_legend
from blastrisk.report.figures.result_layers import add_contours
from blastrisk.report.figures.site_layers import WORST_KILOMETRE, box_around
from blastrisk.report.views.blocks import Picture
from blastrisk.report.views.report_context import picture_of
from blastrisk.study.geo.frame import Frame

_DASHED = (0, (3, 2))
_MOST_NAMES = 12
_FEW_PLACES = 200
_PLACES: dict[Trend, tuple[str, str, str]] = {
    "same": (style.MUTED, "o", "Place with the same risk"),
    "unknown": (style.AREA, "o", "Place listed on one side only"),
    "removed": (style.INK, "X", "Place only in A"),
    "added": (style.SERIES[3], "P", "Place only in B"),
    "lower": (style.SERIES[0], "v", "Place with lower risk in B"),
    "higher": (style.FAILING, "^", "Place with higher risk in B"),
}


def maps(comparison: StudyComparison) -> Iterator[Picture]:
    """A map of both sides, or one for each if they share no ground."""
    a, b = comparison.a, comparison.b
    if comparison.frame is not None:
        yield _map(comparison, {"A": a, "B": b}, comparison.frame)
    else:
        yield _map(comparison, {"A": a}, frame_of(a))
        yield _map(comparison, {"B": b}, frame_of(b))


def fn_picture(comparison: StudyComparison) -> Picture:
    a, b = comparison.a, comparison.b
    criteria = dict.fromkeys(side.criteria for side in (a, b) if side.criteria)
    with drawing():
        axes = new_fn_axes()
        frame_fn(axes, [a.fn, b.fn], list(criteria))
        label_a, label_b = (numbers.shortened(side.origin or side.name, 30) for side in (a, b))
        add_curve(axes, a.fn, f"A: {label_a}", style.INK, ls=_DASHED, zorder=4)
        add_curve(axes, b.fn, f"B: {label_b}", style.SERIES[4], zorder=3)
        figure = add_fn_legend(axes)
    absent = [letter for letter, side in (("A", a), ("B", b)) if not len(side.fn)]
    caption = "The lower the curve, the rarer an accident that kills so many."
    if absent:
        caption += f" There is no curve for {' or '.join(absent)}: it lies under 10⁻¹² a year."
    return picture_of(figure, "The F-N curves of A and B", caption)


def worst_kilometres_picture(comparison: StudyComparison) -> Picture:
    sides = {"A": comparison.a, "B": comparison.b}
    criteria = dict.fromkeys(side.criteria for side in sides.values() if side.criteria)
    shown = [(letter, each) for letter, side in sides.items() for each in side.transports[:3]]
    with drawing():
        axes = new_fn_axes()
        lines = [replace(each, fn=each.fn_per_km) for each in criteria]
        frame_fn(axes, [each.fn for _, each in shown], lines)
        for (letter, each), colour in zip(shown, style.SERIES, strict=False):
            label = f"{letter}: {numbers.shortened(each.name, 30)}"
            add_curve(axes, each.fn, label, colour, ls=_DASHED if letter == "A" else "solid")
        figure = add_fn_legend(axes)
    return picture_of(
        figure, "The F-N curves of the worst kilometres", "Each route's worst kilometre."
    )


def _map(comparison: StudyComparison, sides: Mapping[str, Compared], frame: Frame) -> Picture:
    contours = {letter: _contours(side, frame) for letter, side in sides.items()}
    sources = {
        letter: frame.shapes_from_crs(
            np.array([shapely.Point(s.x, s.y) for s in side.sources]), side.crs
        )
        for letter, side in sides.items()
    }
    shown = [shape for each in contours.values() for shape in each.values()]
    shown += [point.buffer(200) for points in sources.values() for point in points]
    driven = {letter: _driven(side, frame) for letter, side in sides.items()}
    shown += [shapely.buffer(route, 200) for each in driven.values() for route, _ in each]
    with drawing():
        view = new_map(box_around(shown), frame, height=150 if len(sides) > 1 else 110)
        for letter, side in reversed(list(sides.items())):
            _add_contours(view, letter, contours[letter], is_alone=len(sides) == 1)
            if side.drawing is not None:
                routes = frame.shapes_from_crs(side.drawing.routes, side.crs)
                view.draw(routes, Pen(style.ROUTE, 0.9, z=4), "Route")
            _add_transports(view, letter, side, driven[letter])
        _add_sources(view, sides, sources)
        _add_places(view, comparison, sides)
        figure = with_legend(view)
    about = "Contours of the yearly risk to someone who is always there"
    caption = (
        f"{about}: A dashed, B solid and tinted."
        if len(sides) > 1
        else f"{about}, in {next(iter(sides))}."
    )
    return picture_of(figure, f"{about}, in {' and '.join(sides)}", caption)


def _contours(side: Compared, frame: Frame) -> dict[float, shapely.Geometry]:
    found = side.drawing.contours if side.drawing else {}
    shapes = frame.shapes_from_crs(np.array(list(found.values()), dtype=object), side.crs)
    return dict(zip(found, shapely.make_valid(shapes), strict=True))


def _add_contours(
    view: MapView, letter: str, contours: Mapping[float, shapely.Geometry], is_alone: bool
) -> None:
    if letter == "B" or is_alone:
        add_contours(view, contours, fill=0.16, key=f"Over {{}} a year in {letter}")
    elif contours:
        add_contours(view, contours, fill=0, dash=_DASHED, key="", labelled=False)
        view.key["The same levels in A"] = Line2D([], [], color=style.INK, lw=1.1, ls=_DASHED)


def _driven(side: Compared, frame: Frame) -> list[tuple[shapely.Geometry, shapely.Geometry]]:
    """Each transport's route and its worst kilometre, in the frame."""
    routes = np.array([each.route for each in side.transports], dtype=object)
    return [
        (route, substring(route, each.from_m, each.to_m))
        for route, each in zip(
            frame.shapes_from_crs(routes, side.crs), side.transports, strict=True
        )
    ]


def _add_transports(
    view: MapView,
    letter: str,
    side: Compared,
    driven: Sequence[tuple[shapely.Geometry, shapely.Geometry]],
) -> None:
    pen = Pen(style.INK, 1.3, _DASHED, z=11) if letter == "A" else Pen(style.SERIES[0], 1.8, z=10)
    for transport, (route, worst) in zip(side.transports, driven, strict=True):
        view.draw([route], pen, f"Transport route in {letter}")
        view.draw([worst] if len(transport.fn) else [], WORST_KILOMETRE, "Worst kilometre")
        view.label(f"{letter}: {transport.name}", route, pen.colour, is_bold=True, rank=1)


def _add_sources(
    view: MapView, sides: Mapping[str, Compared], points: Mapping[str, Objects]
) -> None:
    named: dict[str, shapely.Geometry] = {}
    for letter in reversed(list(sides)):
        is_earlier = bool(named)
        pen = Pen(style.INK, 0.7, fill=0 if is_earlier else 1, marker="s", size=5.5, z=12)
        moving = {each.name for each in sides[letter].transports}
        new = {
            source.name: point
            for source, point in zip(sides[letter].sources, points[letter], strict=True)
            if source.name not in moving
            and (source.name not in named or shapely.distance(named[source.name], point) > 1)
        }
        x, y = shapely.get_coordinates(list(new.values())).T
        view.mark(x, y, pen, "Hazard as it stood in A" if is_earlier else "Hazard")
        for name, point in new.items():
            view.label(name + " (A)" * is_earlier, point, is_bold=True, rank=2 * is_earlier)
        named |= new


def _add_places(view: MapView, comparison: StudyComparison, sides: Mapping[str, Compared]) -> None:
    marks = {letter: side.spots("places", view.frame) for letter, side in sides.items()}
    found: dict[Trend, list[tuple[str, np.ndarray]]] = {trend: [] for trend in _PLACES}
    for shift in comparison.shifts:
        for letter, figures in (("B", shift.b), ("A", shift.a)):
            if shift.list == "places" and letter in sides and figures is not None:
                found[shift.trend].append((figures.name, marks[letter][figures.row]))
                break
    size = 5.0 if sum(map(len, found.values())) < _FEW_PLACES else 2.2
    for z, (trend, (colour, marker, key)) in enumerate(_PLACES.items(), start=6):
        x, y = np.array([at for _, at in found[trend]]).reshape(-1, 2).T
        view.mark(x, y, Pen(colour, 0.2, fill=1, marker=marker, size=size, z=z), key)
    leading = [each for trend in reversed(_PLACES) for each in found[trend][:_MOST_NAMES]]
    for name, at in leading[:_MOST_NAMES]:
        view.label(name, shapely.Point(at))

"""What a study describes, as layers of a map."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from matplotlib.transforms import Affine2D

from blastrisk.arrays import Index
from blastrisk.hazards.scenario import Box
from blastrisk.hazards.source import Mark
from blastrisk.report import style
from blastrisk.report.figures.compact import PHOTOGRAPH
from blastrisk.report.figures.map_view import MapView, Pen
from blastrisk.risk.people import PARTIES, People
from blastrisk.study.files import Background
from blastrisk.study.study import Study

_ROUTES = {
    "road": Pen(style.ROUTE, 1.3, z=4),
    "railway": Pen(style.INK, 1.5, (0, (3.5, 1.2)), z=4),
    "path": Pen(style.ROUTE, 0.8, (0, (1.5, 1.5)), z=4),
}
# One with no colour takes its source's.
_OUTLINES = {
    "outline": Pen("", 1.1, z=8),
    "line": Pen("", 1.6, z=8),
    "dashed": Pen("", 0.8, (0, (2.5, 1.5)), z=6),
    "dotted": Pen("", 0.7, (0, (1, 1.5)), z=8),
    "boundary": Pen(style.BOUNDARY, 1.3, (0, (6, 1.5, 1, 1.5)), z=9),
}
WORST_KILOMETRE = Pen(style.WORST_KILOMETRE, 5.0, z=5)
_PLACES = {1: ("^", 6.0), 2: ("D", 4.8), 3: ("o", 4.0)}
_MANY_ROUTES = 60
_MANY_FOOTPRINTS = 20_000
# In points. A footprint that is smaller gets a dot, unless there are too many to tell apart.
_SMALLEST_SEEN = 2.0
_MOST_DOTS = 300
_APART = 28.0
_FEW_HAZARDS = 10
_MOST_CONSIDERED = 400
_LEAST_VIEW = 40.0


def hazard_shapes(study: Study) -> list[shapely.Geometry]:
    """All that a map of the site must show."""
    marks = (mark for source in study.sources for mark in source.marks())
    return [mark.shape for mark in marks if mark.look != "boundary"]


def box_around(shapes: Iterable[shapely.Geometry], margin: float = 0.05) -> Box:
    west, south, east, north = map(float, shapely.total_bounds(list(shapes)))
    more = margin * max(east - west, north - south)
    more = max(more, (_LEAST_VIEW - max(east - west, north - south)) / 2)
    return west - more, south - more, east + more, north + more


def add_site(view: MapView, study: Study, *, names: bool = True) -> None:
    """Hazards and people. The background and the people's names are layers of their own."""
    add_hazards(view, study, names=names)
    add_people(view, study.people)
    for kind, marker in (("livestock", "v"), ("property", "p")):
        shapes = [asset.geometry for asset in study.assets if asset.kind == kind]
        view.draw(
            shapes,
            Pen(style.ASSET, 0.9, (0, (1, 1)), fill=0.12, marker=marker, size=5),
            kind.title(),
        )


def add_hazards(view: MapView, study: Study, *, names: bool = True) -> None:
    alike: dict[tuple[str, str, str, str], list[Mark]] = {}
    for source in study.sources:
        for mark in source.marks():
            key = source.KIND.colour, mark.label, mark.look, mark.symbol
            alike.setdefault(key, []).append(mark)
    for (colour, *_), marks in alike.items():
        _add_marks(view, marks, colour)
    walls = [shapely.LineString(wall.path) for wall in study.barriers]
    view.draw(walls, Pen(style.BARRIER, 2.0, z=11), "Barrier")
    named = {source: next(iter(source.marks())).shape for source in study.sources}
    if names and not _are_crowded(view, list(named.values())):
        for source, shape in named.items():
            view.label(source.name, shape, source.KIND.colour, is_bold=True, rank=0)


def _add_marks(view: MapView, marks: Sequence[Mark], colour: str) -> None:
    """Marks that look alike. One too small to see is drawn as its symbol."""
    label, _, look, symbol, _ = marks[0]
    shapes = np.array(list(dict.fromkeys(mark.shape for mark in marks)), dtype=object)
    if look != "solid":
        view.draw(shapes, replace(_OUTLINES[look], colour=_OUTLINES[look].colour or colour), label)
        return
    size = (5.5 if symbol == "s" else 7.0) * (1.0 if len(marks) < 20 else 0.73)
    pen = Pen(colour, 0.4, fill=1, marker=symbol, size=size, z=12)
    is_small = np.sqrt(shapely.area(shapes)) < size * view.metres_a_point
    x, y = shapely.get_coordinates(shapely.centroid(shapes[is_small])).T
    view.mark(x, y, pen, label)
    view.draw(shapes[~is_small], pen, label)
    if not _are_crowded(view, list(shapes)):
        doors = [_door(mark.shape, mark.door, view) for mark in marks if mark.door is not None]
        view.draw(doors, Pen(colour, 0.9, z=12), "Way the door faces")


def _door(outline: shapely.Geometry, bearing: float, view: MapView) -> shapely.LineString:
    """A stroke from the centre to a little past the outline."""
    centre = shapely.get_coordinates(shapely.centroid(outline))[0]
    ahead = np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    to_wall = ((shapely.get_coordinates(outline) - centre) @ ahead).max()
    return shapely.LineString([centre, centre + ahead * (to_wall + 7.5 * view.metres_a_point)])


def _are_crowded(view: MapView, hazards: Sequence[shapely.Geometry]) -> bool:
    """Too many and too close together for names or doors to be told apart."""
    if len(hazards) <= _FEW_HAZARDS:
        return False
    _, gaps = shapely.STRtree(hazards).query_nearest(hazards, exclusive=True, return_distance=True)
    return not len(gaps) or bool(np.median(gaps) < _APART * view.metres_a_point)


def add_people(view: MapView, people: People) -> None:
    places, routes = people.places, people.routes
    for party, title in PARTIES.items():
        shapes = places.geometry[places.party == party]
        shapes = shapes[view.sees(shapes)]
        marker, size = _PLACES[party]
        # Stroking is what makes many footprints slow, and at that scale it only blurs them.
        width, fill = (0.25, 1.0) if len(shapes) < _MANY_FOOTPRINTS else (0.0, 0.5)
        pen = Pen(style.PARTIES[party], width, fill=fill, marker=marker, size=size, z=7)
        if len(shapes) <= _MOST_DOTS:
            is_small = np.sqrt(shapely.area(shapes)) < _SMALLEST_SEEN * view.metres_a_point
            x, y = shapely.get_coordinates(shapely.centroid(shapes[is_small])).T
            view.mark(x, y, pen, f"Place, {title.lower()}")
            shapes = shapes[~is_small]
        view.draw(shapes, pen, f"Place, {title.lower()}")
    view.draw(people.areas.geometry, Pen(style.AREA, 0.4, fill=0.22, z=1), "Populated area")
    thinner = 0.5 if view.sees(routes.geometry).sum() > _MANY_ROUTES else 1.0
    for kind, pen in _ROUTES.items():
        lines = routes.geometry[routes.kind == kind]
        view.draw(lines, replace(pen, width=pen.width * thinner), kind.title())


def add_names(
    view: MapView, people: People, ranked: Index, urgent: int = 0, most: int = 16
) -> None:
    """Label the first of these rows in view. A cluster gets one name, or all its `urgent` ones."""
    names, shapes = people.column("name"), people.column("geometry")
    named: set[str] = set()
    spots: list[shapely.Geometry] = []
    for row in ranked[view.sees(shapes[ranked])][:_MOST_CONSIDERED]:
        is_route, is_urgent = row >= len(people.places) + len(people.areas), row in ranked[:urgent]
        is_crowded = shapely.dwithin(spots, shapes[row], _APART * view.metres_a_point).any()
        if (
            len(named) < most
            and names[row] not in named
            and (is_urgent or is_route or not is_crowded)
        ):
            named.add(names[row])
            if row < len(people.places):
                spots.append(shapely.simplify(shapes[row], view.metres_a_point / 2))
            colour, rank = style.MUTED if is_route else style.INK, 1 if is_urgent else 5
            view.label(names[row], shapes[row], colour, rank=rank + is_route)


def add_background(view: MapView, image: Background | None) -> None:
    """The user's image, paled. Its grid is taken as flat over the ground in view."""
    if image is None:
        return
    west, south, east, north = view.box
    x, y = (
        a.ravel() for a in np.meshgrid(np.linspace(west, east, 3), np.linspace(south, north, 3))
    )
    a, b, c, d, e, f = image.transform
    to_pixels = Affine2D.from_values(a, d, b, e, c, f).inverted()
    pixels = to_pixels.transform(np.column_stack(view.frame.to_crs(x, y, image.crs)))
    if not np.isfinite(pixels).all():
        return
    fitted, *_ = np.linalg.lstsq(np.c_[pixels, np.ones(len(x))], np.c_[x, y], rcond=None)
    paled = image.rgba.copy()
    paled[..., :3] = paled[..., :3] // 5 * 3 + 102
    rows, columns, _ = paled.shape
    view.axes.imshow(
        paled,
        extent=(0, columns, rows, 0),
        transform=Affine2D.from_values(*fitted.ravel()) + view.axes.transData,
        aspect="auto",
        interpolation="bilinear",
        zorder=0,
        gid=PHOTOGRAPH,
    )

"""A study and its results as the map draws them."""

import io
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from matplotlib.image import imsave

from blastrisk import numbers
from blastrisk.arrays import Array, Index, Objects
from blastrisk.assessment.assessment import Assessment
from blastrisk.report import style
from blastrisk.report.rings import legal_rings
from blastrisk.risk.people import PARTIES, People, Places, Routes
from blastrisk.study.files import Background
from blastrisk.study.geo.frame import Frame
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.study import Study
from blastrisk.web.plane import Plane

Drawn = dict[str, Any]

PALETTE = {
    **{section: each.kind.KIND.colour for section, each in SOURCE_SECTIONS.items()},
    "barriers": style.BARRIER,
    "assets": style.ASSET,
    "places": style.PARTIES[3],
    "areas": style.AREA,
    "routes": style.ROUTE,
    "failing": style.FAILING,
    "accepted": style.VERDICTS["incomplete"],
    "sources": {name: f"{e.kind.KIND.title.capitalize()}s" for name, e in SOURCE_SECTIONS.items()},
    "parties": {party: [PARTIES[party], colour] for party, colour in style.PARTIES.items()},
}
_LOOKS = {
    "solid": "solid",
    "line": "solid",
    "outline": "faint",
    "dashed": "faint",
    "dotted": "dashed",
    "boundary": "dashed",
}
CROWD_LAYERS = ("places", "areas", "routes")


def packed_crowd(shapes: Objects, layer: Index, party: Index) -> bytes:
    """Shapes on the page, as the arrays that crowd.js reads. `layer` is into CROWD_LAYERS."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    dimensions = shapely.get_dimensions(parts)
    parts = np.where(dimensions == 2, shapely.get_exterior_ring(parts), parts)
    points = shapely.get_coordinates(parts)
    arrays = (
        np.array([len(parts), len(points)], "<u4"),
        points.astype("<f8"),
        np.cumsum(shapely.get_num_coordinates(parts)).astype("<u4"),
        row.astype("<u4"),
        *(each.astype("u1") for each in (dimensions, layer[row], party[row])),
    )
    return b"".join(each.tobytes() for each in arrays)


def crowd_of(study: Study, plane: Plane) -> bytes:
    people = study.people
    return _crowd(people.places, people.areas, people.routes, study.frame, plane)


# Most edits leave the people as they are, and their tables are then the very same objects.
@lru_cache(maxsize=1)
def _crowd(places: Places, areas: Places, routes: Routes, frame: Frame, plane: Plane) -> bytes:
    people = People(places, areas, routes)
    counts = [len(getattr(people, layer)) for layer in CROWD_LAYERS]
    shapes = _on_page(people.column("geometry"), frame, plane)
    return packed_crowd(shapes, np.repeat(np.arange(len(counts)), counts), people.column("party"))


def picture_of(image: Background) -> bytes:
    content = io.BytesIO()
    imsave(content, image.rgba, format="png", pil_kwargs={"compress_level": 1})
    return content.getvalue()


def corners_of(image: Background, plane: Plane) -> list[list[float]]:
    """Upper left, upper right and lower left."""
    height, width = image.rgba.shape[:2]
    pixels = np.array([[0, 0, 1], [width, 0, 1], [0, height, 1]])
    corners = pixels @ np.reshape(image.transform, (2, 3)).T
    return plane.from_crs(corners, image.crs or plane.typed).tolist()


def hazards_of(study: Study, plane: Plane) -> list[Drawn]:
    """Everything but people, as it was understood: also what comes from files and templates."""
    return [
        {"section": section, "name": name, "form": _form(shape), "look": look, "points": points}
        for section, name, shape, look in _hazard_shapes(study)
        for points in _lines(shape, study.frame, plane)
    ]


def results_of(assessment: Assessment, plane: Plane) -> list[Drawn]:
    """Contours, zones and arcs. `label` is for the legend, which lists each once."""
    study = assessment.study
    shapes: list[tuple[str, str, str, shapely.Geometry]] = [
        ("contours", f"{numbers.level(level)} a year", style.level_colour(level), shape)
        for level, shape in assessment.contours.items()
    ]
    shapes += [
        ("zones", f"{z.name.title()}, to {numbers.level(z.level)}", style.ZONES[z.name], z.shape)
        for z in assessment.zones
    ]
    drawn = [
        {
            "layer": layer,
            "label": label,
            "colour": colour,
            "rings": _lines(shape, study.frame, plane),
        }
        for layer, label, colour, shape in shapes
        if not shapely.is_empty(shape)
    ]
    return drawn + [
        {
            "layer": "arcs",
            "label": ring.label,
            "colour": ring.colour,
            "dash": " ".join(f"{2 * each:g}" for each in style.ARC_DASHES[ring.dash]),
            "rings": _lines(ring.ground(), study.frame, plane),
            "tip": ring.label,
        }
        for ring in legal_rings(assessment.arcs)
    ]


def _hazard_shapes(study: Study) -> Iterator[tuple[str, str, shapely.Geometry, str]]:
    for source in study.sources:
        yield source.KIND.section, source.name, shapely.Point(source.position), "pin"
        for mark in source.marks():
            if _form(mark.shape) != "point":
                yield source.KIND.section, source.name, mark.shape, _LOOKS[mark.look]
    for barrier in study.barriers:
        yield "barriers", barrier.name, shapely.LineString(barrier.path), "solid"
    for asset in study.assets:
        yield "assets", asset.name, asset.geometry, "faint"


def _form(shape: shapely.Geometry) -> str:
    return ("point", "line", "polygon")[shapely.get_dimensions(shape)]


def _lines(shape: shapely.Geometry, frame: Frame, plane: Plane) -> list[Sequence[Array]]:
    """The points of each part, or of each ring."""
    parts = shapely.get_parts(shapely.simplify(shape, 0.05))
    lines = shapely.get_rings(parts) if _form(shape) == "polygon" else parts
    return [
        plane.from_frame(shapely.get_coordinates(each), frame).round(2).tolist() for each in lines
    ]


def _on_page(shapes: Objects, frame: Frame, plane: Plane) -> Objects:
    return shapely.transform(shapes, lambda points: plane.from_frame(points, frame))

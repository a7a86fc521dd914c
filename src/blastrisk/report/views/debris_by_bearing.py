"""How far each store throws debris, by bearing, beside NATO's distance."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.assessment.debris_distances import DebrisDistances, debris_distances
from blastrisk.hazards.bearings import Offsets, turned_from
from blastrisk.hazards.stock import NITRATE
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.figures.debris_outlines import add_outlines, outline_shapes, small_outlines
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.site_layers import add_hazards, add_people
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Paragraph,
    Picture,
    PictureRow,
    TableRow,
    TextTable,
    left_out,
    short,
)
from blastrisk.report.views.report_context import ReportContext, map_picture, picture_of

_MOST_MAPS = 2
_MOST_STORES = 66
# Past this many rows of people, a map shows only those at the highest risk.
_MOST_PEOPLE, _MOST_EXPOSED = 3000, 50


def how_far_debris_flies(report: ReportContext) -> Iterator[Block]:
    deaths = {name: sum(causes.values()) for name, causes in report.risk.by_source().items()}
    if governing := report.assessment.governing:
        deaths[governing.source] = math.inf
    ranked = sorted(report.study.stores, key=lambda store: -deaths.get(store.name, 0.0))
    every = (debris_distances(report.outcome.site, store) for store in ranked[:_MOST_STORES])
    if not (found := [each for each in every if each]):
        return
    yield Paragraph(
        "The outlines show the debris distance, at which one hazardous piece lands on each 56 m². "
        "There about one in a hundred people outdoors is killed, and some pieces fly farther. A "
        "brick or concrete wall throws most of its pieces straight ahead, which gives a lobe in "
        "front of it. A roof, casings and light walls throw alike on every bearing.",
        "lead",
    )
    yield from _where_it_decides(report, found)
    mapped = found[:_MOST_MAPS]
    width = PAGE_WIDTH if len(mapped) == 1 else PAGE_WIDTH / len(mapped) - 2
    yield PictureRow([_map(report, each, width, number) for number, each in enumerate(mapped)])
    if rest := found[_MOST_MAPS:]:
        description = "The debris distance of each other store"
        caption = "The other stores, at one scale, with the longest debris distance of each."
        yield picture_of(small_outlines(rest), description, caption)
    distances = ">Walls and roof", ">Casings, light walls", ">NATO's distance"
    floor = "The floor stretches a wall's debris until it reaches NATO's distance. "
    yield TextTable(
        ("Store", ">Charge", "Building, inside", *distances, ">Floor"),
        [_row(each) for each in found],
        "For the largest accident in each store as it is built; a scenario of another type, such "
        "as a delivery, is not drawn, and nor is the crater. "
        + floor * report.study.models.debris_floor
        + left_out(
            min(len(ranked), _MOST_STORES), len(ranked), "deadliest", "the map has them all"
        ),
    )


def _where_it_decides(report: ReportContext, found: Sequence[DebrisDistances]) -> Iterator[Block]:
    """Where the person nearest to a limit is, as seen from the store that endangers them most."""
    governing, worst = report.assessment.governing, report.risk.worst
    if governing is None or governing.row >= len(worst.x):
        return
    for each in (each for each in found if each.store.name == governing.source and each.farthest):
        (x, y), row = each.store.position, slice(governing.row, governing.row + 1)
        to = Offsets(worst.x[row] - x, worst.y[row] - y)
        turn = ""
        if each.debris.peaks:
            turn = (
                f", {turned_from(to.bearing, each.debris.door)[0]:.0f}° from the way its door faces"
            )
        ours, nato = each.towards(to.bearing[0])
        yield Paragraph(
            f"{short(governing.name)} is {numbers.metres(to.distance[0])} from the centre of "
            f"{short(governing.source)}{turn}. On that bearing the debris distance is "
            f"{numbers.metres(ours)}, and NATO's is {numbers.metres(nato)}."
        )


def _map(report: ReportContext, found: DebrisDistances, width: float, number: int) -> Picture:
    shapes, worst = outline_shapes(found), report.risk.worst
    view = report.new_map(list(shapes.values()), 85, width, margin=0.2)
    add_outlines(view, shapes)
    add_hazards(view, report.study, names=False)
    view.label(found.store.name, shapely.Point(found.store.position), is_bold=True, rank=0)
    if len(report.names) <= _MOST_PEOPLE:
        add_people(view, report.study.people)
    else:
        rows = report.most_exposed[report.most_exposed < len(worst.x)][:_MOST_EXPOSED]
        view.draw(
            np.asarray(shapely.points(worst.x[rows], worst.y[rows])),
            Pen(style.INK, fill=1),
            "Most exposed",
        )
    view.key = {key: sample for key, sample in view.key.items() if key in (*shapes, "Most exposed")}
    report.add_names(view)
    name = numbers.shortened(found.store.name, 24)
    view.add_title(f"{name}, {numbers.kilograms(found.debris.neq)} {_of_what(found)}".strip())
    return map_picture(view, f"Map {number + 1} of debris distances: {name}")


def _row(found: DebrisDistances) -> TableRow:
    debris, built, stretch = found.debris, Cell(found.debris.structure.type), ""
    if (at := debris.building) and debris.thrown:
        size = (
            f"{at.length:.3g} × {at.width:.3g} × {at.height:.3g} m, walls {at.wall_thickness:g} m"
        )
        built = Cell(built.text, size + ", partly assumed" * bool(at.assumptions))
        most = max(debris.thrown.stretches.values())
        stretch = f"× {most:.2f}" if most >= 1.005 else ""
    spans = (
        ""
        if each is None
        else " to ".join(dict.fromkeys(map(numbers.metres, (each.min(), each.max()))))
        for each in (found.walls, found.fragments, found.nato)
    )
    name = Cell(short(found.store.name), debris.structure.contents)
    return [name, Cell(numbers.kilograms(debris.neq), _of_what(found)), built, *spans, stretch]


def _of_what(found: DebrisDistances) -> str:
    return "as TNT" if found.store.is_only(NITRATE) else ""

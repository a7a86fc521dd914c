"""KML and DXF are drawings: beside the data they hold labels, fills and styles."""

from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Mask, Objects
from blastrisk.study.files.data_table import Table, with_finding, without_rows
from blastrisk.study.files.request import Role

DRIVERS = ("KML", "DXF")
_STYLE_COLUMNS = frozenset(
    {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"}
    | {"PaperSpace", "SubClasses", "Linetype"}
)
_UNSUITED: dict[Role, tuple[tuple[int, ...], str]] = {
    "places": ((1,), "line-as-place"),
    "routes": ((0, 2), "route-not-a-line"),
    "areas": ((0, 1), "area-not-closed"),
}


def data_of(table: Table, role: Role | None) -> Table:
    """The features of a drawing that can play the role."""
    if table.geometry is None:
        return without_rows(table, np.ones(table.rows, dtype=bool), "drawn-without-shape")
    if table.format.driver == "DXF":
        table = _without_annotation(table)
    if role in ("places", "areas"):
        table = _with_outlines_filled(table)
    if role:
        dimensions, code = _UNSUITED[role]
        unsuited = np.isin(shapely.get_dimensions(table.geometry), dimensions)
        table = without_rows(table, unsuited, code, is_gap=True)
    used = [c for c in table.columns if c.header not in _STYLE_COLUMNS and any(c.texts())]
    return replace(table, columns=tuple(used))


def _without_annotation(table: Table) -> Table:
    def marked(table: Table, header: str, *words: str) -> Mask:
        column = table.find(header)
        texts = column.texts() if column else [""] * table.rows
        return np.array([any(word in text for word in words) for text in texts], dtype=bool)

    labels = marked(table, "SubClasses", "Text", "Dimension", "Leader", "Attribute")
    if written := table.find("Text"):  # Old drawings have no classes.
        labels |= (written.texts() != "") & (shapely.get_dimensions(table.geometry) == 0)
    labels |= marked(table, "PaperSpace", "true", "1")
    table = without_rows(table, labels, "drawn-annotation")
    fills = marked(table, "SubClasses", "Hatch")
    if table.geometry is not None and fills.any():
        # A hatch that lies on an outline would count the building twice.
        outlines = shapely.STRtree(shapely.convex_hull(table.geometry[~fills]))
        inside = shapely.point_on_surface(table.geometry[fills])
        doubles = np.zeros(table.rows, dtype=bool)
        doubles[np.flatnonzero(fills)[outlines.query(inside, predicate="within")[0]]] = True
        table = without_rows(table, doubles, "drawn-hatching")
    return table


def _with_outlines_filled(table: Table) -> Table:
    """Closed lines as polygons, which is how a drawing gives a building."""
    shapes: Objects = np.array(table.geometry)
    lines = np.flatnonzero(shapely.get_dimensions(shapes) == 1)
    areas = shapely.build_area(shapely.node(shapes[lines]))
    enclosing = ~shapely.is_empty(areas)
    shapes[lines[enclosing]] = areas[enclosing]
    filled = np.isin(np.arange(table.rows), lines[enclosing])
    return with_finding(replace(table, geometry=shapes), filled, "line-filled")

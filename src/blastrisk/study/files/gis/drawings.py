"""KML, GPX and DXF are drawings: beside the data they hold labels, fills and styles."""

from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Mask, Objects
from blastrisk.study.files.cells import objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import Table, only_rows, with_finding, without_rows
from blastrisk.study.files.request import Role

DRIVERS = ("KML", "GPX", "DXF")
_STYLE_COLUMNS = ("PaperSpace", "SubClasses", "Linetype")
_UNSUITED: dict[Role, tuple[tuple[int, ...], str]] = {
    "places": ((1,), "line-as-place"),
    "routes": ((0, 2), "route-not-a-line"),
    "areas": ((0, 1), "area-not-closed"),
}


def data_of(table: Table, role: Role | None) -> Table:
    """The features of a drawing that can play the role."""
    if table.geometry is None:
        return without_rows(table, np.ones(table.rows, dtype=bool), "shape-unusable", is_gap=True)
    if table.format.driver == "DXF":
        table = _without_annotation(table)
        table = _with_blocks_split(table) if role in ("places", "areas") else table
    if role in ("places", "areas"):
        table = _with_outlines_filled(table)
    if role:
        dimensions, code = _UNSUITED[role]
        unsuited = np.isin(shapely.get_dimensions(table.geometry), dimensions)
        table = without_rows(table, unsuited, code, is_gap=True)
    used = [column for column in table.columns if _is_data(column)]
    return replace(table, columns=tuple(used))


def _is_data(column: Column) -> bool:
    # The reader of DXF makes up handles, with a minus sign, for entities that lack them.
    is_ours = column.header == "EntityHandle" and any(text[:1] == "-" for text in column.texts())
    return column.header not in _STYLE_COLUMNS and not is_ours and any(column.texts())


def _with_blocks_split(table: Table) -> Table:
    """A row for each separate thing in a block, which GDAL gives as one shape."""
    shapes = np.asarray(table.geometry)
    is_block = shapely.get_num_geometries(shapes) > 1
    if not is_block.any():
        return table
    things = [_things_in(s) if many else [s] for s, many in zip(shapes, is_block, strict=True)]
    counts = np.array([len(each) for each in things])
    table = with_finding(table, counts > 1, "block-split")
    table = only_rows(table, np.repeat(np.arange(table.rows), counts))
    return replace(table, geometry=objects(thing for each in things for thing in each))


def _things_in(block: shapely.Geometry) -> list[shapely.Geometry]:
    """Its outlines, and the points and lines that lie on none of them."""
    parts = shapely.get_parts(shapely.get_parts(block))
    is_line = shapely.get_dimensions(parts) == 1
    is_ring = is_line & shapely.is_closed(parts)
    loose = shapely.polygonize(shapely.get_parts(shapely.union_all(parts[is_line & ~is_ring])))
    filled = [
        *shapely.build_area(shapely.node(parts[is_ring])),
        shapely.union_all(shapely.get_parts(loose)),
    ]
    found = np.concatenate([shapely.get_parts(filled), parts[~is_ring]])
    found = found[~shapely.is_empty(found)]
    found = found[np.argsort(-shapely.area(found), kind="stable")]
    inner, outer = shapely.STRtree(found).query(found, predicate="intersects")
    # Neighbours in a terrace only touch. A door or a roof line belongs to its house.
    is_part = (shapely.get_dimensions(found[inner]) < 2) | ~shapely.touches(
        found[inner], found[outer]
    )
    return list(
        np.delete(found, inner[is_part & (outer < inner) & (shapely.area(found[outer]) > 0)])
    )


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

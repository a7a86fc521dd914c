"""The shapes of people's rows: brought into the frame, and made fit for their list."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError, Problems
from blastrisk.study.files import Table
from blastrisk.study.geo import coordinates
from blastrisk.study.sections.site_frame import CHECK, FAR, SWAP, SiteFrame
from blastrisk.study.tables.batches import Batch
from blastrisk.study.tables.corrections import centred_on
from blastrisk.study.tables.sheet import Sheet

_LONGEST_SLIVER = 1000.0


def all_far(table: Table) -> str:
    return f"All of {table.where()} is over 100 km from every hazard"


def own_shapes_of(sheet: Sheet[Any], role: str, outline: str) -> Objects:
    """In the file's CRS; None for a row that is faulty or left out."""
    for key in filter(sheet.entry.fill.gave, ("x", "y", outline)):
        sheet.entry.fill.fault(key, "The file gives the positions", "Leave this key out")
    if sheet.table.geometry is None:
        if role == "routes":
            raise InputError(
                f"{sheet.table.where()} has no lines",
                'Use a map layer, or add a column "wkt" with LINESTRING (x y, x y, ...)',
            )
        for axis in "xy":
            sheet.require(axis, sheet.get(axis).unset & ~sheet.is_corrected(outline))
    return np.where(sheet.kept & ~sheet.is_corrected(outline), sheet.shapes(), np.array(None))


def in_frame(sheet: Sheet[Any], shapes: Objects, site: SiteFrame, crs: CRS | None) -> Objects:
    if site.crs is not None:
        sheet.check_datum(site.frame.position)
    moved = site.frame.shapes_from_crs(shapes, crs)
    present, bounds = ~shapely.is_missing(shapes), shapely.bounds(moved)
    lost = present & ~np.isfinite(bounds).all(axis=1)
    lost |= coordinates.outside_degrees(shapely.bounds(shapes), crs)
    if present.any() and not (site.gaps(bounds[present & ~lost]) <= FAR).any():
        remedy = site.remedy(shapely.bounds(shapes[present])[:, :2], crs)
        if remedy == SWAP and {"x", "y"} <= sheet.used.keys():
            east, north = (sheet.used[axis].header for axis in "yx")
            remedy += f'. If {north} runs north, add columns = {{ x = "{east}", y = "{north}" }}'
        raise InputError(all_far(sheet.table), remedy + ". A file's own `crs` goes beside `file`")
    cause = f"The coordinates are not a position in {coordinates.crs_name(crs)}"
    sheet.refuse(lost, "", cause, CHECK)
    moved[lost] = None
    # Rounding in the change of frame can make a sliver cross itself.
    broken = ~shapely.is_valid(moved) & present & ~lost
    moved[broken] = shapely.make_valid(moved[broken], method="structure")
    return moved


def as_corrected(sheet: Sheet[Any], shapes: Objects, outline: str, site: SiteFrame) -> Objects:
    """The shapes in the frame, with those that the study's corrections move or draw anew."""
    for row, record in sheet.corrected.items():
        if not sheet.kept[row]:
            continue
        if record.gave(outline) and record.gave("x"):
            record.fault("x", f"There is both x, y and `{outline}`", "Keep one of them")
        elif record.gave(outline):
            shapes[row] = site.shape(record, outline, record.keys.get(outline))
        elif record.gave("x"):
            centre = site.shape(record, "x", shapely.Point(record.keys.x, record.keys.y))
            shapes[row] = centred_on(shapes[row], centre)
        if not record.sound:
            shapes[row] = None
    return shapes


def of_right_kind(
    sheet: Sheet[Any], shapes: Objects, allowed: tuple[int, ...], remedy: str
) -> Objects:
    dimensions = shapely.get_dimensions(shapes)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(mixed):
        parts = shapely.get_parts(shapes[row])
        is_lesser = shapely.get_dimensions(parts) < dimensions[row]
        # Any of its parts may be a place's worst point, so each is kept as a speck of its outline.
        lesser = shapely.buffer(parts[is_lesser], 0.1, quad_segs=1) if dimensions[row] == 2 else []
        shapes[row] = shapely.union_all([*parts[~is_lesser], *lesser])
    if mixed.any():
        sheet.reading.note("mixed-shapes", sheet.table.where(), features=int(mixed.sum()))
    wrong = ~np.isin(dimensions, (-1, *allowed))
    if 2 in allowed and (dimensions == 2).sum() >= wrong.sum():
        # Among outlines, a short line is one that has collapsed. Its people must not be lost.
        slivers = wrong & (shapely.length(shapes) < _LONGEST_SLIVER)
        shapes[slivers] = shapely.buffer(shapes[slivers], 0.1, quad_segs=1)
        wrong &= ~slivers
        if slivers.any():
            sheet.reading.note(
                "outlines-without-area", sheet.table.where(), outlines=int(slivers.sum())
            )
    remedy += ", or leave these rows out with `by` and ignore = true"
    sheet.refuse(wrong, "", "This kind of shape does not suit the list", remedy)
    shapes[wrong] = None
    return shapes


def with_cells(batch: Batch, shapes: Objects, site: SiteFrame | None, crs: CRS | None) -> Objects:
    """A square round each centre, upright in the grid that the centres were laid out in."""
    cell, centres = batch.get("cell"), shapely.get_dimensions(shapes) == 0
    batch.require("cell", centres & cell.unset)
    several = centres & (shapely.get_num_geometries(shapes) > 1)
    batch.refuse(several, "", "The shape has several points", "Give each cell its own row")
    half = cell.values.astype(float) / 2
    centres &= np.isfinite(half) & ~several
    if site is None or not centres.any():
        return shapes
    frame, half, shapes = site.frame, half[centres], shapes.copy()
    x, y = shapely.get_coordinates(shapes[centres]).T
    grid = crs if crs is not None and coordinates.is_in_metres(frame, crs) else None
    if grid is not None:
        x, y = frame.to_crs(x, y, grid)
    squares = np.asarray(shapely.box(x - half, y - half, x + half, y + half))
    shapes[centres] = squares if grid is None else frame.shapes_from_crs(squares, grid)
    return shapes


def spare_line_lengths(sheet: Sheet[Any], shapes: Objects) -> None:
    """A layer's `length` is as a rule that of its lines, which must not be taken for a train's."""
    column = sheet.columns.get("length")
    if column is None or "length" in sheet.named or sheet.table.assumptions:
        return
    kinds = sheet.get("kind")
    is_railway = (kinds.values == "railway") & sheet.kept
    cells = column.numbers(Problems(), "length", is_railway)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (cells / shapely.length(shapes))[is_railway]
    # Lengths in another unit or projection keep one ratio to the true ones.
    ratio = ratio[np.isfinite(ratio)]
    alike = len(ratio) > 1 and np.ptp(ratio) < 0.02 * ratio.max() and np.nanstd(cells) > 0
    if not len(ratio) or alike or np.median(np.abs(ratio - 1)) < 0.02:
        sheet.leave_unused("length")

"""Firing ranges and their templates."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from blastrisk.errors import InputError
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import INERT
from blastrisk.hazards.scenario import Point
from blastrisk.study.keys.base import Keys, Words, X, Y, about
from blastrisk.study.keys.composite import MOST_CORNERS, Shape
from blastrisk.study.keys.kinds import shown, suggest_name
from blastrisk.study.keys.range_keys import RangeKeys, ShapeFileKeys, TemplateKeys
from blastrisk.study.reading import Reading
from blastrisk.study.sections.site_frame import SiteFrame
from blastrisk.study.tables.file_summaries import summarise
from blastrisk.study.tables.lists import point_keys, read_entries, sheet_of
from blastrisk.study.tables.records import Record
from blastrisk.study.tables.sheet import Sheet

Templates = Mapping[str, Record[TemplateKeys]]
_RING = Shape(is_polygon=True)


class _Corner(Keys):
    name: Words = about("The shape that it belongs to")
    x: X = about("Its easting or longitude")
    y: Y = about("Its northing or latitude")


def lane_keys(shape: shapely.Geometry) -> dict[str, object]:
    if shapely.get_dimensions(shape) == 0:
        return {"aim": tuple(point_keys(shape).values())}
    return {"template": _enclosed(shape)}


def aim_or_gun(record: Record[RangeKeys]) -> list[tuple[str, Point]]:
    for key in ("aim", "firing_point"):
        if point := record.keys.get(key):
            return [(key, point)]
    return []


def _templates(reading: Reading) -> Templates:
    templates: dict[str, Record[TemplateKeys]] = {}
    for record in read_entries(TemplateKeys, "templates", reading):
        if not isinstance(record, Record):
            remedy = "Type its `ring`, or give a range its own template = { file = ... }"
            record.fill.fault("file", "A named template cannot come from a file", remedy)
            continue
        record.need(*TemplateKeys.REQUIRED)
        if record.name in templates:
            record.fault("name", "Another template has this name", "Rename one of them")
        templates[record.name] = record
        record.describe("templates")
    return templates


def read_lanes(
    records: Sequence[Record[RangeKeys]], site: SiteFrame | None, reading: Reading
) -> Iterator[Lane]:
    templates = _templates(reading)
    for record in records:
        keys = record.keys
        record.need(*RangeKeys.REQUIRED)
        round_key = record.one_of("ammunition", "vulnerable_area")
        _check_placing(record, templates)
        boundary = _outline(record, "boundary", site)
        ring = _outline(record, "template", site)
        if site is None:
            continue
        aim = keys.aim and site.point(record, "aim", keys.aim)
        gun = keys.firing_point and site.point(record, "firing_point", keys.firing_point)
        if record.sound and gun and isinstance(keys.template, str):
            ring, aim = _placed(record, templates[keys.template].keys, gun, aim, site)
        if not (ring and aim and _holds(record, ring, aim, gun) and record.sound):
            continue
        defaults = ["norm", "exercises", "fire", "fuze"]
        defaults.append("fall_angle" if keys.ammunition == INERT else "detonation_chance")
        record.describe("ranges", defaults=defaults)
        if (
            "fall_angle" in record.levels
            and keys.ammunition != INERT
            and keys.detonation_chance == 1
        ):
            reading.note("fall-angle-not-used", record.name)
        corners = shapely.remove_repeated_points(shapely.get_parts(ring)[0].exterior).coords[:-1]
        yield Lane(
            record.name,
            aim,
            tuple(corners),
            keys.get("rounds"),
            fall_angle=keys.fall_angle,
            detonation_chance=keys.detonation_chance,
            norm=keys.norm,
            exercises=keys.exercises,
            during=keys.during,
            boundary=boundary,
            firing_point=gun,
            fire=keys.fire,
            dispersion=keys.dispersion,
            fuze=keys.fuze,
            dud_rate=keys.dud_rate,
            early_burst=keys.early_burst,
            overhead=keys.overhead,
            low_share=keys.low_share,
            **({round_key: keys.get(round_key)} if round_key else {}),
        )


def _check_placing(record: Record[RangeKeys], templates: Templates) -> None:
    name = record.keys.template
    if not isinstance(name, str):
        if name is not None or not record.gave("template"):
            record.need("aim")
        if name is not None and record.gave("bearing") and not record.is_row:
            record.fault("bearing", "It only places one of [[templates]]", "Leave it out")
    elif name not in templates:
        remedy = suggest_name(name, templates) + ' (for a file, write { file = "..." })'
        record.fault("template", f"There is no template {shown(name)}", remedy)
    else:
        record.need("firing_point", "bearing", *(() if templates[name].gave("aim") else ["aim"]))
        record.sound &= templates[name].sound


def _placed(
    record: Record[RangeKeys],
    template: TemplateKeys,
    gun: Point,
    aim: Point | None,
    site: SiteFrame,
) -> tuple[shapely.Geometry, Point]:
    turn = record.keys.get("bearing") + site.frame.north_at(*gun)

    def place(shape: shapely.Geometry) -> Any:
        return affinity.translate(affinity.rotate(shape, -turn, origin=(0, 0)), *gun)

    return place(template.ring), aim or place(shapely.Point(template.get("aim"))).coords[0]


def _holds(record: Record[Any], ring: Any, aim: Point, gun: Point | None) -> bool:
    parts = shapely.get_parts(ring)
    if len(parts) > 1 or shapely.get_num_interior_rings(parts[0]):
        cause = "The template has several parts or a hole, or its ring crosses itself"
        record.fault("template", cause, "Draw it as one simple ring")
    elif shapely.get_num_coordinates(ring) - 1 > MOST_CORNERS:
        record.fault("template", f"It has over {MOST_CORNERS:,} corners", "Simplify it")
    elif not record.sound:
        pass
    elif not shapely.contains_xy(ring, *aim) or ring.boundary.distance(shapely.Point(aim)) < 1e-3:
        cause = "The aim point is outside its template, or on its edge"
        record.fault("aim", cause, "Check the aim point and the template's corners")
    elif gun and np.hypot(*np.subtract(gun, aim)) < 1e-3:
        record.fault("firing_point", "The firing point is the aim point", "Check both")
    return record.sound


def _outline(record: Record[RangeKeys], key: str, site: SiteFrame | None) -> Any:
    """A polygon in the frame; None if there is none, or it is faulty."""
    given, reading = record.keys.get(key), record.reading
    if isinstance(given, ShapeFileKeys):
        how, given = given, None
        with reading.at(record.at(key)):
            sheet = sheet_of(_Corner, how, record.at(key), reading)
            given = _outline_in(sheet, how.name, joined=key == "boundary")
            summarise(sheet, "ranges")
        record.sound &= given is not None
    if site is None or not isinstance(given, shapely.Geometry):
        return None
    return site.shape(record, key, given)


def _outline_in(sheet: Sheet[_Corner], name: str | None, *, joined: bool) -> Any:
    """A layer's polygons, or the ring through a table's rows, in the study's CRS."""
    shapes = sheet.shapes()
    if name:
        names = sheet.names()
        if name not in names:
            cause = f"{sheet.table.label} has nothing called {shown(name)}"
            raise InputError(cause, suggest_name(name, names))
        shapes = shapes[names == name]
    if sheet.table.geometry is None:
        for axis in "xy":
            sheet.require(axis, sheet.get(axis).unset)
    if shapely.is_missing(shapes).any():
        return None
    if not shapely.get_dimensions(shapes).any():
        shapes = np.array([_RING.parse(shapely.get_coordinates(shapes))])
    if len(shapes) > 1 and not joined:
        raise InputError(
            f"{sheet.table.label} has {len(shapes):,} shapes", 'Choose one with name = "..."'
        )
    whole = shapely.union_all([_enclosed(shape) for shape in shapes])
    return sheet.in_study_crs(np.array([whole]))[0]


def _enclosed(shape: Any) -> shapely.Geometry:
    """A polygon as it is; a drawing has a closed line instead."""
    if shapely.get_dimensions(shape) == 2:
        return shape
    line = shapely.line_merge(shape)
    if not shapely.is_closed(line) or line.geom_type != "LineString":
        raise InputError("The shape is neither a polygon nor a closed line", "Close its ring")
    return _RING.parse(shapely.get_coordinates(line))

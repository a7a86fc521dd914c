"""What the map shows of a study's own layers, whether or not the study can be built yet."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError
from blastrisk.study import FileCache, Study
from blastrisk.study.cache import read_stamped
from blastrisk.study.files import Background, read_background
from blastrisk.study.geo.coordinates import reprojected
from blastrisk.study.listed_rows import Definition, StudyLists, typed_crs
from blastrisk.study.reading import Reading, TooManyFaultsError, Where
from blastrisk.study.tables.column_matching import DEGREE_HEADERS
from blastrisk.study.tables.sheet import Sheet
from blastrisk.study.text_edits import value_at
from blastrisk.web import map_shapes as layers
from blastrisk.web.entries import entries_of
from blastrisk.web.plane import Plane
from blastrisk.web.sketch import features_of

_picture_of = lru_cache(maxsize=1)(layers.picture_of)


@dataclass(frozen=True, eq=False)
class Scenery:
    plane: Plane = field(default_factory=Plane)
    described: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    """What is too large for a message, by the name under which the page fetches it."""


def scenery_of(study: Study, keys: Definition, has_tiles: bool) -> Scenery:
    plane = Plane(typed_crs(keys), study.frame, has_tiles)
    hazards = layers.hazards_of(study, plane)
    return _scenery(plane, hazards, layers.crowd_of(study, plane), study.map.background)


def rough_scenery(
    keys: Definition, folder: Path, has_tiles: bool, cache: FileCache, last_built: Scenery | None
) -> Scenery:
    """The shapes in whichever files can be read, so that there is something to place a store by."""
    crs = typed_crs(keys)
    kept = last_built if last_built and last_built.plane.typed == crs else None
    typed = next((p[0] for each in features_of(keys, Plane()) for p in each.typed.values()), None)
    plane = kept.plane if kept else Plane.near(crs, typed, has_tiles)
    lists = StudyLists(keys, folder, cache, plane.box_in)
    found: list[tuple[int, Objects, CRS | None]] = []
    for number, section in enumerate(layers.CROWD_LAYERS):
        for entry in (each for each in entries_of(keys, section) if each.is_file):
            with suppress(InputError, TooManyFaultsError):
                sheet = lists.sheet(section, entry.table)
                shapes = sheet.shapes()[sheet.kept]
                found.append(
                    (
                        number,
                        shapes[~shapely.is_missing(shapes)],
                        sheet.table.crs or _plain_crs(sheet, crs),
                    )
                )
    image = _background(keys, folder, cache)
    marks = [(shapes[:1], own) for _, shapes, own in found if len(shapes)]
    if image:
        marks.append((np.array([shapely.Point(image.transform[2::3])]), image.crs))
    if typed is None and marks and not kept:
        plane = Plane.near(crs, shapely.get_coordinates(reprojected(*marks[0], crs))[0], has_tiles)
    placed = [reprojected(each, own or crs, plane.crs) for _, each, own in found]
    layer = np.repeat(np.array([number for number, *_ in found], int), list(map(len, placed)))
    joined = np.concatenate([np.empty(0, object), *placed])
    # Numbers in the wrong system may have no place on the earth at all.
    is_placed = np.isfinite(shapely.bounds(joined)).all(axis=1)
    joined, layer = joined[is_placed], layer[is_placed]
    # Typed hazards are drawn from the text. Those in files stay as they were last understood.
    in_files = {each.section for each in entries_of(keys) if each.is_file}
    hazards = [h for h in kept.described["hazards"] if h["section"] in in_files] if kept else []
    return _scenery(
        plane, hazards, layers.packed_crowd(joined, layer, np.full(len(layer), 3)), image
    )


def _plain_crs(sheet: Sheet[Any], typed: CRS | None) -> CRS | None:
    """The system of a table that names none."""
    east = sheet.columns.get("x")
    in_degrees = typed is not None and east and east.header.lower() in DEGREE_HEADERS["x"]
    return CRS.from_epsg(4326) if in_degrees else typed


def _background(keys: Definition, folder: Path, cache: FileCache) -> Background | None:
    if name := value_at(keys, ("map", "background")):
        with suppress(InputError):
            path, _ = Reading(folder, Where(""), cache).locate(str(name))
            if (image := cache.get((__name__, path))) is None:
                image, stamps = read_stamped(lambda: read_background(path), path)
                cache.put((__name__, path), image, 0, stamps)
            return image
    return None


def _scenery(
    plane: Plane, hazards: list[layers.Drawn], crowd: bytes, image: Background | None
) -> Scenery:
    files = {}

    def kept(content: bytes, suffix: str) -> str:
        # Named by its content, so that the page fetches it again only when it has changed.
        name = hashlib.sha256(content).hexdigest()[:20] + suffix
        files[name] = content
        return name

    described: dict[str, Any] = {"plane": plane.key, **plane.described(), "hazards": hazards}
    described["crowd"] = kept(crowd, ".bin")
    if image and np.isfinite(corners := layers.corners_of(image, plane)).all():
        described["image"] = {"file": kept(_picture_of(image), ".png"), "corners": corners}
    return Scenery(plane, described, files)

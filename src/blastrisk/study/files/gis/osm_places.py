"""Which features of OpenStreetMap are places, what each is used for, and how many are there."""

import re
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.study.files.gis.osm_extract import Tags
from blastrisk.study.files.gis.osm_tags import HIGH_RISE_STOREYS, TagTable
from blastrisk.study.files.valid_shapes import ground_areas

STOREY_HEIGHT = 3.0
_LOW_STOREYS = 2
_OF_HEIGHT = frozenset({"building:levels", "height", "building:height"})
_NUMBER = re.compile(r"(?<![\d.,-])\d{1,3}(?:[.,]\d+)?(?!\d)|(?<=\d-)\d{1,3}")


@dataclass(frozen=True)
class Uses:
    """What each feature turned out to be."""

    rows: Index
    """The row of the table of tags that it takes."""
    people: Array
    kinds: Objects
    surroundings: Objects
    left_out: dict[str, Mask]
    """The features that are no places of their own, by the code of the reason."""


def as_outlines(shapes: Objects) -> Objects:
    """Ways as the areas that they enclose. One that is open gets its hull."""
    shapes = shapes.copy()
    is_line = shapely.get_dimensions(shapes) == 1
    is_ring = is_line & shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    corners, owners = shapely.get_coordinates(shapes[is_ring], return_index=True)
    if is_ring.any():
        shapes[is_ring] = shapely.polygons(shapely.linearrings(corners, indices=owners))
    shapes[is_line & ~is_ring] = shapely.convex_hull(shapes[is_line & ~is_ring])
    # A wall is all that is left of some outlines. It is given a width of about 0.2 m.
    thin = shapely.get_dimensions(shapes) == 1
    shapes[thin] = shapely.buffer(shapes[thin], 1e-6, quad_segs=1)
    return shapes


def uses_of(shapes: Objects, tags: list[Tags], rows: Index, is_cut: Mask, table: TagTable) -> Uses:
    """Buildings take their use from their own tags, the points in them and the land round them."""
    is_building = np.array([each.get("building", "no") != "no" for each in tags], dtype=bool)
    is_point = shapely.get_dimensions(shapes) == 0
    is_land = (table.keys_of_rows == "landuse")[rows] & ~is_building
    is_outdoor = (table.texts["kind"] == "outdoor")[rows] & ~is_building
    is_grounds = ~is_building & ~is_point & ~is_outdoor & ~table.ignored[rows]
    is_marker = is_point & ~is_land
    mapped_storeys = np.zeros((len(tags), 2))
    for at, each in enumerate(tags):
        if not _OF_HEIGHT.isdisjoint(each):
            mapped_storeys[at] = _storeys(each)
    centres = np.asarray(shapely.point_on_surface(shapes))
    tree = shapely.STRtree(centres)

    def pairs(outer: Mask, inner: Mask) -> tuple[Index, Index]:
        """Each outer feature with each inner one whose centre it holds."""
        first, second = tree.query(shapes[outer], predicate="intersects")
        return np.flatnonzero(outer)[first[inner[second]]], second[inner[second]]

    outlines, markers = pairs(is_building & ~is_point, is_marker & ~is_outdoor)
    is_housing = (table.texts["tag"] == "landuse=residential")[rows] & is_land
    # Land that the extract cuts has a false outline, which must not make a workshop of a home.
    grounds, built = pairs(is_grounds & ~(is_land & is_cut & ~is_housing), is_building)
    # A shop's point in a tall building, or among homes, may well have flats above it.
    may_be_home = np.fmax(*mapped_storeys.T) > _LOW_STOREYS
    may_be_home[built[is_housing[grounds]]] = True
    rows, added = _inherited(rows, (outlines, markers), (built, grounds), may_be_home, table)

    is_vulnerable = (table.texts["kind"] == "vulnerable")[rows]
    everything = np.arange(len(rows))
    is_built_on = np.isin(everything, grounds[~table.ignored[rows[built]]])
    is_double = np.isin(everything, markers)
    sites, points = pairs(~is_building & ~is_point & ~is_land, is_marker & ~is_building)
    is_double[points[rows[sites] == rows[points]]] = True
    is_yard = is_grounds & is_built_on & is_vulnerable
    is_unmapped = is_housing & ~is_point & ~is_cut
    holds = shapely.STRtree(shapes[is_building]).query(shapes[is_unmapped], predicate="intersects")
    is_unmapped[np.flatnonzero(is_unmapped)[holds[0]]] = False

    has_area = ~is_point & (is_building | is_outdoor)
    areas = np.where(has_area, ground_areas(shapes), table.numbers["area"][rows])
    storeys = _storeys_used(mapped_storeys, rows, table)
    people = table.people(areas * storeys, rows)
    # A school's point in a block of flats does not turn every storey into classrooms.
    people = np.where(added >= 0, np.fmax(people, table.people(areas, added)), people)
    people[is_yard] = 1.0
    kinds, surroundings = (table.texts[name][rows] for name in ("kind", "surroundings"))
    is_high = np.isin(kinds, ("dwelling", "office")) & (storeys >= HIGH_RISE_STOREYS)
    kinds[(added >= 0) | is_high] = "vulnerable"
    surroundings[is_yard] = "open-air"
    left_out = {
        "point-in-outline": is_double,
        "osm-unmapped-settlement": is_unmapped,
        "osm-lends-use": (is_land & ~is_unmapped) | (is_grounds & is_built_on & ~is_yard),
    }
    return Uses(rows, people, kinds, surroundings, left_out)


def _inherited(
    own: Index,
    by_points: tuple[Index, Index],
    by_grounds: tuple[Index, Index],
    may_be_home: Mask,
    table: TagTable,
) -> tuple[Index, Index]:
    """Each feature's row, and that of a vulnerable use which it houses as well, or -1.

    Each pair of arrays has the buildings, and the features that tell of them.
    """
    is_vulnerable, none = table.texts["kind"] == "vulnerable", len(table.ignored)
    is_home = table.texts["kind"] == "dwelling"

    def first_row(buildings: Index, tellers: Index, counts: Mask) -> Index:
        found = np.full(len(own), none)
        counts = counts & ~table.ignored[own[tellers]] & ~table.is_guess[own[tellers]]
        np.minimum.at(found, buildings[counts], own[tellers[counts]])
        return found

    buildings, points = by_points
    housed = first_row(buildings, points, is_vulnerable[own[points]])
    # The point of one house does not tell how many homes its outline holds.
    by_area = np.isnan(table.numbers["people"])[own[points]]
    marked = first_row(
        buildings, points, by_area & (~may_be_home[buildings] | is_home[own[points]])
    )
    built, grounds = by_grounds
    sited = np.full(len(own), none)
    np.minimum.at(sited, built, own[grounds])
    is_open, is_empty = table.is_guess[own], table.ignored[own]
    rows = np.where(is_open & (sited < none), sited, own)
    rows = np.where((is_open | is_empty) & (marked < none) & ~is_vulnerable[rows], marked, rows)
    rows = np.where((is_open | is_empty) & (housed < none), housed, rows)
    return rows, np.where((housed < none) & ~is_vulnerable[rows], housed, -1)


def _storeys(tags: Tags) -> tuple[float, float]:
    """The storeys by `building:levels`, and by `height`. 0 where the map does not say."""
    levels, height = tags.get("building:levels"), tags.get("height") or tags.get("building:height")
    by_height = (
        _largest(height) * (0.3048 if re.search("ft|feet|'", height) else 1) if height else 0
    )
    return _largest(levels) if levels else 0.0, by_height // STOREY_HEIGHT


def _largest(text: str) -> float:
    return max((float(number.replace(",", ".")) for number in _NUMBER.findall(text)), default=0.0)


def _storeys_used(mapped: Array, rows: Index, table: TagTable) -> Array:
    by_levels, by_height = mapped.T
    usual = np.nan_to_num(table.numbers["levels"][rows], nan=1.0)
    # A hall or a church is tall without having storeys.
    is_storeyed = np.isin(table.texts["kind"][rows], ("dwelling", "office")) | (usual > 1)
    storeys = np.where(is_storeyed & (by_height > 0), by_height, usual)
    return np.where((by_levels > 0) & (by_levels < 200), by_levels, storeys)

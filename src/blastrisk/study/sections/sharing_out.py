"""Places that stand in inhabited areas: they take the areas' people, or are counted twice."""

from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask
from blastrisk.risk.people import Places
from blastrisk.study.reading import Reading
from blastrisk.study.sections.data_gaps import UnknownGround

# Assumed: a dwelling holds at most one person for this many m², or so many times its own count.
_LEAST_FLOOR_AREA = 5.0
_MOST_TIMES_OWN = 3.0


def reconciled(
    places: Places, floors: Array, areas: Places, sharing: Mask, reading: Reading
) -> tuple[Places, Places, tuple[UnknownGround, ...]]:
    """The people of each `sharing` area go to the dwellings' footprints in it.

    Also gives the areas whose people are too many for those, so that some must live elsewhere.
    """
    if not len(areas):
        return places, areas, ()
    place, area = _pairs(places, areas)
    # A population count is of residents, so a school or a workshop keeps its own people.
    is_home = (places.kind == "dwelling") & (places.people != 0)
    takes = sharing[area] & (is_home & (shapely.get_dimensions(places.geometry) == 2))[place]
    # A footprint on the edge between two cells belongs to the first.
    takers, first = np.unique(place[takes], return_index=True)
    twice = (places.people[place] > 0) & (areas.people[area] > 0)
    twice &= ~sharing[area] | (is_home[place] & ~takes)
    if len(doubled := np.unique(place[twice])):
        heads = float(places.people[doubled].sum())
        reading.note("counted-twice", places.name[doubled[0]], places=len(doubled), people=heads)
    if not sharing.any():
        return places, areas, ()
    of = area[takes][first]
    people = _shared(places, floors, areas, takers, of)
    emptied = np.isin(np.arange(len(areas)), of)
    replaced, staying = np.nansum(places.people[takers]), areas.people[sharing & ~emptied].sum()
    reading.note(
        "shared-out",
        minor=emptied.any() and replaced <= 2 * people[takers].sum(),
        people=areas.people[emptied].sum(),
        areas=int(emptied.sum()),
        dwellings=len(takers),
        replaced=replaced,
        staying=staying,
    )
    if (unknown := np.isnan(people)).any():
        reading.note("dwellings-uncounted", places.name[unknown][0], dwellings=int(unknown.sum()))
    room = np.fmax(
        shapely.area(places.geometry[takers]) * floors[takers] / _LEAST_FLOOR_AREA,
        _MOST_TIMES_OWN * places.people[takers],
    )
    crowded = areas.take(emptied & (areas.people > np.bincount(of, room, minlength=len(areas))))
    unhoused: tuple[UnknownGround, ...] = ()
    if len(crowded):
        reading.note("dwellings-overfull", crowded.name[0], areas=len(crowded))
        unhoused = (UnknownGround("people-not-housed", crowded.name[0], crowded.geometry),)
    return replace(places, people=np.nan_to_num(people)), areas.take(~emptied), unhoused


def _pairs(places: Places, areas: Places) -> tuple[Index, Index]:
    """Each place with each area of its party that holds a point of it, in the rows' order."""
    tree = shapely.STRtree(shapely.point_on_surface(places.geometry))
    area, place = tree.query(areas.geometry, predicate="intersects")
    order = np.lexsort((area, place))
    order = order[places.party[place[order]] == areas.party[area[order]]]
    return place[order], area[order]


def _shared(places: Places, floors: Array, areas: Places, takers: Index, of: Index) -> Array:
    """By their own head counts in an area where all have one, and otherwise by floor area."""
    own = places.people[takers]
    by_floor = np.isnan(np.bincount(of, own, minlength=len(areas)))[of]
    weights = np.where(by_floor, shapely.area(places.geometry[takers]) * floors[takers], own)
    people = places.people.copy()
    people[takers] = areas.people[of] * weights / np.bincount(of, weights)[of]
    return people

"""Places that stand in inhabited areas: they take the areas' people, or are counted twice."""

from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Index, Mask
from blastrisk.errors import counted
from blastrisk.risk.people import Places
from blastrisk.study.reading import Reading


def reconciled(
    places: Places, areas: Places, sharing: Mask, reading: Reading
) -> tuple[Places, Places]:
    """The people of each `sharing` area go to the footprints in it, in proportion to their own."""
    if not len(areas):
        return places, areas
    place, area = _pairs(places, areas)
    takes = sharing[area] & _can_take(places, place) & (places.party[place] == areas.party[area])
    # A footprint on the edge between two cells belongs to the first.
    takers, first = np.unique(place[takes], return_index=True)
    twice = ~np.isin(place, takers) & (places.people[place] > 0) & (areas.people[area] > 0)
    twice &= places.party[place] == areas.party[area]
    if len(doubled := np.unique(place[twice])):
        reading.warn(
            f"People may be counted twice: {counted(len(doubled), 'place')} with "
            f"{places.people[doubled].sum():,.0f} people, such as {places.name[doubled[0]]}, "
            "inside areas that have their own head count. Leave one out, or give the areas "
            "share_out = true.",
            prominent=True,
        )
    if not sharing.any():
        return places, areas
    return _shared(places, areas, takers, area[takes][first], sharing, reading)


def _pairs(places: Places, areas: Places) -> tuple[Index, Index]:
    """Each place with each area that holds a point inside it, in the rows' order."""
    tree = shapely.STRtree(shapely.point_on_surface(places.geometry))
    area, place = tree.query(areas.geometry, predicate="intersects")
    order = np.lexsort((area, place))
    return place[order], area[order]


def _can_take(places: Places, rows: Index) -> Mask:
    """A population count is of residents, so a school or a workshop keeps its own people."""
    is_home = (places.kind[rows] == "dwelling") & (places.people[rows] > 0)
    return is_home & (shapely.get_dimensions(places.geometry[rows]) == 2)


def _shared(
    places: Places, areas: Places, takers: Index, of: Index, sharing: Mask, reading: Reading
) -> tuple[Places, Places]:
    weights = places.people[takers]
    totals = np.bincount(of, weights, minlength=len(areas))
    people = places.people.copy()
    people[takers] = areas.people[of] * weights / totals[of]
    emptied = totals > 0
    left = areas.people[sharing & ~emptied].sum()
    reading.warn(
        f"{areas.people[emptied].sum():,.0f} people of {counted(int(emptied.sum()), 'area')} were "
        f"shared out over {counted(len(takers), 'building')}, in place of the "
        f"{weights.sum():,.0f} that those had. {left:,.0f} stay in areas with no dwelling's "
        "footprint.",
        prominent=not emptied.any(),
    )
    return replace(places, people=people), areas.take(~emptied)

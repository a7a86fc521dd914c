"""A study's people as the exposed sites (ES) of the legal distances."""

from functools import lru_cache

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.distances.exposed_sites import Sites
from blastrisk.risk.people import People, Places, Routes

_SIDE_BY_SIDE = 50.0


def sites_of(people: People) -> Sites:
    """Rows in the same order as the risk's: places, areas, routes."""
    return _sites(people.places, people.areas, people.routes)


@lru_cache(maxsize=2)
def _sites(places: Places, areas: Places, routes: Routes) -> Sites:
    people, fixed = People(places, areas, routes), np.zeros(len(places) + len(areas))
    return Sites(
        name=people.column("name"),
        geometry=people.column("geometry"),
        kind=people.column("kind"),
        party=people.column("party"),
        people=np.concatenate([places.people, areas.people, np.zeros(len(routes))]),
        traffic=np.append(fixed, _both_ways(routes)),
        occupants=np.append(fixed, routes.occupants),
        protection=np.concatenate([places.protection, areas.protection, [""] * len(routes)]),
        needs_help=np.concatenate(
            [places.needs_help, areas.needs_help, np.zeros(len(routes), bool)]
        ),
    )


def _both_ways(routes: Routes) -> Array:
    """Each row's busiest traffic, with that of the lines of its name that run beside its middle."""
    traffic, lines = routes.traffic.max(axis=1), routes.geometry
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.499, 0.501)
    )
    along = after - before
    across = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-12)[:, None]
    ends = [(before + after) / 2 + side * across for side in (-_SIDE_BY_SIDE, _SIDE_BY_SIDE)]
    cuts = np.asarray(shapely.linestrings(np.stack(ends, axis=1)))
    row, other = shapely.STRtree(lines).query(cuts, "intersects")
    is_twin = (routes.name[row] == routes.name[other]) & (routes.kind[row] == routes.kind[other])
    is_twin &= row != other
    return traffic + np.bincount(row[is_twin], traffic[other[is_twin]], len(traffic))

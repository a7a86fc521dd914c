"""People whom more than one site exposes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from blastrisk.arrays import Array, Index, is_over
from blastrisk.assessment.screening.site_summary import SiteSummary

SAME_WITHIN = 1.0
"""Metres between the centres of two sites' rows that are taken to be one place."""
_EARTH_RADIUS = 6.371e6


@dataclass(frozen=True)
class SharedPlace:
    name: str
    longitude: float
    latitude: float
    people: float
    sites: tuple[int, ...]
    """Indices of the sites, the one that gives the most risk first."""
    individual_risk: float
    """The sum over the sites, each at the place's worst point for that site."""
    ratio: float | None
    """The sum of each site's risk over its own limit. None if no site has a limit for it."""
    over_only_together: bool
    """The ratio is over 1, though no one site's is."""


def shared_places(sites: Sequence[SiteSummary]) -> list[SharedPlace]:
    """Those over a limit only together first, and then by their ratio."""

    def joined(key: str, dtype: Any = float) -> Any:
        return np.array([value for each in sites for value in getattr(each.exposed, key)], dtype)

    site = np.repeat(np.arange(len(sites)), [len(each.exposed.name) for each in sites])
    if not len(site):
        return []
    name, people, risk = joined("name", object), joined("people"), joined("individual_risk")
    longitude, latitude, ratio = joined("longitude"), joined("latitude"), risk / joined("limit")
    spot = _spots(longitude, latitude)
    # Where a site has several rows at one spot, such as flats over a shop, their worst counts.
    order = np.lexsort((-risk, -np.nan_to_num(ratio), site, spot))
    starts = np.flatnonzero(np.diff((spot * len(sites) + site)[order], prepend=-1))
    worst = order[starts]
    people[worst] = np.add.reduceat(people[order], starts)
    worst = worst[np.bincount(spot[worst])[spot[worst]] > 1]
    worst = worst[np.lexsort((-risk[worst], spot[worst]))]
    found = []
    for rows in np.split(worst, np.flatnonzero(np.diff(spot[worst])) + 1) if len(worst) else ():
        first, shares = rows[0], ratio[rows][~np.isnan(ratio[rows])]
        found.append(
            SharedPlace(
                name=name[first],
                longitude=float(longitude[first]),
                latitude=float(latitude[first]),
                people=float(people[rows].max()),
                sites=tuple(site[rows].tolist()),
                individual_risk=min(float(risk[rows].sum()), 1.0),
                ratio=float(shares.sum()) if len(shares) else None,
                over_only_together=bool(is_over(shares.sum(), 1) and not is_over(shares, 1).any()),
            )
        )
    return sorted(
        found, key=lambda p: (not p.over_only_together, -(p.ratio or 0), -p.individual_risk)
    )


def unlisted(sites: Sequence[SiteSummary]) -> list[tuple[str, str]]:
    """Each place inside the outer zone of a site whose own study lacks it, with that site."""
    zoned = [number for number, site in enumerate(sites) if site.contours]
    site = np.repeat(np.arange(len(sites)), [len(each.exposed.name) for each in sites])
    if not (zoned and len(site)):
        return []
    name = [name for each in sites for name in each.exposed.name]
    longitude = np.concatenate([each.exposed.longitude for each in sites])
    latitude = np.concatenate([each.exposed.latitude for each in sites])
    zones = shapely.from_wkt([min(sites[number].contours)[1] for number in zoned])
    points = np.asarray(shapely.points(longitude, latitude))
    zone, row = shapely.STRtree(points).query(zones, "intersects")
    other, spot = np.array(zoned)[zone], _spots(longitude, latitude)
    lacks = ~np.isin(spot[row] * len(sites) + other, spot * len(sites) + site)
    pairs = zip(row[lacks].tolist(), other[lacks].tolist(), strict=True)
    return list(dict.fromkeys((name[place], sites[at].name) for place, at in sorted(pairs)))


def _spots(longitude: Array, latitude: Array) -> Index:
    """A number for each row, the same for those at one spot. Sites' frames differ, so in space."""
    east, north = np.radians(longitude), np.radians(latitude)
    points = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    # Without the repeats, a thousand flats at one address do not make half a million pairs.
    points, same = np.unique(np.round(points * _EARTH_RADIUS, 2), axis=0, return_inverse=True)
    one, other = KDTree(points).query_pairs(SAME_WITHIN, output_type="ndarray").T
    links = coo_array((np.ones(len(one)), (one, other)), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1].astype(np.intp)[same.ravel()]

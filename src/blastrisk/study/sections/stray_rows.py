"""Rows that lie far off by a slip in their coordinates, and not because their layer is wide."""

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask
from blastrisk.study.sections.people_columns import RowsRead
from blastrisk.study.sections.site_frame import CHECK, FAR, SiteFrame

# More positions than this near each other are a settlement, such as on an island.
_FEW = 5
# If more of a file's positions than this stand alone, it is a list of scattered places.
_MOST_STRAYS, _MOST_SHARE = 3, 0.05
_CELL = FAR / 5
# A coordinate with a digit too few or too many, or the other axis's, is this many times off.
_SLIP = 3


def strays(part: RowsRead, gaps: Array, site: SiteFrame) -> Mask:
    """Of a file's rows, which lie `gaps` from the hazards."""
    is_far, centres = gaps > FAR, (part.bounds[:, :2] + part.bounds[:, 2:]) / 2
    if not is_far.any():
        return is_far

    def as_written(points: Array) -> Array:
        return np.column_stack(site.frame.to_crs(points[:, 0], points[:, 1], part.crs))

    if gaps[is_far].min() > 2 * FAR and site.remedy(as_written(centres[is_far]), part.crs) != CHECK:
        return is_far  # However many they are, a known slip explains them.
    is_stray = _stand_alone(centres, is_far)
    if part.table and part.table.geometry is not None:
        # A map layer may have been drawn, and then a lone house is where it says.
        own, usual = np.abs(as_written(centres[is_stray])), np.abs(as_written(site.hazards[:1]))
        is_stray[is_stray] = ((own > _SLIP * usual) | (_SLIP * own < usual)).any(axis=1)
    return is_stray


def _stand_alone(centres: Array, is_far: Mask) -> Mask:
    """The far rows that no chain of neighbours links to the site or to a settlement, if few."""
    positions, of_row = np.unique(centres[:, 0] + 1j * centres[:, 1], return_inverse=True)
    cells, of_position, counts = np.unique(
        np.round(positions / _CELL), return_inverse=True, return_counts=True
    )
    counts[of_position[of_row[~is_far]]] += _FEW
    points, sparse = np.asarray(shapely.points(cells.real, cells.imag)), counts <= _FEW
    own, other = shapely.STRtree(points).query(points[sparse], "dwithin", FAR / _CELL)
    own = np.flatnonzero(sparse)[own]
    sparse &= np.bincount(own, counts[other], len(cells)) <= _FEW
    own, other = own[sparse[own]], other[sparse[own]]
    while (is_linked := sparse[own] & ~sparse[other]).any():
        sparse[own[is_linked]] = False
    is_alone = sparse[of_position]
    return is_alone[of_row] & (is_alone.sum() <= max(_MOST_STRAYS, _MOST_SHARE * len(positions)))

"""Hits on livestock and property."""

from collections.abc import Sequence

import numpy as np
import shapely

from blastrisk.assessment.ranges.range_results import AssetRisk
from blastrisk.hazards.ranges.assets import Asset
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import PERSON_AREA
from blastrisk.risk.sampling.footprint_points import footprint_points
from blastrisk.risk.sampling.points import joined, normalised, sum_by, unweighted


def asset_risks(assets: Sequence[Asset], lanes: Sequence[Lane]) -> tuple[AssetRisk, ...]:
    if not assets:
        return ()
    rounds = [lane.round for lane in lanes]
    shapes = np.array([asset.geometry for asset in assets])
    spots = np.flatnonzero(shapely.get_dimensions(shapes) == 0)
    outlines = np.setdiff1d(np.arange(len(shapes)), spots)
    corners, index = shapely.get_coordinates(shapes[spots], return_index=True)
    spread = footprint_points(shapes[outlines], [focus for each in rounds for focus in each.foci()])
    spread = spread._replace(row=outlines[spread.row])
    points = normalised(joined([unweighted(corners[:, 0], corners[:, 1], spots[index]), spread]))
    bodies = np.array([_body(asset) for asset in assets])[points.row]
    spared = np.zeros(len(assets))
    for lane, each in zip(lanes, rounds, strict=True):
        hit = each.chance_of_hit(points.x, points.y, bodies)
        with np.errstate(divide="ignore"):
            mean = np.minimum(sum_by(points.row, hit * points.weight, len(assets)), 1.0)
            spared += lane.rounds * np.log1p(-mean)
    chances = -np.expm1(spared)
    return tuple(
        AssetRisk(asset.name, asset.kind, asset.count, abs(float(chance)))
        for asset, chance in zip(assets, chances, strict=True)
    )


def _body(asset: Asset) -> float:
    """An outline is the pasture of livestock, but property's own."""
    own = shapely.area(asset.geometry) / max(asset.count, 1.0) if asset.kind == "property" else 0.0
    return asset.area or own or PERSON_AREA

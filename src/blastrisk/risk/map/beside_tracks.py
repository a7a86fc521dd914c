"""The map of accidents that happen along a line: its extent, its cells and its values."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from blastrisk.arrays import Array
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import Box, Effect, Scenario, foci_of, tracks_of
from blastrisk.hazards.track import Track
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.tiles import cubic_weights

_LEAST_MARGIN = 50.0
# Along a line: cells as on a map so many metres wide, but no more of them than this many square
# maps would have for each of its first kilometres.
_ACROSS_A_ROAD, _MAPS_A_KILOMETRE, _MOST_KILOMETRES = 3000.0, 0.3, 150.0
# Nodes are this many cells apart. A cubic through four of them is trusted while their third
# difference in ln(risk) is under the second figure, and no track is within so many nodes.
_CELLS_A_NODE, _SMOOTH, _NODES_AWAY = 4, 0.01, 2.5
_AS_GOOD_AS_NONE = 1e-40


def box_above(track: Track, effect: Effect, weight: float, surroundings: Sequence[str]) -> Box:
    """The line's own box, widened until weight × lethality is under 1 all along its edge."""
    margin, line = _LEAST_MARGIN, shapely.envelope(track.line)
    while True:
        west, south, east, north = box = line.buffer(margin).bounds
        edge = shapely.segmentize(shapely.box(*box), margin / 4)
        x, y = shapely.get_coordinates(edge).T
        chance = max(total(effect.lethality(x, y, each), x).max() for each in surroundings)
        if weight * chance < 1.0:
            return west, south, east, north
        margin *= 1.25


def default_cell(scenarios: Sequence[Scenario], box: Box, cells_a_side: int) -> float:
    """So many cells along the box, or more where contours follow a line and are long and narrow."""
    width, height = box[2] - box[0], box[3] - box[1]
    cell = max(width, height) / cells_a_side
    if not (tracks := tracks_of(foci_of(scenarios))):
        return cell
    # The cells grow in number with the line's length, as far as memory allows.
    kilometres = min(max(track.length for track in tracks) / 1000, _MOST_KILOMETRES)
    affordable = math.sqrt(width * height / (_MAPS_A_KILOMETRE * kilometres)) / cells_a_side
    return min(cell, max(affordable, _ACROSS_A_ROAD / cells_a_side))


def risk_beside_tracks(
    scenarios: Sequence[Scenario], x: Array, y: Array, cell: float, surroundings: str
) -> Array:
    """Rows × columns. Where the risk is smooth it is integrated only at nodes some cells apart."""
    step = _CELLS_A_NODE * cell
    across, down = (np.arange(-1, math.ceil(len(each) / _CELLS_A_NODE) + 2) for each in (x, y))
    node_x, node_y = (
        each.ravel() for each in np.meshgrid(x[0] + step * across, y[0] - step * down)
    )
    at_nodes = summed_lethality(scenarios, node_x, node_y, surroundings)
    logs = np.log(np.maximum(at_nodes, _AS_GOOD_AS_NONE)).reshape(len(down), len(across))
    risk = np.exp(_cubic(_cubic(logs).T).T[: len(y), : len(x)])
    risk[risk < 2 * _AS_GOOD_AS_NONE] = 0.0

    is_rough = np.zeros((len(down) - 3, len(across) - 3), dtype=bool)
    for axis in (0, 1):
        jolts = np.abs(np.diff(logs, 3, axis=axis)) > _SMOOTH
        is_rough |= sliding_window_view(jolts, 4, axis=1 - axis).any(axis=-1)
    for track in tracks_of(foci_of(scenarios)):
        near = _NODES_AWAY * step
        gaps = track.nearest(node_x, node_y, within=near)[0].reshape(logs.shape)
        is_rough |= np.isfinite(gaps[1:-2, 1:-2])
    cells = is_rough.repeat(_CELLS_A_NODE, axis=0).repeat(_CELLS_A_NODE, axis=1)
    row, column = np.nonzero(cells[: len(y), : len(x)])
    risk[row, column] = summed_lethality(scenarios, x[column], y[row], surroundings)
    return risk


def _cubic(nodes: Array) -> Array:
    """Along each row, Lagrange's cubic at the cells from the second node to the last but one."""
    weights = cubic_weights(_CELLS_A_NODE)
    fours = sliding_window_view(nodes, 4, axis=1)
    return np.sum([fours[..., n, None] * w for n, w in enumerate(weights)], axis=0).reshape(
        len(nodes), -1
    )

"""The map of accidents that happen along a line: its extent, its cells and its values."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from blastrisk.arrays import Array, Index, Mask
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import Box, Effect, Scenario, by_effect, foci_of, tracks_of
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
# Between nodes, a line is left out where it gives under this share of the risk at all four.
_SLIGHT = 1e-6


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
    node_x, node_y = np.meshgrid(x[0] + step * across, y[0] - step * down)
    at_nodes, parts = np.zeros_like(node_x), []
    for effect, its in by_effect(scenarios).items():
        if window := _window(effect.bounds(), node_x[0], node_y[:, 0], 2 * step):
            east, north = node_x[window].ravel(), node_y[window].ravel()
            own = summed_lethality(its, east, north, surroundings).reshape(node_x[window].shape)
            at_nodes[window] += own
            is_near = np.zeros(own.size, dtype=bool)
            for track in tracks_of(effect.foci()):
                is_near |= np.isfinite(track.nearest(east, north, within=_NODES_AWAY * step)[0])
            parts.append((its, window, own, is_near.reshape(own.shape)))
    logs = np.log(at_nodes.clip(_AS_GOOD_AS_NONE, 1.0))
    risk = np.exp(_cubic(_cubic(logs).T).T[: len(y), : len(x)])
    risk[risk < 2 * _AS_GOOD_AS_NONE] = 0.0

    # A square of cells is marked at its north-west node.
    is_rough = np.zeros_like(logs, dtype=bool)
    for axis in (0, 1):
        jolts = np.abs(np.diff(logs, 3, axis=axis)) > _SMOOTH
        is_rough[1:-2, 1:-2] |= sliding_window_view(jolts, 4, axis=1 - axis).any(axis=-1)
    for _, window, _, is_near in parts:
        is_rough[window] |= is_near
    risk[_cells_of(is_rough, 0, 0, risk.shape)] = 0.0
    for its, window, own, is_near in parts:
        counts = _corners(own).max(axis=0) > _SLIGHT * _corners(at_nodes[window]).min(axis=0)
        squares = (counts | is_near[:-1, :-1]) & is_rough[window][:-1, :-1]
        row, column = _cells_of(squares, window[0].start, window[1].start, risk.shape)
        risk[row, column] += summed_lethality(its, x[column], y[row], surroundings)
    return np.minimum(risk, 1.0)


def _window(box: Box, x: Array, y: Array, margin: float) -> tuple[slice, slice] | None:
    """The rows and columns within a margin of the box."""
    rows = np.flatnonzero((y >= box[1] - margin) & (y <= box[3] + margin))
    columns = np.flatnonzero((x >= box[0] - margin) & (x <= box[2] + margin))
    if not (len(rows) and len(columns)):
        return None
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _corners(nodes: Array) -> Array:
    return np.array([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])


def _cells_of(squares: Mask, top: int, left: int, shape: tuple[int, ...]) -> tuple[Index, Index]:
    """The rows and columns on the map, of the squares marked in a window of the nodes."""
    row, column = np.nonzero(squares.repeat(_CELLS_A_NODE, axis=0).repeat(_CELLS_A_NODE, axis=1))
    row, column = row + (top - 1) * _CELLS_A_NODE, column + (left - 1) * _CELLS_A_NODE
    inside = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
    return row[inside], column[inside]


def _cubic(nodes: Array) -> Array:
    """Along each row, Lagrange's cubic at the cells from the second node to the last but one."""
    weights = cubic_weights(_CELLS_A_NODE)
    fours = sliding_window_view(nodes, 4, axis=1)
    return np.sum([fours[..., n, None] * w for n, w in enumerate(weights)], axis=0).reshape(
        len(nodes), -1
    )

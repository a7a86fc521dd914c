"""The legal distances, as labelled rings on a map."""

from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from blastrisk.distances.arcs import RequiredArc
from blastrisk.report import style
from blastrisk.report.figures.map_view import MapView, Pen
from blastrisk.report.rings import legal_rings

_WIDTH = 0.9
# In points: the least gap at which two lines are seen as two.
_GAP = 1.6
# Rings overprint if they run together for this share of their length.
_TOGETHER = 0.2
# A ring is moved by at most so many gaps, so that the map stays true to the eye.
_MOST_STEPS = 2


def add_arcs(view: MapView, arcs: Sequence[RequiredArc]) -> None:
    """Where two rings would print over each other, the larger is drawn just outside the other."""
    rings, gap = legal_rings(arcs), _GAP * view.metres_a_point
    grounds = [ring.ground().simplify(0.05 * gap) for ring in rings]
    taken: BaseGeometry = shapely.Polygon()
    for index in sorted(range(len(rings)), key=lambda index: grounds[index].area):
        for _ in range(_MOST_STEPS):
            line = grounds[index].boundary
            if shapely.intersection(line, taken).length > _TOGETHER * line.length:
                grounds[index] = grounds[index].buffer(gap)
        taken = shapely.union(taken, grounds[index].boundary.buffer(0.8 * gap))
    for ring, ground in zip(rings, grounds, strict=True):
        pen = Pen(ring.colour, _WIDTH, (0, style.ARC_DASHES[ring.dash]), z=6)
        view.draw([ground], pen, ring.label)
        view.label_ring(ring.label, ring.short_label, ground.boundary, ring.colour)

"""Our values for the tables on firing ranges."""

import math

import numpy as np

from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.line_of_fire import PERSON_WIDTH
from blastrisk.hazards.ranges.rounds import INERT, PERSON_AREA
from blastrisk.hazards.ranges.template import Template
from blastrisk.units import to_si

_AIM = (0.0, 0.0)
_BOX = ((-1000.0, -1000.0), (3000.0, -1000.0), (3000.0, 1000.0), (-1000.0, 1000.0))


def spread(output: str, norm: float) -> float:
    return Template(_AIM, _BOX, norm).sigma(1.0)


def on_the_edge(output: str, perimeter: str) -> float:
    """The chance that a round leaves a round template through a person's width of its edge."""
    angles = np.linspace(0, math.tau, 360, endpoint=False)
    radius = to_si(perimeter, "length") / math.tau
    ring = tuple(zip(radius * np.sin(angles), radius * np.cos(angles), strict=True))
    beyond = radius * np.linspace(1, 2, 2001)
    density = Template(_AIM, ring).density(np.zeros_like(beyond), beyond)
    return float(np.trapezoid(density * PERSON_WIDTH * beyond / radius, beyond))


def beaten_zone(output: str, fall_angle: float) -> float:
    lane = Lane("", _AIM, _BOX, 1.0, INERT, fall_angle=fall_angle)
    return lane.round.largest_area / PERSON_AREA


def in_a_box(output: str, x: float, y: float) -> float:
    return float(Template(_AIM, _BOX).density(np.array([x], float), np.array([y], float))[0])

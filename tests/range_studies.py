"""Small studies of one lane with the box as its template, and its risk in closed form."""

import math

import numpy as np
import pytest
from range_shapes import BOX

import blastrisk

STEEPNESS = math.log(1e6)
DAY = 86_400


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def density(x, y):
    """Of the box, in closed form."""
    share = max(x / 3000, -x / 1000, abs(y) / 1000)
    return STEEPNESS / math.pi * share**2 / (x * x + y * y) * math.exp(-STEEPNESS * share**2)


def risk_of(x, y, rounds=500, area=100):
    return -math.expm1(rounds * math.log1p(-area * density(x, y)))


def lane(**keys):
    usual = {"name": "Lane", "aim": [0, 0], "template": BOX, "rounds": 500, "fire": "indirect"}
    given = usual | ({} if "ammunition" in keys else {"vulnerable_area": "100 m2"}) | keys
    return given | {"template": np.array(given["template"]).tolist()}


def place(x, y, people=1, **keys):
    return {"name": "House", "x": x, "y": y, "people": people} | keys


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def road(path, **keys):
    return {"name": "Road", "path": path, "traffic": DAY, "occupants": 1, "speed": "1 m/s"} | keys


def assess(*lanes, **keys):
    study = {"format": 1, "crs": "local", "ranges": list(lanes or [lane()])} | keys
    return blastrisk.assess(blastrisk.build_study(study))


def turned(points, degrees):
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    return (np.array(points, float) @ [[cos, sin], [-sin, cos]]).tolist()

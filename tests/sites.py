"""Small studies in local metres, for tests."""

import math

import pytest

import blastrisk


def store(**keys):
    usual = {"name": "M1", "x": 0, "y": 0, "type": "open", "neq": "10 t", "frequency": 1e-4}
    return {key: value for key, value in (usual | keys).items() if value is not None}


def place(x, y=0, **keys):
    return {"name": f"At {x:g}, {y:g}", "x": x, "y": y, "people": 1} | keys


def outdoors(distance, bearing=90, **keys):
    angle = math.radians(bearing)
    return place(distance * math.sin(angle), distance * math.cos(angle), kind="outdoor", **keys)


def study(**keys):
    return blastrisk.build_study({"format": 1, "crs": "local", "stores": [store()]} | keys)


def assessed(**keys):
    return blastrisk.assess(study(**keys))


def close(expected, rel=1e-9):
    """By relative tolerance alone, as small probabilities need."""
    return pytest.approx(expected, rel=rel, abs=0)

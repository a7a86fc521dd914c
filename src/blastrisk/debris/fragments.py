"""Fragments and debris, from NATO's distance to one hazardous piece per 56 m²."""

import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import record
from blastrisk.rules.formula import evaluate

DECAY = 5.0
DEATHS_PER_HIT = 0.3
_SMALLEST_NEQ = record("fragment-distance").valid["neq"].low
LARGEST_NEQ = record("fragment-distance").valid["neq"].high

_AREA_PER_PIECE = 56.0
_AREA_OF_PERSON = 0.58


def lethality(
    distance: Array,
    debris_distance: float,
    decay: float = DECAY,
    deaths_per_hit: float = DEATHS_PER_HIT,
) -> Array:
    """λ = 1 − exp(−0.58 m²·v·n), with n = exp(k·(1 − r/D))/56 hazardous pieces per m²."""
    # Death is certain long before the cap, which keeps any k from overflowing.
    pieces = np.exp(np.minimum(decay * (1 - distance / debris_distance), 100.0)) / _AREA_PER_PIECE
    return -np.expm1(-_AREA_OF_PERSON * deaths_per_hit * pieces)


@lru_cache(maxsize=4096)
def debris_distance(
    neq: float, store_type: str, face: str | None, barricaded: bool, volume: float | None
) -> float:
    """NATO's debris distance to an inhabited building, unrounded."""
    if store_type == "earth-covered":
        names = {None: ["DFD1", "DFD2"], "front": ["DFD2"]}.get(face, ["DFD1"])
    elif store_type in ("light", "open"):
        names = ["DFD7" if barricaded else "DFD6"]
    elif store_type == "medium" and barricaded:
        names = ["DFD5"]
    else:
        names = ["DFD3", "DFD4"] if volume is None else ["DFD3" if volume > 20 else "DFD4"]
    return max(_at(name, neq) for name in names)


def projection_distance(neq: float, division: str) -> float:
    return _at({"1.2.1": "P1D4", "1.2.2": "P2D4"}[division], neq)


def _at(name: str, neq: float) -> float:
    neq = min(max(neq, _SMALLEST_NEQ), LARGEST_NEQ)
    return max(evaluate(text, neq) for low, high, text in _curves()[name] if low <= neq <= high)


@cache
def _curves() -> Any:
    return tomllib.loads((files("blastrisk.rules") / "nato.toml").read_text("utf-8"))["curves"]

"""Fragments and debris, from NATO's distance to one hazardous piece per 56 m²."""

from functools import lru_cache

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import record
from blastrisk.rules import load_rule_set
from blastrisk.rules.distance_curves import DistanceCurve, possible_curves
from blastrisk.rules.rule_set import Aspect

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
    """NATO's debris distance to an inhabited building, unrounded.

    With no `face` or no `volume`, the largest that the store could have.
    """
    return _distance(neq, "1.1", "debris", Aspect(store_type, face, barricaded, volume=volume))


@lru_cache(maxsize=4096)
def projection_distance(neq: float, division: str) -> float:
    """The same for division 1.2.1 or 1.2.2, with no credit for the store: P1D4 or P2D4."""
    return _distance(neq, division, "projection", Aspect("open"))


def _distance(neq: float, division: str, effect: str, store: Aspect) -> float:
    held = min(max(neq, _SMALLEST_NEQ), LARGEST_NEQ)
    return max(found[0] for curve in _curves(division, effect, store) if (found := curve.at(held)))


@lru_cache(maxsize=4096)
def _curves(division: str, effect: str, store: Aspect) -> frozenset[DistanceCurve]:
    nato = load_rule_set("nato")
    cells = nato.table[nato.inhabited_row].entries[division].effects[effect]
    columns = nato.columns_of(store)
    return frozenset(c for each in columns for c in possible_curves(cells[str(each)], store.facts))

"""The amounts that a licence sets: kilograms in a store, and rounds a year on a lane."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_FLOOR, Context

from blastrisk.study.study import Study


def with_amounts(study: Study, amounts: Mapping[str, float]) -> Study:
    """A copy with other amounts for the stores and lanes that are named. 0 takes one out."""
    stores = (
        store.holding(amounts[store.name]) if store.name in amounts else store
        for store in study.stores
        if amounts.get(store.name) != 0
    )
    lanes = (
        replace(lane, rounds=amounts.get(lane.name, lane.rounds))
        for lane in study.lanes
        if amounts.get(lane.name) != 0
    )
    return replace(study, stores=tuple(stores), lanes=tuple(lanes))


def round_down(value: float, digits: int) -> float:
    """To so many significant digits. Only the noise of floats, as in 0.1 × 3, is forgiven."""
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(f"{value:.13g}"))


def in_kg(neq: float) -> str:
    return f"{neq:,.10g} kg"

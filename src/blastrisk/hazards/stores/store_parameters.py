"""The values of a store that an edit can change."""

from dataclasses import replace

import numpy as np

from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, DefaultSwing, Parameter
from blastrisk.hazards.stock import NITRATE
from blastrisk.hazards.stores.licensed_store import Frequency, LicensedStore
from blastrisk.hazards.stores.rebuilding import STRUCTURE_PARAMETERS

NEQ = Parameter(
    "neq",
    "Quantity",
    "kg",
    setter=lambda store, neq: store.holding(neq),
    applies=lambda store: not store.is_only(NITRATE),
    can_be_uncertain=True,
    scales_others=True,
    swing=DefaultSwing("Quantity stored", 0.75, 1.25),
    cut=Cut("less stock", "Lower the stock"),
)
MASS = replace(
    NEQ,
    key="mass",
    noun="Mass",
    getter=lambda store: store.neq,
    applies=lambda store: store.is_only(NITRATE),
)
STORE_PARAMETERS = (
    replace(
        ACCIDENT_FREQUENCY,
        getter=lambda store: store.frequency.at(store.neq),
        setter=lambda store, value: replace(
            store, frequency=value if isinstance(value, Frequency) else Frequency(value)
        ),
        scaler=lambda store, factor: store.more_often(factor),
    ),
    NEQ,
    MASS,
    Parameter(
        "tnt_equivalence",
        "TNT equivalence",
        getter=lambda store: np.array(store.structure.tnt_factors),
        setter=lambda store, value: replace(store, recalled_equivalence="").built(
            tnt_factors=tuple(np.full(2, value).tolist())
        ),
        can_be_uncertain=True,
        swing=DefaultSwing("TNT equivalence", 0.8, 1.2),
    ),
    Parameter(
        "division",
        "Hazard division",
        getter=lambda store: " and ".join(division for division, _ in store.stock),
        setter=lambda store, division: store.as_division(division),
        applies=lambda store: not store.is_only(NITRATE),
        moves_edges=True,
    ),
    Parameter("mce", "Maximum credible event", "kg"),
    Parameter("curve_neq", "Quantity of its own curves", "kg"),
    *STRUCTURE_PARAMETERS,
)


def of_division(division: str) -> Parameter:
    """The quantity of one division: that of the store's items of it."""

    def setter(store: LicensedStore, neq: float) -> LicensedStore:
        return replace(store, stock=tuple((dict(store.stock) | {division: neq}).items()))

    key, noun = f"stock.{division}", f"Quantity of division {division}"
    return Parameter(key, noun, "kg", lambda s: dict(s.stock)[division], setter, typed_as="neq")


def of_case(number: int, name: str, amount: str) -> Parameter:
    """A scenario's own quantity."""

    def setter(store: LicensedStore, neq: float) -> LicensedStore:
        cases = list(store.cases)
        cases[number] = replace(cases[number], neq=neq)
        return replace(store, cases=tuple(cases))

    key, noun = f"scenarios.{name}.{amount}", f'Quantity in the scenario "{name}"'
    return Parameter(key, noun, "kg", lambda store: store.cases[number].neq, setter, typed_as="neq")

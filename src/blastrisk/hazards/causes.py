"""The causes of death, and how their chances combine."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, any_of

Cause = str
"""A key of `CAUSES`."""
Lethality = Mapping[Cause, Array]
"""The chance of death from each cause alone. Causes are independent."""


class CauseOfDeath(NamedTuple):
    noun: str
    """As in "the risk is from the rounds of Lane 1"."""
    colour: str


CAUSES: dict[Cause, CauseOfDeath] = {
    "blast": CauseOfDeath("blast", "#0072b2"),
    "debris": CauseOfDeath("debris", "#e69f00"),
    "fire": CauseOfDeath("fire", "#cc3311"),
    "round": CauseOfDeath("rounds", "#009e73"),
}


def causes_in(parts: Sequence[Mapping[Cause, object]]) -> list[Cause]:
    """The causes that occur, in the order of `CAUSES`. One that it lacks is an error."""
    return sorted({cause for part in parts for cause in part}, key=list(CAUSES).index)


def total(lethality: Lethality, like: Array) -> Array:
    """The chance of death from any cause."""
    return any_of(lethality.values()) if lethality else np.zeros_like(like)


def worst_of(options: Iterable[Lethality], like: Array) -> Lethality:
    """At each point, the causes of the first option that is deadliest there."""
    worst, most = next(others := iter(options)), None
    for option in others:
        most, own = total(worst, like) if most is None else most, total(option, like)
        is_worse, most = own > most, np.maximum(most, own)
        worst = {
            cause: np.where(is_worse, option.get(cause, 0.0), worst.get(cause, 0.0))
            for cause in causes_in([worst, option])
        }
    return worst


def apportioned(lethality: Lethality, together: Array) -> dict[Cause, Array]:
    """The lethality of all causes `together`, shared out in proportion to each alone."""
    alone = sum(lethality.values(), np.zeros_like(together))
    share = np.divide(together, alone, out=np.zeros_like(together), where=alone > 0)
    return {cause: chance * share for cause, chance in lethality.items()}

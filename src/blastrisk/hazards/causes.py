"""The causes of death, and how their chances combine."""

from collections.abc import Mapping, Sequence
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


def worst_of(options: Sequence[Lethality], like: Array) -> Lethality:
    """At each point, the causes of the option that is deadliest there."""
    if len(options) == 1:
        return options[0]
    chosen = np.argmax([total(option, like) for option in options], axis=0)
    return {
        cause: np.select(
            [chosen == number for number in range(len(options))],
            [option.get(cause, 0.0) for option in options],
        )
        for cause in causes_in(options)
    }


def apportioned(lethality: Lethality, together: Array) -> dict[Cause, Array]:
    """The lethality of all causes `together`, shared out in proportion to each alone."""
    alone = sum(lethality.values(), np.zeros_like(together))
    share = np.divide(together, alone, out=np.zeros_like(together), where=alone > 0)
    return {cause: chance * share for cause, chance in lethality.items()}

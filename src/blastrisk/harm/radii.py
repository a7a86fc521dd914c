"""How far a harm reaches, and Vostokov's two tests of a probit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blastrisk.blast.piecewise import outermost
from blastrisk.blast.sources import BlastSource
from blastrisk.harm.registry import HarmModel

TEST_CHARGES = (1e3, 1e4, 2e5, 1e6)
"""Vostokov's charges, kg."""
SCALING_TOLERANCE = 0.05
"""Our tolerance on the change of R₅₀/W^⅓ between his two largest charges."""
_NEGLIGIBLE, _SIGNIFICANT = 1e-12, 1e-4


def radius(model: HarmModel, source: BlastSource, level: float = 0.5) -> float:
    """The distance beyond which the chance stays under `level`; NaN if not within the span."""
    return float(
        outermost(lambda r: model.probability(source.load(r)), np.array([level]), source.grid())[0]
    )


def harmed_area(model: HarmModel, source: BlastSource) -> float:
    """2π∫λ·r·dr in m², to the end of the source's span. Nearer than the span, λ is held."""
    grid = source.grid()
    # A threshold is a step, which needs a node on each side.
    if not math.isnan(half := radius(model, source)):
        grid = np.union1d(grid, [half * (1 - 1e-9), half])
    chance = model.probability(source.load(grid))
    return float(np.pi * (chance[0] * grid[0] ** 2 + np.trapezoid(chance, grid**2)))


def range_notes(model: HarmModel, source: BlastSource) -> list[str]:
    """Warnings on the ranges of a harm model and a blast source that are used together."""
    grid, (low, high) = source.grid(), source.valid
    load, found = source.load(grid), [model.caveat] if model.caveat else []
    chance, outside = model.probability(load), grid[model.outside(load)]
    if outside.size:
        found.append(
            f"{model.name} is outside its range between {outside[0]:.3g} and {outside[-1]:.3g} m: "
            f"see `blastrisk models {model.name}`."
        )
    if (
        ((grid < low) | (grid > high)) & (chance > _SIGNIFICANT) & (chance < 1 - _SIGNIFICANT)
    ).any():
        found.append(f"{source.model} holds only from {low:.3g} to {high:.3g} m.")
    if chance[-1] > _SIGNIFICANT:
        found.append(
            f"{model.name} still gives {chance[-1]:.2g} at {grid[-1]:.4g} m, where "
            f"{source.model} ends. What lies beyond is left out."
        )
    if chance.max() < 0.5:
        found.append(f"{model.name} stays under 50 % as near as {source.model} reaches.")
    return found


@dataclass(frozen=True)
class Scaling:
    """Vostokov's scaling test: long waves harm by pressure alone, so R₅₀/W^⅓ must level off."""

    radii: tuple[float, ...]
    """R₅₀ in m at each of `TEST_CHARGES`."""

    @property
    def scaled_radii(self) -> tuple[float, ...]:
        return tuple(r / math.cbrt(w) for r, w in zip(self.radii, TEST_CHARGES, strict=True))

    @property
    def last_change(self) -> float:
        return self.scaled_radii[-1] / self.scaled_radii[-2] - 1

    @property
    def passes(self) -> bool:
        return abs(self.last_change) <= SCALING_TOLERANCE


def scaling(model: HarmModel, source_of: Callable[[float], BlastSource]) -> Scaling:
    return Scaling(tuple(radius(model, source_of(charge)) for charge in TEST_CHARGES))


def likelier_beyond(lighter: HarmModel, graver: HarmModel, source: BlastSource) -> float:
    """The distance beyond which the lighter harm is the likelier one: 0 if it is everywhere.

    NaN means that there is no such distance, so the two models cannot be ranked this way round.
    Chances under 10⁻¹² are ignored.
    """
    grid = source.grid()
    light, grave = (model.probability(source.load(grid)) for model in (lighter, graver))
    last_wrong = grid[(grave > light + _NEGLIGIBLE * light) & (grave >= _NEGLIGIBLE)].max(initial=0)
    right = grid[(light > grave) & (light >= _NEGLIGIBLE) & (grid > last_wrong)]
    if right.size == 0:
        return math.nan
    return float(right[0]) if last_wrong else 0.0

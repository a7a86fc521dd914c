"""How many samples share the work on their explosions, though each has a charge of its own."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from blastrisk.assessment.outcome import Outcome
from blastrisk.debris.constants import CONSTANT_RANGES
from blastrisk.hazards.scenario import Effect, Scenario
from blastrisk.hazards.stores.explosion import StoreExplosion
from blastrisk.hazards.stores.joint_explosion import JointExplosion
from blastrisk.hazards.stores.sampled_explosion import RATIO, SampledExplosion, fixed_charges
from blastrisk.study.edits import PEOPLE
from blastrisk.study.study import Study
from blastrisk.study.uncertain_inputs import UncertainInput, Uncertainty

MANY_SAMPLES = 200
"""With fewer, sharing gains little, and each sample is an exact rerun."""

# Of the lethality that is remembered for fixed quantities.
_MOST_EFFECTS, _MOST_BYTES = 5000, 300e6
# With more, the flights and the blast of the fixed charges would not stay in memory.
_MOST_SCENARIOS, _MOST_POINTS = 100, 3000

_Way = Callable[[Scenario, Sequence[StoreExplosion]], Iterable[Scenario]]


@dataclass(frozen=True)
class SharedCharges:
    """Turns a sample's scenarios into those that stand for them. The stated ones stay exact."""

    stated: frozenset[Effect]
    way: _Way
    effects: int = 0
    """How many effects the samples come back to."""

    def __call__(self, scenarios: Iterable[Scenario]) -> tuple[Scenario, ...]:
        return tuple(part for each in scenarios for part in self._parts(each))

    def _parts(self, scenario: Scenario) -> Iterable[Scenario]:
        effect = scenario.effect
        if not isinstance(effect, StoreExplosion | JointExplosion) or effect in self.stated:
            return (scenario,)
        members = effect.members if isinstance(effect, JointExplosion) else (effect,)
        return self.way(scenario, members)


def shared_charges(outcome: Outcome, asked: Uncertainty) -> SharedCharges | None:
    """The way of sharing that suits the uncertain inputs, if any does."""
    study, stated = outcome.study, frozenset(each.effect for each in outcome.scenarios)
    if asked.samples < MANY_SAMPLES:
        return None
    shaping = [each for each in asked.inputs if _shapes_lethality(study, each)]
    if all(each.law == "choice" for each in shaping):
        return None  # The same few effects come back as they are.
    if all(is_quantity(study, each) for each in shaping):
        effects = _effects_in_use(outcome, shaping)
        size = outcome.risk.layout.exposure(outcome.scenarios[0].effect).nbytes
        if effects <= _MOST_EFFECTS and effects * size <= _MOST_BYTES:
            return SharedCharges(stated, _at_fixed_quantities, effects)
    keys, layout = {each.target.key for each in shaping}, outcome.risk.layout
    if len(outcome.scenarios) > _MOST_SCENARIOS:
        return None
    varies_charge = "tnt_equivalence" in keys or any(is_quantity(study, each) for each in shaping)
    flights = varies_charge and keys.isdisjoint(CONSTANT_RANGES)
    # A sample that moves the edges of lethality cuts the areas up into points of its own.
    moves_points = len(study.people.areas) and any(
        study.parameter(each.target).moves_edges for each in shaping
    )
    blast = len(layout.x) <= _MOST_POINTS and not moves_points
    return SharedCharges(stated, partial(_from_fixed_charges, flights=flights, blast=blast))


def is_quantity(study: Study, uncertain: UncertainInput) -> bool:
    return uncertain.target.section == "stores" and study.parameter(uncertain.target).scales_others


def _shapes_lethality(study: Study, uncertain: UncertainInput) -> bool:
    return not (uncertain.target.section in PEOPLE or study.parameter(uncertain.target).rate)


def _effects_in_use(outcome: Outcome, quantities: Sequence[UncertainInput]) -> int:
    """Samples are taken in the order of the first quantity, so that needs only two at a time."""
    effects = 0.0
    for number, each in enumerate(quantities):
        low, high = each.span
        steps = math.log(high / max(low, high / 100), RATIO) if number else 0
        effects += (steps + 2) * sum(each.target.names(s.sources[0]) for s in outcome.scenarios)
    return math.ceil(effects)


def _at_fixed_quantities(
    scenario: Scenario, members: Sequence[StoreExplosion]
) -> Iterator[Scenario]:
    """The accident with each of the two nearest fixed quantities, which share its frequency.

    Risks add up, so every result is then interpolated linearly in the quantity.
    """
    (division, neq), *others = members[0].stock
    if others or neq <= 0 or any(each.structure.has_own_curves for each in members):
        yield scenario
        return
    for quantity, share in fixed_charges(neq):
        frequency = tuple(share * each for each in scenario.frequency)
        effect = _together([replace(each, stock=((division, quantity),)) for each in members])
        yield Scenario(scenario.name, scenario.sources, frequency, effect)


def _from_fixed_charges(
    scenario: Scenario, members: Sequence[StoreExplosion], flights: bool, blast: bool
) -> Iterator[Scenario]:
    """The accident itself, with its flights or its blast interpolated."""
    settings = replace(members[0].settings, interpolates_flights=flights)
    kind = SampledExplosion if blast else StoreExplosion
    alike = [kind(m.structure, m.stock, m.mce, m.barriers, settings) for m in members]
    yield replace(scenario, effect=_together(alike))


def _together(members: Sequence[StoreExplosion]) -> Effect:
    return JointExplosion(tuple(members)) if len(members) > 1 else members[0]

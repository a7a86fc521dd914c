"""Individual risk split by the source that initiates it and by cause."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Index, Objects
from blastrisk.hazards.causes import Cause, Lethality, apportioned, total
from blastrisk.hazards.scenario import Box, Effect, Focus, ModelUse, Scenario, by_effect
from blastrisk.risk.engine import Risk
from blastrisk.risk.individual_risk import time_on_each_metre, travellers_risk
from blastrisk.risk.lethality import chunks_of, grouped, lethality_in_chunks
from blastrisk.risk.sampling.points import Points

Split = dict[str, dict[Cause, float]]
"""Yearly risk by source, then by cause. Causes share a death in proportion to each alone."""


def split_at(scenarios: Sequence[Scenario], x: float, y: float, surroundings: str) -> Split:
    """The risk by source and cause for someone who is always at one point."""
    always = np.ones((1, len(scenarios[0].frequency)))
    where = np.array([x]), np.array([y]), np.array([surroundings], dtype=object)
    return _splits(_parts(scenarios, *where, always), [np.zeros(1, np.intp)])[0]


def split_of_rows(
    risk: Risk, rows: Iterable[int], scenarios: Sequence[Scenario] | None = None
) -> list[Split]:
    """The risk by source and cause for each row's most exposed person, from any scenarios."""
    layout, worst = risk.layout, risk.worst
    scenarios = scenarios or [each.scenario for each in risk.scenarios]
    wanted = np.array(list(rows), dtype=np.intp)
    fixed = wanted[wanted < layout.routes.start]
    where = worst.x[fixed], worst.y[fixed], layout.surroundings[fixed]
    each_alone = list(np.arange(len(fixed))[:, None])
    splits = _splits(_parts(scenarios, *where, worst.time_there[fixed]), each_alone)
    found = dict(zip(fixed, splits, strict=True))
    if len(moving := wanted[wanted >= layout.routes.start]):
        parts = _route_parts(risk, scenarios)
        of_rows = sum(parts.values(), np.zeros(len(risk.people.routes)))
        journeys = travellers_risk(risk.people, layout, of_rows)[1]
        splits = _splits(parts, [journeys[row - layout.routes.start] for row in moving])
        found |= dict(zip(moving, splits, strict=True))
    return [found[row] for row in wanted]


_Parts = dict[tuple[str, Cause], Array]


def _parts(
    scenarios: Sequence[Scenario], x: Array, y: Array, surroundings: Objects, time_there: Array
) -> _Parts:
    parts: _Parts = {}
    chunks = chunks_of(x, y, grouped(surroundings))
    for effect, alike in by_effect(scenarios).items():
        for (_, chunk, _, _), lethality in lethality_in_chunks(effect, chunks):
            chance = total(lethality, x[chunk])
            for scenario in alike:
                met = (time_there[chunk] * scenario.frequency).sum(axis=1)
                for cause, part in apportioned(lethality, met * scenario.per_event(chance)).items():
                    parts.setdefault((scenario.sources[0], cause), np.zeros(len(x)))[chunk] += part
    return parts


def _route_parts(risk: Risk, scenarios: Sequence[Scenario]) -> _Parts:
    layout, parts = risk.layout, _Parts()
    x, y, row, metres = Points._make(column[layout.route_samples] for column in layout.samples)
    route, time_there = row - layout.routes.start, time_on_each_metre(risk.people)
    chunks = chunks_of(x, y, grouped(layout.surroundings[row]))
    for effect, alike in by_effect(scenarios).items():
        for (_, chunk, _, _), lethality in lethality_in_chunks(effect, chunks):
            dose = total(lethality, x[chunk]) * metres[chunk]
            for cause, part in apportioned(lethality, dose).items():
                along = np.bincount(route[chunk], part, len(time_there))
                for scenario in alike:
                    key, met = (scenario.sources[0], cause), time_there * scenario.frequency
                    parts[key] = parts.get(key, 0.0) + along * met.sum(axis=1)
    return parts


def _splits(parts: _Parts, groups: Iterable[Index]) -> list[Split]:
    splits = []
    for members in groups:
        split: Split = {}
        for (source, cause), part in parts.items():
            if (value := float(part[members].sum())) > 0:
                split.setdefault(source, {})[cause] = value
        splits.append(dict(sorted(split.items(), key=lambda item: -sum(item[1].values()))))
    return splits


@dataclass(frozen=True)
class OneCause(Effect):
    """An effect with all its other causes of death taken away."""

    effect: Effect
    cause: Cause

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        whole = self.effect.lethality(x, y, surroundings)
        return {cause: chance for cause, chance in whole.items() if cause == self.cause}

    def bounds(self) -> Box:
        return self.effect.bounds()

    def foci(self) -> tuple[Focus, ...]:
        return self.effect.foci()

    def hit_area(self, x: Array, y: Array) -> Array | None:
        return self.effect.hit_area(x, y)

    def models(self, surroundings: Sequence[str]) -> Iterable[ModelUse]:
        return self.effect.models(surroundings)

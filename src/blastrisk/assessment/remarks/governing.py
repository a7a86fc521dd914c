"""Which source, cause and model give the risk that comes nearest its limit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from blastrisk.assessment.outcome import Outcome
from blastrisk.catalog import ModelRecord
from blastrisk.findings import Finding
from blastrisk.hazards.causes import CAUSES, Cause
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS
from blastrisk.risk.breakdown import Split
from blastrisk.risk.criteria.risk_checks import split_as_judged
from blastrisk.sentences import joined, say


@dataclass(frozen=True)
class Governing:
    """At the row whose risk is highest beside its limit."""

    row: int
    name: str
    source: str
    cause: Cause
    share: float
    """Of the risk there, that this source gives by this cause."""
    model: ModelRecord
    by_debris_model: Mapping[str, float]
    """The whole risk there with each debris model alone. Empty if no debris is thrown."""


def governing(outcome: Outcome) -> Governing | None:
    """None if nobody is within reach."""
    checks = [each for each in outcome.checks if each.row is not None]
    deciding = max(checks, key=lambda each: (each.ratio, each.value), default=None)
    if deciding is None or deciding.row is None:
        return None
    row = deciding.row
    if not (split := split_as_judged(outcome.study.criteria, outcome.risk, [row])[0]):
        return None
    parts = [(part, source, c) for source, causes in split.items() for c, part in causes.items()]
    part, source, cause = max(parts)
    by_debris: dict[str, float] = {}
    if any("debris" in causes for causes in split.values()):
        single = [name for name, each in DEBRIS_MODELS.items() if each and not each.largest_of]
        by_debris = {model: _whole(_with_debris(outcome, model, row)) for model in single}
    where = outcome.risk.location if deciding.measure == "location" else outcome.risk.layout
    model = _model_behind(outcome, where.surroundings[row], source, cause, by_debris)
    name = outcome.study.people.column("name")[row]
    return Governing(row, name, source, cause, part / _whole(split), model, by_debris)


def governing_findings(found: Governing | None) -> Iterator[Finding]:
    if found is None:
        return
    risks = [
        say('{risk:small} a year by "{model}"', risk=risk, model=model)
        for model, risk in found.by_debris_model.items()
    ]
    others = say(" With one debris model alone, the risk there is {of}.", of=joined(risks, "; "))
    yield Finding.of(
        "assumed-model-decides" if found.model.evidence == "assumed" else "main-contribution",
        found.name,
        found.source,
        share=found.share,
        cause=CAUSES[found.cause].noun,
        model=found.model.name,
        others=others if risks else "",
    )


def _whole(split: Split) -> float:
    return sum(sum(causes.values()) for causes in split.values())


def _with_debris(outcome: Outcome, model: str, row: int) -> Split:
    site = replace(outcome.site, models=replace(outcome.site.models, debris=model))
    return split_as_judged(outcome.study.criteria, outcome.risk, [row], site.scenarios())[0]


def _model_behind(
    outcome: Outcome, surroundings: str, source: str, cause: Cause, by_debris: Mapping[str, float]
) -> ModelRecord:
    """The main model of a cause; of debris models that compete, the severest there."""
    effects = [each.effect for each in outcome.scenarios if each.sources[0] == source]
    used = [
        use.record for each in effects for use in each.models([surroundings]) if use.cause == cause
    ]
    return max(used, key=lambda model: by_debris.get(model.name, math.inf))

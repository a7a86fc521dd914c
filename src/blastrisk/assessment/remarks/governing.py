"""Which source, cause and model give the risk that comes nearest its limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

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
        by_debris = {
            model: _whole(
                split if model == outcome.site.models.debris else _rerun(outcome, row, debris=model)
            )
            for model in _single_models(outcome.site.models.debris)
        }
    where = outcome.risk.location if deciding.measure == "location" else outcome.risk.layout
    model = _model_behind(outcome, row, where.surroundings[row], source, cause)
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


def _single_models(chosen: str) -> Sequence[str]:
    """The models of which the chosen one takes the largest, or else all that stand alone."""
    single = [name for name, each in DEBRIS_MODELS.items() if each and not each.largest_of]
    return (model.largest_of if (model := DEBRIS_MODELS[chosen]) else ()) or single


def _rerun(outcome: Outcome, row: int, only: str | None = None, **settings: Any) -> Split:
    """The risk at one row with other settings: from all sources, or `only` from one."""
    site = replace(outcome.site, models=replace(outcome.site.models, **settings))
    scenarios = site.scenarios() if only is None else tuple(site.named[only].scenarios(site))
    return split_as_judged(outcome.study.criteria, outcome.risk, [row], scenarios)[0]


def _model_behind(
    outcome: Outcome, row: int, surroundings: str, source: str, cause: Cause
) -> ModelRecord:
    """The main model of a cause; of debris models that compete, the severest there."""
    effects = [each.effect for each in outcome.scenarios if each.sources[0] == source]
    uses = (use for each in effects for use in each.models([surroundings]) if use.cause == cause)
    used = list({use.record.name: use.record for use in uses}.values())
    if cause != "debris" or len(used) == 1:
        return used[0]
    return max(used, key=lambda model: _whole(_rerun(outcome, row, source, debris_part=model.name)))

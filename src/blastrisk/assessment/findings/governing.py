"""Which source, cause and model give the risk that comes nearest its limit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from blastrisk.assessment.outcome import Outcome, scenarios_of
from blastrisk.assessment.verdict import scientific
from blastrisk.catalog import record
from blastrisk.errors import Notice
from blastrisk.hazards.model_settings import DebrisModel
from blastrisk.hazards.scenario import Cause
from blastrisk.risk.breakdown import Split, split_of_rows

_CAUSES = {"blast": "the blast", "debris": "the debris", "fire": "the fire", "round": "the rounds"}
_DEBRIS_MODELS: tuple[DebrisModel, ...] = ("swiss", "fragment-distance")


@dataclass(frozen=True)
class Governing:
    """At the row whose individual risk is highest beside its limit."""

    row: int
    name: str
    source: str
    cause: Cause
    share: float
    """Of the risk there, that this source gives by this cause."""
    model: str
    is_assumed: bool
    by_debris_model: Mapping[str, float]
    """The whole risk there with each debris model alone. Empty if no debris is thrown."""


def governing(outcome: Outcome) -> Governing | None:
    """None if nobody is within reach."""
    checks = [each for each in outcome.checks if each.row is not None]
    deciding = max(checks, key=lambda each: (each.ratio, each.value), default=None)
    if deciding is None or deciding.row is None:
        return None
    row = deciding.row
    if not (split := split_of_rows(outcome.risk, [row])[0]):
        return None
    parts = [(part, source, c) for source, causes in split.items() for c, part in causes.items()]
    part, source, cause = max(parts)
    by_debris: dict[str, float] = {}
    if any("debris" in causes for causes in split.values()):
        by_debris = {model: _whole(_with_debris(outcome, model, row)) for model in _DEBRIS_MODELS}
    model = _model_behind(outcome, row, source, cause, by_debris)
    is_cloud_fire = cause == "fire" and model == "multi-energy"
    is_assumed = is_cloud_fire or record(model).evidence == "assumed"
    name = outcome.study.people.column("name")[row]
    return Governing(row, name, source, cause, part / _whole(split), model, is_assumed, by_debris)


def governing_notices(found: Governing | None) -> Iterator[Notice]:
    if found is None:
        return
    said = (
        f"At {found.name}, {100 * found.share:.0f} % of the risk is from {_CAUSES[found.cause]} of "
        f'{found.source}, by the model "{found.model}"'
    )
    if found.is_assumed:
        said += (
            ". That rests on this project's own assumptions, so an assumed model decides the result"
        )
    others = "; ".join(
        f'{scientific(risk)} a year by "{model}"' for model, risk in found.by_debris_model.items()
    )
    said += f". With one debris model alone, the risk there is {others}." if others else "."
    yield Notice(said, prominent=found.is_assumed)


def _whole(split: Split) -> float:
    return sum(sum(causes.values()) for causes in split.values())


def _with_debris(outcome: Outcome, model: DebrisModel, row: int) -> Split:
    study = replace(outcome.study, models=replace(outcome.study.models, debris=model))
    return split_of_rows(outcome.risk, [row], scenarios_of(study))[0]


def _model_behind(
    outcome: Outcome, row: int, source: str, cause: Cause, by_debris: Mapping[str, float]
) -> str:
    surroundings = outcome.risk.layout.surroundings[row]
    effects = [each.effect for each in outcome.scenarios if each.sources[0] == source]
    used = frozenset().union(*(effect.models([surroundings]) for effect in effects))
    if cause == "blast":
        return outcome.study.models.harm_models(surroundings)[0].name
    if cause == "debris":
        ranked = ["debris-table", *sorted(by_debris, key=lambda model: -by_debris[model])]
        return next(model for model in ranked if model in used)
    if cause == "fire":
        return "fireball" if "fireball" in used else "multi-energy"
    return min(used, key=lambda name: (record(name).evidence == "assumed", name))

"""Which hazards bring a site's failures about."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Fault
from blastrisk.assessment.whatif.remedies.trials import Trial
from blastrisk.risk.breakdown import Split, split_of_rows

_MOST_ROWS_SPLIT = 50


@dataclass(frozen=True)
class Culprit:
    name: str
    worst: Fault
    """The largest failure that it has a part in."""


def culprits(trial: Trial) -> list[Culprit]:
    """Those with a part in the most failures come first."""
    weights: Counter[str] = Counter()
    worst: dict[str, Fault] = {}
    for fault, shares in _shares(trial):
        weights.update(shares)
        for name in shares:
            worst.setdefault(name, fault)
    return [Culprit(name, worst[name]) for name, _ in weights.most_common()]


def _shares(trial: Trial) -> Iterator[tuple[Fault, Mapping[str, float]]]:
    outcome, failures = trial.outcome, list(trial.failures.values())
    rows = [f.row for f in failures if f.kind == "individual" and f.row is not None]
    rows = rows[:_MOST_ROWS_SPLIT]
    splits = dict(zip(rows, split_of_rows(outcome.risk, rows) if rows else (), strict=True))
    for fault in failures:
        if fault.kind == "distance":
            yield fault, {fault.store: 1.0}
        elif fault.kind == "societal":
            yield fault, _main_sources(outcome, outcome.risk.by_source(), fault.size)
        elif fault.row in splits:
            yield fault, _main_sources(outcome, splits[fault.row], fault.size)


def _main_sources(outcome: Outcome, split: Split, size: float) -> dict[str, float]:
    """The fewest without which a risk of `size` times its limit would be under half of it."""
    risks: dict[str, float] = {}
    for source, causes in split.items():
        # Stores that explode together share the blame by their stock.
        parts = {each.name: each.neq for each in outcome.together.get(source, ())} or {source: 1.0}
        for name, part in parts.items():
            risks[name] = risks.get(name, 0.0) + sum(causes.values()) * part / sum(parts.values())
    whole, shares = sum(risks.values()), dict[str, float]()
    for name in sorted(risks, key=lambda name: -risks[name]):
        if whole and (1 - sum(shares.values())) * size > 0.5:
            shares[name] = risks[name] / whole
    return shares

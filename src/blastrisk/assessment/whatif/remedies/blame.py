"""Which sources bring a site's failures about."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Obstacle
from blastrisk.assessment.whatif.remedies.attempts import Attempt
from blastrisk.risk.breakdown import Split, split_of_rows

_MOST_ROWS_SPLIT = 50


@dataclass(frozen=True)
class Culprit:
    name: str
    worst: Obstacle
    """The largest failure that it has a part in."""


def culprits(attempt: Attempt) -> list[Culprit]:
    """Those with a part in the most failures come first."""
    weights: Counter[str] = Counter()
    worst: dict[str, Obstacle] = {}
    for obstacle, shares in _shares(attempt):
        weights.update(shares)
        for name in shares:
            worst.setdefault(name, obstacle)
    return [Culprit(name, worst[name]) for name, _ in weights.most_common()]


def _shares(attempt: Attempt) -> Iterator[tuple[Obstacle, Mapping[str, float]]]:
    outcome, failures = attempt.outcome, list(attempt.failures.values())
    rows = [f.row for f in failures if f.kind == "individual" and f.row is not None]
    rows = rows[:_MOST_ROWS_SPLIT]
    splits = dict(zip(rows, split_of_rows(outcome.risk, rows) if rows else (), strict=True))
    for obstacle in failures:
        if obstacle.kind == "distance":
            yield obstacle, {obstacle.store: 1.0}
        elif obstacle.kind == "societal":
            yield obstacle, _main_sources(outcome, outcome.risk.by_source(), obstacle.size)
        elif obstacle.row in splits:
            yield obstacle, _main_sources(outcome, splits[obstacle.row], obstacle.size)


def _main_sources(outcome: Outcome, split: Split, size: float) -> dict[str, float]:
    """The fewest without which a risk of `size` times its limit would be under half of it."""
    risks: dict[str, float] = {}
    for source, causes in split.items():
        # Stores that explode together share the blame by their stock.
        members = (outcome.site.named[source], *outcome.site.set_off_by(source))
        parts = {each.name: sum(neq for _, neq in each.stock) or 1.0 for each in members}
        for name, part in parts.items():
            risks[name] = risks.get(name, 0.0) + sum(causes.values()) * part / sum(parts.values())
    whole, shares = sum(risks.values()), dict[str, float]()
    for name in sorted(risks, key=lambda name: -risks[name]):
        if whole and (1 - sum(shares.values())) * size > 0.5:
            shares[name] = risks[name] / whole
    return shares

"""Finds the sources that make a site fail, the changes to try, and how deep each cut must go."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, zip_longest

import numpy as np
import shapely

from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.obstacles import Obstacle
from blastrisk.assessment.whatif.remedies.proposals import (
    Attempt,
    Attempts,
    Proposal,
    empty,
    lower,
    measure_at,
    move,
)
from blastrisk.hazards.bearings import bearing_of
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.source import Source
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.breakdown import Split
from blastrisk.risk.criteria.risk_checks import split_as_judged
from blastrisk.risk.engine import compute_risk
from blastrisk.rules.compatibility import may_move
from blastrisk.study.study import Study

_MOST_ROWS_SPLIT = 50


@dataclass(frozen=True)
class Culprit:
    name: str
    worst: Obstacle
    """The largest failure that it has a part in."""


def culprits(attempt: Attempt) -> list[Culprit]:
    """The sources that have a part in the failures, those in the most failures first."""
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
    splits = dict(
        zip(rows, split_as_judged(outcome.study.criteria, outcome.risk, rows), strict=True)
    )
    for obstacle in failures:
        if obstacle.store:
            yield obstacle, {obstacle.store: 1.0}
        elif obstacle.kind == "societal":
            yield (
                obstacle,
                _main_sources(outcome, _deaths_counted(outcome, obstacle), obstacle.size),
            )
        elif obstacle.row in splits:
            yield obstacle, _main_sources(outcome, splits[obstacle.row], obstacle.size)


def _deaths_counted(outcome: Outcome, societal: Obstacle) -> Split:
    """Expected fatalities by source: for a group limit, those of its own parties."""
    study, risk = outcome.study, outcome.risk
    for group in study.criteria.group:
        if group.label == societal.rule:
            people = study.people.counting(np.isin(study.people.column("party"), group.parties))
            layout = risk.layout
            risk = compute_risk(
                outcome.scenarios, people, study.situations, layout=layout, with_fn=False
            )
    return risk.by_source()


def _main_sources(outcome: Outcome, split: Split, size: float) -> dict[str, float]:
    """The fewest sources without which a risk of `size` times its limit is under half of it."""
    site, risks, together = outcome.site, dict[str, float](), dict[tuple[str, ...], float]()
    for source, causes in split.items():
        involved = site.involved(source)
        together[involved] = together.get(involved, 0.0) + sum(causes.values())
    for involved, risk in together.items():
        # Stores that explode together share the blame by their stock.
        parts = {name: sum(neq for _, neq in site.named[name].stock) or 1.0 for name in involved}
        stock = sum(parts.values())
        for name, part in parts.items():
            risks[name] = risks.get(name, 0.0) + risk * part / stock
    whole, shares = sum(risks.values()), dict[str, float]()
    for name in sorted(risks, key=lambda name: -risks[name]):
        if whole and (1 - sum(shares.values())) * size > 0.5:
            shares[name] = risks[name] / whole
    return shares


# A site that must give up more than this has not been helped, but closed.
_LEAST_KEPT = 0.01
_SHARES_KEPT = np.geomspace(1.0, _LEAST_KEPT, 65)[1:].tolist()
_HALF = 9
# Where a single run takes the whole allowance, a cut is found among every so many of the shares.
_COARSE = 16
_MOST_EMPTIED = 3
_MOST_NEIGHBOURS_MOVED = 20
_MOST_RECEIVERS = 4
_MOST_REPEATED = 3


class Candidates:
    """Attempts of one more change each, from one failing state of the site."""

    def __init__(self, start: Attempt, attempts: Attempts) -> None:
        self._start, self._attempts, self._study = start, attempts, start.outcome.study
        self._stride = 1 if attempts.most > 1 else _COARSE
        self._culprits = culprits(start)
        self._blamed = [each.name for each in self._culprits]
        self._spent = [name for name in self._blamed if not self._shares([name])]
        self._may_empty = _MOST_EMPTIED - sum(s.kind == "empty building" for s in start.steps)
        # Not `cache`: with that this would refer to itself, and its runs would stay in memory.
        self._cuts_found: dict[tuple[Parameter, tuple[str, ...]], tuple[float, Attempt]] = {}

    def broad(self) -> list[Attempt]:
        """For each kind of source, one cut in all that are to blame. It needs few runs."""
        blamed: dict[Parameter, list[str]] = {}
        for source in self._study.sources:
            if source.name in self._blamed and source.name not in self._spent:
                for parameter in _cuts(source)[:1]:
                    blamed.setdefault(parameter, []).append(source.name)
        return [self._cut(parameter, tuple(names))[1] for parameter, names in blamed.items()]

    def narrow(self) -> Iterator[Attempt]:
        """Changes to one source or building, the likeliest first. Each is run when asked for."""
        of_each = [*map(self._for_source, self._culprits)]
        leading = zip_longest(*of_each[:1], self._emptied(), *of_each[1:3], self._shielded())
        return filter(None, chain(chain.from_iterable(leading), *of_each[3:]))

    def repeated(self, helpful: Sequence[Proposal]) -> list[Attempt]:
        """A few one-run changes that helped earlier, for when the allowed runs are spent."""
        kinds = ("barricade", "empty building") if self._may_empty else ("barricade",)
        unused = [step for step in helpful if step.kind in kinds and step not in self._start.steps]
        return [*map(self._run, unused[:_MOST_REPEATED])]

    def _for_source(self, culprit: Culprit) -> Iterator[Attempt]:
        source = self._start.outcome.site.named[culprit.name]
        # A barricade, a cover or a door takes one run, and a cut takes seven.
        yield from self._measures(source, self._bearing_to(source, culprit.worst) + 180.0)
        for parameter in _cuts(source) if source.name not in self._spent else ():
            share, cut = self._cut(parameter, (source.name,))
            yield cut
            if isinstance(source, Store):
                yield from map(self._run, self._moves(source, share))

    def _measures(self, source: Source, away: float, only: str = "") -> Iterator[Attempt]:
        """Each of the source's own measures that has not been taken, as mildly as will do."""
        taken = {each.kind for each in self._start.changes if each.subjects == (source.name,)}
        for steps in source.measures(away):
            if steps and steps[0].kind not in taken and only in ("", steps[0].kind):
                proposals = [measure_at(source, step) for step in steps]
                yield self._mildest(proposals, len(proposals) - 1)[1]

    def _cut(self, parameter: Parameter, names: tuple[str, ...]) -> tuple[float, Attempt]:
        if (parameter, names) not in self._cuts_found:
            self._cuts_found[parameter, names] = self._least_cut(parameter, names)
        return self._cuts_found[parameter, names]

    def _least_cut(self, parameter: Parameter, names: tuple[str, ...]) -> tuple[float, Attempt]:
        shares = self._shares(names)
        proposals = [*map(partial(lower, parameter, names), shares)]
        index, attempt = self._mildest(proposals, min(_HALF // self._stride, len(proposals) - 1))
        return shares[index], attempt

    def _shares(self, names: Sequence[str]) -> list[float]:
        """Those to which they may still be cut, after any earlier cuts."""
        earlier = [cut for step in self._start.steps for cut in step.kept]
        left = min(math.prod(share for of, share in earlier if of == name) for name in names)
        shares = _SHARES_KEPT[self._stride - 1 :: self._stride]
        return [share for share in shares if share * left >= _LEAST_KEPT]

    def _mildest(self, proposals: Sequence[Proposal], otherwise: int) -> tuple[int, Attempt]:
        """The first proposal that clears as many failures as the last, if that clears any."""
        low, high, best = 0, len(proposals) - 1, self._run(proposals[-1])
        if (fewest := len(best.failures)) >= len(self._start.failures):
            return otherwise, best if otherwise == high else self._run(proposals[otherwise])
        # Only the best run is kept: on a site of many stores, each takes much memory.
        while low < high:
            middle = (low + high) // 2
            if len((tried := self._run(proposals[middle])).failures) <= fewest:
                high, best = middle, tried
            else:
                low = middle + 1
            del tried
        return high, best

    def _moves(self, store: Store, share: float) -> Iterator[Proposal]:
        """Moves of stock to stores that are not to blame and hold the same divisions already."""
        outcome = self._start.outcome
        deaths = {name: sum(causes.values()) for name, causes in outcome.risk.by_source().items()}
        unfit = {*self._blamed, *outcome.site.involved(store.name)}
        fitting = [
            other.name
            for other in self._study.stores
            if other.name not in unfit and _may_take(other, store)
        ]
        safest = sorted(fitting, key=lambda name: deaths.get(name, 0.0))[:_MOST_RECEIVERS]
        for receivers in dict.fromkeys((tuple(safest[:1]), tuple(safest))):
            if receivers:
                yield move(store.name, share, receivers)

    def _shielded(self) -> Iterator[Attempt]:
        """A barricade before a store that another is too near."""
        obstacles = self._start.failures.values()
        exposed = {f.site for f in obstacles if f.kind == "distance" and f.row is None}
        for store in self._study.stores:
            if store.name in exposed and store.name not in self._blamed:
                yield from self._measures(store, 0.0, only="barricade")

    def _emptied(self) -> Iterator[Attempt]:
        """Attempts that empty a building, where so few are at fault that all could be emptied."""
        places, obstacles = self._study.people.places, self._start.failures.values()
        rows = [f.row for f in obstacles if f.row is not None and f.row < len(places)]
        # With nobody left, there would be nothing to judge.
        rows = list(dict.fromkeys(rows)) if self._study.people.is_occupied().sum() > 1 else []
        own = [row for row in rows if places.party[row] != 3]
        for row in rows if len(rows) <= self._may_empty else own[: self._may_empty]:
            is_few = row in own or places.people[row] <= _MOST_NEIGHBOURS_MOVED
            if is_few and _can_be_left_out(self._study, row):
                yield self._run(empty(self._study, row))

    def _bearing_to(self, source: Source, obstacle: Obstacle) -> float:
        if obstacle.kind == "distance" and obstacle.row is None:
            shape = next(each.walls() for each in self._study.stores if each.name == obstacle.site)
        else:
            row = (
                self._start.outcome.risk.expected.argmax() if obstacle.row is None else obstacle.row
            )
            shape = sites_of(self._study.people).geometry[row]
        centre = shapely.Point(source.position)
        start, end = shapely.get_coordinates(shapely.shortest_line(centre, shape))
        return float(bearing_of(*(end - start)))

    def _run(self, proposal: Proposal) -> Attempt:
        return self._attempts.run(self._start, proposal)


def _may_take(receiver: Store, giver: Store) -> bool:
    """Only goods that it holds already, at the same times, and whose groups may be mixed."""
    moved, held = ([letter for _, letter in each.compatibility] for each in (giver, receiver))
    alike = [
        (s.structure.tnt_factors, s.structure.contents, s.material, s.during, s.self_propelled)
        for s in (giver, receiver)
    ]
    is_held = set(giver.compatibility) <= set(receiver.compatibility)
    return is_held and alike[0] == alike[1] and may_move(moved, held)


def _cuts(source: Source) -> list[Parameter]:
    return [
        parameter for parameter in source.PARAMETERS if parameter.cut and parameter.applies(source)
    ]


def _can_be_left_out(study: Study, row: int) -> bool:
    """Whether an edit can empty just this place: its name is unique, and its people are its own.

    A crew that handles the explosives outdoors cannot be sent away.
    """
    places = study.people.places
    is_shared_out = any(finding.code == "shared-out" for finding in study.provenance.findings)
    is_only = (places.name == places.name[row]).sum() == 1
    does_the_work = places.party[row] == 1 and places.kind[row] == "outdoor"
    return is_only and not does_the_work and not (is_shared_out and places.kind[row] == "dwelling")

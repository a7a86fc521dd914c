"""Chooses which changes to try on a failing site, and how deep each cut must go."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, zip_longest

import numpy as np
import shapely

from blastrisk.assessment.outcome import sites_of
from blastrisk.assessment.whatif.obstacles import Fault
from blastrisk.assessment.whatif.remedies import changes
from blastrisk.assessment.whatif.remedies.blame import Culprit, culprits
from blastrisk.assessment.whatif.remedies.changes import Proposal, Quantity
from blastrisk.assessment.whatif.remedies.trials import Trial, Trials
from blastrisk.hazards.bearings import ALL_ROUND, bearing_of
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.stores.store import Store

# A site that must give up more than this has not been helped, but closed.
_LEAST_KEPT = 0.01
_SHARES_KEPT = np.geomspace(1.0, _LEAST_KEPT, 65)[1:].tolist()
_HALF = 9
_MOST_EMPTIED = 3
_MOST_NEIGHBOURS_MOVED = 20
_MOST_RECEIVERS = 4
_MOST_REPEATED = 3
_MOST_STRENGTH_LOST = 3
# From the bearing that points away from those at risk. Walls throw debris along their normals.
_DOOR_TURNS = {"earth-covered": (0.0, 90.0, -90.0), "medium": (45.0,), "heavy": (45.0,)}


class Candidates:
    """Trials of one more change each, from one failing state of the site."""

    def __init__(self, start: Trial, trials: Trials) -> None:
        self._start, self._trials, self._study = start, trials, start.outcome.study
        self._culprits = culprits(start)
        self._blamed = [each.name for each in self._culprits]
        self._spent = [name for name in self._blamed if not self._shares([name])]
        self._may_empty = _MOST_EMPTIED - sum(s.kind == "empty building" for s in start.steps)
        self._cut = cache(self._least_cut)

    def broad(self) -> list[Trial]:
        """For each kind of hazard, one cut in all that are to blame. It needs few runs."""
        found = []
        for quantity in (changes.STOCK, changes.ROUNDS, changes.CLOUD_FREQUENCY):
            hazards = getattr(self._study, quantity.hazards)
            blamed = (each.name for each in hazards if each.name in self._blamed)
            if names := tuple(name for name in blamed if name not in self._spent):
                found.append(self._cut(quantity, names)[1])
        return found

    def narrow(self) -> Iterator[Trial]:
        """Changes to one hazard or building, the likeliest first. Each is run when asked for."""
        of_each = [*map(self._for_hazard, self._culprits)]
        leading = zip_longest(*of_each[:1], self._emptied(), *of_each[1:3], self._shielded())
        return filter(None, chain(chain.from_iterable(leading), *of_each[3:]))

    def repeated(self, helpful: Sequence[Proposal]) -> list[Trial]:
        """For when the runs are spent: a few changes that helped earlier and take one run each."""
        kinds = ("barricade", "empty building") if self._may_empty else ("barricade",)
        unused = [step for step in helpful if step.kind in kinds and step not in self._start.steps]
        return [*map(self._run, unused[:_MOST_REPEATED])]

    def _for_hazard(self, culprit: Culprit) -> Iterator[Trial]:
        name, study = culprit.name, self._study
        # A barricade, a cover or a door takes one run, and a cut takes seven.
        yield from self._barricaded({name})
        for store in (each for each in study.stores if each.name == name):
            yield from map(self._run, self._rebuilt(store, culprit.worst))
        for quantity in changes.QUANTITIES if name not in self._spent else ():
            for hazard in (each for each in getattr(study, quantity.hazards) if each.name == name):
                share, cut = self._cut(quantity, (name,))
                yield cut
                if isinstance(hazard, Store):
                    yield from map(self._run, self._moves(hazard, share))
        for cloud in (each for each in study.clouds if each.name == name):
            yield from self._weakened(cloud)

    def _weakened(self, cloud: Cloud) -> Iterator[Trial]:
        weakened = any(step.kind == "weaker explosion" for step in self._start.steps)
        lost = range(1, min(_MOST_STRENGTH_LOST + 1, cloud.strength))
        if lost and not weakened:
            ladder = [changes.weaken(cloud.name, cloud.strength - by, by) for by in lost]
            yield self._mildest(ladder, len(ladder) - 1)[1]

    def _least_cut(self, quantity: Quantity, names: tuple[str, ...]) -> tuple[float, Trial]:
        shares = self._shares(names)
        ladder = [*map(partial(changes.lower, quantity, names), shares)]
        rung, trial = self._mildest(ladder, min(_HALF, len(ladder) - 1))
        return shares[rung], trial

    def _shares(self, names: Sequence[str]) -> list[float]:
        """Those to which they may still be cut, after any earlier cuts."""
        earlier = [cut for step in self._start.steps for cut in step.kept]
        left = min(math.prod(share for of, share in earlier if of == name) for name in names)
        return [share for share in _SHARES_KEPT if share * left >= _LEAST_KEPT]

    def _mildest(self, ladder: Sequence[Proposal], otherwise: int) -> tuple[int, Trial]:
        """The first rung that clears as many failures as the last, if that clears any."""
        at: Callable[[int], Trial] = cache(lambda rung: self._run(ladder[rung]))
        last = len(ladder) - 1
        fewest = len(at(last).failures)
        if fewest >= len(self._start.failures):
            return otherwise, at(otherwise)
        rung = bisect_left(range(last), True, key=lambda rung: len(at(rung).failures) <= fewest)
        return rung, at(rung)

    def _moves(self, store: Store, share: float) -> Iterator[Proposal]:
        """Only to stores that are not to blame and hold the same divisions already."""
        outcome = self._start.outcome
        deaths = {name: sum(causes.values()) for name, causes in outcome.risk.by_source().items()}
        fitting = [
            other.name
            for other in self._study.stores
            if other.name not in self._blamed
            and other not in outcome.together[store.name]
            and dict(store.stock).keys() <= dict(other.stock).keys()
            and other.structure.tnt_factors == store.structure.tnt_factors
        ]
        safest = sorted(fitting, key=lambda name: deaths.get(name, 0.0))[:_MOST_RECEIVERS]
        for receivers in dict.fromkeys((tuple(safest[:1]), tuple(safest))):
            if receivers:
                yield changes.move(store.name, share, receivers)

    def _rebuilt(self, store: Store, fault: Fault) -> Iterator[Proposal]:
        at = store.structure
        # The user's own curves and masses describe the building as it stands.
        if at.blast_curves or at.debris_table or at.thrown_mass is not None:
            return
        away = self._bearing_to(store, fault) + 180.0
        if at.type != "earth-covered":
            yield changes.cover(self._study, store, away)
        for turn in _DOOR_TURNS.get(at.type, ()):
            if at.facing is not None and abs((away + turn - at.facing + 180) % 360 - 180) > 5:
                yield changes.turn_door(self._study, store, away + turn)

    def _shielded(self) -> Iterator[Trial]:
        """A barricade before a store that another is too near."""
        faults = self._start.failures.values()
        exposed = {f.site for f in faults if f.kind == "distance" and f.row is None}
        return self._barricaded(exposed - set(self._blamed))

    def _barricaded(self, names: set[str]) -> Iterator[Trial]:
        for store in self._study.stores:
            if store.name in names and store.structure.barricades != ALL_ROUND:
                yield self._run(changes.barricade(store.name))

    def _emptied(self) -> Iterator[Trial]:
        """Only where so few buildings are at fault that emptying them all could be borne."""
        places, faults = self._study.people.places, self._start.failures.values()
        rows = [f.row for f in faults if f.row is not None and f.row < len(places)]
        # With nobody left, there would be nothing to judge.
        rows = list(dict.fromkeys(rows)) if self._study.people.is_occupied().sum() > 1 else []
        own = [row for row in rows if places.party[row] != 3]
        for row in rows if len(rows) <= self._may_empty else own[: self._may_empty]:
            if row in own or places.people[row] <= _MOST_NEIGHBOURS_MOVED:
                yield self._run(changes.empty(self._study, row))

    def _bearing_to(self, store: Store, fault: Fault) -> float:
        if fault.kind == "distance" and fault.row is None:
            shape = next(each.walls() for each in self._study.stores if each.name == fault.site)
        else:
            row = self._start.outcome.risk.expected.argmax() if fault.row is None else fault.row
            shape = sites_of(self._study.people).geometry[row]
        centre = shapely.Point(store.structure.x, store.structure.y)
        start, end = shapely.get_coordinates(shapely.shortest_line(centre, shape))
        return float(bearing_of(*(end - start)))

    def _run(self, proposal: Proposal) -> Trial:
        return self._trials.run(self._start, proposal)

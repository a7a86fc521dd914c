"""The licence table: the most of each hazard division that each store may hold.

Any store may take any one of its entries while the others do the same. Legal distances depend on
one explosion site at a time, so they cap each entry alone. Risks add up by source, so the table
holds if each limit holds with every store at the entry that is worst for that limit.
"""

import math
from collections.abc import Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely

from blastrisk.arrays import Array, is_over
from blastrisk.assessment.outcome import Outcome, distances_of, evaluate
from blastrisk.assessment.whatif.limit_search import DIGITS
from blastrisk.assessment.whatif.limits import LimitStatus, accepted_violations, limit_status
from blastrisk.assessment.whatif.obstacles import Obstacle, obstacles_of
from blastrisk.distances.propagation import propagation
from blastrisk.hazards.scenario import Scenario, foci_of
from blastrisk.hazards.stock import NITRATE, WITH_MCE
from blastrisk.hazards.stores.store import Store
from blastrisk.numbers import round_down
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures, societal_checks
from blastrisk.risk.engine import compute_risk
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.study.edits import Edit, edits_of
from blastrisk.study.study import Study

_LOWEST = 1.0
_FINEST_STEP = 1.001
# A smaller charge can throw its debris farther, so these shares of an entry must hold too.
_SMALLER = (0.5, 0.25)
# Shapes are sampled anew when an entry is typed in, which moves their risk a little.
_WITH_SHAPES = 0.995
_LABEL, _INDIVIDUAL = "Licence table", "Individual risk"

_Shares = dict[str, Array]
"""For each limit of risk, the share of it that is taken: at each row, or each number of deaths."""


@dataclass(frozen=True)
class LicenceEntry:
    store: str
    division: str
    most: float
    """In kg. 0 unless the study passes with it."""
    provisional: float | None
    """Where something keeps the study from passing with any amount: the most that adds nothing."""
    status: LimitStatus
    governed_by: str
    site: str
    rule: str
    """The site and the rule that govern, apart."""
    edits: tuple[Edit, ...]
    held_back_by: str = ""
    """What keeps a provisional entry from passing."""


@dataclass(frozen=True, eq=False)
class _Stock:
    """One amount to find: of a store and a division, or of every store of one explosion site.

    The stores of a site explode as their total, whatever their divisions, so they get one amount.
    """

    stores: tuple[Store, ...]
    divisions: tuple[str, ...]

    def edits(self, division: str, amount: float) -> list[Edit]:
        return [edit for store in self.stores for edit in _edits(store, division, amount)]


@dataclass
class _Found:
    amount: float
    stopped_by: Obstacle | None
    remaining: list[Obstacle]
    """What keeps the study from passing even at the lowest amount."""
    rests_on: str = ""
    """The violations that it needs to have accepted on risk, as a sentence."""


def licence_table(study: Study, work: WorkPlan = QUIETLY) -> tuple[LicenceEntry, ...]:
    work.report(_LABEL, 0, 3)
    apart = _kept_apart(study)
    stocks = list(_stocks(apart))
    found = _legal_caps(apart, stocks)
    work.report(_LABEL, 1, 3)
    _RiskBudget(apart, found).share_out()
    work.report(_LABEL, 2, 3)
    _confirm(study, found)
    work.report(_LABEL, 3, 3)
    entries = [each for stock in stocks for each in _entries(stock, found[stock])]
    order = {store.name: number for number, store in enumerate(study.stores)}
    return tuple(sorted(entries, key=lambda each: order[each.store]))


def _edits(store: Store, division: str, amount: float) -> tuple[Edit, ...]:
    values = (
        {"ignore": True} if not amount else store.values_for(store.amount_parameter.key, amount)
    )
    if amount and not store.is_only(NITRATE):
        values |= {"division": division}
        values |= {"mce": store.mce} if store.mce and division in WITH_MCE else {}
    return edits_of(store.KIND.section, store.name, values)


def _kept_apart(study: Study) -> Study:
    """The study in which no larger amount can make one store set off, or count with, another.

    Stores that do so even with the lowest amounts become a group.
    """
    least = study.edited(e for s in study.stores for e in _edits(s, _divisions(s)[0], _LOWEST))
    merging = [rules for rules in study.rule_sets if rules.close_stores_count_as_one]
    links = propagation(merging, least.stores)
    groups = {store.name: store.name for store in study.stores}
    for one, other in ((name, each) for name in links for each in links[name]):
        old, new = groups[other], groups[one]
        groups = {name: new if group == old else group for name, group in groups.items()}
    sources = (
        replace(s, group=groups[s.name]) if isinstance(s, Store) else s for s in study.sources
    )
    strict = (
        replace(rules, close_stores_count_as_one=False, sha256=f"{rules.sha256}, kept apart")
        for rules in study.rule_sets
    )
    waivers = (each for each in study.waivers if not (each.acceptance and each.site in groups))
    return replace(study, sources=tuple(sources), rule_sets=tuple(strict), waivers=tuple(waivers))


def _divisions(store: Store) -> tuple[str, ...]:
    return (NITRATE,) if store.is_only(NITRATE) else tuple(d for d in DIVISIONS if d != NITRATE)


def _stocks(study: Study) -> Iterator[_Stock]:
    sites: dict[str | None, list[Store]] = {}
    for store in study.stores:
        sites.setdefault(store.group, []).append(store)
    for stores in sites.values():
        divisions = max(map(_divisions, stores), key=len)
        parts = [divisions] if len(stores) > 1 else [(each,) for each in divisions]
        yield from (_Stock(tuple(stores), each) for each in parts)


def _entries(stock: _Stock, found: _Found) -> Iterator[LicenceEntry]:
    status = limit_status(found.amount, found.stopped_by, found.remaining)
    most, provisional = (0.0, found.amount) if found.remaining else (found.amount, None)
    said = str(found.stopped_by or "Nothing, up to the most that a study can hold")
    stop = found.stopped_by
    site, rule = (stop.site, stop.in_brief or stop.rule) if stop else ("", said)
    if len(stock.stores) > 1:
        said += f"; {', '.join(each.name for each in stock.stores)} are one explosion site"
    if stop and stop.kind in ("individual", "societal"):
        rule += ", with each of the other stores at its worst entry"
    if found.rests_on:
        said, rule = (f"{each.removesuffix('.')}. {found.rests_on}" for each in (said, rule))
    held_back = str(found.remaining[0]) if found.remaining else ""
    for store in stock.stores:
        for division in _divisions(store) if len(stock.stores) > 1 else stock.divisions:
            edits = _edits(store, division, found.amount)
            yield LicenceEntry(
                store.name, division, most, provisional, status, said, site, rule, edits, held_back
            )


_Climb = Generator[float, dict[Hashable, Obstacle], _Found]


def _legal_caps(study: Study, stocks: Sequence[_Stock]) -> dict[_Stock, _Found]:
    """The most that all but the risk allows. One run tries an amount in every site at once."""
    nothing = compute_risk((), study.people, study.situations, with_fn=False)
    found: dict[_Stock, _Found] = {}
    for division in DIVISIONS:
        climbs = {each: _climb(each, study) for each in stocks if division in each.divisions}
        amounts = {stock: next(climb) for stock, climb in climbs.items()}
        while amounts:
            tried = study.edited(
                e for s, amount in amounts.items() for e in s.edits(division, amount)
            )
            site = tried.site(propagation((), tried.stores))
            outcome = Outcome(tried, site, (), nothing, distances_of(tried, nothing))
            obstacles = obstacles_of(outcome, with_waived=True)
            for stock in list(amounts):
                names = {"", *(store.name for store in stock.stores)}
                try:
                    own = {key: each for key, each in obstacles.items() if each.store in names}
                    amounts[stock] = climbs[stock].send(own)
                except StopIteration as end:
                    found[stock] = _lesser(found.get(stock), end.value)
                    del amounts[stock]
    return found


def _lesser(one: _Found | None, other: _Found) -> _Found:
    if one is None:
        return other
    return replace(
        min(one, other, key=lambda e: e.amount), remaining=one.remaining + other.remaining
    )


def _climb(stock: _Stock, study: Study) -> _Climb:
    """Yields amounts to try and is sent the obstacles at each, until it finds the most."""
    at_lowest = yield _LOWEST
    if failures := [each for each in at_lowest.values() if not each.is_unknown]:
        return _Found(0.0, failures[0], [])
    remaining = [each for each in at_lowest.values() if not each.is_waived]

    def holds(amount: float) -> Generator[float, dict[Hashable, Obstacle], Obstacle | None]:
        obstacles = yield amount
        return next((each for key, each in obstacles.items() if key not in at_lowest), None)

    highest = round_down(min(each.licensed_amount().highest for each in stock.stores), DIGITS)
    good, bad = _LOWEST, min(4 * _LOWEST, highest)
    while not (obstacle := (yield from holds(bad))):
        if bad == highest:
            return _Found(highest, None, remaining)
        good, bad = bad, min(round_down(4 * bad, DIGITS), highest)
    # Some tables fall at a join, so an amount under a passing one may fail there.
    joins = (round_down(each / len(stock.stores), DIGITS) for each in _joins(study))
    for join in sorted({each for each in joins if max(good / 2, _LOWEST) < each < bad}):
        if stopped := (yield from holds(join)):
            good, bad, obstacle = min(good, round_down(join / 2, DIGITS)), join, stopped
            break
        good = max(good, join)
    while (middle := round_down((good + bad) / 2, DIGITS)) > good:
        if stopped := (yield from holds(middle)):
            bad, obstacle = middle, stopped
        else:
            good = middle
    return _Found(good, obstacle, remaining)


def _joins(study: Study) -> set[float]:
    """The quantities in kg at which some curve of the rules changes its formula."""
    sets = [each for rules in study.rule_sets for each in (rules, rules.gaps_from) if each]
    return {
        piece.high * rules.mass.in_si
        for rules in sets
        for curve in rules.curves.values()
        for piece in curve.pieces
        if piece.high < math.inf
    }


class _RiskBudget:
    """Lowers the amounts until every limit of risk holds with each site at its worst."""

    def __init__(self, study: Study, found: dict[_Stock, _Found]) -> None:
        self._study, self._found = study, found
        self._stocks = [stock for stock, each in found.items() if each.amount]
        others = [source for source in study.sources if not isinstance(source, Store)]
        self._fixed = replace(study, sources=tuple(others)).site({}).scenarios()
        first = {stock.stores[0].name: stock for stock in reversed(self._stocks)}.values()
        every = [*self._fixed]
        for stock in first:
            every += self._scenarios(stock, stock.divisions[0], found[stock].amount)
        self._layout = Layout(study.people, foci_of(every), every)
        has_shapes = shapely.get_dimensions(study.people.column("geometry")).any()
        self._budget = _WITH_SHAPES if has_shapes else 1.0
        self._shares, self._at = cache(self._shares_of), cache(self._share_at)

    def share_out(self) -> None:
        """All start from one share of their caps that holds, and then rise in turn."""
        caps = {stock: self._found[stock].amount for stock in self._stocks}
        fixed = self._of_limits(self._fixed)
        share, amounts = 1.0, dict(caps)
        while self._exceeded(amounts, fixed) and any(amounts.values()):
            share /= 4
            amounts = {
                s: round_down(share * c, DIGITS) * (share * c >= _LOWEST) for s, c in caps.items()
            }
        stopped: dict[_Stock, Obstacle] = {}
        steps = {stock: 2.0 for stock in caps if amounts[stock] < caps[stock]}
        while steps:
            for stock, step in list(steps.items()):
                more = min(round_down(max(amounts[stock] * step, _LOWEST), DIGITS), caps[stock])
                if obstacle := self._exceeded(amounts | {stock: more}, fixed):
                    steps[stock], stopped[stock] = math.sqrt(step), obstacle
                else:
                    amounts[stock] = more
                if steps[stock] < _FINEST_STEP or amounts[stock] in (0, caps[stock]):
                    del steps[stock]
        for stock, amount in amounts.items():
            if amount < caps[stock]:
                self._found[stock] = _Found(amount, stopped[stock], self._found[stock].remaining)

    def _exceeded(self, amounts: dict[_Stock, float], fixed: _Shares) -> Obstacle | None:
        """The limit that is passed by most, with each site at its worst entry for each limit."""
        sites: dict[str, list[_Shares]] = {}
        for stock, amount in amounts.items():
            if amount:
                sites.setdefault(stock.stores[0].name, []).append(self._shares(stock, amount))
        worst = [_combined(each, np.maximum) for each in sites.values()]
        totals = _combined([fixed, *worst], np.add)
        label = max(totals, key=lambda each: totals[each].max(initial=0.0))
        if not is_over(size := totals[label].max(initial=0.0), self._budget):
            return None
        if label != _INDIVIDUAL:
            return Obstacle("societal", size, label)
        row = int(totals[label].argmax())
        label = "Location risk" if self._measures[row] == "location" else label
        return Obstacle("individual", size, label, self._study.people.column("name")[row], row)

    def _shares_of(self, stock: _Stock, amount: float) -> _Shares:
        """The largest share of each limit that a site takes with this amount, or somewhat less."""
        throws = [each for each in stock.divisions if each in ("1.1", "1.5", NITRATE)][:1]
        tried = [(division, amount) for division in stock.divisions]
        tried += [
            (each, 2.0 ** math.floor(math.log2(amount * s))) for each in throws for s in _SMALLER
        ]
        return _combined([self._at(stock, *each) for each in tried], np.maximum)

    def _share_at(self, stock: _Stock, division: str, amount: float) -> _Shares:
        return self._of_limits(self._scenarios(stock, division, amount))

    def _scenarios(self, stock: _Stock, division: str, amount: float) -> tuple[Scenario, ...]:
        alone = replace(self._study, sources=stock.stores).edited(stock.edits(division, amount))
        return alone.site(propagation((), alone.stores)).scenarios()

    def _of_limits(self, scenarios: Sequence[Scenario]) -> _Shares:
        study, criteria = self._study, self._study.criteria
        people, situations, mapped = study.people, study.situations, study.map.surroundings
        risk = compute_risk(
            scenarios, people, situations, ONE_THREAD, self._layout, criteria.need_fn, mapped
        )
        values, limits = row_limits(criteria, risk)
        self._measures = row_measures(criteria, risk)
        shares = {_INDIVIDUAL: np.nan_to_num(values / limits) * people.is_occupied()}
        for number, line in enumerate(criteria.fn, start=1):
            fn = risk.fixed_fn() if line.per == "site" else risk.fn
            label = "F-N line" + (f" {number}" if len(criteria.fn) > 1 else "")
            shares[label] = fn / line.at(np.arange(1.0, len(fn) + 1))
        for check in societal_checks(criteria, risk):
            if check.measure != "fn" or check.source:
                shares[check.label] = np.array([check.ratio])
        return shares


def _combined(parts: Sequence[_Shares], combine: np.ufunc) -> _Shares:
    """Shares joined limit by limit. F-N curves differ in length, and are 0 past their ends."""
    found: _Shares = {}
    for part in parts:
        for label, shares in part.items():
            short, long = sorted((found.get(label, np.empty(0)), shares), key=len)
            found[label] = np.concatenate([combine(short, long[: len(short)]), long[len(short) :]])
    return found


def _confirm(study: Study, found: dict[_Stock, _Found]) -> None:
    """Run the whole study with every store at its entry of one division, for each division.

    What the search cannot foresee, such as ground where people are not known, is noted on them.
    """
    for division in DIVISIONS:
        chosen = {s: f for s, f in found.items() if division in s.divisions and f.amount}
        if not chosen:
            continue
        others = {s.stores[0].name: (s, f) for s, f in reversed(found.items())}
        others |= {stock.stores[0].name: (stock, each) for stock, each in chosen.items()}
        edits = [
            edit
            for stock, each in others.values()
            for edit in stock.edits(
                division if stock in chosen else stock.divisions[0], each.amount
            )
        ]
        outcome = evaluate(study.edited(edits))
        obstacles = list(obstacles_of(outcome).values())
        used = outcome.distances.used_waivers if outcome.distances is not None else ()
        for stock, each in chosen.items():
            names = {"", *(store.name for store in stock.stores)}
            each.remaining += [one for one in obstacles if one.store in names]
            own = (waiver for waiver in study.waivers if waiver in used and waiver.store in names)
            each.rests_on = " ".join(accepted_violations(own))

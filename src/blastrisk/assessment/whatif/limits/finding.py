"""The limit of each store and lane, and what is to be said of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.amounts import in_kg, round_down
from blastrisk.assessment.whatif.limits.results import Limit, Limits, LimitSet, Status
from blastrisk.assessment.whatif.limits.search import DIGITS, Dial, Reached, Search
from blastrisk.assessment.whatif.obstacles import Fault, listed
from blastrisk.errors import counted
from blastrisk.hazards.stores.store import Stock, Store
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study


def find_limits(study: Study, work: WorkPlan = QUIETLY) -> Limits:
    dials = [*map(Dial.of, study.stores), *map(Dial.of, study.lanes)]
    quiet = replace(work, progress=None)
    present = evaluate(study, quiet)
    groups = [[dial] for dial in dials] + ([dials] if len(dials) > 1 else [])
    work.report("Finding limits", 0, len(groups))
    reached = list(
        work.each("Finding limits", lambda g: Search(present, g, quiet).run(), groups, False)
    )
    alone = [_limit(dial, found, present) for dial, found in zip(dials, reached, strict=False)]
    together = [_limit(dial, reached[-1], present) for dial in dials]
    verdict = present.verdict
    return Limits(verdict.word, verdict.scope, _set(alone, study), _set(together, study))


def _set(limits: Sequence[Limit], study: Study) -> LimitSet:
    stores = (
        replace(limit, stock=_by_division(store, limit.most or limit.provisional))
        for store, limit in zip(study.stores, limits, strict=False)
    )
    return LimitSet(tuple(stores), tuple(limits[len(study.stores) :]))


def _by_division(store: Store, neq: float | None) -> Stock:
    stock = store.holding(neq).stock if neq else ()
    return tuple((division, round_down(held, DIGITS)) for division, held in stock)


def _limit(dial: Dial, reached: Reached, present: Outcome) -> Limit:
    amount, fault = reached.amounts[dial.name], reached.stopped_by.get(dial.name)
    status = _status(amount, fault, reached.remaining)
    found = None if fault is None else amount
    most, provisional = (0.0, found) if amount and reached.remaining else (found, None)
    governed_by = str(fault or f"Nothing, up to {_in_words(dial, dial.highest)}")
    notes = [*_own_notes(dial, amount, fault), *_site_notes(reached.remaining if amount else ())]
    if present.verdict.word == "pass" and len(reached.amounts) == 1:
        notes.extend(_dip_notes(dial, reached.amounts))
    return Limit(dial.name, dial.present, status, most, provisional, governed_by, (), tuple(notes))


def _status(amount: float, fault: Fault | None, remaining: Sequence[Fault]) -> Status:
    if not amount:
        return "none-passes"
    if remaining:
        return "incomplete" if remaining[0].is_unknown else "fails-elsewhere"
    if fault is None:
        return "unlimited"
    return "assessment-ends" if fault.is_unknown else "limited"


def _own_notes(dial: Dial, amount: float, fault: Fault | None) -> Iterator[str]:
    if not amount:
        yield f"No amount passes: even {_in_words(dial, dial.lowest)} fails."
    elif fault is None:
        yield "No chosen distance or criterion limits it. Rules that were not chosen may."
    elif fault.is_unknown:
        yield "No limit is met before the rules, a model or the data end: more cannot be assessed."


def _site_notes(remaining: Sequence[Fault]) -> Iterator[str]:
    if failures := [fault for fault in remaining if not fault.is_unknown]:
        yield f"The site fails for another reason, whatever this amount is. {listed(failures)}."
    if unknowns := [fault for fault in remaining if fault.is_unknown]:
        yield (
            "Something is not assessed even at the smallest amount, so the verdict is incomplete "
            f"at best until it is waived or put right. {listed(unknowns)}."
        )


def _dip_notes(dial: Dial, amounts: Mapping[str, float]) -> Iterator[str]:
    if amounts[dial.name] < dial.at(1.0):
        yield (
            f"The study passes with the present {_in_words(dial, dial.present)}, but not with "
            "every smaller amount. The limit is where it first stops passing."
        )


def _in_words(dial: Dial, amount: float) -> str:
    return f"{counted(amount, 'round')} a year" if dial.is_count else in_kg(amount)

"""The most that each source may hold or fire, and what governs it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from blastrisk.assessment.findings.verdict import Verdict
from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.processes import spread
from blastrisk.assessment.whatif.limit_search import DIGITS, Licence, Reached, highest_amounts
from blastrisk.assessment.whatif.limit_trials import Trials
from blastrisk.assessment.whatif.obstacles import Obstacle, first_and_count
from blastrisk.distances.waivers import Waiver
from blastrisk.hazards.stock import Stock, scaled
from blastrisk.numbers import round_down
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.sentences import joined, say
from blastrisk.study.edits import Edit, other_changes
from blastrisk.study.study import Study

LimitStatus = Literal[
    "limited", "assessment-ends", "unlimited", "none-passes", "fails-elsewhere", "incomplete"
]


@dataclass(frozen=True)
class Limit:
    """Of one source, in the unit of its licensed amount."""

    licence: Licence
    status: LimitStatus
    most: float | None
    """The study passes with this much. 0 if it passes with no amount; None if nothing limits it."""
    provisional: float | None
    """Where obstacles that no amount clears keep the study from passing: the most that adds none.

    None if there are no such obstacles, or if nothing else limits it.
    """
    governed_by: str
    """The place and the rule that stop it from being more."""
    edits: tuple[Edit, ...]
    """Those that give `most`, or else `provisional`."""
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.licence.name

    @property
    def is_provisional(self) -> bool:
        return self.status in ("fails-elsewhere", "incomplete")

    @property
    def remarks(self) -> list[str]:
        """The notes, the present mix, and every other value that changes with the amount."""
        source, key = self.licence.source, self.licence.amount.parameter.key
        parts = [say("{neq:kg} of {division}", division=of, neq=neq) for of, neq in self.stock]
        mix = [joined(["In its present mix: ", joined(parts, ", "), "."], "")] * (len(parts) > 1)
        values = {target.key: value for target, value in self.edits}
        return [*self.notes, *mix, *other_changes(source, values, key)]

    @property
    def stock(self) -> Stock:
        """`most`, or else `provisional`, by hazard division."""
        factor = (self.most or self.provisional or 0.0) / self.licence.present
        stock = scaled(self.licence.source.stock, factor) if factor else ()
        return tuple((division, round_down(held, DIGITS)) for division, held in stock)


@dataclass(frozen=True)
class Limits:
    verdict: Verdict
    """Of the study as it is."""
    scope: str
    alone: tuple[Limit, ...]
    """Each with all the others as they are."""
    together: tuple[Limit, ...]
    """Amounts that hold all at once. One whose `most` is 0 is then taken off the site."""


def find_limits(study: Study, work: WorkPlan = QUIETLY) -> Limits:
    licences = [
        Licence(each, amount) for each in study.sources if (amount := each.licensed_amount())
    ]
    present = evaluate(study, replace(work, progress=None))
    groups = [[each] for each in licences]
    # The search for all together is the longest, so it starts early.
    groups[1:1] = [licences] if len(licences) > 1 else []
    search = partial(_searched, Trials(present, ONE_THREAD))
    reached = list(spread("Finding limits", search, groups, work))
    at_once = [reached.pop(1)] if len(reached) > 1 else reached
    alone = (_limit(each, found, present) for each, found in zip(licences, reached, strict=True))
    together = (_limit(each, at_once[0], present) for each in licences)
    return Limits(present.verdict, present.scope, tuple(alone), tuple(together))


def _searched(trials: Trials, licences: Sequence[Licence]) -> Reached:
    """Each search starts from the same rows, and so gives the same in whichever process."""
    return highest_amounts(copy(trials), licences)


def _limit(licence: Licence, reached: Reached, present: Outcome) -> Limit:
    amount, obstacle = reached.amounts[licence.name], reached.stopped_by.get(licence.name)
    status = limit_status(amount, obstacle, reached.remaining)
    found = None if obstacle is None else amount
    most, provisional = (0.0, found) if amount and reached.remaining else (found, None)
    governed_by = str(obstacle or f"Nothing, up to {_in_words(licence, licence.highest)}")
    notes = [*_own_notes(licence, amount, obstacle)]
    notes += _site_notes(reached.remaining if amount else ())
    notes += accepted_violations(w for w in present.study.waivers if w.store == licence.name)
    if present.verdict == "pass" and len(reached.amounts) == 1:
        notes.extend(_dip_notes(licence, reached.amounts))
    edits = () if found is None else licence.edits(found)
    return Limit(licence, status, most, provisional, governed_by, edits, tuple(notes))


def limit_status(
    amount: float, obstacle: Obstacle | None, remaining: Sequence[Obstacle]
) -> LimitStatus:
    if not amount:
        return "none-passes"
    if remaining:
        return "incomplete" if remaining[0].is_unknown else "fails-elsewhere"
    if obstacle is None:
        return "unlimited"
    return "assessment-ends" if obstacle.is_unknown else "limited"


def accepted_violations(waivers: Iterable[Waiver]) -> Iterator[str]:
    """Says of an amount that it may break a legal distance, and on which terms."""
    for waiver in waivers:
        if terms := waiver.acceptance:
            yield say(
                "It counts on the violation towards {site} that is accepted on risk, "
                "up to {up_to:kg}{until}.",
                site=waiver.site,
                up_to=terms.up_to,
                until=f" and until {terms.expires}" * bool(terms.expires),
            )


def _own_notes(licence: Licence, amount: float, obstacle: Obstacle | None) -> Iterator[str]:
    if not amount:
        yield f"No amount passes: even {_in_words(licence, licence.lowest)} fails."
    elif obstacle is None:
        yield "No chosen distance or criterion limits it. Rules that were not chosen may."
    elif obstacle.is_waived:
        yield "A waiver does not lift a limit towards the public, or past the end of a table."
    elif obstacle.is_unknown:
        yield (
            "No distance or criterion sets this amount. A larger one cannot be assessed, "
            "because the rules, a model or the data end here."
        )


def _site_notes(remaining: Sequence[Obstacle]) -> Iterator[str]:
    if failures := [obstacle for obstacle in remaining if not obstacle.is_unknown]:
        said = first_and_count(failures)
        yield f"The site fails for another reason, whatever this amount is. {said}."
    if unknowns := [obstacle for obstacle in remaining if obstacle.is_unknown]:
        yield (
            "Something is not assessed even at the smallest amount, so the verdict is incomplete "
            f"at best until it is waived or put right. {first_and_count(unknowns)}."
        )


def _dip_notes(licence: Licence, amounts: Mapping[str, float]) -> Iterator[str]:
    if amounts[licence.name] < licence.at(1.0):
        yield (
            f"The study passes with the present {_in_words(licence, licence.present)}, but "
            "not with every smaller amount. The limit is where it first stops passing."
        )


def _in_words(licence: Licence, amount: float) -> str:
    return licence.amount.parameter.in_words(amount)

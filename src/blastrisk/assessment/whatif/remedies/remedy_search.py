"""Ranks single changes, builds a set that ends the failure, and reruns the whole study with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.remedies.candidates import Candidates
from blastrisk.assessment.whatif.remedies.proposals import (
    Attempt,
    Attempts,
    Change,
    Proposal,
    Standing,
)
from blastrisk.assessment.whatif.rerun import people_who_matter
from blastrisk.numbers import counted
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study

_LABEL = "What would help"
_FEWEST_ROWS, _MOST_ROWS = 100, 600
_MOST_CHANGES = 8
_MOST_LAST_RESORTS = 3
# Effort is counted in points for each scenario.
_EFFORT, _OVERHEAD, _FOR_AREAS = 2.6e6, 3000, 4
_FEWEST_RUNS, _MOST_RUNS = 40, 150
# Runs × stores. A run compares all pairs of stores, and computes a whole group anew.
_RUNS_OF_STORES, _RUNS_OF_MEMBERS, _RUNS_OF_ONE_CUT = 12_000, 1000, 8
_SOCIETAL_MARGIN = 0.9


@dataclass(frozen=True)
class Option:
    """One change, made alone, and what then remains."""

    change: Change
    after: Standing


@dataclass(frozen=True)
class Remedies:
    before: Standing
    """The site as it is, counted over the same rows as `options`."""
    options: tuple[Option, ...]
    """The changes that help, the best first."""
    no_help: tuple[Change, ...]
    """Tried, but no model gives them a benefit, or they would only shift the danger."""
    combined: tuple[Change, ...]
    """A set that ends the failure, to be made in this order. Empty if none was found."""
    after: Standing | None
    """The whole study, rerun with `combined`: "pass" or "incomplete". None if none was found."""
    summary: str
    """In a sentence or two: that the set passes, that it is only incomplete, or that none does."""
    notes: tuple[str, ...] = ()
    """What a reader must know, such as that `options` were tried on part of a large study."""


def what_would_help(outcome: Outcome, work: WorkPlan = QUIETLY) -> Remedies | None:
    """The changes that would help a site; None unless its verdict is "fail"."""
    if outcome.verdict != "fail":
        return None
    work.report(_LABEL, 0, 3)
    quiet, whole = replace(work, progress=None), Attempt(outcome)
    start = _small_enough(whole, quiet)
    attempts = Attempts(_runs_allowed(start.outcome), quiet)
    singles = _tried(start, attempts)
    work.report(_LABEL, 1, 3)
    found = _combined(start, singles, attempts)
    work.report(_LABEL, 2, 3)
    if found is not None and start is not whole:
        found = attempts.run(whole, *found.steps)
    if found is not None and (found.fails or found.does_harm(whole)):
        found = None
    work.report(_LABEL, 3, 3)
    options, no_help = _ranked(start, singles)
    combined = found.changes if found else ()
    after = found.standing if found else None
    changes = [*combined, *(option.change for option in options)]
    notes = tuple(_notes(whole, start, changes))
    summary = _summary(combined, after)
    return Remedies(start.standing, options, no_help, combined, after, summary, notes)


def _runs_allowed(outcome: Outcome) -> int:
    """How many runs the search may make. Rule sets and areas make each run slower."""
    study = outcome.study
    passes = 1 + len(study.rule_sets) + _FOR_AREAS * bool(len(study.people.areas))
    effort = passes * len(outcome.scenarios) * (len(outcome.risk.layout.x) + _OVERHEAD)
    wanted = max(int(_EFFORT / effort), _FEWEST_RUNS)
    return min(wanted, _MOST_RUNS, _runs_for_size(outcome))


def _runs_for_size(outcome: Outcome) -> int:
    together = max((len(each.sources) for each in outcome.scenarios), default=1)
    return min(_RUNS_OF_STORES // len(outcome.study.sources), _RUNS_OF_MEMBERS // together)


def _small_enough(whole: Attempt, work: WorkPlan) -> Attempt:
    # A set that mends only the worst rows would fail when the whole study is rerun.
    rows = min(max(len(whole.failures), _FEWEST_ROWS), _MOST_ROWS)
    study, people = whole.outcome.study, people_who_matter(whole.outcome, rows)
    if people is study.people:
        return whole
    part = evaluate(replace(study, people=people), work)
    if not any(check.is_societal for check in part.checks):
        return Attempt(part)
    return Attempt(evaluate(_as_strict(part, whole.outcome), work))


def _as_strict(part: Outcome, whole: Outcome) -> Study:
    """The study of part of the people, with its societal limits lowered to be as hard to meet."""
    ratios = {check.label: check.ratio for check in whole.checks}
    shares: dict[str, list[float]] = {}
    for check in part.checks:
        if check.is_societal:
            share = check.ratio / ratios[check.label] if check.ratio else 1.0
            margin = _SOCIETAL_MARGIN if ratios[check.label] > 1 else 1.0
            key = check.label if check.measure == "group" else check.measure
            shares.setdefault("km" if check.source else key, []).append(share * margin)
    criteria = part.study.criteria
    aversion = criteria.perceived_risk
    if aversion.limit is not None:
        aversion = aversion.model_copy(update={"limit": aversion.limit * shares["perceived"][0]})
    of_km = [min(shares.get("km", [1.0]))] * len(criteria.fn_per_km)
    stated = zip((*criteria.fn, *criteria.fn_per_km), (*shares.get("fn", ()), *of_km), strict=True)
    lines = (
        line.model_copy(update={"frequency": line.frequency * share, "acceptable": None})
        for line, share in stated
    )
    far = criteria.far and criteria.far * shares.get("far", [1.0])[0]
    groups = (
        group.model_copy(update={"limit": group.limit * shares.get(group.label, [1.0])[0]})
        for group in criteria.group
    )
    stricter = replace(
        criteria, fn=(), fn_per_km=(), group=tuple(groups), far=far, perceived_risk=aversion
    )
    return replace(part.study, criteria=stricter.with_lines(*lines))


def _tried(start: Attempt, attempts: Attempts, helpful: Sequence[Proposal] = ()) -> list[Attempt]:
    """Attempts with one more change each. Some runs are kept back for later changes."""
    candidates, kept_back = Candidates(start, attempts), max(attempts.left, 0) // 3
    found, narrow = candidates.broad(), candidates.narrow()
    if attempts.left <= kept_back:
        return [*found, *candidates.repeated(helpful)]
    while attempts.left > kept_back and (attempt := next(narrow, None)):
        found.append(attempt)
    return list(dict.fromkeys(found))


def _combined(start: Attempt, singles: Sequence[Attempt], attempts: Attempts) -> Attempt | None:
    """A set of changes that ends the failure, built by the most gain for its burden each time."""
    passing: list[Attempt] = []
    helpful = [each.steps[0] for each in singles if each.helps(start) and each.eases(start)]
    current, tried = start, singles
    last_resorts = min(_MOST_LAST_RESORTS, 2 * _runs_for_size(start.outcome) // _RUNS_OF_ONE_CUT)
    while useful := [each for each in tried if each.helps(current) and each.eases(current)]:
        passing += [each for each in useful if not each.fails]
        if attempts.left > 0:
            current = _best_value(current, useful)
        else:
            current, last_resorts = (
                min(useful, key=lambda each: each.failure_score),
                last_resorts - 1,
            )
        no_better = passing and min(each.burden for each in passing) <= current.burden
        if no_better or last_resorts < 0 or len(current.steps) == _MOST_CHANGES:
            break
        tried = _tried(current, attempts, helpful)
    if not passing:
        return None
    best = min(passing, key=lambda each: (each.outcome.verdict != "pass", each.burden))
    return _without_idle_steps(start, best, attempts)


def _best_value(current: Attempt, useful: Sequence[Attempt]) -> Attempt:
    return max(
        useful,
        key=lambda each: (current.failure_score - each.failure_score) / each.steps[-1].burden,
    )


def _without_idle_steps(start: Attempt, best: Attempt, attempts: Attempts) -> Attempt:
    """The set without those changes whose work a later one has done."""
    for step in best.steps[:-1]:
        fewer = attempts.run(start, *(each for each in best.steps if each is not step))
        if fewer.outcome.verdict == best.outcome.verdict and not fewer.does_harm(start):
            best = fewer
    return best


def _ranked(
    start: Attempt, singles: Sequence[Attempt]
) -> tuple[tuple[Option, ...], tuple[Change, ...]]:
    """The changes that help and those that do not, with the best try of each kind and source."""

    def remaining(attempt: Attempt) -> tuple[float, ...]:
        after = attempt.standing
        return (
            not attempt.helps(start),
            len(attempt.failures),
            attempt.failure_score,
            after.expected_fatalities,
        )

    options, no_help, told = [], [], set()
    for attempt in sorted(singles, key=remaining):
        (change,) = attempt.changes
        what = change.kind, change.subjects[:1] if change.kind == "move stock" else change.subjects
        if what not in told and attempt.helps(start):
            options.append(Option(change, attempt.standing))
        elif what not in told:
            no_help.append(replace(change, text=change.summary or change.text))
        told.add(what)
    return tuple(options), tuple(no_help)


def _summary(combined: Sequence[Change], after: Standing | None) -> str:
    if after is None:
        return (
            "No set of the changes tried makes the site pass. One may still exist: the search "
            "moves no store or route, empties three buildings at most, and cuts nothing to under "
            "1 %."
        )
    changes = "this change" if len(combined) == 1 else f"these {len(combined)} changes together"
    if after.verdict == "pass":
        return f"The whole study was rerun with {changes}, and it passes."
    return (
        f"The whole study was rerun with {changes}. Nothing then fails, but the verdict is only "
        f'"incomplete", with {counted(after.not_assessed, "check")} not assessed.'
    )


def _notes(whole: Attempt, start: Attempt, changes: Sequence[Change]) -> Iterator[str]:
    if _runs_for_size(whole.outcome) < _FEWEST_RUNS:
        yield (
            "The site has so many sources, or so many that explode together, that few changes "
            "were tried."
        )
    if start is not whole:
        tried, every = (each.outcome.risk.layout.routes.stop for each in (start, whole))
        yield (
            f"Single changes were tried on the {tried:,} rows of people that matter most, of "
            f"{every:,}, and their figures count only those."
        )
    kinds = {change.kind for change in changes}
    if kinds & {"move stock", "turn door", "earth cover"}:
        yield (
            "Moving stock or a door may raise the risk somewhere. It is offered only if nobody "
            "goes over a limit, and neither the expected fatalities nor the risk that is nearest "
            "its limit rises."
        )
    if "move stock" in kinds:
        yield "Before moving stock, check any compatibility groups that the study does not give."
    if "empty building" in kinds:
        yield "People from a building that is taken out of use are assumed to leave the area."

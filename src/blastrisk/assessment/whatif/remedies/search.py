"""Ranks single changes, builds a set that ends the failure, and reruns the whole study with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from blastrisk.assessment.outcome import Outcome, evaluate
from blastrisk.assessment.whatif.remedies.candidates import Candidates
from blastrisk.assessment.whatif.remedies.changes import Proposal
from blastrisk.assessment.whatif.remedies.results import Change, Option, Remedies, Standing
from blastrisk.assessment.whatif.remedies.trials import Trial, Trials
from blastrisk.assessment.whatif.rerun import reduced, without_safe_routes
from blastrisk.errors import counted
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study

_LABEL = "What would help"
_FEWEST_ROWS, _MOST_ROWS = 100, 600
_MOST_CHANGES = 8
_MOST_LAST_RESORTS = 3
# Effort is counted in points for each scenario.
_EFFORT, _OVERHEAD, _FOR_AREAS = 2.6e6, 3000, 4
_FEWEST_RUNS, _MOST_RUNS = 40, 150
_SOCIETAL_MARGIN = 0.9


def what_would_help(outcome: Outcome, work: WorkPlan = QUIETLY) -> Remedies | None:
    """None unless the verdict is "fail"."""
    if outcome.verdict.word != "fail":
        return None
    work.report(_LABEL, 0, 3)
    quiet, whole = replace(work, progress=None), Trial(outcome)
    start = _small_enough(whole, quiet)
    trials = Trials(_runs_allowed(start.outcome), quiet)
    singles = _tried(start, trials)
    work.report(_LABEL, 1, 3)
    found = _combined(start, singles, trials)
    work.report(_LABEL, 2, 3)
    if found is not None and start is not whole:
        found = trials.run(whole, *found.steps)
    if found is not None and (found.fails or found.does_harm(whole)):
        found = None
    work.report(_LABEL, 3, 3)
    options, no_help = _ranked(start, singles)
    combined = tuple(_changes(outcome.study, found)) if found else ()
    after = found.standing if found else None
    changes = [*combined, *(option.change for option in options)]
    notes = tuple(_notes(whole, start, changes))
    summary = _summary(combined, after)
    return Remedies(start.standing, options, no_help, combined, after, summary, notes)


def _runs_allowed(outcome: Outcome) -> int:
    """Each rule set takes about as long as the risk, and areas are cut up anew for each run."""
    study = outcome.study
    passes = 1 + len(study.rule_sets) + _FOR_AREAS * bool(len(study.people.areas))
    effort = passes * len(outcome.scenarios) * (len(outcome.risk.layout.x) + _OVERHEAD)
    return min(max(int(_EFFORT / effort), _FEWEST_RUNS), _MOST_RUNS)


def _small_enough(whole: Trial, work: WorkPlan) -> Trial:
    # A set that mends only the worst rows would fail when the whole study is rerun.
    rows = min(max(len(whole.failures), _FEWEST_ROWS), _MOST_ROWS)
    study = reduced(whole.outcome, rows)
    if study is whole.outcome.study:
        return whole
    part = evaluate(without_safe_routes(study, whole.outcome), work)
    if all(check.measure == "individual" for check in part.checks):
        return Trial(part)
    return Trial(evaluate(_as_strict(part, whole.outcome), work))


def _as_strict(part: Outcome, whole: Outcome) -> Study:
    """Fewer people meet a societal limit more easily, so it is lowered to match."""
    ratios = {check.label: check.ratio for check in whole.checks}
    shares: dict[str, list[float]] = {}
    for check in part.checks:
        if check.measure != "individual":
            share = check.ratio / ratios[check.label] if check.ratio else 1.0
            margin = _SOCIETAL_MARGIN if ratios[check.label] > 1 else 1.0
            shares.setdefault(check.measure, []).append(share * margin)
    criteria = part.study.criteria
    aversion = criteria.perceived_risk
    if aversion.limit is not None:
        aversion = aversion.model_copy(update={"limit": aversion.limit * shares["perceived"][0]})
    lines = (
        line.model_copy(update={"frequency": line.frequency * share, "acceptable": None})
        for line, share in zip(criteria.fn, shares.get("fn", ()), strict=True)
    )
    far = criteria.far and criteria.far * shares.get("far", [1.0])[0]
    stricter = replace(criteria, fn=tuple(lines), far=far, perceived_risk=aversion)
    return replace(part.study, criteria=stricter)


def _tried(start: Trial, trials: Trials, helpful: Sequence[Proposal] = ()) -> list[Trial]:
    """One more change each. Some runs are kept back for the changes that may have to follow."""
    candidates, kept_back = Candidates(start, trials), max(trials.left, 0) // 3
    found, narrow = candidates.broad(), candidates.narrow()
    if trials.left <= kept_back:
        return [*found, *candidates.repeated(helpful)]
    while trials.left > kept_back and (trial := next(narrow, None)):
        found.append(trial)
    return list(dict.fromkeys(found))


def _combined(start: Trial, singles: Sequence[Trial], trials: Trials) -> Trial | None:
    """Takes the change that gains most for its burden, again and again."""
    passing: list[Trial] = []
    helpful = [each.steps[0] for each in singles if each.helps(start) and each.eases(start)]
    current, tried, last_resorts = start, singles, _MOST_LAST_RESORTS
    while useful := [each for each in tried if each.helps(current) and each.eases(current)]:
        passing += [each for each in useful if not each.fails]
        if trials.left > 0:
            current = _best_value(current, useful)
        else:
            current, last_resorts = min(useful, key=lambda each: each.badness), last_resorts - 1
        no_better = passing and min(each.burden for each in passing) <= current.burden
        if no_better or last_resorts < 0 or len(current.steps) == _MOST_CHANGES:
            break
        tried = _tried(current, trials, helpful)
    if not passing:
        return None
    best = min(passing, key=lambda each: (each.outcome.verdict.word != "pass", each.burden))
    return _without_idle_steps(start, best, trials)


def _best_value(current: Trial, useful: Sequence[Trial]) -> Trial:
    return max(useful, key=lambda each: (current.badness - each.badness) / each.steps[-1].burden)


def _without_idle_steps(start: Trial, best: Trial, trials: Trials) -> Trial:
    """A later change may have done the work of an earlier one."""
    for step in best.steps[:-1]:
        fewer = trials.run(start, *(each for each in best.steps if each is not step))
        if fewer.outcome.verdict.word == best.outcome.verdict.word and not fewer.does_harm(start):
            best = fewer
    return best


def _ranked(
    start: Trial, singles: Sequence[Trial]
) -> tuple[tuple[Option, ...], tuple[Change, ...]]:
    """Of several tries at one kind of change to one hazard, only the best is told."""

    def remaining(trial: Trial) -> tuple[float, ...]:
        after = trial.standing
        return not trial.helps(start), len(trial.failures), trial.badness, after.expected_fatalities

    options, no_help, told = [], [], set()
    for trial in sorted(singles, key=remaining):
        (change,) = _changes(start.outcome.study, trial)
        what = change.kind, change.subjects[:1] if change.kind == "move stock" else change.subjects
        if what not in told and trial.helps(start):
            options.append(Option(change, trial.standing))
        elif what not in told:
            no_help.append(_unspecific(change))
        told.add(what)
    return tuple(options), tuple(no_help)


def _unspecific(change: Change) -> Change:
    """What did not help is told without its bearing or amount."""
    name = change.subjects[0]
    texts = {
        "turn door": f"Turn the door of {name}.",
        "earth cover": f"Rebuild {name} as an earth-covered store.",
        "move stock": f"Move stock from {name} to other stores.",
    }
    return replace(change, text=texts.get(change.kind, change.text))


def _changes(study: Study, trial: Trial) -> Iterator[Change]:
    for step in trial.steps:
        study, change = step.make(study)
        yield change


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


def _notes(whole: Trial, start: Trial, changes: Sequence[Change]) -> Iterator[str]:
    if start is not whole:
        tried, every = (each.outcome.risk.layout.routes.start for each in (start, whole))
        yield (
            f"Single changes were tried on the {tried:,} places and areas that matter most, of "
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
        yield "Before moving stock, check that it fits and that the compatibility groups allow it."
    if "empty building" in kinds:
        yield "People from a building that is taken out of use are assumed to leave the area."

"""How sure the verdict is: the margin on frequency, the other models, and what matters most."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.verdict import Word, decide, scientific
from blastrisk.assessment.whatif.tornado import MOST_BARS, Swing, bars_of
from blastrisk.assessment.whatif.trials import Trial, Trials
from blastrisk.assessment.whatif.uncertainty.targets import label_of, with_factor
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study
from blastrisk.study.targets import ALL

_HOW_OFTEN = (("stores", ALL, "frequency"), ("clouds", ALL, "frequency"))
_ROUNDS = ("ranges", ALL, "rounds")
# No study has frequencies this far wrong, so a larger factor is not worth refining.
_LARGEST_FACTOR = 1e6
_MOST_STEPS = 12
_BY_SURROUNDINGS = "default for each surroundings"


@dataclass(frozen=True)
class Margin:
    """How far all frequencies, and the rounds fired, could move together."""

    kind: Literal["rise", "fall", "distances", "none"]
    """They could "rise" by `factor` before a limit is passed; must "fall" to `factor` times the
    stated ones; legal "distances" fail the site whatever they are; or "none" reaches a limit."""
    factor: float | None
    """That which brings the risk to its limit, distances aside. None if no factor does."""
    text: str


@dataclass(frozen=True)
class Alternative:
    """The study under one other model."""

    subject: str
    """Either "Debris model" or "Open-air model", in those words."""
    model: str
    verdict: Word | None
    """None where the study was cut down and the part that was rerun cannot tell."""
    turns: bool | None
    ratio: float
    """The `measure` over its limit."""
    expected_fatalities: float


@dataclass(frozen=True)
class Sensitivity:
    margin: Margin
    alternatives: tuple[Alternative, ...]
    models_text: str
    """Whether the verdict turns under the alternatives, in a sentence; empty if there are none."""
    measure: str
    """The label of the check that the bars follow: the one nearest its limit or furthest over it,
    or in a cut-down study the nearest on individual risk. Empty if no limit applies."""
    ratio: float
    """The measure over its limit, as stated: where the bars start. 1 is the limit."""
    expected_fatalities: float
    """A year, as stated."""
    bars: tuple[Swing, ...]
    """The widest first."""
    note: str
    """Says how the study was cut down, and what is then an estimate or untried. Often empty."""


def sensitivity(outcome: Outcome, work: WorkPlan = QUIETLY) -> Sensitivity:
    work.report("Sensitivity", 0, 1)
    trials = Trials(outcome)
    alternatives = tuple(_alternative(trials, *each) for each in _other_models(outcome))
    found = Sensitivity(
        margin=_margin(trials),
        alternatives=alternatives,
        models_text=_models_in_words(alternatives),
        measure=trials.measure.label if trials.measure else "",
        ratio=trials.measure.ratio if trials.measure else 0.0,
        expected_fatalities=outcome.risk.expected_fatalities,
        bars=bars_of(trials),
        note=_note(trials),
    )
    work.report("Sensitivity", 1, 1)
    return found


def _note(trials: Trials) -> str:
    asked = trials.outcome.study.uncertainty
    if asked is None or len(asked.inputs) <= MOST_BARS:
        return trials.note
    return f"{trials.note} Only the study's first {MOST_BARS} uncertain inputs were tried.".strip()


def _is_too_near(outcome: Outcome) -> bool:
    return outcome.distances is not None and outcome.distances.counts["violated"] > 0


def _margin(trials: Trials) -> Margin:
    outcome, factor = trials.outcome, _factor_to_the_limit(trials)
    study = outcome.study
    what = " and ".join(
        ["accident frequencies"] * bool(study.stores or study.clouds)
        + ["the rounds fired"] * bool(study.lanes)
    )
    if _is_too_near(outcome):
        text = "A legal distance is broken, so the site fails however rare an accident is."
        return Margin("distances", factor, text)
    if factor is None:
        text = f"No rise in {what} would pass a limit: nobody who has one is within reach."
        return Margin("none", None, text)
    if outcome.verdict.word == "fail":
        text = f"To meet the limits, {what} would have to fall to {_share(factor)} of those stated."
        return Margin("fall", factor, text)
    far = "over a million times" if factor > _LARGEST_FACTOR else f"{_cut(factor)} times"
    text = f"{what.capitalize()} could be {far} those stated before a limit is passed."
    return Margin("rise", factor, text)


def _share(factor: float) -> str:
    return f"{_cut(100 * factor)} %"


def _cut(value: float) -> str:
    """Three digits, rounded down, so that what is said still meets the limit."""
    digits, exponent = f"{value * (1 + 1e-9):.12e}".split("e")
    value = float(f"{digits[:4]}e{exponent}")
    return f"{value:,.10g}" if value >= 1e-3 else scientific(value)


def _factor_to_the_limit(trials: Trials) -> float | None:
    """Every measure is in proportion to frequency, but for one person's risk as it nears 1."""
    checks = trials.outcome.checks
    societal = max((c.ratio for c in checks if c.measure != "individual"), default=0.0)
    individual = _highest_individual(checks)
    factor = 1 / individual if individual > 1e-300 else None
    is_curved = trials.study.lanes or trials.outcome.risk.individual.max(initial=0.0) >= 1.0
    for _ in range(_MOST_STEPS if is_curved else 0):
        if factor is None or factor > _LARGEST_FACTOR:
            break
        ratio = _highest_individual(trials.run(_more_often(trials.study, factor)).checks)
        factor /= ratio or 1.0
        if abs(ratio - 1) < 1e-6:
            break
    factors = [factor, 1 / societal if societal > 1e-300 else None]
    return min((each for each in factors if each is not None), default=None)


def _highest_individual(checks: Sequence[Check]) -> float:
    return max((check.ratio for check in checks if check.measure == "individual"), default=0.0)


def _more_often(study: Study, factor: float) -> Study:
    for target in (*_HOW_OFTEN, _ROUNDS):
        study = with_factor(study, target, factor)
    return study


def _other_models(outcome: Outcome) -> list[tuple[str, str]]:
    study, models = outcome.study, outcome.study.models
    options = []
    if study.stores:
        options += [("debris", name) for name in ("cautious", "swiss", "fragment-distance")]
    if (study.stores or study.clouds) and models.blast_harm is None:
        options += [("open_air", name) for name in ("ffi-2007", "amrisk-open-air")]
    elif study.stores or study.clouds:
        options.append(("blast_harm", _BY_SURROUNDINGS))
    return [(key, name) for key, name in options if getattr(models, key) != name]


def _alternative(trials: Trials, key: str, model: str) -> Alternative:
    outcome, target = trials.outcome, ("models", key)
    if model == _BY_SURROUNDINGS:
        usual = replace(trials.study.models, blast_harm=None, threshold=None)
        tried = trials.run(replace(trials.study, models=usual), for_verdict=True)
    else:
        tried = trials.with_value(target, model)
    stated = outcome.verdict.word
    verdict: Word | None
    if not trials.is_cut_down or _is_too_near(outcome) or _is_failed_by_any_part(tried.checks):
        verdict = _verdict(outcome, tried)
    elif key == "debris" and outcome.study.models.debris == "cautious" and stated != "fail":
        # "cautious" is the larger of the two, so neither alone can be worse.
        verdict = stated
    else:
        is_societal = any(check.measure != "individual" for check in outcome.checks)
        verdict = None if is_societal else _verdict(outcome, tried)
    turns = None if verdict is None else verdict != stated
    return Alternative(label_of(target), model, verdict, turns, tried.ratio, tried.expected)


def _is_failed_by_any_part(checks: Sequence[Check]) -> bool:
    """More people can only add to a risk, unless it is a mean, as FAR is."""
    return any(check.status == "fail" and check.measure != "far" for check in checks)


def _verdict(outcome: Outcome, tried: Trial) -> Word:
    waived = {gap for gap, _ in outcome.waived}
    gaps = [*outcome.gaps, *(gap for gap in tried.gaps if gap not in waived)]
    return decide(tried.study, tried.checks, outcome.distances, gaps).word


def _models_in_words(alternatives: Sequence[Alternative]) -> str:
    def named(found: Sequence[Alternative]) -> str:
        names = [f'"{each.model}"' for each in found]
        listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"the model {listed}"

    said = [
        f'The verdict turns to "{word}" under {named(found)}.'
        for word in get_args(Word)
        if (found := [each for each in alternatives if each.turns and each.verdict == word])
    ]
    if found := [each for each in alternatives if each.turns is False]:
        said.append(f"{'It' if said else 'The verdict'} is the same under {named(found)}.")
    if found := [each for each in alternatives if each.turns is None]:
        said.append(f"The study is too large to try {named(found)} here: set it, and run again.")
    return " ".join(said)

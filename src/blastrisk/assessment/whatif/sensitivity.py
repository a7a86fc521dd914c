"""How sure the verdict is: the margin on frequency, the other models, and what matters most."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from blastrisk.assessment.findings.verdict import Verdict, verdict_of
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.tornado import MOST_BARS, Swing, Variations, bars_of, every_target
from blastrisk.assessment.whatif.uncertainty.draws import label_of
from blastrisk.hazards.scenario import by_effect
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS
from blastrisk.numbers import round_down
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.sentences import Sentence, say
from blastrisk.study.edits import MODELS, Edit, Times, edits_of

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
    verdict: Verdict | None
    """None where the study was cut down and the part that was rerun cannot tell."""
    turns: bool | None
    ratio: float
    """The `measure` over its limit."""
    expected_fatalities: float
    is_unsuited: bool = False
    """Whether the model is known to give far too little for one of the stores."""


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
    variations = Variations(outcome)
    alternatives = tuple(_alternative(variations, *each) for each in _other_models(outcome))
    found = Sensitivity(
        margin=_margin(variations),
        alternatives=alternatives,
        models_text=_models_in_words(alternatives),
        measure=variations.measure.label if variations.measure else "",
        ratio=variations.measure.ratio if variations.measure else 0.0,
        expected_fatalities=outcome.risk.expected_fatalities,
        bars=bars_of(variations),
        note=_note(variations),
    )
    work.report("Sensitivity", 1, 1)
    return found


def _note(variations: Variations) -> str:
    asked, notes = variations.outcome.study.uncertainty, list(variations.notes())
    if asked and len(asked.inputs) > MOST_BARS:
        notes.append(f"Only the study's first {MOST_BARS} uncertain inputs were tried.")
    return " ".join(notes)


def _margin(variations: Variations) -> Margin:
    outcome, factor = variations.outcome, _factor_to_the_limit(variations)
    what = " and ".join(
        dict.fromkeys(each.rate for _, each in every_target(outcome.study) if each.rate)
    )
    if outcome.breaks_a_distance:
        text = "A legal distance is broken, so the site fails however rare an accident is."
        return Margin("distances", factor, text)
    if factor is None:
        text = f"No rise in {what} would pass a limit: nobody who has one is within reach."
        return Margin("none", None, text)
    if outcome.verdict == "fail":
        text = say(
            "To meet the limits, {what} would have to fall to {share} % of those stated.",
            what=what,
            share=_cut(100 * factor),
        )
        return Margin("fall", factor, text)
    far = "over a million times" if factor > _LARGEST_FACTOR else f"{_cut(factor)} times"
    text = f"{what.capitalize()} could be {far} those stated before a limit is passed."
    return Margin("rise", factor, text)


def _cut(value: float) -> Sentence:
    """Three digits, rounded down, so that what is said still meets the limit."""
    value = round_down(value * (1 + 1e-9), 3 if value >= 1e-3 else 2)
    return say("{value:exact}" if value >= 1e-3 else "{value:small}", value=value)


def _factor_to_the_limit(variations: Variations) -> float | None:
    """Every measure is in proportion to frequency, but for one person's risk as it nears 1."""
    checks = variations.outcome.checks
    societal = max((c.ratio for c in checks if c.is_societal), default=0.0)
    individual = _highest_individual(checks)
    factor = 1 / individual if individual > 1e-300 else None
    is_curved = any(each.exercises for each in variations.outcome.scenarios)
    is_curved |= bool(variations.outcome.risk.individual.max(initial=0.0) >= 1.0)
    rates = [target for target, parameter in every_target(variations.study) if parameter.rate]
    for _ in range(_MOST_STEPS if is_curved else 0):
        if factor is None or factor > _LARGEST_FACTOR:
            break
        ratio = _highest_individual(
            variations.run([Edit(each, Times(factor)) for each in rates]).checks
        )
        factor /= ratio or 1.0
        if abs(ratio - 1) < 1e-6:
            break
    factors = [factor, 1 / societal if societal > 1e-300 else None]
    return min((each for each in factors if each is not None), default=None)


def _highest_individual(checks: Sequence[Check]) -> float:
    return max((check.ratio for check in checks if not check.is_societal), default=0.0)


def _other_models(outcome: Outcome) -> list[tuple[str, str]]:
    """Each key of [models] that bears on the study, with each other model for it."""
    models, options = outcome.study.models, []
    uses = (use for effect in by_effect(outcome.scenarios) for use in effect.models(["open-air"]))
    if outcome.study.has_debris:
        options += [("debris", name) for name, model in DEBRIS_MODELS.items() if model]
    if any(use.cause == "blast" for use in uses):
        in_the_open = [("open_air", name) for name in ("ffi-2007", "amrisk-open-air")]
        options += [("blast_harm", _BY_SURROUNDINGS)] if models.blast_harm else in_the_open
    return [(key, name) for key, name in options if getattr(models, key) != name]


def _alternative(variations: Variations, key: str, model: str) -> Alternative:
    outcome, stated = variations.outcome, variations.outcome.verdict
    values = dict.fromkeys((key, "threshold")) if model == _BY_SURROUNDINGS else {key: model}
    edits = edits_of(MODELS, "", values)
    tried = variations.run(edits, for_verdict=True)
    verdict: Verdict | None = verdict_of([*outcome.gaps, *tried.findings])
    if variations.is_cut_down and not (
        tried.breaks_a_distance or _is_failed_by_any_part(tried.checks)
    ):
        chosen = DEBRIS_MODELS[outcome.study.models.debris]
        if chosen and model in chosen.largest_of and stated != "fail":
            # A part of the chosen model cannot be worse than the whole.
            verdict = stated
        elif any(check.is_societal for check in outcome.checks):
            verdict = None
    turns, end = None if verdict is None else verdict != stated, variations.end(model, edits, tried)
    subject = label_of(outcome.study, edits[0].target)
    is_unsuited = any(each.code == "swiss-short-for-walls" for each in tried.findings)
    return Alternative(
        subject,
        model,
        verdict,
        turns,
        end.ratio,
        end.expected_fatalities,
        is_unsuited and key == "debris",
    )


def _is_failed_by_any_part(checks: Sequence[Check]) -> bool:
    """More people can only add to a risk, unless it is a mean, as FAR is."""
    return any(check.status == "fail" and check.measure != "far" for check in checks)


def _models_in_words(alternatives: Sequence[Alternative]) -> str:
    def named(found: Sequence[Alternative]) -> str:
        names = [f'"{each.model}"' for each in found]
        listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"the model {listed}"

    said = [
        f'The verdict turns to "{word}" under {named(found)}.'
        for word in get_args(Verdict)
        if (found := [each for each in alternatives if each.turns and each.verdict == word])
    ]
    if found := [each for each in alternatives if each.turns and each.is_unsuited]:
        said.append(f"But {named(found)} gives far too little for brick and concrete.")
    if found := [each for each in alternatives if each.turns is False]:
        said.append(f"{'It' if said else 'The verdict'} is the same under {named(found)}.")
    if found := [each for each in alternatives if each.turns is None]:
        said.append(f"The study is too large to try {named(found)} here: set it, and run again.")
    return " ".join(said)

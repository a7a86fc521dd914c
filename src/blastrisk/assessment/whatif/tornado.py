"""Which inputs move the result most: each taken low and high, with the others as stated."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from blastrisk.assessment.whatif.trials import Trial, Trials
from blastrisk.assessment.whatif.uncertainty.draws import quantiles
from blastrisk.assessment.whatif.uncertainty.targets import (
    label_of,
    stated_values,
    value_in_words,
    with_factor,
)
from blastrisk.study.study import Study, UncertainInput
from blastrisk.study.targets import ALL, Target

MOST_BARS = 12
# Assumed, to rank the inputs: they are no estimate of how uncertain any one site's are.
_SWINGS: dict[str, tuple[tuple[Target, ...], float, float]] = {
    "Accident frequency": (
        (("stores", ALL, "frequency"), ("clouds", ALL, "frequency")),
        1 / 3,
        3,
    ),
    "Rounds fired": ((("ranges", ALL, "rounds"),), 0.5, 2),
    "Quantity stored": ((("stores", ALL, "neq"),), 0.75, 1.25),
    "TNT equivalence": ((("stores", ALL, "tnt_equivalence"),), 0.8, 1.2),
    "Cloud energy": ((("clouds", ALL, "energy"),), 0.5, 2),
    "Head count": ((("places", ALL, "people"), ("areas", ALL, "people")), 0.75, 1.25),
    "Traffic": ((("routes", ALL, "traffic"),), 0.75, 1.25),
    "Fall of fragment density, k": ((("models", "fragment_decay"),), 0.6, 1.4),
    "Deaths for each fragment hit": ((("models", "deaths_per_hit"),), 0.5, 2),
}


@dataclass(frozen=True)
class End:
    """The result at one end of a bar."""

    setting: str
    """The input there: "× 3", "12,000 kg" or "swiss"."""
    ratio: float
    """The measure over its limit."""
    expected_fatalities: float


@dataclass(frozen=True)
class Swing:
    label: str
    low: End
    """At the input's low value, which need not give the lower risk; or at the mildest model."""
    high: End
    is_default: bool
    """The ends are our default swing, not the 5 and 95 % values of the study's distribution."""


def bars_of(trials: Trials) -> tuple[Swing, ...]:
    """The study's own inputs are tried first. Those that move nothing are left out."""
    asked = trials.outcome.study.uncertainty
    own = asked.inputs if asked else ()
    every = chain((_own_bar(trials, each) for each in own), _default_bars(trials, own))
    bars = list(islice(every, MOST_BARS))
    ratio = trials.measure.ratio if trials.measure else 0.0
    expected = trials.outcome.risk.expected_fatalities

    def width(bar: Swing) -> tuple[float, float]:
        ends = bar.low, bar.high
        return (
            _span(ratio, *(end.ratio for end in ends)),
            _span(expected, *(end.expected_fatalities for end in ends)),
        )

    moving = [bar for bar in bars if any(width(bar))]
    return tuple(sorted(moving, key=width, reverse=True))


def _span(*values: float) -> float:
    """On a logarithmic axis, and rounded, so that noise neither draws a bar nor orders two."""
    return round(float(np.ptp(np.log(np.maximum(values, 1e-300)))), 6)


def _end(setting: str, tried: Trial) -> End:
    return End(setting, tried.ratio, tried.expected)


def _own_bar(trials: Trials, uncertain: UncertainInput) -> Swing:
    target = uncertain.target
    likely = [name for name, w in zip(uncertain.options, uncertain.parameters, strict=False) if w]
    ends = [
        _end(value_in_words(target, value), trials.with_value(target, value))
        for value in likely or quantiles(uncertain, np.array([0.05, 0.95]))
    ]
    if likely:
        ends.sort(key=lambda end: (end.ratio, end.expected_fatalities))
    return Swing(label_of(target), ends[0], ends[-1], is_default=False)


def _default_bars(trials: Trials, own: tuple[UncertainInput, ...]) -> Iterator[Swing]:
    given = {(each.target[0], each.target[-1]) for each in own}
    for label, (targets, *factors) in _SWINGS.items():
        is_given = any((target[0], target[-1]) in given for target in targets)
        if is_given or not any(_is_used(trials.study, target) for target in targets):
            continue
        ends = []
        for factor in factors:
            study = trials.study
            for target in targets:
                study = with_factor(study, target, factor)
            ends.append(_end("÷ 3" if factor == 1 / 3 else f"× {factor:g}", trials.run(study)))
        yield Swing(label, ends[0], ends[1], is_default=True)


def _is_used(study: Study, target: Target) -> bool:
    if target[0] == "models":
        return bool(study.stores) and study.models.debris != "none"
    return len(stated_values(study, target)) > 0

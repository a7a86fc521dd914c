"""Which inputs move the result most: each taken low and high, with the others as stated."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.rerun import Rerunner, people_who_matter, sources_that_matter
from blastrisk.assessment.whatif.uncertainty.draws import label_of, quantiles, value_in_words
from blastrisk.assessment.whatif.uncertainty.samples import is_read
from blastrisk.hazards.parameters import DefaultSwing, Parameter
from blastrisk.study.edits import ALL, MODELS, PEOPLE, Edit, Target, Times, section_parameters
from blastrisk.study.study import Study
from blastrisk.study.uncertain_inputs import UncertainInput

MOST_BARS = 12
_ROWS_KEPT, _SOURCES_KEPT = 100, 20
_MOST_TOGETHER = 200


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


class Variations:
    """Reruns a study with one input changed at a time, on fewer people if they are many.

    The bars are also found from fewer sources, if those are many.
    """

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.study = outcome, outcome.study
        self._rerunner, self._share = Rerunner(outcome, same_licence=True), 1.0
        people = people_who_matter(outcome, _ROWS_KEPT)
        self.is_cut_down = people is not outcome.study.people
        # A part of the people says little of an F-N curve.
        followed = [
            check
            for check in outcome.checks
            if check.limit and not (check.is_societal and self.is_cut_down)
        ]
        self.measure = max(followed, key=lambda check: check.ratio, default=None)
        if self.is_cut_down:
            self._rerunner.keep_only(people)
            whole, part = outcome.risk.expected_fatalities, self.run(()).risk.expected_fatalities
            self._share = part / whole if part and whole else 1.0
        self._sources: set[str] = set()
        self._has_large_group = False
        if len(self.study.sources) > _SOURCES_KEPT:
            own = self.study.uncertainty.inputs[:MOST_BARS] if self.study.uncertainty else ()
            named = {each.target.name for each in own} & outcome.site.named.keys()
            self._sources = {*sources_that_matter(outcome, _SOURCES_KEPT), *named}
            kept = self.run((), sources=self._sources)
            self._of_sources = self.end("", (), kept)
            self._has_large_group = any(
                len(each.sources) > _MOST_TOGETHER for each in kept.scenarios
            )

    def notes(self) -> Iterator[str]:
        """How the study was cut down, if it was."""
        if self.is_cut_down:
            kept, rows = (len(s.people.is_occupied()) for s in (self._rerunner.study, self.study))
            yield (
                f"The other models and the bars were tried on the {kept:,} rows of {rows:,} that "
                f"matter most, which hold {100 * min(self._share, 1):.0f} % of the expected "
                "fatalities. Their expected fatalities are estimates, scaled up from those rows."
            )
        if self._sources:
            yield (
                f"The bars are estimates, scaled up from the {len(self._sources)} sources of "
                f"{len(self.study.sources):,} that matter most."
            )
        if self._has_large_group:
            yield (
                f"Over {_MOST_TOGETHER} stores explode together, so of our own swings only those "
                "of frequencies and people were tried."
            )

    def can_swing(self, target: Target, parameter: Parameter) -> bool:
        is_quick = bool(parameter.rate) or target.section in PEOPLE
        return (is_quick or not self._has_large_group) and is_read(parameter, self.outcome)

    def run(
        self, edits: Sequence[Edit], for_verdict: bool = False, sources: Collection[str] = ()
    ) -> Outcome:
        """The F-N curve is computed only if the measure needs it, or the verdict is wanted."""
        follows_fn = self.measure is not None and self.measure.measure in ("fn", "perceived")
        with_fn = None if for_verdict else follows_fn
        return self._rerunner.run(edits, with_fn=with_fn, sources=sources)

    def end_of_bar(self, setting: str, edits: Sequence[Edit]) -> End:
        """As `end`, with an allowance for the sources that are left out."""
        found = self.end(setting, edits, self.run(edits, sources=self._sources))
        if not self._sources:
            return found

        def of_all(now: float, part: float, whole: float) -> float:
            # A change to one source leaves the others as they are.
            if not part or all(target.name in self._sources for target, _ in edits):
                return now - part + whole
            return now / part * whole

        before, risk = self._of_sources, self.outcome.risk
        return End(
            setting,
            of_all(found.ratio, before.ratio, self.measure.ratio if self.measure else 0.0),
            of_all(found.expected_fatalities, before.expected_fatalities, risk.expected_fatalities),
        )

    def end(self, setting: str, edits: Sequence[Edit], tried: Outcome) -> End:
        """The measure and the expected fatalities of a run with these edits, for all the people."""
        label = self.measure.label if self.measure else None
        ratio = next((check.ratio for check in tried.checks if check.label == label), 0.0)
        expected = tried.risk.expected_fatalities
        if all(target.section in PEOPLE and target.name != ALL for target, _ in edits):
            # One place's head count changes nothing among the rows that were left out.
            left_out = self.outcome.risk.expected_fatalities * (1 - self._share)
            return End(setting, ratio, expected + left_out)
        return End(setting, ratio, expected / self._share)


def every_target(study: Study) -> Iterator[tuple[Target, Parameter]]:
    """Each parameter of each section that has entries, for all of them at once."""
    filled = {MODELS, *(source.KIND.section for source in study.sources)}
    filled.update(section for section in PEOPLE if len(getattr(study.people, section)))
    for section, parameters in section_parameters().items():
        for parameter in parameters if section in filled else ():
            yield Target(section, "" if section == MODELS else ALL, parameter.key), parameter


def bars_of(variations: Variations) -> tuple[Swing, ...]:
    """The study's own inputs are tried first. Those that move nothing are left out."""
    asked = variations.outcome.study.uncertainty
    own = asked.inputs if asked else ()
    every = chain((_own_bar(variations, each) for each in own), _default_bars(variations, own))
    bars = list(islice(every, MOST_BARS))
    ratio = variations.measure.ratio if variations.measure else 0.0
    expected = variations.outcome.risk.expected_fatalities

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


def _own_bar(variations: Variations, uncertain: UncertainInput) -> Swing:
    study, target = variations.study, uncertain.target
    likely = [name for name, w in zip(uncertain.options, uncertain.parameters, strict=False) if w]
    ends = [
        variations.end_of_bar(value_in_words(study, target, value), [Edit(target, value)])
        for value in likely or quantiles(uncertain, np.array([0.05, 0.95]))
    ]
    if likely:
        ends.sort(key=lambda end: (end.ratio, end.expected_fatalities))
    return Swing(label_of(study, target), ends[0], ends[-1], is_default=False)


def _default_bars(variations: Variations, own: tuple[UncertainInput, ...]) -> Iterator[Swing]:
    swings: dict[DefaultSwing, list[Target]] = {}
    for target, parameter in every_target(variations.study):
        if parameter.swing and variations.can_swing(target, parameter):
            swings.setdefault(parameter.swing, []).append(target)
    for (label, *factors), targets in swings.items():
        if not any(target.overlaps(each.target) for target in targets for each in own):
            low, high = (
                variations.end_of_bar(
                    "÷ 3" if factor == 1 / 3 else f"× {factor:g}",
                    [Edit(target, Times(factor)) for target in targets],
                )
                for factor in factors
            )
            yield Swing(label, low, high, is_default=True)

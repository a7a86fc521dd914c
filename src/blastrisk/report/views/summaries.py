"""The short views that the terminal and the workbench share: the verdict, and the limits."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from blastrisk import numbers
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.whatif.limits import Limit, Limits
from blastrisk.report.views.blocks import Block, Cell, Heading, Paragraph, TextTable, first_items
from blastrisk.sentences import say

_MOST_LINES = 6
_PROVISIONAL = (
    "* Provisional: the study does not pass with this amount. It is the most that adds no obstacle "
    "to those named above."
)


def run_summary(assessment: Assessment, warnings: Sequence[str]) -> Iterator[Block]:
    yield Paragraph(f"{assessment.study.name}: {assessment.verdict.upper()} ({assessment.scope})")
    yield first_items(assessment.reasons, _MOST_LINES, "the results")
    yield Paragraph(expected_fatalities_in_words(assessment))
    if spread := assessment.uncertainty:
        chance = numbers.percent(spread.chance_of_fail)
        yield Paragraph(f"Chance of failing, given the uncertainty: {chance}.")
    if warnings:
        yield Heading(numbers.counted(len(warnings), "warning"))
        yield first_items(warnings, _MOST_LINES, "the results")


def expected_fatalities_in_words(assessment: Assessment) -> str:
    people, expected = assessment.study.people, assessment.expected_fatalities
    if not people.is_occupied().any():
        return f"Expected fatalities: {numbers.NOT_ASSESSED}."
    who = "among " + numbers.counted(round(people.head_count), "person", "people")
    if routes := len(people.routes):
        who = f"{who} and " * bool(people.head_count) + f"on {numbers.counted(routes, 'route')}"
    if not expected:
        occurs = any(each.yearly for each in assessment.scenarios)
        why = f"all are {numbers.BEYOND_REACH}" if occurs else "every frequency is 0"
        return f"Expected fatalities: none {who}, since {why}."
    return say("Expected fatalities: {expected:risk} a year, {who}.", expected=expected, who=who)


def limits_summary(limits: Limits) -> Iterator[Block]:
    yield Paragraph(f"Verdict as it is: {limits.verdict} ({limits.scope})")
    if not limits.alone:
        yield Paragraph(
            "The study has no store, firing range or transport, so there is no quantity to limit."
        )
    if has_several := len(limits.alone) > 1:
        yield Heading("Each alone, with the others as they are")
    yield from _limit_tables(limits.alone, is_alone=True)
    if has_several:
        yield Heading("All together, at the same time")
        yield from _limit_tables(limits.together, is_alone=False)


def _limit_tables(limits: Sequence[Limit], *, is_alone: bool) -> Iterator[Block]:
    """A table for each kind of source; then each remark once, after the names it concerns."""
    for kind, group in groupby(limits, lambda each: each.licence.source.KIND):
        alike = list(group)
        unit = alike[0].licence.amount.parameter.unit
        most = {e.name: Cell(_most(e), edits=e.edits if is_alone else ()) for e in alike}
        rows = [
            (e.name, numbers.exact(e.licence.present), most[e.name], e.governed_by) for e in alike
        ]
        yield TextTable((kind.noun.title(), f">Now, {unit}", f">Most, {unit}", "Governed by"), rows)
    for remark in dict.fromkeys(remark for limit in limits for remark in limit.remarks):
        names = ", ".join(limit.name for limit in limits if remark in limit.remarks)
        yield Paragraph(say("{names}: {remark}", names=names, remark=remark), "note")
    if any(each.is_provisional for each in limits):
        yield Paragraph(_PROVISIONAL, "note")


def _most(limit: Limit) -> str:
    amount = limit.provisional if limit.is_provisional else limit.most
    said = "no limit" if amount is None else numbers.exact(amount) if amount else "none"
    return said + " *" * limit.is_provisional

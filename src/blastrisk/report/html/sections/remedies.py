"""For a failing site: the protective changes that were tried."""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.assessment.whatif.remedies.proposals import Change, Standing
from blastrisk.report.html.blocks import Block, Cell, Heading, Items, Table, Text, left_out, tone_of
from blastrisk.report.html.case import Case
from blastrisk.sentences import typeset

_MOST_OPTIONS = 15
_MOST_USELESS = 8


def what_would_help(case: Case) -> Iterator[Block]:
    if (found := case.assessment.remedies) is None:
        return
    yield Text(typeset(found.summary), "lead")
    if steps := [f"{typeset(change.text)} {_edits(case, change)}" for change in found.combined]:
        yield Items(steps, is_numbered=len(steps) > 1)
    shown = [
        (Cell(typeset(each.change.text), _edits(case, each.change)), each.after)
        for each in found.options[:_MOST_OPTIONS]
    ]
    standings = [(Cell("The site as it is"), found.before)]
    if found.after is not None and found.combined not in [(o.change,) for o in found.options]:
        standings.append((Cell("With all the changes above"), found.after))
    if shown:
        yield Heading("Each change alone, the best first")
    has_distances = case.outcome.distances is not None
    titles = "Change", ">Risk, of limit", ">Over a limit", ">Distances violated", ">Deaths a year"
    yield Table(
        (*titles, "Verdict"),
        [[text, *_remaining(after, has_distances)] for text, after in [*standings, *shown]],
        left_out(len(shown), len(found.options), "best", "the others help less"),
    )
    if found.no_help:
        yield Heading("Tried, but of no benefit by the models")
        tried = [typeset(each.text) for each in found.no_help[:_MOST_USELESS]]
        more = len(found.no_help) - len(tried)
        yield Items(tried + [f"And {more:,} more."] * bool(more))
    for note in found.notes:
        yield Text(typeset(note), "caveat")


def _edits(case: Case, change: Change) -> str:
    """Every value that the study has after the change, also those that stay as they are."""
    said = (
        f"{target} = {typeset(case.study.parameter(target).in_words(value))}"
        for target, value in change.edits
    )
    return f"In the study: {'; '.join(said)}."


def _remaining(after: Standing, has_distances: bool) -> list[Cell | str]:
    return [
        numbers.of_limit(after.risk_ratio) if after.risk_ratio else "–",
        f"{after.over_limit:,}",
        f"{after.violations:,}" if has_distances else "",
        numbers.scientific(after.expected_fatalities) if after.expected_fatalities else "–",
        Cell(after.verdict.title(), tone=tone_of(after.verdict)),
    ]

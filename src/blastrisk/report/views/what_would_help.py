"""For a failing site: the protective changes that were tried."""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.assessment.whatif.remedies.proposals import Change, Standing, standing_of
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Items,
    Paragraph,
    TableRow,
    TextTable,
    first_items,
    left_out,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext
from blastrisk.sentences import joined, typeset

_MOST_OPTIONS = 15
_MOST_USELESS = 8


def what_would_help(report: ReportContext, *, with_keys: bool = True) -> Iterator[Block]:
    """`with_keys` adds to each change what to type in the study."""

    def keys(change: Change) -> str:
        return _edits(report, change) if with_keys else ""

    if (found := report.assessment.remedies) is None:
        return
    yield Paragraph(found.summary, "lead")
    steps = [joined(filter(None, [change.text, keys(change)])) for change in found.combined]
    yield Items(steps, is_numbered=len(steps) > 1)
    shown = [
        (Cell(each.change.text, keys(each.change), edits=each.change.edits), each.after)
        for each in found.options[:_MOST_OPTIONS]
    ]
    standings = [(Cell("The site as it is"), whole := standing_of(report.outcome))]
    if found.after is not None and found.combined not in [(o.change,) for o in found.options]:
        standings.append((Cell("With all the changes above"), found.after))
    if shown and found.before != whole:
        standings.append(
            (Cell("The site as it is, at the rows on which those below were tried"), found.before)
        )
    if shown:
        yield Heading("Each change alone, the best first")
    has_distances = report.outcome.distances is not None
    titles = "Change", ">Risk, of limit", ">Over a limit", ">Distances violated", ">Deaths a year"
    yield TextTable(
        (*titles, "Verdict"),
        [[text, *_remaining(after, has_distances)] for text, after in [*standings, *shown]],
        left_out(len(shown), len(found.options), "best", "the others help less"),
    )
    if found.no_help:
        yield Heading("Tried alone, but of no benefit by the models")
        yield first_items([each.text for each in found.no_help], _MOST_USELESS)
    if len(found.combined) > 1:
        yield Paragraph(
            "The recommended changes work together, so make them all. One that does not help "
            "alone may help after another, as a barricade does once the stock is smaller.",
            "note",
        )
    for note in found.notes:
        yield Paragraph(note, "caveat")


def _edits(report: ReportContext, change: Change) -> str:
    """The change as values to type into the study, with those that stay as they are."""
    said = (
        f"{target} = {typeset(report.study.parameter(target).in_words(value))}"
        for target, value in change.edits
    )
    return f"In the study: {'; '.join(said)}."


def _remaining(after: Standing, has_distances: bool) -> TableRow:
    return [
        numbers.of_limit(after.risk_ratio) if after.risk_ratio else "–",
        f"{after.over_limit:,}",
        f"{after.violations:,}" if has_distances else "",
        numbers.scientific(after.expected_fatalities) if after.expected_fatalities else "–",
        status_cell(after.verdict),
    ]

"""A comparison as one offline HTML page."""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.assessment.comparison import StudyComparison
from blastrisk.report.comparison import pictures, tables
from blastrisk.report.html.blocks import Block, Heading, Items, Text, sections_of
from blastrisk.report.html.page import render_page
from blastrisk.sentences import typeset

_MOST_ROWS = 60
_MOST_REASONS = 5


def render_comparison(comparison: StudyComparison) -> str:
    sections = sections_of(
        [
            ("verdicts", "The two verdicts", _verdicts(comparison)),
            ("inputs", "What differs in the inputs", _inputs(comparison)),
            ("map", "Risk contours", pictures.maps(comparison)),
            ("fn", "Societal risk", [pictures.fn_picture(comparison)]),
            ("people", "Who gains and who loses", _people(comparison)),
        ]
    )
    names = dict.fromkeys(numbers.shortened(side.name, 60) for side in (comparison.a, comparison.b))
    return render_page("base.html", title=f"Comparison: {' and '.join(names)}", sections=sections)


def _verdicts(comparison: StudyComparison) -> Iterator[Block]:
    yield tables.results_table(comparison)
    for note in comparison.notes:
        yield Text(note, "caveat")
    for letter, side in (("A", comparison.a), ("B", comparison.b)):
        if side.reasons:
            yield Heading(f"What decides {letter}")
            more = len(side.reasons) - _MOST_REASONS
            reasons = [*map(typeset, side.reasons[:_MOST_REASONS])]
            yield Items(reasons + [f"And {more:,} more."] * (more > 0))


def _inputs(comparison: StudyComparison) -> Iterator[Block]:
    table = tables.inputs_table(comparison, 5 * _MOST_ROWS)
    yield table if table.rows else Text("Nothing differs.")


def _people(comparison: StudyComparison) -> Iterator[Block]:
    yield Text(tables.shifts_in_words(comparison), "lead")
    if (table := tables.shifts_table(comparison, _MOST_ROWS)).rows:
        yield table
    if (table := tables.distances_table(comparison, _MOST_ROWS)).rows:
        yield Heading("Legal distances")
        yield table

"""A comparison as blocks, for its page, the terminal and the workbench."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import shapely

from blastrisk import numbers
from blastrisk.assessment.comparison import Compared, StudyComparison
from blastrisk.assessment.comparison.shifts import TRENDS, Figures, Shift, Trend
from blastrisk.assessment.comparison.study_comparison import frame_of
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Section,
    TableRow,
    TextTable,
    first_items,
    left_out,
    sections_of,
    tone_of,
)
from blastrisk.report.views.comparison_pictures import fn_picture, maps, worst_kilometres_picture
from blastrisk.report.views.transport_routes import frequency_of, stretch_in_words
from blastrisk.sentences import sentence_case

_TRENDS: dict[Trend, str] = {
    "higher": "higher",
    "lower": "lower",
    "added": "only in B",
    "removed": "only in A",
    "unknown": "unknown",
    "same": "the same",
}
_ALL_IN_JSON = "`blastrisk compare --json` lists them all"
_MOST_REASONS = 5


def comparison_title(comparison: StudyComparison) -> str:
    names = dict.fromkeys(numbers.shortened(side.name, 60) for side in (comparison.a, comparison.b))
    return f"Comparison: {' and '.join(names)}"


def comparison_sections(
    comparison: StudyComparison, most_rows: int, is_drawn: bool = True
) -> list[Section]:
    inputs = _inputs_table(comparison, 5 * most_rows) or Paragraph("The inputs are the same.")
    people = Paragraph(_shifts_in_words(comparison), "lead"), _shifts_table(comparison, most_rows)
    return sections_of(
        [
            ("verdicts", "The two verdicts", _verdicts(comparison)),
            ("inputs", "What differs in the inputs", [inputs]),
            ("map", "Risk contours", maps(comparison) if is_drawn else []),
            ("fn", "Societal risk", [fn_picture(comparison)] if is_drawn else []),
            ("transports", "Transport routes", _transports(comparison, most_rows, is_drawn)),
            ("people", "Who gains and who loses", people),
            ("distances", "Legal distances", [_distances_table(comparison, most_rows)]),
        ]
    )


def _verdicts(comparison: StudyComparison) -> Iterator[Block]:
    yield _results_table(comparison)
    for note in comparison.notes:
        yield Paragraph(note, "caveat")
    for letter, side in (("A", comparison.a), ("B", comparison.b)):
        yield Heading(f"What decides {letter}" + f", {side.origin}" * bool(side.origin))
        yield Paragraph(f"Scope: {side.scope}.")
        yield first_items(side.reasons, _MOST_REASONS)


def _results_table(comparison: StudyComparison) -> TextTable:
    sides = comparison.a, comparison.b

    def row(title: str, said: Callable[[Compared], Cell | str]) -> TableRow:
        return [title, *map(said, sides)]

    rows = [
        row("Study", lambda side: side.name),
        row("Verdict", lambda side: Cell(side.verdict, tone=tone_of(side.verdict))),
        row("People", lambda side: numbers.plain(side.people)),
        row("Expected fatalities a year", lambda side: numbers.risk(side.expected_fatalities)),
        row("Highest individual risk a year", lambda side: numbers.risk(side.highest_risk)),
        row("Places, areas and routes over their limit", _over_limit),
        row("Legal distances broken", _violations),
    ]
    drawings = [side.drawing for side in sides if side.drawing]
    for level in sorted({level for each in drawings for level in each.contours}, reverse=True):
        title = f"Ground with a risk over {numbers.level(level)}"
        rows.append([title, *(_area(side, level) for side in sides)])
    return TextTable(["", "A", "B"], rows)


def _transports(comparison: StudyComparison, most: int, is_drawn: bool) -> Iterator[Block]:
    rows = [
        [
            f"{letter}: {each.name}",
            f"{each.length / 1000:,.1f} km",
            numbers.risk(each.expected_fatalities),
            stretch_in_words(each.from_m, each.to_m),
            *(frequency_of(each.fn, deaths) for deaths in (1, 10)),
        ]
        for letter, side in (("A", comparison.a), ("B", comparison.b))
        for each in side.transports[:most]
    ]
    titles = "Transport", ">Route", ">Expected deaths a year", "Worst kilometre"
    yield TextTable((*titles, ">1 or more deaths there", ">10 or more"), rows)
    if rows and is_drawn:
        yield worst_kilometres_picture(comparison)


def _inputs_table(comparison: StudyComparison, most: int) -> TextTable:
    rows = [
        [" ".join(filter(None, (each.section, each.name))), each.key, each.a or "–", each.b or "–"]
        for each in comparison.inputs[:most]
    ]
    note = left_out(most, len(comparison.inputs), "first", _ALL_IN_JSON)
    return TextTable(["Part of the study", "Key", "A", "B"], rows, note)


def _distances_table(comparison: StudyComparison, most: int) -> TextTable:
    rows: list[TableRow] = [
        [each.store, each.site, each.rules, said]
        for found, said in (
            (comparison.new, Cell("broken only in B", tone="fail")),
            (comparison.cleared, Cell("broken only in A", tone="pass")),
        )
        for each in found
    ]
    note = left_out(most, len(rows), "first", _ALL_IN_JSON)
    return TextTable(["Store", "To", "Rules", "Change"], rows[:most], note)


def _shifts_table(comparison: StudyComparison, most: int) -> TextTable:
    changed = [shift for shift in comparison.shifts if shift.trend != "same"]
    rows: list[TableRow] = [
        [shift.name, _risk(shift, shift.a), _risk(shift, shift.b), _change(shift)]
        for shift in _some_of_each(changed, most)
    ]
    titles = ["Place, area or route", ">Individual risk in A", ">In B", "Change"]
    return TextTable(
        titles, rows, left_out(len(rows), len(changed), "largest changes", _ALL_IN_JSON)
    )


def _shifts_in_words(comparison: StudyComparison) -> str:
    counts = comparison.counts
    if not (total := len(comparison.shifts)):
        return "Neither has any people."
    parts = ", ".join(f"{_TRENDS[trend]}: {counts[trend]:,}" for trend in TRENDS if counts[trend])
    rows = numbers.counted(total, "place, area or route", "places, areas and routes")
    return f"Individual risk a year in B against A, at {rows}. {sentence_case(parts)}."


def _some_of_each(shifts: Sequence[Shift], most: int) -> Iterator[Shift]:
    """At most `most` shifts, shared so that many who gain do not hide a few who lose."""
    counts = Counter(shift.trend for shift in shifts)
    room: dict[Trend, int] = {}
    for trend, count in reversed(counts.most_common()):
        room[trend] = min(count, (most - sum(room.values())) // (len(counts) - len(room)))
    for shift in shifts:
        if room[shift.trend]:
            room[shift.trend] -= 1
            yield shift


def _risk(shift: Shift, figures: Figures | None) -> Cell | str:
    if figures is None:
        return "not listed" if shift.trend == "unknown" else "–"
    risk = numbers.risk(figures.individual_risk)
    return Cell(risk, "over its limit", "fail") if figures.is_over else risk


def _change(shift: Shift) -> str:
    said = _TRENDS[shift.trend]
    if not (ratio := shift.ratio):
        return said
    if 0.1 < ratio < 2:
        return f"{numbers.percent(abs(ratio - 1))} {said}"
    fold = max(ratio, 1 / ratio)
    return f"{numbers.plain(fold, 2) if fold < 1000 else 'over 1,000'} times {said}"


def _over_limit(side: Compared) -> str:
    is_cut = any(rows.left_out and rows.is_over.all() for rows in side.rows.values())
    return f"{'at least ' * is_cut}{side.over_limit:,}"


def _violations(side: Compared) -> str:
    count = f"{'at least ' * side.has_more_violations}{len(side.violations):,}"
    return count if side.rules else "not checked"


def _area(side: Compared, level: float) -> str:
    if side.drawing is None:
        return "no map"
    if level not in side.drawing.contours:
        return "no contour"
    return numbers.area(shapely.area(side.drawing.contours[level]) / frame_of(side).scale ** 2)

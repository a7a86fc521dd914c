"""How sure the result is: the margin, other models, the tornado, and sampled uncertainty."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.assessment.whatif import tornado
from blastrisk.assessment.whatif.sensitivity import Sensitivity
from blastrisk.assessment.whatif.uncertainty.samples import ContourBands, Spread
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.site_layers import add_site
from blastrisk.report.views.blocks import (
    BarChart,
    Block,
    Cell,
    ChartBar,
    Heading,
    Paragraph,
    PictureRow,
    TextTable,
    left_out,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext, map_picture
from blastrisk.sentences import joined, typeset

_MOST_ROWS = 6
_MOST_INPUTS = 60
_WIDEST_SWING = 1000.0
_LOW, _HIGH = style.SERIES[4], style.SERIES[5]


def in_brief(report: ReportContext) -> Iterator[str]:
    """The sentences for the first page."""
    if not report.is_occupied.any():
        return
    found = report.assessment.sensitivity
    if (spread := report.assessment.uncertainty) is not None:
        chance, samples = numbers.percent(spread.chance_over_a_limit), f"{spread.samples:,}"
        yield f"With uncertain inputs, the risk is over a limit in {chance} of {samples} samples."
    yield joined([found.margin.text, found.models_text])


def how_sure(report: ReportContext) -> Iterator[Block]:
    if not report.is_occupied.any():
        return
    found = report.assessment.sensitivity
    yield Paragraph(joined([found.margin.text, found.models_text]), "lead")
    if found.alternatives:
        yield _alternatives(report, found)
    if found.bars and found.expected_fatalities:
        yield Heading("Which inputs matter most")
        is_followed = found.ratio > 0
        if is_followed:
            yield _tornado(report, found, found.ratio, "ratio", found.measure)
        if not is_followed or any(bar.low.ratio == bar.high.ratio for bar in found.bars):
            yield _tornado(
                report, found, found.expected_fatalities, "expected_fatalities", "Expected deaths"
            )
    if found.note:
        yield Paragraph(found.note, "caveat")
    if (spread := report.assessment.uncertainty) is not None:
        yield from _sampled(report, spread)
    if (bands := report.assessment.contour_bands) is not None:
        yield from _band_maps(report, bands)


def _alternatives(report: ReportContext, found: Sensitivity) -> TextTable:
    rows = [
        ("As stated", found.ratio, found.expected_fatalities, str(report.assessment.verdict)),
        *(
            (f'{a.subject} "{a.model}"', a.ratio, a.expected_fatalities, a.verdict or "not known")
            for a in found.alternatives
        ),
    ]
    cells = [
        (
            label,
            numbers.of_limit(ratio) if ratio else "",
            numbers.risk(deaths),
            status_cell(verdict),
        )
        for label, ratio, deaths, verdict in rows
    ]
    titles = "Models", ">Of limit", ">Expected deaths a year", "Verdict"
    return TextTable(titles, cells, f"The limit: {found.measure}." if found.measure else "")


def _tornado(
    report: ReportContext, found: Sensitivity, stated: float, field: str, title: str
) -> BarChart:
    """The tornado chart of one result, `field`, as ratios to its `stated` value."""

    def times(end: tornado.End) -> float:
        return getattr(end, field) / stated

    def swing(end: tornado.End) -> float:
        return math.log10(min(max(times(end), 1 / _WIDEST_SWING), _WIDEST_SWING))

    moving = [bar for bar in found.bars if abs(swing(bar.low)) + abs(swing(bar.high)) > 0.005]
    moving.sort(key=lambda bar: -np.ptp([0, swing(bar.low), swing(bar.high)]))
    half = 1.08 * max([0.31, *(abs(swing(end)) for b in moving for end in (b.low, b.high))])

    def along(power: float) -> float:
        return 0.5 + power / half / 2

    bars = []
    for bar in moving:
        ends = sorted([(swing(bar.low), _LOW), (swing(bar.high), _HIGH)], key=lambda e: -abs(e[0]))
        pieces = [(along(min(to, 0)), along(max(to, 0)), colour) for to, colour in ends]
        label = f"{short(bar.label)} ({typeset(bar.low.setting)} to {typeset(bar.high.setting)})"
        change = " to ".join(
            numbers.plain(times(end), 2 + (1 < times(end) < 2)) for end in (bar.low, bar.high)
        )
        bars.append(ChartBar(label + "*" * bar.is_default, pieces, f"× {change}"))
    steps = (1, 2, 5, 10) if half < 1.1 else (1, 10, 100, 1000)
    ticks = {
        along(side * math.log10(step)): f"{sign} {step}"
        for step in steps
        for side, sign in ((-1, "÷"), (1, "×"))
        if math.log10(step) <= half
    }
    note = "How it changes as each input alone is taken low and high."
    if any(bar.is_default for bar in moving):
        note += " * A standard swing, to rank the inputs: no estimate for this site."
    key = {"Input low": _LOW, "Input high": _HIGH}
    return BarChart(bars, key, [*ticks.items()], 0.5, note, title)


def _sampled(report: ReportContext, spread: Spread) -> Iterator[Block]:
    yield Heading("Uncertainty")
    yield Paragraph(
        f"Of {spread.samples:,} samples (seed {spread.seed}), the site fails in "
        f"{numbers.percent(spread.chance_of_fail)}. The verdict stays that of the stated values.",
        "lead",
    )
    inputs = [(short(name), law) for name, law in spread.inputs[:_MOST_INPUTS]]
    note = left_out(len(inputs), len(spread.inputs), "first", "the study has the rest")
    yield TextTable(("Uncertain input", "Distribution"), inputs, note)
    whole, each = spread.expected_fatalities, spread.individual_risk
    stated = report.assessment.expected_fatalities
    results = [(Cell("Expected deaths"), stated, whole.mean, whole.p05, whole.p50, whole.p95)]
    for row in report.most_exposed[np.isin(report.most_exposed, spread.rows)][:_MOST_ROWS]:
        at = np.searchsorted(spread.rows, row)
        name, stated = Cell(report.name(row), "individual risk"), report.risk.individual[row]
        results.append((name, stated, each.mean[at], each.p05[at], each.p50[at], each.p95[at]))
    yield TextTable(
        ("A year", ">As stated", ">Mean", ">5 %", ">Median", ">95 %"),
        [(name, *map(numbers.risk, values)) for name, *values in results],
    )
    limits = [
        (c.label, numbers.percent(c.chance), *map(numbers.of_limit, (c.ratio.p50, c.ratio.p95)))
        for c in spread.criteria
    ]
    titles = "Limit", ">Chance that it is exceeded", ">Median, of limit", ">95 %, of limit"
    yield TextTable(titles, limits)


def _band_maps(report: ReportContext, bands: ContourBands) -> Iterator[Block]:
    """A map for each level, since the bands of neighbouring levels overlap."""
    drawn = {level: widest for level, widest in bands.p95.items() if not widest.is_empty}
    pictures = []
    for level, widest in drawn.items():
        view = report.new_map([widest], 62, PAGE_WIDTH / len(drawn) - 2)
        colour = style.level_colour(level)
        view.draw([shapely.difference(widest, bands.p05[level])], Pen(colour, 0, fill=0.3, z=2))
        view.draw([bands.p50[level]], Pen(colour, 1.3, z=9))
        add_site(view, report.study, names=False)
        view.add_title(f"{numbers.level(level)} a year")
        view.key.clear()
        pictures.append(map_picture(view, f"The band on the {numbers.level(level)} contour"))
    if pictures:
        yield PictureRow(pictures)
        note = "Each zone's edge lies in the band in nine samples of ten; the line is the median."
        yield Paragraph(f"{note} {bands.note}", "note")

"""The report's section on transports: each route's F-N curves, and its worst kilometre."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from blastrisk import numbers
from blastrisk.arrays import Array
from blastrisk.assessment.transport_results import TransportResult
from blastrisk.report import style
from blastrisk.report.figures.fn import add_curve, add_fn_legend, frame_fn, new_fn_axes
from blastrisk.report.figures.result_layers import add_contours
from blastrisk.report.figures.site_layers import WORST_KILOMETRE, add_background, add_site
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Picture,
    TableRow,
    TextTable,
    left_out,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext, map_picture, picture_of, some_names
from blastrisk.risk.criteria.sets import built_in

_MOST_ROWS, _MOST_DRAWN = 15, 3
# In m: how much is shown around the worst kilometre.
_BESIDE = 250.0
_DEATHS = 10


def routes_and_worst_kilometres(report: ReportContext) -> Iterator[Block]:
    ranked = sorted(report.assessment.transports, key=lambda each: -each.expected_fatalities)
    if not (ranked and report.is_occupied.any()):
        return
    has_line = bool(report.study.criteria.fn_per_km)
    yield Paragraph(
        "A load can explode anywhere on its route. The worst kilometre is the one "
        + (
            "whose F-N curve comes nearest to the criteria's line for a kilometre."
            if has_line
            else "with the highest N²·F(N). The criteria set no limit for a kilometre."
        ),
        "lead",
    )
    yield TextTable(
        (
            "Transport",
            ">Route",
            ">Explosions a year",
            ">Expected deaths a year",
            "Worst kilometre",
            f">{_DEATHS} or more deaths there, a year",
            "Against its line",
        ),
        [_row(report, each) for each in ranked[:_MOST_ROWS]],
        "Kilometres are counted from the first point of the route. "
        + left_out(_MOST_ROWS, len(ranked), "worst", "results.json has the rest"),
    )
    for number, each in enumerate(ranked[:_MOST_DRAWN], start=1):
        if each.expected_fatalities:
            yield Heading(short(each.name))
            yield _map(report, each, number)
            yield _curves(report, each, number)


def stretch_in_words(from_m: float, to_m: float) -> str:
    return f"km {from_m / 1000:,.2f} to {to_m / 1000:,.2f}"


def frequency_of(fn: Array, deaths: int = _DEATHS) -> str:
    return numbers.risk(fn[deaths - 1]) if len(fn) >= deaths else "under 10⁻¹²"


def _row(report: ReportContext, transport: TransportResult) -> TableRow:
    worst = transport.worst_km
    checks = [each for each in report.outcome.checks if each.source == transport.name]
    nearest = max(checks, key=lambda each: each.ratio, default=None)
    shared = f"with {some_names(worst.shared_with)}" if worst.shared_with else ""
    return (
        short(transport.name),
        f"{transport.route.length / 1000:,.1f} km",
        numbers.scientific(transport.frequency),
        numbers.risk(transport.expected_fatalities),
        Cell(stretch_in_words(worst.from_m, worst.to_m), shared),
        frequency_of(worst.fn),
        status_cell(nearest.status, f"{numbers.percent(nearest.ratio)} of it") if nearest else "",
    )


def _map(report: ReportContext, transport: TransportResult, number: int) -> Picture:
    worst, study = transport.worst_km, report.study
    view = report.new_map([worst.shape.buffer(_BESIDE)], 105, margin=0, coordinates=True)
    add_background(view, study.map.background)
    add_contours(view, report.assessment.contours)
    view.draw([worst.shape], WORST_KILOMETRE, "Worst kilometre")
    add_site(view, study)
    for metres, end in zip((worst.from_m, worst.to_m), _ends(worst.shape), strict=True):
        view.label(f"km {metres / 1000:,.2f}", end, is_bold=True, rank=0)
    report.add_names(view)
    caption = f"The worst kilometre, {stretch_in_words(worst.from_m, worst.to_m)}."
    return map_picture(view, f"Map of the worst kilometre of transport {number}", caption)


def _ends(line: shapely.LineString) -> Sequence[shapely.Point]:
    return shapely.Point(line.coords[0]), shapely.Point(line.coords[-1])


def _curves(report: ReportContext, transport: TransportResult, number: int) -> Picture:
    own, worst = report.study.criteria, transport.worst_km
    criteria = own if own.fn_per_km else built_in("netherlands")
    lines = [replace(criteria, fn=criteria.fn_per_km)]
    axes = new_fn_axes()
    curves = [transport.fn, worst.fn]
    frame_fn(axes, curves, *((lines, []) if own.fn_per_km else ([], lines)))
    add_curve(axes, transport.fn, "Whole route", style.SERIES[1])
    add_curve(axes, worst.fn, "Worst kilometre", WORST_KILOMETRE.colour, zorder=3)
    caption = "The dashed line is for the worst kilometre, and not for the whole route."
    if worst.shared_with:
        caption += " That curve also counts the other transports on the same road."
    description = f"The F-N curves of transport {number}"
    return picture_of(add_fn_legend(axes), description, caption)

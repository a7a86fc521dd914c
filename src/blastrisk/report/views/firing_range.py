"""A firing range: the ground outside its boundary, each lane, overflight, duds and property."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.assessment.range_results import (
    CivilGround,
    LaneResults,
    Measures,
    RangeResults,
    RangeSummary,
)
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.result_layers import add_contours
from blastrisk.report.figures.site_layers import add_site, hazard_shapes
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Items,
    Paragraph,
    PictureRow,
    TableRow,
    TextTable,
    left_out,
    short,
)
from blastrisk.report.views.report_context import ReportContext, map_picture, some_names

_MOST_LANES = 100
_MOST_MAPS = 4
_MOST_ASSETS = 20


def rounds_and_templates(report: ReportContext) -> Iterator[Block]:
    found = report.assessment.ranges
    if found is None or found.together is None:
        return
    yield from _outside(report, found.together)
    yield Heading("Each lane")
    titles = "Lane", ">Rounds a year", ">Vulnerable area", ">Chance to land outside"
    yield TextTable(
        (*titles, ">Template outside", ">Largest risk there", ">Expected deaths"),
        [_lane_row(lane) for lane in found.lanes[:_MOST_LANES]],
        'Risks are for a year, and "outside" is outside the boundary. '
        + left_out(_MOST_LANES, len(found.lanes), "first"),
    )
    yield from _lane_maps(report, found.lanes[:_MOST_MAPS])
    yield from _overflight(found.lanes[:_MOST_LANES])
    yield from _duds(found)
    yield from _assets(found)


def _assets(found: RangeResults) -> Iterator[Block]:
    if not found.assets:
        return
    yield Heading("Livestock and property")
    rows = []
    for asset in sorted(found.assets, key=lambda each: -each.expected_hits)[:_MOST_ASSETS]:
        risks = numbers.risk(asset.chance), numbers.risk(asset.expected_hits)
        rows.append((short(asset.name), asset.kind, numbers.plain(asset.count), *risks))
    titles = "Name", "Kind", ">Number", ">Yearly chance that one is hit", ">Hits a year"
    rest = left_out(len(rows), len(found.assets), "most exposed")
    yield TextTable(titles, rows, f"They are never added to the risk to people. {rest}")


def _outside(report: ReportContext, whole: RangeSummary) -> Iterator[Block]:
    ground, rounds = whole.civil_ground, numbers.counted(whole.rounds, "round")
    if ground is not None:
        reach = f"{numbers.area(ground.area)} inside a template lies outside the range's boundary"
    elif whole.boundary is None:
        reach = "The study gives no boundary, so the ground outside it is not assessed"
    else:
        reach = "No template reaches past the range's boundary"
    yield Paragraph(
        f"{reach}. The risks here come from {rounds} a year, and from nothing else.", "lead"
    )
    measures: list[tuple[Cell, Measures]] = []
    if ground is not None:
        who = "for someone outdoors there at all firing"
        measures += [(Cell("Largest on that ground", who), ground.largest)]
        measures += [(Cell("Mean over that ground", who), ground.mean)]
    if (person := whole.most_exposed) is not None:
        measures.append((Cell("The most exposed person", short(person.name)), person.risk))
    if measures:
        yield TextTable(
            ("Individual risk", ">A round", ">An exercise", ">A year"),
            [
                (who, *map(numbers.risk, (risk.per_round, risk.per_exercise, risk.per_year)))
                for who, risk in measures
            ],
        )
    if ground is not None and whole.boundary is not None:
        yield _ground_map(report, ground, whole.boundary)
    if report.is_occupied.any():
        yield _collective(report, whole)


def _ground_map(report: ReportContext, ground: CivilGround, boundary: shapely.Geometry) -> Block:
    view = report.new_map([ground.shape], 100, margin=0.12)
    contours = report.assessment.contours
    outside = {level: shapely.difference(shape, boundary) for level, shape in contours.items()}
    add_contours(view, outside, fill=0.55, labelled=False)
    x, y = np.array([ground.largest_at]).T
    view.mark(x, y, Pen(style.INK, fill=1, marker="*", size=9, z=15), "Largest risk outside")
    add_site(view, report.study)
    report.add_names(view)
    caption = "The ground outside the boundary, by the yearly risk to someone who is always there."
    if len(report.study.sources) > len(report.study.of(Lane)):
        caption += " The colours count all the site's hazards."
    return map_picture(view, "Map of the ground outside the boundary", caption)


def _lane_maps(report: ReportContext, lanes: Sequence[LaneResults]) -> Iterator[Block]:
    """Where each lane's rounds land."""
    colour, pictures = Lane.KIND.colour, []
    width = PAGE_WIDTH / min(len(lanes), 2) - 1.5
    for number, (lane, found) in enumerate(zip(report.study.of(Lane), lanes, strict=False)):
        alone = replace(report.study, sources=(lane,))
        view = report.new_map(hazard_shapes(alone), 85, width, margin=0.09)
        for chance, shape in found.contours.items():
            view.draw([shape], Pen(colour, 0.35, fill=0.04, z=2))
            view.label(numbers.level(chance), shape.boundary, colour, rank=7)
        view.draw([found.line_of_fire or shapely.Point()], Pen(colour, 0.9, (0, (4, 2)), z=8))
        add_site(view, alone, names=False)
        view.add_title(numbers.shortened(lane.name, 30))
        view.key.clear()
        pictures.append(map_picture(view, f"Where the rounds of lane number {number + 1} land"))
    yield from (PictureRow(pictures[first : first + 2]) for first in range(0, len(pictures), 2))
    note = "Each thin line gives the chance that a round lands beyond it."
    if any(lane.line_of_fire for lane in lanes):
        note += " The line of fire is dashed green."
    if any(lane.overflight for lane in lanes):
        note += " The rounded outline is the overflight corridor."
    rest = left_out(
        len(lanes), len(report.study.of(Lane)), "first", "the first page shows every template"
    )
    yield Paragraph(f"{note} {rest}", "note")


def _collective(report: ReportContext, whole: RangeSummary) -> TextTable:
    found, people = whole.collective, report.study.people
    parts = (
        ("At places", found.places, people.places),
        ("In populated areas", found.areas, people.areas),
        ("On routes", found.routes, people.routes),
    )
    rows: list[TableRow] = [
        (label, numbers.risk(deaths), "deaths a year") for label, deaths, of in parts if len(of)
    ]
    rows.append(("In all", numbers.risk(found.expected_fatalities), "deaths a year"))
    weighted = Cell("With aversion to many deaths", "three who die together count as six")
    rows.append((weighted, numbers.risk(found.with_aversion), "a year"))
    carter = Cell("Carter's scaled risk integral", f"over {numbers.area(found.carter_area)}")
    rows.append((carter, numbers.risk(found.carter_integral), "per m² and year"))
    title = "Collective risk" + ("" if whole.boundary is None else " outside the boundary")
    return TextTable((title, ">Value", "Unit"), rows)


def _lane_row(lane: LaneResults) -> TableRow:
    summary, ground = lane.summary, lane.summary.civil_ground
    lacking = numbers.NOT_ASSESSED if summary.boundary is None else "none"
    return [
        short(lane.name),
        numbers.exact(summary.rounds),
        f"{numbers.plain(lane.vulnerable_area)} m²",
        numbers.risk(lane.chance_outside),
        numbers.area(ground.area) if ground else lacking,
        numbers.risk(ground.largest.per_year) if ground else "–",
        numbers.risk(summary.collective.expected_fatalities) if summary.most_exposed else "–",
    ]


def _overflight(lanes: Sequence[LaneResults]) -> Iterator[Block]:
    rows = [
        (
            short(lane.name),
            "0" if under.early_burst == 0 else numbers.risk(under.early_burst),
            numbers.plain(under.people),
            some_names(under.names) or "Nobody",
        )
        for lane in lanes
        if (under := lane.overflight) is not None
    ]
    if rows:
        yield Heading("Overflight")
        note = (
            "The corridor lies under rounds that may burst early. Where the study gives the "
            "chance of that, it is spread evenly over the corridor and counts in every risk."
        )
        yield TextTable(
            ("Lane", ">Early bursts, a round", ">People", "In the corridor"), rows, note
        )


def _duds(found: RangeResults) -> Iterator[Block]:
    if all(lane.summary.duds is None for lane in found.lanes):
        return
    yield Heading("Duds")
    rows = [
        (short(lane.name), "0" if lane.summary.duds == 0 else numbers.risk(lane.summary.duds))
        for lane in found.lanes[:_MOST_LANES]
    ]
    yield TextTable(("Lane", ">Expected outside the boundary, a year"), rows)
    yield Paragraph(
        "Duds are not added to the risk. Weigh their number with these questions:", "lead"
    )
    yield Items(found.dud_questions)

"""Planning zones, the zones by three harm models, and injury and damage from blast."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple

import shapely

from blastrisk import numbers
from blastrisk.assessment.blast_damage import Damage, Ring
from blastrisk.assessment.planning_zones import PRACTICE_CAVEAT, Zone, against_practice
from blastrisk.harm.gilbert import DAMAGE_CLASSES
from blastrisk.hazards.cloud import Cloud
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.figures.result_layers import add_bands, add_contours, add_edge_label
from blastrisk.report.figures.site_layers import add_hazards, add_people, add_site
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

_MOST_SCENARIOS = 12
_MOST_SOURCES = 60


def zones(report: ReportContext) -> Iterator[Block]:
    found = report.assessment.zones
    if not any(zone.area for zone in found):
        outer = numbers.level(found[-1].level)
        yield Paragraph(f"There are none: the risk is under {outer} a year wherever it was mapped.")
        return
    yield Paragraph(
        "The zones follow the risk to someone who is always there, so they hold whatever is built "
        "later. Each is counted without those inside it.",
        "lead",
    )
    titles = "Zone", ">Risk over", ">Area", ">Buildings", ">People", ">Routes", "Planning practice"
    against = map(len, against_practice(report.assessment.outcome))
    yield TextTable(titles, list(map(_zone_row, found, against)), PRACTICE_CAVEAT)
    inhabited = [zone for zone in found if len(zone.rows)]
    yield Items([f"In the {z.name} zone: {some_names(report.names[z.rows])}." for z in inhabited])
    shapes = [zone.shape for zone in found]
    view = report.new_map(shapes, 95)
    keys = [f"{zone.name.title()} zone" for zone in found]
    add_bands(view, shapes, [style.ZONES[zone.name] for zone in found], keys, fill=0.35)
    add_site(view, report.study)
    report.add_names(view)
    yield map_picture(view, "Map of the planning zones")


def _zone_row(zone: Zone, against: int) -> TableRow:
    return [
        Cell(zone.name.title(), "cut short by the map's edge" if zone.is_cut_short else ""),
        numbers.level(zone.level),
        numbers.area(zone.area) if zone.area else "none",
        f"{zone.buildings:,}",
        numbers.plain(round(zone.people, 1)),
        numbers.metres(zone.route_length) if zone.route_length else "",
        Cell(zone.practice, f"there today: {against:,}" if against else ""),
    ]


def thresholds(report: ReportContext) -> Iterator[Block]:
    if not (choices := report.assessment.threshold_contours):
        return
    yield Paragraph(
        "The choice of harm model moves a plant's zones more than most inputs do. A threshold "
        "counts everyone above that overpressure as killed and nobody below it; the mix of "
        "buildings uses probits. These maps show the gas clouds alone, at one scale.",
        "lead",
    )
    every: list[shapely.Geometry] = [
        shape for contours in choices.values() for shape in contours.values()
    ]
    every += [shapely.Point(cloud.position) for cloud in report.study.of(Cloud)]
    pictures, width = [], PAGE_WIDTH / len(choices) - 2
    for label, contours in choices.items():
        view = report.new_map(every, width * 1.1, width)
        add_contours(view, contours, fill=0.35)
        add_hazards(view, report.study, names=False)
        add_people(view, report.study.people)
        view.add_title(label)
        view.key.clear()
        pictures.append(map_picture(view, f"Contours by the model: {label}"))
    yield PictureRow(pictures)
    levels = list(next(iter(choices.values())))
    yield TextTable(
        ("Area inside the contour", *(f">{numbers.level(level)} a year" for level in levels)),
        [
            (label, *(numbers.area(s.area) if s.area else "none" for s in contours.values()))
            for label, contours in choices.items()
        ],
    )


def injury_and_damage(report: ReportContext) -> Iterator[Block]:
    if (damage := report.assessment.damage) is None:
        return
    if report.is_occupied.any():
        yield Paragraph(
            "Expected numbers from the blast of one accident. They are apart from the deaths, and "
            "have no part in the verdict.",
            "lead",
        )
        worst = sorted(damage.scenarios, key=lambda each: -sum(astuple(each.per_event)))
        rows = [
            [short(each.scenario), *_counts(astuple(each.per_event))]
            for each in worst[:_MOST_SCENARIOS]
        ]
        titles = ">Eardrum injuries", ">Old windows broken", ">New windows broken"
        yield TextTable(
            ("Scenario", *titles, ">Buildings collapsed"),
            [*rows, ["All scenarios, a year", *_yearly(astuple(damage.yearly))]],
            "Windows are counted as buildings, if all have old ones or all new. Each indoor place "
            "is one building; those in areas are not counted. Eardrums get no credit for shelter. "
            + left_out(len(rows), len(worst), "worst", "results.json has the rest"),
        )
        yield from _indoors(damage)
    if damage.rings:
        yield from _rings(report, damage.rings)


def _indoors(damage: Damage) -> Iterator[Block]:
    worst = sorted(damage.scenarios, key=lambda each: -sum(each.indoors.counts()))
    rows = [[short(e.scenario), *_counts(e.indoors.counts())] for e in worst[:_MOST_SCENARIOS]]
    classes = [f">{each.name}: {each.meaning}" for each in DAMAGE_CLASSES]
    yield Heading("The injured indoors, and houses by class of damage")
    yield TextTable(
        ("Scenario", ">Injured", ">Of them seriously", *classes),
        [*rows, ["All scenarios, a year", *_yearly(damage.yearly_indoors.counts())]],
        "By Gilbert's model, which takes every building for a brick house. The injured are those "
        "who survive. Injuries outdoors, in vehicles and by thrown debris are not assessed. "
        + left_out(len(rows), len(worst), "worst", "results.json has the rest"),
    )


def _counts(counts: Iterable[float]) -> list[str]:
    return [numbers.plain(count, 2) if count >= 0.01 else "<0.01" for count in counts]


def _yearly(counts: Iterable[float]) -> list[str]:
    return [numbers.scientific(count) if count else "none" for count in counts]


def _rings(report: ReportContext, rings: tuple[Ring, ...]) -> Iterator[Block]:
    meanings = dict(sorted({(ring.pressure, ring.meaning) for ring in rings}, reverse=True))
    radii: dict[str, dict[float, float]] = {}
    for ring in rings:
        radii.setdefault(ring.source, {})[ring.pressure] = ring.radius
    yield Heading("Overpressure, for emergency planning")
    rows: list[TableRow] = [
        [short(source), *(numbers.metres(own[p]) if p in own else "not reached" for p in meanings)]
        for source, own in list(radii.items())[:_MOST_SOURCES]
    ]
    yield TextTable(
        ("Reach of the largest blast at", *(f">{numbers.kilopascals(each)}" for each in meanings)),
        rows,
        left_out(len(rows), len(radii), "first"),
    )
    # Stores that explode together share their shapes.
    distinct = {id(ring.shape): ring for ring in rings}.values()
    shapes = [shapely.union_all([r.shape for r in distinct if r.pressure == p]) for p in meanings]
    colours = style.PRESSURES[-len(shapes) :]
    view = report.new_map(shapes, 95)
    keys = [f"{numbers.kilopascals(pressure)}: {meaning}" for pressure, meaning in meanings.items()]
    add_bands(view, shapes, colours, keys, fill=0.2)
    for pressure, shape, colour in zip(meanings, shapes, colours, strict=True):
        add_edge_label(view, numbers.kilopascals(pressure), shape, colour)
    add_site(view, report.study)
    caption = "Side-on overpressure alone."
    if "debris" in report.risk.by_cause():
        caption += " Debris can kill well beyond these rings: they are no evacuation distances."
    yield map_picture(view, "Map of overpressure", caption)

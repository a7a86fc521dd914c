"""Planning zones; and for gas clouds, the zones that each of three harm models gives."""

from collections.abc import Iterator

import shapely

from blastrisk import numbers
from blastrisk.assessment.planning_zones import PRACTICE_CAVEAT, Zone
from blastrisk.hazards.cloud import Cloud
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.figures.result_layers import add_bands, add_contours
from blastrisk.report.figures.site_layers import add_hazards, add_people, add_site
from blastrisk.report.html.blocks import Block, Cell, Items, Row, Table, Text
from blastrisk.report.html.case import Case, map_picture

_MOST_NAMED = 12


def zones(case: Case) -> Iterator[Block]:
    found = case.assessment.zones
    if not any(zone.area for zone in found):
        outer = numbers.level(found[-1].level)
        yield Text(f"There are none: the risk is under {outer} a year wherever it was mapped.")
        return
    yield Text(
        "The zones follow the risk to someone who is always there, so they hold whatever is built "
        "later. Each is counted without those inside it.",
        "lead",
    )
    titles = "Zone", ">Risk over", ">Area", ">Buildings", ">People", ">Routes", "Planning practice"
    yield Table(titles, [_zone_row(zone) for zone in found], PRACTICE_CAVEAT)
    if standing := [_who_stands(case, zone) for zone in found if len(zone.rows)]:
        yield Items(standing)
    shapes = [zone.shape for zone in found]
    view = case.new_map(shapes, 95)
    keys = [f"{zone.name.title()} zone" for zone in found]
    add_bands(view, shapes, [style.ZONES[zone.name] for zone in found], keys, fill=0.35)
    add_site(view, case.study)
    case.add_names(view)
    yield map_picture(view, "Map of the planning zones")


def _zone_row(zone: Zone) -> list[Cell | str]:
    against = len(zone.against_practice)
    return [
        Cell(zone.name.title(), "cut short by the map's edge" if zone.is_cut_short else ""),
        numbers.level(zone.level),
        numbers.area(zone.area) if zone.area else "none",
        f"{zone.buildings:,}",
        numbers.plain(round(zone.people, 1)),
        numbers.metres(zone.route_length) if zone.route_length else "",
        Cell(zone.practice, f"there today: {against:,}" if against else ""),
    ]


def _who_stands(case: Case, zone: Zone) -> str:
    names = "; ".join(numbers.shortened(case.names[row], 40) for row in zone.rows[:_MOST_NAMED])
    more = len(zone.rows) - _MOST_NAMED
    return f"In the {zone.name} zone: {names}" + (f"; and {more:,} more." if more > 0 else ".")


def thresholds(case: Case) -> Iterator[Block]:
    if not (choices := case.assessment.threshold_contours):
        return
    yield Text(
        "The choice of harm model moves a plant's zones more than most inputs do. A threshold "
        "counts everyone above that overpressure as killed and nobody below it; the mix of "
        "buildings uses probits. These maps show the gas clouds alone, at one scale.",
        "lead",
    )
    every: list[shapely.Geometry] = [
        shape for contours in choices.values() for shape in contours.values()
    ]
    every += [shapely.Point(cloud.position) for cloud in case.study.of(Cloud)]
    pictures, width = [], PAGE_WIDTH / len(choices) - 2
    for label, contours in choices.items():
        view = case.new_map(every, width * 1.1, width)
        add_contours(view, contours, fill=0.35)
        add_hazards(view, case.study, names=False)
        add_people(view, case.study.people)
        view.add_title(label)
        view.key.clear()
        pictures.append(map_picture(view, f"Contours by the model: {label}"))
    yield Row(pictures)
    levels = list(next(iter(choices.values())))
    yield Table(
        ("Area inside the contour", *(f">{numbers.level(level)} a year" for level in levels)),
        [
            (label, *(numbers.area(s.area) if s.area else "none" for s in contours.values()))
            for label, contours in choices.items()
        ],
    )

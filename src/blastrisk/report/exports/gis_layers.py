"""The map layers that every GIS format holds, each with its look."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import shapely

from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.blast_damage import RING_PRESSURES
from blastrisk.assessment.mapping import Contours
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.transports.transport import Transport
from blastrisk.numbers import e_notation, kilopascals
from blastrisk.report import style
from blastrisk.report.exports.qgis import LayerStyle
from blastrisk.report.rings import legal_rings, ring_name
from blastrisk.report.views import listings
from blastrisk.report.views.listings import Listing, listing_of

_LEVEL = {"level": "Risk (per year)"}


@dataclass(frozen=True)
class Layer:
    listing: Listing
    looks: list[LayerStyle]


def map_layers(assessment: Assessment) -> Iterator[Layer]:
    """The layers that hold something, and always `contours`."""
    rows = _levels(assessment.contours)
    yield _by_level("contours", "Risk contours", _LEVEL, rows, 0.25)
    others = [
        Layer(
            listings.zone_listing(assessment),
            [LayerStyle(name, colour, 0.35, "zone", name) for name, colour in style.ZONES.items()],
        ),
        *_variant_contours(assessment),
        _arcs(assessment),
        _rings(assessment),
        *_ranges(assessment),
        *_people(assessment),
        _transports(assessment),
        _barriers(assessment),
        Layer(listings.source_listing(assessment), [LayerStyle("Source", style.INK)]),
    ]
    yield from (layer for layer in others if len(layer.listing))


_Row = tuple[tuple[float | str, ...], shapely.Geometry]


def _levels(contours: Contours, *more: float | str) -> list[_Row]:
    """The contours' rows, the lowest first, so that a GIS draws the higher ones over it."""
    drawn = sorted(level for level, shape in contours.items() if not shape.is_empty)
    return [((level, *more), contours[level]) for level in drawn]


def level_styles(levels: Iterable[float], fill: float) -> list[LayerStyle]:
    return [
        LayerStyle(f"{e_notation(level)} a year", style.level_colour(level), fill, "level", level)
        for level in sorted(set(map(float, levels)), reverse=True)
    ]


def _by_level(key: str, title: str, titles: dict[str, str], rows: list[_Row], fill: float) -> Layer:
    listing = listing_of(key, title, titles, [row[0] for row in rows], [row[1] for row in rows])
    return Layer(listing, level_styles(listing["level"], fill))


def _variant_contours(assessment: Assessment) -> Iterator[Layer]:
    by_model = assessment.threshold_contours.items()
    rows = [row for label, contours in by_model for row in _levels(contours, label)]
    titles = _LEVEL | {"model": "Harm model"}
    yield _by_level("threshold_contours", "Gas clouds by each threshold", titles, rows, 0.0)
    if bands := assessment.contour_bands:
        rows = [*_levels(bands.p95, 95), *_levels(bands.p50, 50), *_levels(bands.p05, 5)]
        titles = _LEVEL | {"percentile": "Percentile"}
        yield _by_level("contour_bands", "Uncertainty of the contours", titles, rows, 0.0)


def _arcs(assessment: Assessment) -> Layer:
    arcs = assessment.arcs
    titles = {"rules": "Rules", "store": "Store", "exposure": "To", "required_m": "Required (m)"}
    titles["ring"] = "Ring"
    rows = [(arc.rules, arc.store, arc.exposure, arc.required_m, ring_name(arc)) for arc in arcs]
    looks = [
        LayerStyle(ring.label, ring.colour, 0.0, "ring", ring.name, ring.dash)
        for ring in legal_rings(arcs)
    ]
    shapes = [arc.polygon for arc in arcs]
    return Layer(
        listing_of("required_distances", "Required distances", titles, rows, shapes), looks
    )


def _rings(assessment: Assessment) -> Layer:
    looks = [
        LayerStyle(kilopascals(pressure), colour, 0.0, "pressure_pa", pressure)
        for pressure, colour in zip(RING_PRESSURES, style.PRESSURES, strict=True)
    ]
    return Layer(listings.ring_listing(assessment), looks)


def _ranges(assessment: Assessment) -> Iterator[Layer]:
    parts: list[tuple[str, str, shapely.Geometry | None]] = []
    for lane in assessment.ranges.lanes if assessment.ranges else ():
        ground, overflight = lane.summary.civil_ground, lane.overflight
        parts += [
            (lane.name, "template", lane.summary.template),
            (lane.name, "boundary", lane.summary.boundary),
            (lane.name, "civil ground", ground.shape if ground else None),
            (lane.name, "overflight", overflight.corridor if overflight else None),
        ]
    drawn = [(name, part, shape) for name, part, shape in parts if shape is not None]
    rows, shapes = [part[:2] for part in drawn], [part[2] for part in drawn]
    looks = [
        LayerStyle("Template", Lane.KIND.colour, 0.0, "part", "template"),
        LayerStyle("Boundary", style.BOUNDARY, 0.0, "part", "boundary"),
        LayerStyle("Template on civil ground", style.FAILING, 0.15, "part", "civil ground"),
        LayerStyle("Overflight corridor", style.AREA, 0.15, "part", "overflight"),
    ]
    yield Layer(
        listing_of("ranges", "Ranges", {"name": "Name", "part": "Part"}, rows, shapes), looks
    )


def _transports(assessment: Assessment) -> Layer:
    rows, shapes = [], []
    for each in assessment.transports:
        rows.append((each.name, "worst kilometre", each.worst_km.from_m, each.worst_km.to_m))
        rows.append((each.name, "route", 0.0, each.route.length))
        shapes += [each.worst_km.shape, each.route]
    titles = {"name": "Name", "part": "Part", "from_m": "From (m)", "to_m": "To (m)"}
    looks = [
        LayerStyle("Worst kilometre", style.WORST_KILOMETRE, 0.9, "part", "worst kilometre"),
        LayerStyle("Transport route", Transport.KIND.colour, 0.9, "part", "route"),
    ]
    return Layer(listing_of("transports", "Transports", titles, rows[::-1], shapes[::-1]), looks)


def _people(assessment: Assessment) -> Iterator[Layer]:
    colours = {"places": style.PARTIES[3], "areas": style.AREA, "routes": style.ROUTE}
    for listing in listings.people_listings(assessment):
        fill = 0.3 if listing.key == "areas" else 0.9
        over = LayerStyle("Over its limit", style.FAILING, fill, "ok", False)
        yield Layer(listing, [over, LayerStyle(listing.title, colours[listing.key], fill)])


def _barriers(assessment: Assessment) -> Layer:
    walls = assessment.study.barriers
    titles = {"name": "Name", "height_m": "Height (m)", "factor": "Pressure factor"}
    rows = [(wall.name, wall.height, wall.factor) for wall in walls]
    shapes = [shapely.LineString(wall.path) for wall in walls]
    return Layer(
        listing_of("barriers", "Barriers", titles, rows, shapes),
        [LayerStyle("Barrier", style.BARRIER)],
    )

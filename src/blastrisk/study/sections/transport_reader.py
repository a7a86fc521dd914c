"""Transports: their keys, and how they are read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import shapely

from blastrisk.catalog.store_types import CONTENTS
from blastrisk.errors import InputError, suggest
from blastrisk.hazards.scenario import Point
from blastrisk.hazards.stock import NITRATE
from blastrisk.hazards.track import Track
from blastrisk.hazards.transports.transport import RoadFrequency, Transport
from blastrisk.numbers import exact
from blastrisk.rules.conditions import NITRATES
from blastrisk.study.geo.line_gaps import LONGEST_GAP, bridges
from blastrisk.study.keys.base import Line, ListKeys, WhenOnly, Words, about
from blastrisk.study.keys.kinds import Choice, Number, Schema, Situations, shown
from blastrisk.study.keys.source_keys import Equivalence, HazardDivision, Mass, NumberOrName
from blastrisk.study.provenance import Understood
from blastrisk.study.reading import Reading
from blastrisk.study.sections.site_frame import SiteFrame
from blastrisk.study.sections.store_reader import vehicle_load
from blastrisk.study.tables.records import Record

ROAD_PRESETS = {
    "hong-kong-truck": RoadFrequency(
        7.69e-10, "Hong Kong's hazard assessments of explosives trucks", is_recalled=True
    ),
}
# Along the longest route, no point of it is then over 8 km from one of them.
_ANCHORS = np.linspace(0.0, 1.0, 33)


class FrequencyPerKm(NumberOrName):
    number = Number(high=1e-3)

    def parse(self, value: Any, situations: Situations = ()) -> RoadFrequency:
        if not (isinstance(value, str) and value[:1].isalpha()):
            return RoadFrequency(self.number.parse(value))
        name = re.sub(r"[\s_]+", "-", value.strip().lower())
        if name not in ROAD_PRESETS:
            cause = f"{shown(value)} is neither a number nor a preset"
            raise InputError(cause, suggest(name[:80], ROAD_PRESETS))
        return ROAD_PRESETS[name]._replace(preset=name)

    def say(self, value: RoadFrequency) -> str:
        evidence = f" ({value.source}; recalled)" if value.is_recalled else ""
        return f"{exact(value.per_km)} for each loaded km{evidence}"

    def schema(self) -> Schema:
        forms = [self.number.schema(), {"enum": list(ROAD_PRESETS)}]
        return {"anyOf": forms, "x-unit": "for each loaded km"}


class TransportKeys(ListKeys):
    NOUN = "transport"
    MOST = 1000
    REQUIRED = ("path", "trips", "frequency_per_km")

    name: Words = about("What results call it; rows of one file with one name are one route")
    path: Line = about("The route that it drives loaded, as [[x, y], [x, y]]")
    neq: Mass = about('The net explosive quantity of one load, such as "8 t"')
    division: HazardDivision = about("The hazard division", "1.1")
    mass: Mass = about("For division 5.1, in place of `neq`: the material's own mass")
    material: Annotated[str | None, Choice(NITRATES)] = about(
        "For division 5.1: which it is, if its TNT equivalence does not say"
    )
    contents: Annotated[str, Choice(CONTENTS)] = about("What the explosives are in", "cased")
    mce: Mass = about("The maximum credible event of division 1.2.1")
    tnt_equivalence: Annotated[tuple[float, float], Equivalence()] = about(
        "Kilograms of TNT for each kilogram, for blast: a number or a material", (1.0, 1.0)
    )
    trips: Annotated[float | None, Number(high=1e6, per="year")] = about("Loaded trips a year")
    frequency_per_km: Annotated[RoadFrequency | None, FrequencyPerKm()] = about(
        "Explosions for each loaded kilometre: a number, or hong-kong-truck"
    )
    frequency_source: Words = about("Where the frequency comes from, for the report")
    during: WhenOnly = about("The situations in which it drives", ())


Records = Sequence[Record[TransportKeys]]


def route_keys(shape: shapely.Geometry) -> dict[str, object]:
    if shapely.get_dimensions(shape) != 1:
        cause = "The shape is not a line, or has no length"
        raise InputError(cause, "Draw the route as a line along the road")
    return {"path": shapely.force_2d(shape)}


def along_route(record: Record[TransportKeys]) -> list[tuple[str, Point]]:
    if not record.keys.path:
        return []
    points = shapely.line_interpolate_point(record.keys.path, _ANCHORS, normalized=True)
    return [("path", (x, y)) for x, y in shapely.get_coordinates(points).tolist()]


def whole_routes(records: Records) -> Records:
    """Rows of one file that share a name are the pieces of one route."""
    routes: dict[object, list[Record[TransportKeys]]] = {}
    for record in records:
        routes.setdefault((record.where.path, record.name), []).append(record)
    return [_joined(pieces) for pieces in routes.values()]


def _joined(pieces: Records) -> Record[TransportKeys]:
    first, lines = pieces[0], [each.keys.path for each in pieces if each.keys.path]
    for piece in pieces[1:]:
        for key in TransportKeys.kinds():
            if key != "path" and piece.keys.get(key) != first.keys.get(key):
                cause = f"The pieces of {shown(first.name)} differ in `{key}`"
                piece.fault(key, cause, "Give them one value, or each piece its own name")
    if len(parts := shapely.get_parts(lines)) < 2:
        return first
    line = shapely.line_merge(shapely.multilinestrings(parts))
    if gaps := bridges(shapely.get_parts(line), first.reading.crs):
        spans = [span for span, _ in gaps]
        line = shapely.line_merge(shapely.multilinestrings([*shapely.get_parts(line), *spans]))
        first.reading.note("route-gaps-bridged", first.name, gaps=len(gaps), longest=gaps[-1][1])
    if (count := shapely.get_num_geometries(line)) > 1:
        cause = (
            f"The route has branches, or gaps of over {LONGEST_GAP:g} m: it is {count:,} lines. "
            + _first_break(line)
        )
        first.fault("path", cause, "Join the pieces end to end, or give each line its own name")
    elif shapely.line_locate_point(
        line, parts[0].centroid, normalized=True
    ) > shapely.line_locate_point(line, parts[-1].centroid, normalized=True):
        line = shapely.reverse(line)
    keys = first.keys.model_copy(update={"path": line})
    return replace(first, keys=keys, sound=all(each.sound for each in pieces))


def _first_break(lines: Any) -> str:
    """Where the first line comes nearest to an end of another."""
    own, *others = (shapely.get_coordinates(each)[[0, -1]] for each in shapely.get_parts(lines))
    between = shapely.shortest_line(
        shapely.multipoints(own), shapely.multipoints(np.vstack(others))
    )
    x, y = shapely.get_coordinates(between)[0]
    return f"One ends at ({x:.9g}, {y:.9g})"


def read_transports(
    records: Records, site: SiteFrame | None, reading: Reading
) -> Iterator[Transport]:
    for record in records:
        keys = record.keys
        record.need(*TransportKeys.REQUIRED)
        load = vehicle_load(record)
        if not (record.sound and site):
            continue
        track = Track.along(site.shape(record, "path", keys.path))
        frequency, trips = keys.get("frequency_per_km"), keys.get("trips")
        if trips * frequency.per_km == 0:
            reading.note("never-happens", record.name)
        length = Understood("length", f"{track.length / 1000:,.3f} km")
        defaults = ["division", *["contents"] * (not load.is_only(NITRATE)), "tnt_equivalence"]
        record.describe("transports", length, defaults=defaults)
        if record.sound:
            own = record.own_columns
            yield Transport(record.name, track, load, trips, frequency, keys.during, own)

"""The study's tables of settings: models, criteria, distances, waivers and the map."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from blastrisk.blast.atmosphere import standard_pressure, standard_temperature
from blastrisk.debris.constants import CONSTANT_RANGES, BallisticConstants
from blastrisk.distances.waivers import ANY, Acceptance, Waiver
from blastrisk.errors import InputError
from blastrisk.hazards.model_settings import FORMAT_DEFAULTS, ModelSettings
from blastrisk.hazards.scenario import Box
from blastrisk.risk.criteria.sets import Aversion, Criteria, FnLine, built_in, parse_criteria
from blastrisk.risk.map.map_grid import MOST_CELLS
from blastrisk.risk.people import People
from blastrisk.rules import RuleSet, load_rule_set
from blastrisk.study.cache import read_stamped
from blastrisk.study.definition import decoded
from blastrisk.study.files import Background, read_background
from blastrisk.study.files.guards.file_checks import faults_in
from blastrisk.study.geo.coordinates import datum_findings
from blastrisk.study.keys.kinds import shown, suggest_name
from blastrisk.study.keys.setting_keys import (
    CriteriaKeys,
    DistanceKeys,
    MapKeys,
    ModelKeys,
    ReportKeys,
    WaiverKeys,
)
from blastrisk.study.provenance import Understood
from blastrisk.study.sections.site_frame import FAR, SiteFrame
from blastrisk.study.tables.records import Record

_ZERO_CELSIUS = 273.15
_VOLUNTARINESS = "voluntariness"

_LONGEST_DESCRIPTION = 100_000


@dataclass(frozen=True)
class MapSettings:
    cell: float | None = None
    """In the units of the frame's CRS, so that a raster gets the very cell that was asked for."""
    extent: Box | None = None
    """In the frame's CRS, likewise."""
    surroundings: tuple[str, ...] = ("open-air", "normal-building")
    """The map takes the worst of these."""
    levels: tuple[float, ...] = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
    zones: tuple[float, float, float] = (1e-5, 1e-6, 1e-7)
    """The inner, middle and outer planning zone."""
    background: Background | None = field(default=None, compare=False)


def read_models(record: Record[ModelKeys], has_debris: bool) -> ModelSettings:
    format = record.reading.format
    usual = {
        key: value for key, value in FORMAT_DEFAULTS[format].items() if record.keys.get(key) is None
    }
    keys = record.keys = record.keys.model_copy(update=usual)
    if keys.blast_harm and record.gave("open_air") and keys.blast_harm != keys.open_air:
        record.reading.note("open-air-not-used")
    temperature = standard_temperature(keys.altitude)
    if keys.temperature is not None:
        temperature = keys.temperature + _ZERO_CELSIUS
    defaults = ["altitude"] + ["open_air"] * (not keys.blast_harm)
    defaults += ["debris", "fragment_decay", "deaths_per_hit", "heat"] * has_debris
    defaults += ["debris_floor"] * (has_debris and keys.debris == "ballistic")
    said = Understood(
        "temperature", f"{temperature - _ZERO_CELSIUS:.3g} °C", keys.temperature is None
    )
    record.describe("models", said, defaults=defaults)
    models = ModelSettings(
        open_air=keys.open_air,
        blast_harm=keys.blast_harm,
        threshold=keys.threshold,
        debris=keys.get("debris"),
        fragment_decay=keys.fragment_decay,
        deaths_per_hit=keys.get("deaths_per_hit"),
        debris_shelter=tuple(sorted((keys.debris_shelter or {}).items())),
        ambient_pressure=standard_pressure(keys.altitude),
        temperature=temperature,
        debris_floor=keys.debris_floor,
        ballistic=BallisticConstants(**{key: keys.get(key) for key in CONSTANT_RANGES}),
        heat=keys.get("heat"),
        format=format,
    )
    record.refuse(models.problems() if record.sound else ())
    return models


def read_criteria(record: Record[CriteriaKeys]) -> Criteria:
    keys, reading = record.keys, record.reading
    name = (record.gave("set") and keys.set) or (
        _VOLUNTARINESS if keys.beta else keys.default("set")
    )
    criteria = built_in(keys.default("set"))
    with reading.at(record.at("set")):
        if _is_file(name):
            path, label = reading.small_file(name)
            criteria = parse_criteria(decoded(path.read_bytes())[0], label)
        else:
            criteria = built_in(name.lower())
    if keys.beta and name.lower() != _VOLUNTARINESS:
        record.fault("beta", f"β has no part in {shown(name)}", f'Use set = "{_VOLUNTARINESS}"')
    elif keys.beta:
        criteria = criteria.with_voluntariness(keys.beta)
    for number, line in enumerate(keys.fn):
        try:
            added = FnLine.model_validate({key: line.get(key) for key in line.kinds()})
            criteria = criteria.with_lines(added)
        except ValidationError as error:
            rule = error.errors()[0]["msg"].removeprefix("Value error, ")
            reading.fault(record.at("fn").at(number), "The line's values are out of order", rule)
    if keys.fn:
        own = "F-N line" + "s" * (len(keys.fn) > 1)
        criteria = replace(criteria, title=f"{criteria.title}, with the study's own {own}")
    if keys.aversion:
        aversion = Aversion(exponent=keys.aversion, limit=criteria.perceived_risk.limit)
        criteria = replace(criteria, perceived_risk=aversion)
    record.describe("criteria", Understood("set", criteria.name, not record.gave("set")))
    return criteria


def read_rule_sets(record: Record[DistanceKeys]) -> tuple[RuleSet, ...]:
    reading = record.reading
    found: dict[str, RuleSet] = {}
    for number, name in enumerate(record.keys.rules):
        with reading.at(record.at("rules").at(number)):
            rules = _rule_set(record, name)
            if rules.name in found:
                raise InputError(f"The rule set {rules.name} is named twice", "Keep one")
            found[rules.name] = rules
    if name := record.keys.gaps or "":
        with reading.at(record.at("gaps")):
            other = _rule_set(record, name)
            if not record.keys.rules:
                raise InputError("No rule set is chosen whose gaps it could fill", "Add `rules`")
            found |= {n: replace(r, gaps_from=other) for n, r in found.items() if r != other}
    record.describe("distances", defaults=["rules"])
    return tuple(found.values())


def read_waivers(
    records: Sequence[Record[WaiverKeys]],
    stores: Collection[str],
    people: People | None,
    rule_sets: Sequence[RuleSet],
) -> Iterator[Waiver]:
    """With no `people`, as when their files are faulty, the sites' names cannot be checked."""
    sites, chosen = None, [each.name for each in rule_sets]
    if people and records:
        sites = dict.fromkeys(
            [*stores, *people.places.name, *people.routes.name, *people.areas.name]
        )
    for record in records:
        keys = record.keys
        record.need("reason", *(() if record.gave("finding") else ("store", "site")))
        # A finding's subject may be anything that has a name, a file too.
        for key, names in (
            ("store", stores),
            ("site", None if keys.finding else sites),
            ("rules", chosen),
        ):
            name = keys.get(key)
            if name and name != ANY and names is not None and name not in names:
                record.fault(key, f"There is no {key} {shown(name)}", suggest_name(name, names))
        acceptance = _acceptance(record)
        if acceptance and people and (count := _sites_named(keys.site, people)) > 1:
            cause = f"{count} sites have the name {shown(keys.site)}"
            record.fault("site", cause, "Give a name of its own to the one that is accepted")
        if record.sound:
            record.describe("waivers")
            named = keys.store or ANY, keys.site or ANY, keys.get("reason"), keys.finding
            rules = None if keys.rules == ANY else keys.rules
            yield Waiver(*named, rules, keys.between_stores, acceptance)


def _sites_named(name: str | None, people: People) -> int:
    """The pieces of one route count once."""
    fixed = np.append(people.places.name, people.areas.name)
    return int((fixed == name).sum() + (people.routes.name == name).any())


def _acceptance(record: Record[WaiverKeys]) -> Acceptance | None:
    keys = record.keys
    if not keys.accept_risk:
        for key in filter(record.gave, ("up_to", "approved_by", "expires")):
            record.fault(key, "It is for a violation that is accepted", "Add accept_risk = true")
        return None
    record.need("up_to")
    for key in (key for key in ("store", "site") if keys.get(key) == ANY):
        record.fault(key, 'A violation cannot be accepted for "*"', "Name one store and one site")
    if keys.finding:
        record.fault("finding", "Only a broken distance can be accepted on risk", "Leave it out")
    return Acceptance(keys.up_to or 0.0, keys.approved_by or "", keys.expires or "")


def read_map(record: Record[MapKeys], site: SiteFrame | None) -> MapSettings:
    keys = record.keys
    if not keys.zones[0] > keys.zones[1] > keys.zones[2]:
        remedy = "Give the inner zone's risk first, as in [1e-5, 1e-6, 1e-7]"
        record.fault("zones", "The risks do not fall from zone to zone", remedy)
    extent = _extent(record, keys.extent, site) if keys.extent and site else None
    if extent and keys.cell:
        cells = (extent[2] - extent[0]) * (extent[3] - extent[1]) / keys.cell**2
        if cells > MOST_CELLS:
            cause = f"The map would have {cells:,.0f} cells, over the limit of {MOST_CELLS:,}"
            record.fault("cell", cause, "Give a larger cell or a smaller extent")
    background = None
    if keys.background:
        with record.reading.at(record.at("background")):
            background = _background(record, keys.background, site)
    record.describe("map", defaults=["surroundings", "levels", "zones"])
    levels = tuple(sorted(set(keys.levels), reverse=True))
    surroundings = tuple(dict.fromkeys(keys.surroundings))
    return MapSettings(keys.cell, extent, surroundings, levels, keys.zones, background)


def _is_file(name: str) -> bool:
    return any(sign in name for sign in "./\\")


def _rule_set(record: Record[Any], name: str) -> RuleSet:
    if not _is_file(name):
        return load_rule_set(name)
    path, label = record.reading.small_file(name)
    try:
        return load_rule_set(path)
    except InputError as error:
        named = (
            replace(each, place=each.place.replace(str(path), label)) for each in error.problems
        )
        raise InputError(named) from None


def _extent(record: Record[MapKeys], typed: Box, site: SiteFrame) -> Box | None:
    west, south, east, north = typed
    if west >= east or south >= north:
        record.fault("extent", "It encloses nothing", "Give west, south, east and north, in order")
        return None
    box = shapely.box(*typed)
    outline = site.shape(record, "extent", box.segmentize((east - west + north - south) / 32))
    if not record.sound:
        return None
    if not shapely.intersects_xy(outline, *site.hazards.T).any():
        record.reading.note("extent-without-hazard")
    return typed if site.frame.crs == site.crs else site.frame.box_to_grid(outline.bounds)


def read_description(record: Record[ReportKeys]) -> str:
    """The text of the user's own description of the site, whose file is noted among the inputs."""
    if not (name := record.keys.description):
        return ""
    reading = record.reading
    with reading.at(record.at("description")):
        path, label = reading.small_file(name)
        with faults_in(label):
            content = path.read_bytes()
            text, is_unicode = decoded(content)
            if content.startswith((b"%PDF", b"{\\rtf")) or "\x00" in text:
                raise InputError(
                    "This is not a plain text file", "Save it as .txt or .md, in UTF-8"
                )
            if len(text) > _LONGEST_DESCRIPTION:
                raise InputError(
                    f"The description has over {_LONGEST_DESCRIPTION:,} characters",
                    "Shorten it, or add the rest to report.docx",
                )
        if not is_unicode:
            reading.note("study-not-unicode", label)
        return text
    return ""


def _background(record: Record[MapKeys], name: str, site: SiteFrame | None) -> Background:
    reading = record.reading
    path, label = reading.locate(name)
    key = "background", path, label
    if (image := reading.cache.get(key)) is None:
        image, stamps = read_stamped(lambda: read_background(path, label=label), path)
        reading.cache.put(key, image, 0, stamps)
    reading.note_files(image.hashes)
    if reading.is_local and image.crs is not None:
        raise InputError(
            f'{label} is in map coordinates, but the study\'s crs is "local"',
            "Give the study a coordinate system",
        )
    image = image if image.crs or reading.is_local else replace(image, crs=reading.crs)
    if site:
        if site.crs is not None:
            reading.notes += datum_findings(label, image.crs, site.crs, site.frame.position)
        a, b, c, d, e, f = image.transform
        height, width = image.rgba.shape[:2]
        rows, columns = np.array([[0, 0, height, height], [0, width, 0, width]])
        x, y = a * columns + b * rows + c, d * columns + e * rows + f
        corners = np.column_stack(site.frame.from_crs(x, y, image.crs))
        if site.gaps(np.hstack([corners.min(axis=0), corners.max(axis=0)])[None])[0] > FAR:
            remedy = site.remedy(np.column_stack([x, y]), image.crs)
            raise InputError(f"{label} is over 100 km from every hazard", remedy)
    return image

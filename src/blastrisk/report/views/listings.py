"""Listings: tables of unrounded values, for JSON, the workbook and the GIS files.

Keys carry SI units, and risks are per year.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from blastrisk._version import __version__
from blastrisk.arrays import Array, Index, Objects, is_over
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.whatif.licence_table import LicenceEntry
from blastrisk.findings import Finding, sentences
from blastrisk.harm.gilbert import DAMAGE_CLASSES
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.risk.people import Places, Routes

MOST_ROWS = 10_000
"""A list in JSON or the workbook is cut to this many. The GeoPackage keeps all."""
FN_STEP = 0.001

_PLAIN = {str, int, bool, type(None)}
# No XML file, and so no workbook or KML, can hold these.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXPECTED = "expected_fatalities", "Expected fatalities (per year)"
_OK = {"met": True, "not applicable": True, "violated": False, "accepted": False}


@dataclass(frozen=True)
class ListingColumn:
    key: str
    title: str
    """With its unit."""
    values: Objects

    def plain(self) -> list[Any]:
        values = self.values.tolist()
        is_finite = self.values.dtype == float and np.isfinite(self.values).all()
        return values if is_finite or set(map(type, values)) <= _PLAIN else list(map(plain, values))


def column(key: str, title: str, values: ArrayLike | list[Any]) -> ListingColumn:
    array = np.asarray(values)
    return ListingColumn(key, title, array.astype(object) if array.dtype.kind == "U" else array)


@dataclass(frozen=True)
class Listing:
    key: str
    title: str
    columns: list[ListingColumn]
    geometry: Objects | None = None
    """In the study's frame."""
    own: Mapping[str, Objects] = field(default_factory=dict)
    """The user's own columns."""
    priority: Index | None = None
    """The rows in the order in which `cut` keeps them; by default their own order."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, key: str) -> Objects:
        return next(each.values for each in self.columns if each.key == key)

    def take(self, rows: Index) -> Self:
        return replace(
            self,
            columns=[replace(each, values=each.values[rows]) for each in self.columns],
            geometry=None if self.geometry is None else self.geometry[rows],
            own={name: values[rows] for name, values in self.own.items()},
            priority=None,
        )

    def cut(self) -> Self:
        if len(self) <= MOST_ROWS:
            return self
        order = np.arange(len(self)) if self.priority is None else self.priority
        return self.take(np.sort(order[:MOST_ROWS]))

    def with_own(self) -> list[ListingColumn]:
        """Our columns, then the user's, with "_input" after a name that is taken."""
        taken = {"fid", "geom", "layer", *(each.key for each in self.columns)}
        columns = list(self.columns)
        for name, values in self.own.items():
            key = writable(name) or "column"
            while key.lower() in taken:
                key += "_input"
            taken.add(key.lower())
            columns.append(ListingColumn(key, key, values))
        return columns

    def records(self, with_own: bool = False) -> Iterator[dict[str, Any]]:
        columns = self.with_own() if with_own else self.columns
        keys = [each.key for each in columns]
        for row in zip(*(each.plain() for each in columns), strict=True):
            yield dict(zip(keys, row, strict=True))


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def plain(value: object) -> str | int | float | None:
    """A value that any format can hold: None if it is missing, and text for a date."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def people_listings(assessment: Assessment) -> Iterator[Listing]:
    risk, people = assessment.risk, assessment.study.people
    judged, limits = row_limits(assessment.study.criteria, risk)
    is_judged = np.isfinite(limits) & people.is_occupied()
    fails = is_judged & is_over(judged, limits)
    ok = np.where(is_judged, ~fails, np.array(None))
    tables: dict[str, Places | Routes] = vars(people)
    for key, table in tables.items():
        rows = getattr(risk.layout, key)
        columns = [
            column("name", "Name", table.name),
            column("individual_risk", "Individual risk (per year)", risk.individual[rows]),
            column(*_EXPECTED, risk.expected[rows]),
            column("limit", "Limit", limits[rows]),
            column("ok", "Within the limit", ok[rows]),
            column("party", "Party", table.party),
            column("kind", "Kind", table.kind),
            column("surroundings", "Surroundings", table.surroundings),
            *_head_count(table),
            column("row", "Number in the study", np.arange(1, len(table) + 1)),
        ]
        if any(each.exercises for each in assessment.scenarios):
            title = "Individual risk from rounds (per exercise)"
            columns.insert(2, column("risk_per_exercise", title, risk.per_exercise[rows]))
        if any(rule.measure == "location" for rule in assessment.study.criteria.individual):
            title = "Location risk (per year)"
            columns.insert(2, column("location_risk", title, risk.location.risk[rows]))
        if isinstance(table, Places):
            columns.extend(_position(assessment, risk.worst.x[rows], risk.worst.y[rows]))
        order = np.lexsort((-risk.individual[rows], ~fails[rows]))
        yield Listing(key, key.title(), columns, table.geometry, table.own_columns, order)


def _head_count(table: Places | Routes) -> list[ListingColumn]:
    if isinstance(table, Places):
        return [column("people", "People", table.people)]
    return [
        column("traffic", "Traffic at its busiest (per day)", table.traffic.max(axis=1)),
        column("length_m", "Length (m)", shapely.length(table.geometry)),
    ]


def _position(assessment: Assessment, x: Objects, y: Objects) -> list[ListingColumn]:
    x, y = assessment.study.frame.to_crs(x, y)
    return [column("x", "x", x.round(2)), column("y", "y", y.round(2))]


def source_listing(assessment: Assessment) -> Listing:
    study = assessment.study
    rows = [
        (each.name, each.KIND.noun, sum(neq for _, neq in each.stock) or np.nan, *each.position)
        for each in study.sources
    ]
    names, kinds, neq, x, y = map(np.array, zip(*rows, strict=True))
    yearly = dict.fromkeys(names, 0.0)
    for each in assessment.scenarios:
        yearly[each.sources[0]] += each.yearly
    by_source = assessment.risk.by_source()
    columns = [
        column("name", "Name", names),
        column("kind", "Kind", kinds),
        column("neq_kg", "Licensed quantity (kg)", neq),
        column("frequency", "Accidents or rounds (per year)", list(yearly.values())),
        column(*_EXPECTED, [sum(by_source[name].values(), 0.0) for name in names]),
        *_position(assessment, x, y),
    ]
    theirs = [dict(source.own_columns) for source in study.sources]
    keys = dict.fromkeys(key for own in theirs for key in own)
    own = {key: np.array([each.get(key) for each in theirs], dtype=object) for key in keys}
    return Listing("sources", "Sources", columns, np.asarray(shapely.points(x, y)), own)


def scenario_listing(assessment: Assessment) -> Listing:
    risks = assessment.risk.scenarios
    columns = [
        column("name", "Scenario", [each.scenario.name for each in risks]),
        column("source", "Source", [each.scenario.sources[0] for each in risks]),
        column("frequency", "Frequency (per year)", [each.scenario.yearly for each in risks]),
        column(*_EXPECTED, [each.expected_fatalities for each in risks]),
        *(
            column(cause, f"By {cause} (per year)", [r.by_cause.get(cause, 0.0) for r in risks])
            for cause in assessment.risk.by_cause()
        ),
    ]
    return Listing("scenarios", "Scenarios", columns)


def fn_listing(fn: Array) -> Listing:
    """Every n up to `MOST_ROWS`; then steps of at most `FN_STEP` of n, to the curve's very end."""
    deaths = list(range(1, min(len(fn), MOST_ROWS) + 1))
    while deaths and deaths[-1] < len(fn):
        deaths.append(min(int(deaths[-1] * (1 + FN_STEP)), len(fn)))
    n = np.array(deaths, dtype=np.intp)
    columns = [
        column("n", "Deaths, n", n),
        column("frequency", "Frequency of n or more (per year)", fn[n - 1]),
    ]
    return Listing("fn", "F-N curve", columns)


def check_listing(assessment: Assessment) -> Listing:
    names, checks = assessment.study.people.column("name"), assessment.outcome.checks
    columns = [
        column("criterion", "Criterion", [each.label for each in checks]),
        column("status", "Status", [each.status for each in checks]),
        column("value", "Value", [each.value for each in checks]),
        column("limit", "Limit", [each.limit for each in checks]),
        column("unit", "Unit", [each.unit for each in checks]),
        column("at", "At", [None if each.row is None else names[each.row] for each in checks]),
        column("deaths", "At this many deaths", [each.deaths for each in checks]),
    ]
    return Listing("checks", "Criteria", columns)


def distance_listing(assessment: Assessment) -> Listing:
    pairs = assessment.outcome.distances
    if pairs is None:
        return listing_of("distances", "Distances", {"rules": "Rules"}, [])
    required = np.where(pairs.status == "not applicable", 0.0, pairs.required_m)
    columns = [
        column("rules", "Rules", pairs.rules),
        column("store", "Store", pairs.store),
        column("site", "Site", pairs.site),
        column("required_m", "Required (m)", required),
        column("actual_m", "Actual (m)", pairs.actual_m),
        column("ok", "Met", np.array(list(map(_OK.get, pairs.status)), dtype=object)),
        column("status", "Status", pairs.status),
        column("exposure", "Taken as", pairs.exposure),
        column("sector", "Sector", pairs.sector),
        *(
            column(f"{effect}_m", f"{effect.title()} (m)", part)
            for effect, part in pairs.parts.items()
        ),
        column("governing", "Governing formula", pairs.governing),
        column("reason", "Remark", pairs.reason),
        column("filled_from", "Taken from", pairs.filled_from),
    ]
    return Listing("distances", "Distances", columns)


def licence_listing(entries: Sequence[LicenceEntry]) -> Listing:
    titles = {
        "store": "Store",
        "division": "Hazard division",
        "max_neq_kg": "Most (kg)",
        "governed_by": "Governed by",
        "status": "Status",
        "provisional_neq_kg": "Provisional (kg)",
    }
    rows = [(e.store, e.division, e.most, e.governed_by, e.status, e.provisional) for e in entries]
    return listing_of("licence", "Licence table", titles, rows)


_INDOOR_TITLES = {
    "injured": "Injured indoors",
    "seriously_injured": "Seriously injured indoors",
    **{
        f"houses_{c.name.lower()}": f"Houses in class {c.name}, {c.meaning}" for c in DAMAGE_CLASSES
    },
}


def damage_listing(assessment: Assessment) -> Listing:
    titles = {
        "scenario": "Scenario",
        "frequency": "Frequency (per year)",
        "eardrum_injuries": "Eardrum injuries (per accident)",
        "broken_windows_old": "Buildings with broken windows, if old (per accident)",
        "broken_windows_new": "Buildings with broken windows, if new (per accident)",
        "collapsed_buildings": "Collapsed buildings (per accident)",
        **{key: f"{title} (per accident)" for key, title in _INDOOR_TITLES.items()},
    }
    found = assessment.damage.scenarios if assessment.damage else ()
    rows = [
        (each.scenario, each.frequency, *asdict(each.per_event).values(), *each.indoors.counts())
        for each in found
    ]
    return listing_of("damage", "Injury and damage", titles, rows)


def yearly_injury_listing(assessment: Assessment) -> Listing:
    counts = assessment.damage.yearly_indoors.counts() if assessment.damage else ()
    rows = list(zip(_INDOOR_TITLES.values(), counts, strict=False))
    return listing_of("injured", "Injured and houses", ("Harm", "Expected (per year)"), rows)


def ring_listing(assessment: Assessment) -> Listing:
    """The overpressure rings, the widest first, so that a GIS draws the others over it."""
    rings = sorted(assessment.damage.rings if assessment.damage else (), key=lambda r: r.pressure)
    titles = {
        "source": "Source",
        "pressure_pa": "Overpressure (Pa)",
        "radius_m": "Radius (m)",
        "meaning": "Meaning",
    }
    rows = [(ring.source, ring.pressure, ring.radius, ring.meaning) for ring in rings]
    shapes = [ring.shape for ring in rings]
    return listing_of("overpressure_rings", "Overpressure rings", titles, rows, shapes)


def listing_of(
    key: str,
    title: str,
    titles: Mapping[str, str] | Sequence[str],
    rows: Sequence[Sequence[Any]],
    shapes: Sequence[shapely.Geometry] | None = None,
) -> Listing:
    """A listing from its rows. `titles` maps each key to its title, or lists keys that are both."""
    titles = titles if isinstance(titles, Mapping) else {each: each for each in titles}
    columns = [
        ListingColumn(name, heading, np.array([row[number] for row in rows], dtype=object))
        for number, (name, heading) in enumerate(titles.items())
    ]
    return Listing(key, title, columns, None if shapes is None else np.array(shapes, dtype=object))


def zone_listing(assessment: Assessment) -> Listing:
    zones = [zone for zone in assessment.zones if not zone.shape.is_empty]
    titles = {"zone": "Zone", "level": "Risk (per year)", "area_m2": "Area (m²)"}
    titles |= {"buildings": "Buildings", "people": "People", "cut_short": "Cut short by the map"}
    rows = [(z.name, z.level, z.area, z.buildings, z.people, z.is_cut_short) for z in zones]
    return listing_of("zones", "Planning zones", titles, rows, [zone.shape for zone in zones])


def fn_findings(fn: Array) -> list[Finding]:
    """A note if the listed curve skips some numbers of deaths."""
    note = Finding.of("fn-in-steps", whole=MOST_ROWS, step=100 * FN_STEP, last=len(fn))
    return [note] if len(fn) > MOST_ROWS else []


def workbook_listings(assessment: Assessment) -> Iterator[Listing]:
    """The sheets of the workbook, in order."""
    study = assessment.study
    long = [*people_listings(assessment), distance_listing(assessment)]
    yield _summary(assessment, long)
    yield check_listing(assessment)
    yield from (each.cut() for each in long)
    yield licence_listing(assessment.licence_table or ())
    yield source_listing(assessment)
    yield scenario_listing(assessment)
    yield fn_listing(assessment.fn)
    yield zone_listing(assessment)
    yield listing_of(
        "legal_zones", "Legal zones", ("Rules", "Zone", "People"), assessment.legal_zones
    )
    yield damage_listing(assessment)
    yield yearly_injury_listing(assessment)
    yield ring_listing(assessment)
    warnings = [(text,) for text in sentences(assessment.all_warnings)]
    yield listing_of("warnings", "Warnings", ["Warning"], warnings)
    models = [(each.name, each.evidence, each.source) for each in assessment.models]
    yield listing_of("models", "Models", ("Model", "Evidence", "Source"), models)
    understood = [
        (entry.section, entry.name, value.key, value.text, value.is_default)
        for entry in study.provenance.entries
        for value in entry.values
    ]
    titles = ("Section", "Name", "Key", "As understood", "Default")
    yield listing_of("inputs", "Inputs", titles, understood)


def _summary(assessment: Assessment, long: list[Listing]) -> Listing:
    study = assessment.study
    rows: list[tuple[str, object]] = [
        ("Study", study.name),
        ("Verdict", assessment.verdict),
        ("Scope", assessment.scope),
        *(("Decided by", reason) for reason in assessment.reasons),
        ("Criteria", study.criteria.name),
        ("People", study.people.head_count),
        ("Expected fatalities (per year)", assessment.expected_fatalities),
    ]
    if spread := assessment.uncertainty:
        rows.append(("Chance of failing", spread.chance_of_fail))
    rows.extend(
        (each.title, f"The {len(each.cut()):,} weightiest of {len(each):,}: see results.gpkg.")
        for each in long
        if len(each.cut()) < len(each)
    )
    rows.extend(("F-N curve", each.text) for each in fn_findings(assessment.fn))
    rows.append(("x and y", f"Where each risk is highest, in {crs_text(study.frame.crs)}"))
    rows.append(("Version", f"blastrisk {__version__}"))
    rows.extend((f"SHA-256 of {each.file}", each.sha256) for each in study.provenance.inputs)
    return listing_of("summary", "Summary", ("Item", "Value"), rows)


def crs_text(crs: pyproj.CRS | None) -> str:
    """The name of the results' coordinate system, or its whole definition."""
    if crs is None:
        return "local"
    own = crs.to_json_dict().get("id")
    return f"{own['authority']}:{own['code']}" if own else crs.to_wkt()

"""Reads every part of a study, and gives it or all its faults at once."""

import gc
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache as once
from os import PathLike
from pathlib import Path
from typing import Any

import shapely

from blastrisk.errors import InputError, Problem
from blastrisk.hazards.scenario import Box, enclosing
from blastrisk.hazards.site import reach_box
from blastrisk.study.cache import FileCache
from blastrisk.study.definition import Definition, read_definition
from blastrisk.study.geo.coordinates import Anchor, SiteFrame, crs_name, parse_crs, snapped
from blastrisk.study.keys.range_keys import AssetKeys, RangeKeys, TemplateKeys
from blastrisk.study.keys.schema import SECTIONS
from blastrisk.study.keys.setting_keys import (
    FORMAT,
    CriteriaKeys,
    DistanceKeys,
    MapKeys,
    ModelKeys,
    ReportKeys,
    TopKeys,
    WaiverKeys,
)
from blastrisk.study.keys.source_keys import BarrierKeys, CloudKeys, ItemKeys, StoreKeys
from blastrisk.study.reading import Reading, TooManyFaultsError, Where
from blastrisk.study.sections import feature_readers as features
from blastrisk.study.sections import range_reader as ranges
from blastrisk.study.sections import setting_readers as settings
from blastrisk.study.sections.population import Population
from blastrisk.study.sections.store_reader import SUM_TOLERANCE, read_stores
from blastrisk.study.sections.uncertainty_reader import (
    check_people,
    farthest_reaching,
    read_uncertainty,
)
from blastrisk.study.study import Authorship, Provenance, Study, Understood
from blastrisk.study.tables.lists import L, ShapeKeys, point_keys, read_entries, read_records
from blastrisk.study.tables.records import K, Record, read_record
from blastrisk.study.targets import ALL, names_in

ALL_YEAR = "all year"


def load_study(path: str | PathLike[str], *, cache: FileCache | None = None) -> Study:
    """Read a study file, or the `study.toml` in a folder, and the files that it names.

    Raises InputError, whose `problems` are all the faults that were found. `cache` is private.
    """
    definition = read_definition(Path(path))
    folder, top = definition.path.parent.absolute(), Where(definition.path.name)
    return read_study(definition, Reading(folder, top, cache or FileCache()))


def read_study(definition: Definition, reading: Reading) -> Study:
    name = definition.path.name
    reading.note_files({name: definition.sha256})
    if not definition.is_unicode:
        reading.warn(f"{name} is not UTF-8 text, so it was read as Windows-1252.")
    return _Loader(definition.keys, reading).study()


def build_study(
    definition: Mapping[str, Any],
    folder: str | PathLike[str] = ".",
    *,
    cache: FileCache | None = None,
) -> Study:
    """Build a study in code, from the same keys as the study file's.

    Files that it names are found from `folder`. Raises InputError, whose `problems` are all the
    faults that were found. `cache` is private.

    >>> store = {"x": 0, "y": 0, "type": "light", "neq": "500 kg", "frequency": 1e-4}
    >>> study = build_study({"format": 1, "crs": "local", "stores": [store]})
    """
    if not isinstance(definition, Mapping):
        raise InputError("A study is defined by a mapping of keys", "For a file, use load_study")
    reading = Reading(Path(folder).absolute(), Where(""), cache or FileCache())
    return _Loader(definition, reading).study()


@dataclass
class _Loader:
    keys: Mapping[str, Any]
    reading: Reading

    def study(self) -> Study:
        # Rows make no cycles, and the collector's passes over them grow faster than their number.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return self._read()
        except TooManyFaultsError:
            more = Problem("The rest of the study was not checked", "Mend these faults first")
            raise InputError([*self._faults(), more]) from None
        finally:
            if was_collecting:
                gc.enable()

    def _read(self) -> Study:
        reading = self.reading
        top, situations = self._top()
        stores = self._records(StoreKeys, "stores", point_keys)
        clouds = self._records(CloudKeys, "clouds", features.footprint_keys)
        lanes = self._records(RangeKeys, "ranges", ranges.lane_keys)
        site = self._site([*stores, *clouds], lanes)
        named = read_entries(TemplateKeys, "templates", self.keys.get("templates"), reading)
        walls = self._records(BarrierKeys, "barriers", features.wall_keys)
        assets = self._records(AssetKeys, "assets", features.footprint_keys)
        parts: dict[str, Any] = {
            "stores": read_stores(stores, self._records(ItemKeys, "items"), site),
            "clouds": tuple(features.read_clouds(clouds, site)),
            "lanes": tuple(ranges.read_lanes(lanes, ranges.read_templates(named), site)),
            "barriers": tuple(features.read_barriers(walls, site)),
            "assets": tuple(features.read_assets(assets, site)),
            "models": settings.read_models(self._table(ModelKeys, "models"), bool(stores)),
        }
        store_names = [record.name for record in stores]
        names = names_in(store_names, [record.name for record in clouds], None)
        parts["uncertainty"] = read_uncertainty(self.keys.get("uncertainty"), names, reading)
        population = Population(reading, site, once(lambda: self._reach(parts, site)))
        people = population.read(self.keys)
        known_people = None if reading.problems else people
        if known_people and parts["uncertainty"]:
            check_people(parts["uncertainty"], known_people, reading)
        waivers = self._records(WaiverKeys, "waivers")
        waivable = [*store_names, *(record.name for record in (*clouds, *lanes))]
        parts |= {
            "criteria": settings.read_criteria(self._table(CriteriaKeys, "criteria")),
            "rule_sets": settings.read_rule_sets(self._table(DistanceKeys, "distances")),
            "waivers": tuple(settings.read_waivers(waivers, waivable, known_people)),
            "map": settings.read_map(self._table(MapKeys, "map"), site),
        }
        report = self._table(ReportKeys, "report").keys
        if reading.problems:
            raise InputError(self._faults())
        assert site is not None
        return Study(
            top.name,
            site.frame,
            situations,
            people,
            authorship=Authorship(*(report.get(key) or "" for key in ReportKeys.kinds())),
            provenance=self._provenance(top, site),
            read_within=population.reach() if population.is_clipped else None,
            **parts,
        )

    def _table(self, model: type[K], section: str) -> Record[K]:
        top = self.reading.top
        where = Where(", ".join(filter(None, [top.text, f"[{section}]"])), (section,))
        typed = self.keys.get(section)
        return read_record(model, {} if typed is None else typed, where, self.reading)

    def _records(
        self, model: type[L], section: str, shape: ShapeKeys | None = None
    ) -> list[Record[L]]:
        return read_records(model, section, self.keys.get(section), self.reading, shape)

    def _top(self) -> tuple[Record[TopKeys], dict[str, float]]:
        reading = self.reading
        own = {key: value for key, value in self.keys.items() if key not in SECTIONS}
        top = read_record(TopKeys, own, reading.top, reading, SECTIONS)
        if (top.keys.format or FORMAT) > FORMAT:
            # Its other keys may mean anything, so their faults would only mislead.
            where = top.at("format")
            cause = f"The study is in format {top.keys.format}, and this version reads {FORMAT}"
            raise InputError([Problem(cause, "Upgrade blastrisk", where.text, where.path)])
        top.need(*TopKeys.REQUIRED)
        top.name = top.keys.name or TopKeys.default("name")
        if top.keys.crs:
            with reading.at(top.at("crs")):
                reading.crs = parse_crs(top.keys.crs)
                reading.is_local = reading.crs is None
        shares = top.keys.situations or {}
        total = math.fsum(shares.values())
        if shares and abs(total - 1) > SUM_TOLERANCE:
            top.fault("situations", f"The shares sum to {total:.7g}", "Make them sum to 1")
        typed = own.get("situations")
        names = list(shares) or (list(map(str, typed))[:48] if isinstance(typed, Mapping) else [])
        reading.situations = tuple(names) or (ALL_YEAR,)
        return top, {name: share / total for name, share in shares.items()} or {ALL_YEAR: 1.0}

    def _site(
        self, placed: Sequence[Record[Any]], lanes: Sequence[Record[RangeKeys]]
    ) -> SiteFrame | None:
        reading = self.reading
        names: set[str] = {ALL}
        for record in (*placed, *lanes):
            if record.name in names:
                cause = f'The name "{record.name}" is taken'
                record.fault("name", cause, "Give each store, cloud and range its own")
            names.add(record.name)
        faulty = {fault.path[0] for fault in reading.problems.found if fault.path}
        if len(names) == 1 and faulty.isdisjoint(("stores", "clouds", "ranges")):
            reading.fault(
                reading.top, "The study has no hazard", "Add [[stores]], [[clouds]] or [[ranges]]"
            )
        anchors: list[Anchor] = [
            (record, "x", (record.keys.x, record.keys.y))
            for record in placed
            if record.keys.x is not None and record.keys.y is not None
        ]
        anchors += [(lane, *found) for lane in lanes if (found := ranges.anchor_of(lane))]
        return SiteFrame.around(anchors, reading)

    def _reach(self, parts: Mapping[str, Any], site: SiteFrame | None) -> Box:
        assert site is not None
        if self.reading.problems:
            return snapped(shapely.Point(site.hazards[0]).bounds)
        sites = farthest_reaching(parts["stores"], parts["models"], parts["uncertainty"])
        others = parts["clouds"], parts["lanes"], parts["barriers"]
        return snapped(enclosing(reach_box(stores, *others, models) for stores, models in sites))

    def _provenance(self, top: Record[TopKeys], site: SiteFrame) -> Provenance:
        reading = self.reading
        said = [Understood("crs", crs_name(reading.crs)), *site.understood()]
        if not top.keys.situations:
            said.append(Understood("situations", "one, all year", is_default=True))
        top.describe("study", *said)
        read = Counter((f.section, f.file, f.layer, f.rows) for f in reading.provenance().files)
        for section, file, *_ in (key for key, times in read.items() if times > 1):
            said_twice = f"{file} is listed more than once under [[{section}]]"
            reading.warn(f"{said_twice}, so its rows may count twice.", prominent=True)
        found = reading.provenance()
        order = ["study", *SECTIONS]
        entries = sorted(dict.fromkeys(found.entries), key=lambda each: order.index(each.section))
        return replace(found, entries=tuple(entries), files=tuple(dict.fromkeys(found.files)))

    def _faults(self) -> list[Problem]:
        order = [*TopKeys.kinds(), *SECTIONS]

        def position(fault: Problem) -> tuple[int, int]:
            section, number = (*fault.path, "", "")[:2]
            return (
                order.index(section) if section in order else -1,
                number if isinstance(number, int) else 0,
            )

        return sorted(dict.fromkeys(self.reading.problems.found), key=position)

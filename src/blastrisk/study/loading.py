"""Reads every part of a study, and gives it or all its faults at once."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache as once
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import shapely

from blastrisk.errors import InputError, Problem
from blastrisk.hazards.scenario import Box, enclosing
from blastrisk.hazards.source import Source
from blastrisk.risk.people import People
from blastrisk.study.cache import FileCache
from blastrisk.study.definition import Definition, read_definition
from blastrisk.study.edits import ALL, PEOPLE, Edit
from blastrisk.study.geo.coordinates import crs_name, parse_crs, snapped
from blastrisk.study.geo.frame import Frame
from blastrisk.study.keys.range_keys import AssetKeys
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
from blastrisk.study.keys.source_keys import BarrierKeys
from blastrisk.study.provenance import Provenance, Understood
from blastrisk.study.reading import Reading, TooManyFaultsError, Where
from blastrisk.study.schema import all_sections
from blastrisk.study.sections.feature_readers import (
    footprint_keys,
    read_assets,
    read_barriers,
    wall_keys,
)
from blastrisk.study.sections.population import Population
from blastrisk.study.sections.setting_readers import (
    read_criteria,
    read_description,
    read_map,
    read_models,
    read_rule_sets,
    read_waivers,
)
from blastrisk.study.sections.site_frame import Anchor, SiteFrame
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.sections.store_reader import SUM_TOLERANCE
from blastrisk.study.study import Authorship, Study, no_source
from blastrisk.study.tables.lists import read_records
from blastrisk.study.tables.records import K, Record, read_record
from blastrisk.study.uncertain_inputs import check_people, read_uncertainty

ALL_YEAR = "all year"
_SourceRecords = Mapping[str, Sequence[Record[Any]]]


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
        reading.note("study-not-unicode", name)
    reading.definition = definition.keys
    return _Loader(reading).study()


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
    >>> study = build_study({"format": 2, "crs": "local", "stores": [store]})
    """
    if not isinstance(definition, Mapping):
        raise InputError("A study is defined by a mapping of keys", "For a file, use load_study")
    reading = Reading(
        Path(folder).absolute(), Where(""), cache or FileCache(), definition=definition
    )
    return _Loader(reading).study()


@dataclass
class _Loader:
    reading: Reading

    def study(self) -> Study:
        try:
            return self._read()
        except TooManyFaultsError:
            more = Problem("The rest of the study was not checked", "Mend these faults first")
            raise InputError([*self._faults(), more]) from None

    def _read(self) -> Study:
        reading = self.reading
        top, situations = self._top()
        records = {
            section: each.joined(read_records(each.keys, section, reading, each.shape_keys))
            for section, each in SOURCE_SECTIONS.items()
        }
        names = {section: [each.name for each in own] for section, own in records.items()}
        site = self._site(records)
        walls = read_records(BarrierKeys, "barriers", reading, wall_keys)
        assets = read_records(AssetKeys, "assets", reading, footprint_keys)
        has_debris = any(SOURCE_SECTIONS[s].kind.KIND.has_debris for s in records if records[s])
        report = self._table(ReportKeys, "report")
        study = Study(
            top.name,
            site.frame if site else Frame(),
            situations,
            People.none(len(situations)),
            read_criteria(self._table(CriteriaKeys, "criteria")),
            tuple(self._sources(records, site)),
            tuple(read_barriers(walls, site)),
            tuple(read_assets(assets, site)),
            read_models(self._table(ModelKeys, "models"), has_debris),
            read_rule_sets(self._table(DistanceKeys, "distances")),
            map=read_map(self._table(MapKeys, "map"), site),
            uncertainty=read_uncertainty(reading.definition.get("uncertainty"), names, reading),
            authorship=Authorship(*(report.keys.get(key) or "" for key in Authorship._fields)),
            description=read_description(report),
            wants_licence_table=report.keys.licence_table,
        )
        population = Population(reading, site, once(partial(self._reach, study, site)))
        study = replace(study, people=population.read())
        known_people = None if reading.problems else study.people
        if known_people and study.uncertainty:
            check_people(study.uncertainty, known_people, reading)
        waived = read_records(WaiverKeys, "waivers", reading)
        waivers = tuple(
            read_waivers(waived, [*chain(*names.values())], known_people, study.rule_sets)
        )
        for problem in () if reading.problems else study.problems():
            reading.fault(reading.top, problem.cause, problem.remedy)
        if reading.problems:
            raise InputError(self._faults())
        assert site is not None
        return replace(
            study,
            waivers=waivers,
            provenance=self._provenance(top, site),
            unknown_ground=population.unknown_ground,
            read_within=population.reach() if population.is_clipped else None,
        )

    def _sources(self, records: _SourceRecords, site: SiteFrame | None) -> Iterator[Source]:
        for section, own in records.items():
            named = {record.name: record for record in own}
            for source in SOURCE_SECTIONS[section].read(own, site, self.reading):
                named[source.name].refuse(source.problems())
                yield source

    def _table(self, model: type[K], section: str) -> Record[K]:
        top = self.reading.top
        where = Where(", ".join(filter(None, [top.text, f"[{section}]"])), (section,))
        typed = self.reading.definition.get(section)
        return read_record(model, {} if typed is None else typed, where, self.reading)

    def _top(self) -> tuple[Record[TopKeys], dict[str, float]]:
        reading, sections = self.reading, all_sections()
        own = {key: value for key, value in reading.definition.items() if key not in sections}
        top = read_record(TopKeys, own, reading.top, reading, sections)
        if (top.keys.format or FORMAT) > FORMAT:
            # Its other keys may mean anything, so their faults would only mislead.
            where = top.at("format")
            cause = (
                f"The study is in format {top.keys.format}, and this version reads up to {FORMAT}"
            )
            raise InputError([Problem(cause, "Upgrade blastrisk", where.text, where.path)])
        top.need(*TopKeys.REQUIRED)
        reading.format = top.keys.format or FORMAT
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

    def _site(self, records: _SourceRecords) -> SiteFrame | None:
        reading = self.reading
        names: set[str] = {ALL}
        for record in chain(*records.values()):
            if record.name in names:
                cause = f'The name "{record.name}" is taken'
                record.fault("name", cause, "Give each hazard its own")
            names.add(record.name)
        faulty = {fault.path[0] for fault in reading.problems.found if fault.path}
        if len(names) == 1 and faulty.isdisjoint(records):
            reading.fault(reading.top, no_source().cause, no_source().remedy)
        anchors: list[Anchor] = [
            (record, *found)
            for section, own in records.items()
            for record in own
            for found in SOURCE_SECTIONS[section].anchors(record)
        ]
        return SiteFrame.around(anchors, reading)

    def _reach(self, study: Study, site: SiteFrame | None) -> Box:
        assert site is not None
        if self.reading.problems:
            return snapped(shapely.Point(site.hazards[0]).bounds)
        return snapped(enclosing(each.reach() for each in _farthest_reaching(study)))

    def _provenance(self, top: Record[TopKeys], site: SiteFrame) -> Provenance:
        reading = self.reading
        said = [Understood("crs", crs_name(reading.crs)), *site.understood()]
        if not top.keys.situations:
            said.append(Understood("situations", "one, all year", is_default=True))
        top.describe("study", *said)
        read = Counter((f.section, f.file, f.layer, f.rows) for f in reading.provenance().files)
        for section, file, *_ in (key for key, times in read.items() if times > 1):
            reading.note("file-listed-twice", file, section=section)
        found = reading.provenance()
        order = ["study", *all_sections()]
        entries = sorted(dict.fromkeys(found.entries), key=lambda each: order.index(each.section))
        return replace(found, entries=tuple(entries), files=tuple(dict.fromkeys(found.files)))

    def _faults(self) -> list[Problem]:
        order = [*TopKeys.kinds(), *all_sections()]

        def position(fault: Problem) -> tuple[int, int]:
            section, number = (*fault.path, "", "")[:2]
            return (
                order.index(section) if section in order else -1,
                number if isinstance(number, int) else 0,
            )

        return sorted(dict.fromkeys(self.reading.problems.found), key=position)


def _farthest_reaching(study: Study) -> Iterator[Study]:
    """The study as stated, and as its samples could be that harm people farthest off."""
    yield study
    if study.uncertainty is None:
        return
    choices = []
    for each in study.uncertainty.inputs:
        if each.law == "choice":
            choices += [Edit(each.target, option) for option in each.options]
        elif each.target.section not in PEOPLE:
            ends = [*each.span, *study.stated(each.target)]
            farthest = min(ends) if study.parameter(each.target).shortens_reach else max(ends)
            study = study.edited([Edit(each.target, float(farthest))])
    yield study
    yield from (study.edited([choice]) for choice in choices)

"""A study as the product holds it: checked, in SI units and one metric frame, and immutable."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.distances.propagation import propagation
from blastrisk.distances.waivers import Waiver
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.hazards.barriers import Barrier
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.ranges.assets import Asset
from blastrisk.hazards.scenario import Box
from blastrisk.hazards.source import Site, Source
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.criteria.sets import Criteria
from blastrisk.risk.people import People
from blastrisk.rules import RuleSet
from blastrisk.study.edits import (
    ALL,
    IGNORE,
    MODELS,
    PEOPLE,
    Edit,
    Target,
    Times,
    kind_of,
    parameter_among,
    parameters_in,
    parse_target,
)
from blastrisk.study.geo.frame import Frame
from blastrisk.study.provenance import Provenance
from blastrisk.study.sections.data_gaps import UnknownGround
from blastrisk.study.sections.setting_readers import MapSettings
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.tables.records import as_understood
from blastrisk.study.uncertain_inputs import Uncertainty

S = TypeVar("S", bound=Source)
_MOST_PEOPLE = 2e8


class Authorship(NamedTuple):
    author: str = ""
    checked_by: str = ""
    revision: str = ""


@dataclass(frozen=True, eq=False)
class Study:
    """A site and the people around it. It cannot be changed; only `with_values` is public."""

    name: str
    frame: Frame
    situations: Mapping[str, float]
    people: People
    criteria: Criteria
    sources: tuple[Source, ...]
    barriers: tuple[Barrier, ...] = ()
    assets: tuple[Asset, ...] = ()
    models: ModelSettings = field(default_factory=ModelSettings)
    rule_sets: tuple[RuleSet, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    map: MapSettings = field(default_factory=MapSettings)
    uncertainty: Uncertainty | None = None
    authorship: Authorship = field(default_factory=Authorship)
    description: str = ""
    """The user's own text about the site."""
    wants_licence_table: bool = False
    provenance: Provenance = field(default_factory=Provenance)
    unknown_ground: tuple[UnknownGround, ...] = ()
    read_within: Box | None = None
    """Set when a large file was clipped: of people outside this box the study knows nothing."""

    def with_values(self, values: Mapping[str, object]) -> Self:
        """A copy with some values changed. No file is read again.

        Each key is a target, as in `[uncertainty]`, and each value is what the study file would
        hold: `study.with_values({"stores.M1.neq": "5 t", "models.debris": "swiss"})`.
        Raises InputError.
        """
        problems, edits, provenance = Problems(), [], self.provenance
        for text, typed in values.items():
            with problems.at(str(text)):
                target = self._target(str(text).strip())
                kind = kind_of(target.section, self.parameter(target))
                value = kind.parse(typed, tuple(self.situations))
                edits.append(Edit(target, value))
                provenance = provenance.after_change(*target, as_understood(kind, value, typed))
        edits.sort(key=lambda edit: not self.parameter(edit.target).scales_others)
        study = replace(self.edited(edits), provenance=provenance)
        problems.found += study.problems()
        problems.raise_if_any()
        if not study.is_read_far_enough():
            raise InputError(
                "The changed hazards reach past the part of a large file that was read",
                "Make the change in the study itself, and load it again",
            )
        return study

    def of(self, kind: type[S]) -> tuple[S, ...]:
        """The sources of one kind, for what concerns that kind alone."""
        return tuple(source for source in self.sources if isinstance(source, kind))

    @property
    def stores(self) -> tuple[Store, ...]:
        return self.of(Store)

    @property
    def has_debris(self) -> bool:
        return any(source.KIND.has_debris for source in self.sources)

    def site(self, sets_off: Mapping[str, tuple[str, ...]]) -> Site:
        return Site(self.sources, self.barriers, self.models, self.situations, sets_off)

    def reach(self) -> Box:
        """The box outside which nobody is at risk, whichever stores explode together."""
        as_one = (replace(s, group="all") if isinstance(s, Store) else s for s in self.sources)
        study = replace(self, sources=tuple(as_one))
        return study.site(propagation((), study.stores)).reach()

    def is_read_far_enough(self) -> bool:
        """False if an edited copy could harm people whom a clipped file has left out."""
        if self.read_within is None:
            return True
        return bool(shapely.box(*self.read_within).covers(shapely.box(*self.reach())))

    def problems(self) -> Iterator[Problem]:
        """The faults across keys, for which loading and `with_values` refuse it."""
        for source in self.sources:
            yield from (replace(each, place=source.name) for each in source.problems())
        yield from self.models.problems()
        if not self.sources:
            yield no_source()
        if (heads := self.people.head_count) > _MOST_PEOPLE:
            cause = f"The study has {heads:,.0f} people, over {_MOST_PEOPLE:,.0f}"
            yield Problem(cause, "Check which columns give `people`")

    def parameter(self, target: Target) -> Parameter:
        found = parameter_among(parameters_in(target.section), target.key)
        own = (each for source in self._named(target) for each in source.parameters())
        if found := found or parameter_among(own, target.key):
            return found
        raise KeyError(str(target))

    def edited(self, edits: Iterable[Edit]) -> Self:
        """The study after these edits in turn. It is not checked, and keeps its provenance."""
        study = self
        for target, value in edits:
            parameter = self.parameter(target)
            if isinstance(value, Times):
                study = study._changed(target, partial(parameter.times, factor=value.factor))
            elif parameter is not IGNORE:
                study = study._changed(target, partial(parameter.put, value=value))
            elif value:
                study = study._without(target)
        return study

    def stated(self, target: Target) -> Array:
        """Each number that a target names."""
        parameter, found = self.parameter(target), [np.empty(0)]

        def note(holder: Any) -> Any:
            found.append(np.ravel(parameter.get(holder)))
            return holder

        self._changed(target, note)
        return np.concatenate(found)

    def _target(self, text: str) -> Target:
        """Also one of a single source's own parts, such as its scenario."""
        for source in self.sources:
            section, start = source.KIND.section, f"{source.KIND.section}.{source.name}."
            key = text.removeprefix(start)
            if text.startswith(start) and parameter_among(_own(source), key):
                return Target(section, source.name, key)
        names: dict[str, Any] = {section: [] for section in SOURCE_SECTIONS}
        for source in self.sources:
            names[source.KIND.section].append(source.name)
        for section in filter(text.startswith, PEOPLE):
            names[section] = dict.fromkeys(getattr(self.people, section).name)
        target, parameter = parse_target(text, names)
        if self._is_idle(target, parameter):
            raise InputError(f"No such source has `{target.key}`", "Change a key that it has")
        return target

    def _is_idle(self, target: Target, parameter: Parameter) -> bool:
        return target.section in SOURCE_SECTIONS and not any(
            map(parameter.applies, self._named(target))
        )

    def _named(self, target: Target) -> Iterator[Source]:
        return (self.sources[number] for number in self._numbers_of(target))

    def _numbers_of(self, target: Target) -> Iterator[int]:
        """The places among `sources` of those that a target names."""
        section, name, _ = target
        # The name first: a sample asks this of every source for each of its inputs.
        for number, source in enumerate(self.sources):
            if name in (source.name, ALL) and source.KIND.section == section:
                yield number

    def _changed(self, target: Target, change: Callable[[Any], Any]) -> Self:
        if target.section == MODELS:
            return replace(self, models=change(self.models))
        if target.section not in PEOPLE:
            applies, sources = self.parameter(target).applies, list(self.sources)
            for number in self._numbers_of(target):
                if applies(sources[number]):
                    sources[number] = change(sources[number])
            return replace(self, sources=tuple(sources))
        rows = getattr(self.people, target.section)
        column, chosen = getattr(rows, target.key).copy(), target.names(rows.name)
        changed = change(column[chosen])
        column[chosen] = list(changed.values()) if isinstance(changed, Mapping) else changed
        rows = replace(rows, **{target.key: column})
        return replace(self, people=replace(self.people, **{target.section: rows}))

    def _without(self, target: Target) -> Self:
        if target.section not in PEOPLE:
            gone = set(self._numbers_of(target))
            kept = (source for number, source in enumerate(self.sources) if number not in gone)
            return replace(self, sources=tuple(kept))
        rows = getattr(self.people, target.section)
        rows = rows.take(~target.names(rows.name))
        return replace(self, people=replace(self.people, **{target.section: rows}))


def no_source() -> Problem:
    *others, last = (f"[[{section}]]" for section in SOURCE_SECTIONS)
    return Problem("The study has no hazard", f"Add {', '.join(others)} or {last}")


def _own(source: Source) -> Iterator[Parameter]:
    return (each for each in source.parameters() if each.applies(source))

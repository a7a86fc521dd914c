"""A source of danger. Reports, the map, limits, remedies and sampling ask it, whatever its kind."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import mode
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar, cast

import shapely

from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier, barriers_around
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.scenario import Box, Point, Scenario, around, by_effect, enclosing
from blastrisk.hazards.stock import Stock
from blastrisk.hazards.track import Track
from blastrisk.sentences import Sentence

_Shared = TypeVar("_Shared")


class SourceKind(NamedTuple):
    section: str
    """Its list in the study file, such as "stores"."""
    noun: str
    title: str
    """The noun in full, such as "explosives store"."""
    colour: str
    legal_reach: float = 0.0
    """In m: no legal distance from it is longer."""
    has_debris: bool = False
    """Whether the study's debris model bears on it."""
    drawn_by: str = "position"
    """The key by which a new one is put on the workbench's map; "position" is x and y."""


class Mark(NamedTuple):
    """Something that a map shows of a source."""

    label: str
    """For the legend; empty for none."""
    shape: shapely.Geometry
    look: Literal["solid", "line", "outline", "dashed", "dotted", "boundary"] = "solid"
    symbol: str = "o"
    """Matplotlib's marker, for a point or a shape too small to see."""
    door: float | None = None
    """The bearing of its door."""


class GroundFinding(NamedTuple):
    """A finding that holds if anyone is on some ground. They become its subject and its `sites`."""

    finding: Finding
    ground: shapely.Geometry
    during: tuple[str, ...] = ()
    frequency: float | None = None
    """Of a harm that is not computed, if known. It then counts only where it could pass a limit."""


class LicensedAmount(NamedTuple):
    """The parameter that a licence limits, and the values that a study may give it."""

    parameter: Parameter
    json_name: str
    """As in `max_neq_kg`."""
    lowest: float
    highest: float


class Measure(NamedTuple):
    """A protective change to one source."""

    kind: str
    text: Sentence
    values: Mapping[str, Any]
    """By the key of each parameter."""
    burden: float
    """Ranks the sets that pass: this project's judgement of what a site would rather do."""
    summary: str = ""
    """The text without its figures, to say that it did not help."""
    rebuilds: bool = False


class Source(ABC):
    """A store, gas cloud, lane or transport: a frozen dataclass, in SI units and the frame."""

    KIND: ClassVar[SourceKind]
    PARAMETERS: ClassVar[tuple[Parameter, ...]] = ()

    name: str
    stock: Stock = ()
    """The explosives that it holds."""
    during: tuple[str, ...] = ()
    """The situations in which it is there; none for all."""
    route: Track | None = None
    """The line along which it moves, if it does."""
    own_columns: tuple[tuple[str, object], ...] = ()
    """The user's own columns of its row, to hand back with the results."""

    @property
    @abstractmethod
    def position(self) -> Point: ...

    @abstractmethod
    def scenarios(self, site: "Site") -> Iterable[Scenario]:
        """The accidents that start here."""

    @abstractmethod
    def condition(self) -> Sentence:
        """What must stay true of it for the result to hold."""

    def marks(self) -> Iterable[Mark]:
        """Its shapes on a map. The first carries its name."""
        return [Mark(self.KIND.title.capitalize(), shapely.Point(self.position))]

    def problems(self) -> Iterable[Problem]:
        """Faults across its keys, each with its key as the path. Loading and edits refuse them."""
        return ()

    def findings(self, site: "Site") -> Iterable[Finding]:
        """What was assumed for it, and what of it is not assessed."""
        return ()

    def remarks(self, site: "Site") -> Iterable[Finding]:
        """Warnings and notes that take long to find. What-ifs do without them."""
        return ()

    def presets(self) -> Iterable[str]:
        """The catalog's names of the figures that the study named for it, in place of numbers."""
        return ()

    def ground_findings(self, site: "Site") -> Iterable[GroundFinding]:
        return ()

    def parameters(self) -> Iterable[Parameter]:
        """Those of its kind, and any of its own parts."""
        return self.PARAMETERS

    def licensed_amount(self) -> LicensedAmount | None:
        """What `limit` searches for, if anything."""
        return None

    def as_built(self) -> Self:
        """The same, with what was assumed from its licensed amount no longer following it."""
        return self

    def values_for(self, key: str, amount: float) -> dict[str, Any]:
        """What a user would type to give it another amount: that key, and those that follow."""
        return {key: amount}

    def measures(self, away: float) -> Iterable[Sequence[Measure]]:
        """Remedies other than cuts, each in steps from the mildest.

        `away` is the bearing in the frame that points away from those at most risk.
        """
        return ()


@dataclass(frozen=True, eq=False)
class Site:
    """The sources together, with all else that shapes their accidents."""

    sources: tuple[Source, ...]
    barriers: tuple[Barrier, ...] = ()
    models: ModelSettings = field(default_factory=ModelSettings)
    situations: Mapping[str, float] = field(default_factory=dict)
    sets_off: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each source, the names of the others that it sets off directly."""

    @cached_property
    def named(self) -> Mapping[str, Source]:
        return {source.name: source for source in self.sources}

    @cached_property
    def order(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.named)}

    def barriers_near(self, names: Iterable[str]) -> tuple[Barrier, ...]:
        """Those that give credit against any of these sources."""
        numbers = {number for name in names for number in self._barriers_near[name]}
        return tuple(self.barriers[number] for number in sorted(numbers))

    @cached_property
    def _barriers_near(self) -> Mapping[str, list[int]]:
        positions = [source.position for source in self.named.values()]
        return dict(zip(self.named, barriers_around(self.barriers, positions), strict=True))

    def once(self, key: Hashable, compute: Callable[[], _Shared]) -> _Shared:
        """A value that several sources need, such as the explosion of their group."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(_Shared, self._shared[key])

    @cached_property
    def _shared(self) -> dict[Hashable, object]:
        return {}

    def set_off_by(self, name: str, situation: str | None = None) -> tuple[Source, ...]:
        """The others that an accident spreads to."""
        return tuple(self.named[each] for each in self.involved(name, situation) if each != name)

    def involved(self, name: str, situation: str | None = None) -> tuple[str, ...]:
        """The names of a source and of those that its accident spreads to, in the study's order:
        at any time, or of those that are there in one situation.
        """
        known = self.once(("involved", situation), dict[str, tuple[str, ...]])
        if name not in known:
            reached, burning, set_off_from = {name}, [name], defaultdict(list)
            while burning:
                for other in self.sets_off.get(one := burning.pop(), ()):
                    during = self.named[other].during
                    if not during or situation in (None, *during):
                        set_off_from[other].append(one)
                        if other not in reached:
                            reached.update(known.get(other, (other,)))
                            burning += [] if other in known else [other]
            # Those that lead back to it involve just the same, and need no search of their own.
            involved, alike = tuple(sorted(reached, key=self.order.__getitem__)), [name]
            while alike:
                known[one := alike.pop()] = involved
                alike += set_off_from.pop(one, ())
        return known[name]

    def heart_of(self, involved: Sequence[str]) -> tuple[str, ...]:
        """What an accident involves if it starts in most of these sources."""
        # Sources that involve the same share one tuple, and long ones are slow to compare.
        of_each = [self.involved(name) for name in involved]
        commonest = mode(map(id, of_each))
        return next(each for each in of_each if id(each) == commonest)

    def scenarios(self, names: Collection[str] = ()) -> tuple[Scenario, ...]:
        """Those of all sources, or of the named ones."""
        sources = (each for each in self.sources if not names or each.name in names)
        return tuple(each for source in sources for each in source.scenarios(self))

    def findings(self) -> list[Finding]:
        return [each for source in self.sources for each in source.findings(self)]

    def ground_findings(self) -> list[GroundFinding]:
        return [each for source in self.sources for each in source.ground_findings(self)]

    def reach(self) -> Box:
        """Outside this box nobody is at risk, within a legal distance, or left unassessed."""
        legal = (around(*each.position, each.KIND.legal_reach) for each in self.sources)
        harmed = (effect.bounds() for effect in by_effect(self.scenarios()))
        unknown = [each.ground for each in self.ground_findings() if each.finding.decides]
        return enclosing([*legal, *harmed, *(tuple(shapely.bounds(g)) for g in unknown)])

"""A study as the product holds it: validated, in SI units, in one metric frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from blastrisk.distances.waivers import Waiver
from blastrisk.errors import Notice
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.ranges.lane import Asset, Lane
from blastrisk.hazards.scenario import Box
from blastrisk.hazards.stores.barriers import Barrier
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.criteria.sets import Criteria
from blastrisk.risk.people import People
from blastrisk.rules import RuleSet
from blastrisk.study.files import Background
from blastrisk.study.geo.frame import Frame


@dataclass(frozen=True)
class Authorship:
    author: str = ""
    checked_by: str = ""
    revision: str = ""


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


@dataclass(frozen=True)
class UncertainInput:
    target: tuple[str, ...]
    """("stores", "M1" or "*", "frequency"), ("places", name, "people"), ("models", "debris")."""
    law: Literal["lognormal", "uniform", "triangular", "choice"]
    parameters: tuple[float, ...]
    """In SI: median and error factor; low and high; low, mode and high; or the weights."""
    options: tuple[str, ...] = ()
    """What a choice is between."""


@dataclass(frozen=True)
class Uncertainty:
    inputs: tuple[UncertainInput, ...]
    samples: int = 1000
    seed: int = 1


@dataclass(frozen=True)
class Understood:
    """One value as it was understood, in words with its unit."""

    key: str
    text: str
    is_default: bool = False


@dataclass(frozen=True)
class Entry:
    """One part of the study as it was understood: a store, a file of places, the settings."""

    section: str
    name: str
    values: tuple[Understood, ...]
    is_file: bool = False


@dataclass(frozen=True)
class InputFile:
    file: str
    """Relative to the study, with forward slashes."""
    sha256: str
    path: Path = field(compare=False)


@dataclass(frozen=True)
class FileSummary:
    """What one list took from one file."""

    section: str
    file: str
    layer: str
    rows: int
    people: float | None
    crs: str | None
    used: tuple[tuple[str, str], ...]
    """Each key, with the header of its column."""
    ignored: tuple[str, ...]


@dataclass(frozen=True)
class Provenance:
    """What an auditor needs to see of how the study was read."""

    entries: tuple[Entry, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    notices: tuple[Notice, ...] = ()
    files: tuple[FileSummary, ...] = ()


@dataclass(frozen=True, eq=False)
class Study:
    """A site and the people around it. It cannot be changed; its fields are not public."""

    name: str
    frame: Frame
    situations: Mapping[str, float]
    people: People
    criteria: Criteria
    stores: tuple[Store, ...] = ()
    clouds: tuple[Cloud, ...] = ()
    lanes: tuple[Lane, ...] = ()
    barriers: tuple[Barrier, ...] = ()
    assets: tuple[Asset, ...] = ()
    models: ModelSettings = field(default_factory=ModelSettings)
    rule_sets: tuple[RuleSet, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    map: MapSettings = MapSettings()
    uncertainty: Uncertainty | None = None
    authorship: Authorship = Authorship()
    provenance: Provenance = Provenance()
    read_within: Box | None = None
    """Set when a large file was clipped: of people outside this box the study knows nothing."""

    def with_values(self, values: Mapping[str, object]) -> "Study":
        """A copy with some values changed. No file is read again.

        Each key is a target, as in `[uncertainty]`, and each value is what the study file would
        hold: `study.with_values({"stores.M1.neq": "5 t", "models.debris": "swiss"})`.
        Raises InputError.
        """
        from blastrisk.study.edits import changed

        return changed(self, values)

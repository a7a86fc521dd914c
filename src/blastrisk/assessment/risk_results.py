"""The risk results that the Python interface gives: by row, as an F-N curve and as a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pyproj

from blastrisk.arrays import Array, Objects
from blastrisk.assessment.mapping import map_of
from blastrisk.hazards.scenario import Scenario
from blastrisk.risk.engine import Risk
from blastrisk.risk.map.risk_map import RiskMap
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study

FN_FLOOR = 1e-12


@dataclass(frozen=True, eq=False)
class RowResults:
    """Arrays with one value for each row, in the study's order. Risks are per year."""

    name: Objects
    individual_risk: Array
    expected_fatalities: Array


@dataclass(frozen=True, eq=False)
class LocationRisk:
    """The yearly risk to someone always at each cell's centre: `values[row, column]`."""

    x: Array
    y: Array
    values: Array
    crs: pyproj.CRS | None
    """Of `x` and `y`; None for a study in local coordinates."""


class RiskResults:
    def __init__(
        self, study: Study, scenarios: Sequence[Scenario], risk: Risk, work: WorkPlan
    ) -> None:
        self.study, self.scenarios, self.risk, self.work = study, scenarios, risk, work

    @property
    def expected_fatalities(self) -> float:
        """The expected number of deaths a year."""
        return self.risk.expected_fatalities

    @property
    def fn(self) -> Array:
        """The yearly frequency of 1 or more deaths, 2 or more, ..., while it is above 10⁻¹²."""
        return self.risk.fn[self.risk.fn > FN_FLOOR]

    @property
    def places(self) -> RowResults:
        return self._rows(self.risk.layout.places)

    @property
    def areas(self) -> RowResults:
        return self._rows(self.risk.layout.areas)

    @property
    def routes(self) -> RowResults:
        return self._rows(self.risk.layout.routes)

    def location_risk(self) -> LocationRisk:
        """The map. It is computed when first asked for."""
        frame, grid = self.study.frame, self.map.grid
        return LocationRisk(*frame.to_crs(grid.x, grid.y), self.map.values.copy(), frame.crs)

    @cached_property
    def map(self) -> RiskMap:
        return map_of(self.study, self.scenarios, self.work)

    def _rows(self, rows: slice) -> RowResults:
        columns = self.study.people.column("name"), self.risk.individual, self.risk.expected
        return RowResults(*(column[rows].copy() for column in columns))

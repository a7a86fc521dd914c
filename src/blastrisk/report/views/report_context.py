"""What the sections of a report are built from."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import shapely
from matplotlib.figure import Figure

from blastrisk import numbers
from blastrisk.arrays import Index, Objects
from blastrisk.assessment.assessment import Assessment
from blastrisk.findings import Finding
from blastrisk.report.figures.canvas import PAGE_WIDTH, to_print, to_svg
from blastrisk.report.figures.map_view import MapView, new_map, with_legend
from blastrisk.report.figures.result_layers import rows_too_near
from blastrisk.report.figures.site_layers import add_names, box_around
from blastrisk.report.views.blocks import Picture, short
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.sentences import listed

_MOST_NAMES = 200
_MOST_LISTED = 12
_CROWD = 20


class ReportContext:
    """An assessment, with the rankings and map layers that several sections share."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.study, self.outcome, self.risk = assessment.study, assessment.outcome, assessment.risk
        self.names = self.study.people.column("name")
        self.is_occupied = self.study.people.is_occupied()
        self.values, self.limits = row_limits(self.study.criteria, self.risk)
        """For each row, the risk that its limit applies to, and that limit or NaN."""
        self.measures = row_measures(self.study.criteria, self.risk)
        self.yearly = np.where(self.measures == "location", self.values, self.risk.individual)
        """Individual risk, or location risk where the limit is on that."""

    def name(self, row: int) -> str:
        return short(self.names[row])

    @cached_property
    def warnings(self) -> list[Finding]:
        return self.assessment.all_warnings

    @cached_property
    def most_exposed(self) -> Index:
        """The rows with people at some risk, by falling ratio of risk to limit."""
        strictest = np.fmin.reduce(self.limits, initial=1.0)
        ratio = self.values / np.nan_to_num(self.limits, nan=strictest)
        ranked = np.argsort(-ratio, kind="stable")
        return ranked[(self.is_occupied & (self.yearly > 0))[ranked]]

    def add_names(self, view: MapView) -> None:
        """Label the most exposed and those too near first; then crowds, routes and the rest."""
        people, exposed = self.study.people, self.most_exposed
        urgent = np.concatenate([exposed[:2], rows_too_near(self.outcome)[:2]])
        heads = np.concatenate([people.places.people, people.areas.people])
        crowds = np.argsort(-heads, kind="stable")[:3]
        routes = exposed[exposed >= len(heads)][:3]
        ranked = [urgent, crowds[heads[crowds] >= _CROWD], routes, exposed[:_MOST_NAMES]]
        # With a name from a row's number or a file's id, most of a town's tell a reader nothing.
        is_small = len(self.names) <= _MOST_NAMES
        rest = np.arange(len(self.names) if is_small else 0)
        add_names(view, people, np.concatenate([*ranked, rest]), len(urgent), 16 if is_small else 8)

    def new_map(
        self,
        shapes: Sequence[shapely.Geometry],
        height: float,
        width: float = PAGE_WIDTH,
        *,
        margin: float = 0.05,
        coordinates: bool = False,
    ) -> MapView:
        """An empty map, zoomed to these shapes. At least one of them must not be empty."""
        box = box_around(shapes, margin)
        return new_map(box, self.study.frame, height, width, coordinates=coordinates)


def map_picture(view: MapView, description: str, caption: str = "") -> Picture:
    return picture_of(with_legend(view), description, caption)


def picture_of(figure: Figure, description: str, caption: str = "") -> Picture:
    """No two pictures on a page may have the same `description`."""
    svg = to_svg(figure, description)
    return Picture(svg, description, caption, png=partial(to_print, figure))


def some_names(names: Sequence[str] | Objects) -> str:
    return listed((numbers.shortened(name, 40) for name in names), "; ", _MOST_LISTED)

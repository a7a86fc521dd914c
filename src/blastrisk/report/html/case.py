"""An assessment, with what several sections of its report need of it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.assessment.assessment import Assessment
from blastrisk.findings import Finding
from blastrisk.report.figures.canvas import PAGE_WIDTH, to_svg
from blastrisk.report.figures.map_view import MapView, new_map, with_legend
from blastrisk.report.figures.result_layers import rows_too_near
from blastrisk.report.figures.site_layers import add_names, box_around
from blastrisk.report.html.blocks import Picture
from blastrisk.risk.criteria.risk_checks import row_limits

_LONGEST_NAME = 90
_MOST_NAMES = 200
_CROWD = 20


class Case:
    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.study, self.outcome, self.risk = assessment.study, assessment.outcome, assessment.risk
        self.names = self.study.people.column("name")
        self.is_occupied = self.study.people.is_occupied()
        self.values, self.limits = row_limits(self.study.criteria, self.risk)
        """For each row, the risk that its limit applies to, and that limit or NaN."""

    def name(self, row: int) -> str:
        return short(self.names[row])

    @cached_property
    def warnings(self) -> list[Finding]:
        return self.assessment.all_warnings

    @cached_property
    def most_exposed(self) -> Index:
        """Rows with people who are at some risk: those nearest their limit, or furthest over."""
        strictest = np.fmin.reduce(self.limits, initial=1.0)
        ratio = self.values / np.nan_to_num(self.limits, nan=strictest)
        ranked = np.argsort(-ratio, kind="stable")
        return ranked[(self.is_occupied & (self.risk.individual > 0))[ranked]]

    def add_names(self, view: MapView) -> None:
        """Of the most exposed and those too near; then of crowds, routes, and others at risk."""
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
        coordinates: bool = False,
    ) -> MapView:
        """It is zoomed to these shapes, of which one at least must not be empty."""
        return new_map(box_around(shapes), self.study.frame, height, width, coordinates=coordinates)


def short(name: str) -> str:
    """A user's name, short enough for a table."""
    return numbers.shortened(name, _LONGEST_NAME)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def map_picture(view: MapView, description: str, caption: str = "") -> Picture:
    """No two pictures on a page may have the same `description`."""
    return Picture(to_svg(with_legend(view), description), description, caption)

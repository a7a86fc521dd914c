"""The legal rings of every map: one for each rule set and kind of site, each with its own look."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from blastrisk import numbers
from blastrisk.distances.arcs import RequiredArc
from blastrisk.report import style

_SHORT = 4


@dataclass(frozen=True)
class LegalRing:
    """The distances of all the stores together."""

    arcs: Sequence[RequiredArc]
    colour: str
    dash: int
    """Which of `style.ARC_DASHES` it has."""

    @property
    def name(self) -> str:
        return ring_name(self.arcs[0])

    @property
    def label(self) -> str:
        return f"{self.name}, {self.distance}"

    @property
    def short_label(self) -> str:
        """Without the kind of site, unless that is as short as the name of a zone."""
        arc = self.arcs[0]
        return self.label if len(arc.exposure) <= _SHORT else f"{arc.rules}, {self.distance}"

    @property
    def distance(self) -> str:
        """Such as "400 m", or "up to 760 m" where it differs by store or by direction."""
        least, most = (numbers.metres(end(a.required_m for a in self.arcs)) for end in (min, max))
        is_one = least == most and all(arc.is_same_all_round for arc in self.arcs)
        return most if is_one else f"up to {most}"

    def ground(self) -> BaseGeometry:
        return shapely.union_all([arc.polygon for arc in self.arcs])


def ring_name(arc: RequiredArc) -> str:
    return f"{arc.rules}: {arc.exposure}"


def legal_rings(arcs: Sequence[RequiredArc]) -> list[LegalRing]:
    """The colour tells the rule set, and the dashes tell the kind of site."""
    grouped: dict[str, dict[str, list[RequiredArc]]] = {}
    for arc in arcs:
        grouped.setdefault(arc.rules, {}).setdefault(arc.exposure, []).append(arc)
    return [
        LegalRing(own, style.ARCS[rules % len(style.ARCS)], kind % len(style.ARC_DASHES))
        for rules, exposures in enumerate(grouped.values())
        for kind, own in enumerate(exposures.values())
    ]

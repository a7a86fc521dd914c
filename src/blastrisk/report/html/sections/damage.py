"""Injury and damage from blast, and rings of overpressure for emergency planning."""

from collections.abc import Iterator
from dataclasses import astuple

import shapely

from blastrisk import numbers
from blastrisk.assessment.blast_damage import Harms, Ring
from blastrisk.report import style
from blastrisk.report.figures.result_layers import add_bands, add_edge_label
from blastrisk.report.figures.site_layers import add_site
from blastrisk.report.html.blocks import Block, Cell, Heading, Table, Text, left_out
from blastrisk.report.html.case import Case, map_picture, short

_MOST_SCENARIOS = 12
_MOST_SOURCES = 60


def injury_and_damage(case: Case) -> Iterator[Block]:
    if (damage := case.assessment.damage) is None:
        return
    if case.is_occupied.any():
        yield Text(
            "Expected numbers from the blast of one accident. They are apart from the deaths, and "
            "have no part in the verdict.",
            "lead",
        )
        worst = sorted(damage.scenarios, key=lambda each: -sum(astuple(each.per_event)))
        rows = [
            [short(each.scenario), *_counts(each.per_event)] for each in worst[:_MOST_SCENARIOS]
        ]
        yearly = [
            numbers.scientific(count) if count else "none" for count in astuple(damage.yearly)
        ]
        titles = ">Eardrum injuries", ">Old windows broken", ">New windows broken"
        yield Table(
            ("Scenario", *titles, ">Buildings collapsed"),
            [*rows, ["All scenarios, a year", *yearly]],
            "Windows are counted as buildings, if all have old ones or all new. Each indoor place "
            "is one building; those in areas are not counted. Eardrums get no credit for shelter. "
            + left_out(len(rows), len(worst), "worst", "results.json has the rest"),
        )
    if damage.rings:
        yield from _rings(case, damage.rings)


def _counts(harms: Harms) -> list[str]:
    return [numbers.plain(n, 2) if n >= 0.01 else "<0.01" for n in astuple(harms)]


def _kilopascals(pressure: float) -> str:
    return f"{numbers.plain(pressure / 1e3)} kPa"


def _rings(case: Case, rings: tuple[Ring, ...]) -> Iterator[Block]:
    meanings = dict(sorted({(ring.pressure, ring.meaning) for ring in rings}, reverse=True))
    radii: dict[str, dict[float, float]] = {}
    for ring in rings:
        radii.setdefault(ring.source, {})[ring.pressure] = ring.radius
    yield Heading("Overpressure, for emergency planning")
    rows: list[list[Cell | str]] = [
        [short(source), *(numbers.metres(own[p]) if p in own else "not reached" for p in meanings)]
        for source, own in list(radii.items())[:_MOST_SOURCES]
    ]
    yield Table(
        ("Reach of the largest blast at", *(f">{_kilopascals(each)}" for each in meanings)),
        rows,
        left_out(len(rows), len(radii), "first"),
    )
    shapes = [shapely.union_all([r.shape for r in rings if r.pressure == p]) for p in meanings]
    colours = style.PRESSURES[-len(shapes) :]
    view = case.new_map(shapes, 95)
    keys = [f"{_kilopascals(pressure)}: {meaning}" for pressure, meaning in meanings.items()]
    add_bands(view, shapes, colours, keys, fill=0.2)
    for pressure, shape, colour in zip(meanings, shapes, colours, strict=True):
        add_edge_label(view, _kilopascals(pressure), shape, colour)
    add_site(view, case.study)
    caption = "Side-on overpressure alone."
    if case.study.stores:
        caption += " Debris can kill well beyond these rings: they are no evacuation distances."
    yield map_picture(view, "Map of overpressure", caption)

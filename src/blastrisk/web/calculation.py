"""The calculator's answer: one charge at one distance."""

import math
from dataclasses import dataclass

import numpy as np

from blastrisk import numbers
from blastrisk.blast.kingery_bulmash import Burst, TntCharge
from blastrisk.blast.sources import BlastSource, charge_source
from blastrisk.harm.registry import harm_model, harm_models
from blastrisk.report.calculator.model_plots import (
    COLOURS,
    GREY,
    lethality_plot,
    new_axes,
    plain_log_ticks,
)
from blastrisk.report.figures.canvas import drawing, to_svg
from blastrisk.report.views.blocks import Cell, TextTable, tone_of
from blastrisk.risk.people import PARTIES
from blastrisk.rules import RULE_SETS
from blastrisk.rules.conditions import PLACE_KINDS
from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.distance_question import SiteOptions, StoreOptions, read_question
from blastrisk.rules.requirement import Requirement

_WAVE = {
    "pressure": ("Side-on overpressure", "kPa", 1e3),
    "duration": ("Positive duration", "ms", 1e-3),
    "impulse": ("Side-on impulse", "Pa·s", 1.0),
    "reflected_pressure": ("Reflected overpressure", "kPa", 1e3),
    "reflected_impulse": ("Reflected impulse", "Pa·s", 1.0),
    "arrival_time": ("Arrival time", "ms", 1e-3),
    "front_speed": ("Speed of the front", "m/s", 1.0),
}
_FIGURE_INCHES = 5.4, 3.5


@dataclass(frozen=True)
class Question:
    neq: float
    distance: float
    burst: Burst
    store: str
    to: str
    barricaded: bool
    plotted: tuple[str, ...]
    party: int = 3


@dataclass(frozen=True)
class Answer:
    wave: TextTable
    harm: TextTable
    distances: TextTable
    pressure_svg: str
    harm_svg: str


def answer(question: Question) -> Answer:
    charge, at = (
        TntCharge(question.neq, question.neq, question.burst),
        np.array([question.distance]),
    )
    wave = charge.fitted(at)
    rows = [
        (title, _in_unit(wave[name][0] / size, unit)) for name, (title, unit, size) in _WAVE.items()
    ]
    source = charge_source(charge)
    with drawing():
        plots = _pressure_svg(source, question.distance), _harm_svg(source, question)
    note = "Kingery and Bulmash's fits, for TNT in standard air at sea level."
    return Answer(
        TextTable(("At this distance", ""), rows, note=note),
        _harm(source, question),
        _distances(question),
        *plots,
    )


def _in_unit(value: float, unit: str) -> str:
    return "outside the fit" if math.isnan(value) else f"{numbers.plain(value, 4)} {unit}"


def _harm(source: BlastSource, question: Question) -> TextTable:
    header = ("Model", "Outcome", "Chance")
    if not source.valid[0] <= question.distance <= source.valid[1]:
        return TextTable(header, [], note="Not assessed: the blast wave is outside its fit here.")
    load, rows = source.load(np.array([question.distance])), []
    for name, model in harm_models().items():
        chance = float(model.probability(load)[0])
        said = numbers.percent(chance) if chance >= 0.01 else numbers.scientific(chance)
        said = f"under {numbers.level(1e-9)}" if chance < 1e-9 else said
        rows.append((name, model.outcome, said + " *" * bool(model.outside(load)[0])))
    caveats = " ".join(model.caveat for model in harm_models().values() if model.caveat)
    note = f"Blast alone, without debris or fire. * Outside the model's range. {caveats}"
    return TextTable(header, rows, note=note)


def _distances(question: Question) -> TextTable:
    store = StoreOptions(question.store, barricaded=question.barricaded)
    site = SiteOptions(question.to, party=question.party if question.to in PLACE_KINDS else None)
    neq = f"{question.neq:.17e}"
    asked = {name: read_question(name, None, neq, None, None, store, site) for name in RULE_SETS}
    needs = {name: each.need(question.neq) for name, each in asked.items()}
    whose = f" ({PARTIES[question.party].lower()})" * (question.to in PLACE_KINDS)
    judged = {name: _judged(need, question.distance) for name, need in needs.items()}
    rows = [(name, far, Cell(said, tone=tone_of(said))) for name, (far, said) in judged.items()]
    notes = [
        f"Division 1.1, the store's worst face, and the busiest site of its kind{whose}.",
        *(f"{name}: {need.gap.reason}." for name, need in needs.items() if need.gap),
        *(f"{name}: {said}" for name, need in needs.items() for said in need.warnings + need.notes),
    ]
    return TextTable(("Rules", "Required", "At this distance"), rows, " ".join(notes))


def _judged(need: Requirement, distance: float) -> tuple[str, str]:
    if not need.applies:
        return "–", "not applicable"
    least = numbers.metres(math.ceil(tidy(need.at_least * 10)) / 10, 1)
    status = "met" if distance >= need.met_beyond else numbers.NOT_ASSESSED
    return "–" if need.gap else least, "violated" if distance < need.at_least else status


def _pressure_svg(source: BlastSource, distance: float) -> str:
    figure, axes = new_axes("", "Distance (m)", "Side-on overpressure (kPa)")
    distances = np.geomspace(*source.valid, 300)
    axes.loglog(distances, source.load(distances).pressure / 1e3, color=COLOURS[0])
    axes.set_xlim(*source.valid)
    axes.axvline(distance, color=GREY, linestyle=":")
    plain_log_ticks(axes.xaxis, axes.yaxis)
    figure.set_size_inches(_FIGURE_INCHES)
    return to_svg(figure, "pressure")


def _harm_svg(source: BlastSource, question: Question) -> str:
    models = {name: harm_model(name) for name in question.plotted or ("ffi-2007",)}
    figure = lethality_plot(models, source, f"{numbers.exact(question.neq)} kg of TNT").figure
    figure.axes[0].axvline(question.distance, color=GREY, linestyle=":")
    figure.set_size_inches(_FIGURE_INCHES)
    return to_svg(figure, "harm")

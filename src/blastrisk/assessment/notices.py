"""What a reader must know of a result: its warnings, and the conditions that it relies on."""

from collections.abc import Iterator

import numpy as np

from blastrisk.arrays import Objects
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.verdict import scientific
from blastrisk.distances.notices import on_waivers
from blastrisk.errors import Notice, counted
from blastrisk.hazards.base import Effect, by_effect
from blastrisk.hazards.store import Store
from blastrisk.risk.checks import is_over, row_limits
from blastrisk.risk.field import in_reach
from blastrisk.risk.work import QUIETLY, Work
from blastrisk.study.model import Study

_CROWD = 50


def outcome_notices(outcome: Outcome, work: Work = QUIETLY) -> Iterator[Notice]:
    study = outcome.study
    yield from study.provenance.notices
    for hazard in outcome.hazards:
        yield from hazard.notices()
    yield from _at_people(outcome, work)
    # A waiver that clears no distance may still clear a gap in the risk.
    told = on_waivers(study.waivers) if outcome.distances is None else outcome.distances.notices
    mistaken = set(on_waivers(waiver for _, waiver in outcome.waived))
    yield from (notice for notice in told if notice not in mistaken)
    if study.rule_sets and not study.stores:
        yield Notice("The rule sets apply to stores, and the study has none.", prominent=True)
    yield from _of_people(outcome)
    for gap, waiver in outcome.waived:
        yield Notice(f"Waived: {gap.text} Reason: {waiver.reason}", prominent=True)
    if study.stores:
        yield Notice("Ground shock and underground stores have no model.", prominent=True)
    if study.clouds:
        yield Notice(
            "Of a process plant only the gas clouds' blast and fire are assessed: not pool or jet "
            "fires, bursting vessels, their fragments, or toxic gas.",
            prominent=True,
        )


def _at_people(outcome: Outcome, work: Work) -> Iterator[Notice]:
    layout = outcome.risk.layout

    def of(effect: Effect) -> list[Notice]:
        chunks = in_reach(effect, layout.x, layout.y, layout.groups)
        return [
            notice
            for surroundings, chunk in chunks
            for notice in effect.notices(layout.x[chunk], layout.y[chunk], surroundings)
        ]

    for notices in work.each("Models' ranges", of, list(by_effect(outcome.scenarios))):
        yield from notices


def _of_people(outcome: Outcome) -> Iterator[Notice]:
    people, risk = outcome.study.people, outcome.risk
    places, names = people.places, people.column("name")
    thinned = ((places.presence > 0) & (places.presence < 0.5)).any(axis=1)
    if len(crowds := places.name[thinned & (places.people > _CROWD)]):
        yield Notice(
            f"Over {_CROWD} people have a presence under 0.5 at {_some(crowds)}. Presence thins a "
            "crowd; a hall that is either full or empty needs its own situation, or the F-N "
            "curve's tail is far too low.",
            prominent=True,
        )
    over, is_occupied = is_over(*row_limits(outcome.study.criteria, risk)), people.is_occupied()
    if len(empty := names[over & ~is_occupied]):
        yield Notice(
            f"Nobody is counted at {_some(empty)}, so the verdict leaves it out; someone there "
            "would be over the limit.",
            prominent=True,
        )
    absent = np.concatenate([places.presence, people.areas.presence, people.routes.traffic]) == 0
    exposed = np.concatenate([risk.worst.time_there, people.routes.passes]) > 0
    if len(doubtful := names[over & is_occupied & (absent & exposed).any(axis=1)]):
        yield Notice(
            f"Individual risk at {_some(doubtful)} counts situations in which nobody is there, "
            "since it follows `most_exposed` or `passes`, not `presence` or `traffic`. Give "
            "those by situation to take credit for the absence."
        )
    occurs = any(scenario.yearly for scenario in outcome.scenarios)
    if occurs and is_occupied.any() and not risk.individual.any():
        yield Notice(
            "No hazard harms anyone in the study. Check that they are where they should be.", True
        )


def _some(names: Objects) -> str:
    return names[0] + (f" and {counted(len(names) - 1, 'other')}" if len(names) > 1 else "")


def conditions(study: Study) -> Iterator[str]:
    """What must stay true for the result to hold."""
    for store in study.stores:
        yield _store_condition(store)
    for cloud in study.clouds:
        yield (
            f"{cloud.name} gives a cloud of at most {cloud.energy / 1e9:,.4g} GJ and strength "
            f"{cloud.strength}, exploding at most {scientific(cloud.frequency)} times a year."
        )
    for lane in study.lanes:
        during = f", only during {' and '.join(lane.during)}" if lane.during else ""
        yield (
            f"{lane.name} fires at most {counted(lane.rounds, 'round')} a year{during}, and no "
            f"more than {scientific(lane.norm)} of them land outside its template."
        )
    for wall in study.barriers:
        yield f"{wall.name} stands, and withstands the blast."
    yield "People, buildings and traffic stay as listed: nothing new is built or used within reach."
    if study.models.debris_shelter:
        sheltered = ", ".join(f"{kind} {factor:g}" for kind, factor in study.models.debris_shelter)
        yield f"Shelter cuts deaths by debris to these shares: {sheltered}."


def _store_condition(store: Store) -> str:
    held = " and ".join(f"{neq:,.6g} kg of division {division}" for division, neq in store.stock)
    said = [f"{store.name} holds at most {held}"]
    if any(case.share is not None and case.neq < store.neq for case in store.scenarios):
        said.append("its stock is as low for as much of the time as its scenarios say")
    if store.structure.type == "earth-covered":
        said.append("its earth cover is kept up")
    if store.structure.barricades:
        said.append("its barricades are kept up")
    said.append(f"it explodes at most {scientific(store.frequency.at(store.neq))} times a year")
    return "; ".join(said) + "."

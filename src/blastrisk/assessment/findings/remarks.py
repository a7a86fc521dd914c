"""What a reader must know of a result: its warnings, and the conditions that it relies on."""

from collections.abc import Iterator

import numpy as np

from blastrisk.assessment.findings.on_people import people_notices
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.verdict import scientific
from blastrisk.distances.distance_findings import on_waivers
from blastrisk.errors import Notice, counted
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import Effect, by_effect
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.lethality import in_reach
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.study.study import Study

_MOST_NAMED = 10


def outcome_notices(outcome: Outcome, work: WorkPlan = QUIETLY) -> Iterator[Notice]:
    study = outcome.study
    yield from study.provenance.notices
    for hazard in outcome.hazards:
        yield from hazard.notices()
    yield from _of_models(study)
    yield from _at_people(outcome, work)
    # A waiver that clears no distance may still clear a gap in the risk.
    told = on_waivers(study.waivers) if outcome.distances is None else outcome.distances.notices
    mistaken = set(on_waivers(waiver for _, waiver in outcome.waived))
    yield from (notice for notice in told if notice not in mistaken)
    if study.rule_sets and not study.stores:
        yield Notice("The rule sets apply to stores, and the study has none.", prominent=True)
    yield from people_notices(outcome)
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


def _of_models(study: Study) -> Iterator[Notice]:
    models = study.models
    if not (study.stores or study.clouds):
        return
    if (name := models.blast_harm) is not None:
        step = f" at {models.threshold / 1000:g} kPa" if models.threshold else ""
        yield Notice(
            f'By the study\'s choice, death by blast follows "{name}"{step} alone, indoors and '
            "out. Deaths by any cause that this model leaves out are not counted.",
            prominent=True,
        )
    elif models.open_air != ModelSettings.open_air:
        yield Notice(
            f'By the study\'s choice, death by blast in the open follows "{models.open_air}".', True
        )
    if not study.stores or models.debris == "none":
        return
    usual = ModelSettings()
    changed = [
        f"`{key}`"
        for key in ("debris", "fragment_decay", "deaths_per_hit", "debris_shelter")
        if getattr(models, key) != getattr(usual, key)
    ]
    if changed:
        own = " and ".join(changed)
        yield Notice(f'Debris follows "{models.debris}", with the study\'s own {own}.', True)


def _at_people(outcome: Outcome, work: WorkPlan) -> Iterator[Notice]:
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
    yield from _absences(study)
    if (study.people.places.most_exposed < 1).any() or (study.people.areas.most_exposed < 1).any():
        yield "Nobody spends more time at a place than its `most_exposed` says."
    yield "People, buildings and traffic stay as listed: nothing new is built or used within reach."
    if study.models.debris_shelter:
        sheltered = ", ".join(f"{kind} {factor:g}" for kind, factor in study.models.debris_shelter)
        yield f"Shelter cuts deaths by debris to these shares: {sheltered}."


def _absences(study: Study) -> Iterator[str]:
    people = study.people
    time_there = [people.places.most_exposed, people.areas.most_exposed, people.routes.passes]
    is_empty = (np.concatenate(time_there) == 0) & people.is_occupied()[:, None]
    for situation, rows in zip(study.situations, is_empty.T, strict=True):
        if len(names := list(dict.fromkeys(people.column("name")[rows]))):
            more = len(names) - _MOST_NAMED
            listed = ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
            yield f'During "{situation}", nobody is at {listed}.'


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
    if besides := sum(case.frequency or 0.0 for case in store.scenarios):
        said[-1] += f", and {scientific(besides)} in the scenarios that come on top"
    return "; ".join(said) + "."

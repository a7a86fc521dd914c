"""Warnings about how a study has described its people."""

from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk.arrays import Array, Objects, is_over
from blastrisk.assessment.outcome import Outcome
from blastrisk.errors import Notice
from blastrisk.hazards.scenario import within
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.sentences import in_short

_CROWD = 50
# So many rows come from a map layer, not from a list of the neighbours that there are.
_A_LAYER = 200


def people_notices(outcome: Outcome) -> Iterator[Notice]:
    people, risk = outcome.study.people, outcome.risk
    places, names = people.places, people.column("name")
    thinned = ((places.presence > 0) & (places.presence < 0.5)).any(axis=1)
    if len(crowds := places.name[thinned & (places.people > _CROWD)]):
        yield Notice(
            f"Over {_CROWD} people have a presence under 0.5 at {in_short(crowds)}. Presence "
            "thins a crowd; a hall that is either full or empty needs its own situation, or the "
            "F-N curve's tail is far too low.",
            prominent=True,
        )
    over, is_occupied = is_over(*row_limits(outcome.study.criteria, risk)), people.is_occupied()
    if len(empty := names[over & ~is_occupied]):
        yield Notice(
            f"Nobody is counted at {in_short(empty)}, so the verdict leaves it out; someone there "
            "would be over the limit.",
            prominent=True,
        )
    absent = np.concatenate([places.presence, people.areas.presence, people.routes.traffic]) == 0
    exposed = np.concatenate([risk.worst.time_there, people.routes.passes]) > 0
    if len(doubtful := names[over & is_occupied & (absent & exposed).any(axis=1)]):
        yield Notice(
            f"Individual risk at {in_short(doubtful)} counts situations in which nobody is there, "
            "since it follows `most_exposed` or `passes`, not `presence` or `traffic`. Give "
            "those by situation to take credit for the absence."
        )
    yield from _doubtful_credit(outcome)
    yield from _coverage(outcome)
    occurs = any(scenario.yearly for scenario in outcome.scenarios)
    if occurs and is_occupied.any() and not (risk.individual.any() or risk.expected.any()):
        yield Notice(
            "No hazard harms anyone in the study. Check that they are where they should be.", True
        )


def _coverage(outcome: Outcome) -> Iterator[Notice]:
    people = outcome.study.people
    if len(shapes := np.append(people.places.geometry, people.areas.geometry)) < _A_LAYER:
        return
    box = tuple(shapely.total_bounds(shapes))
    foci = {each.sources[0]: each.effect.foci()[0] for each in outcome.scenarios}
    if outside := [name for name, at in foci.items() if not within(box, *np.array([at.x, at.y]))]:
        yield Notice(
            f"{in_short(outside)} lies outside the extent of the study's "
            "places and areas. Check that the data cover every side of the site.",
            prominent=True,
        )


def _doubtful_credit(outcome: Outcome) -> Iterator[Notice]:
    """Where a row is within its limit only because little time is spent there."""
    people, worst = outcome.study.people, outcome.risk.worst
    values, limits = row_limits(outcome.study.criteria, outcome.risk)
    passes, names = ~is_over(values, limits) & people.is_occupied(), people.column("name")
    fixed, routes = slice(len(worst.x)), outcome.risk.layout.routes

    def would_fail(risk: Array) -> Objects:
        return names[fixed][passes[fixed] & is_over(risk.sum(axis=1), limits[fixed])]

    presence = np.concatenate([people.places.presence, people.areas.presence])
    if len(rotating := would_fail(worst.always_there * presence)):
        yield Notice(
            f"{in_short(rotating)} would be over the limit, but for a `most_exposed` lower than "
            "the `presence`. That holds only if those who are there keep changing.",
            prominent=True,
        )
    untimed = [lane.name for lane in outcome.study.lanes if not lane.during]
    is_yearly = np.append(people.places.most_exposed_is_yearly, people.areas.most_exposed_is_yearly)
    if untimed and len(visited := would_fail(worst.always_there * is_yearly[:, None])):
        yield Notice(
            f"{untimed[0]} has no `during`, so its firing is spread over the whole year. Someone "
            f"at {in_short(visited)} for all the firing would be over the limit: give the firing "
            "a situation of its own.",
            prominent=True,
        )
    if len(unwalked := names[routes][~people.routes.passes.any(axis=1) & passes[routes]]):
        yield Notice(
            f"{in_short(unwalked)} has traffic but `passes` of 0, so no traveller's risk is "
            "judged.",
            prominent=True,
        )

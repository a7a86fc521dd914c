"""What a reader must know of a result besides its verdict: warnings, notes and conditions."""

from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk.assessment.all_criteria import other_sets_findings
from blastrisk.assessment.findings.ground_findings import on_occupied_ground
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.planning_zones import zone_findings
from blastrisk.assessment.remarks.on_people import people_findings
from blastrisk.distances.waivers import Waiver
from blastrisk.findings import Finding
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.scenario import Effect, by_effect
from blastrisk.risk.lethality import in_reach
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.sentences import listed
from blastrisk.study.study import Study


def remarks_on(outcome: Outcome, work: WorkPlan = QUIETLY) -> Iterator[Finding]:
    """The warnings and notes that the outcome's own findings lack."""
    study, site = outcome.study, outcome.site
    charges = shapely.MultiPoint([store.position for store in study.stores])
    for wall in study.barriers if study.stores else ():
        yield from wall.findings(charges)
    yield from (each for source in site.sources for each in source.remarks(site))
    yield from _of_models_at_people(outcome, work)
    grounds = (each for each in site.ground_findings() if not each.finding.decides)
    yield from on_occupied_ground(study, outcome.risk, grounds)
    yield from (Finding.of("waiver-unused", str(each)) for each in unused_waivers(outcome))
    if study.rule_sets and not study.stores:
        yield Finding.of("rules-without-stores")
    if study.assets and not study.of(Lane):
        yield Finding.of("assets-not-assessed")
    yield from people_findings(outcome)
    yield from zone_findings(outcome)
    yield from other_sets_findings(outcome)


def unused_waivers(outcome: Outcome) -> list[Waiver]:
    waived = [each for each in outcome.findings if each.waiver_reason is not None]
    used = outcome.distances.used_waivers if outcome.distances is not None else ()
    return [w for w in outcome.study.waivers if w not in used and not any(map(w.clears, waived))]


def _of_models_at_people(outcome: Outcome, work: WorkPlan) -> Iterator[Finding]:
    """At the points on which the results rest: the samples, and each row's worst point."""
    layout = outcome.risk.layout
    chunks = layout.chunks_among(
        np.append(np.arange(len(layout.samples.x)), outcome.risk.worst.points)
    )

    def of(effect: Effect) -> list[Finding]:
        return [
            finding
            for chunk in in_reach(effect, chunks)
            for finding in effect.findings(chunk.x, chunk.y, chunk.surroundings)
        ]

    for findings in work.each("Models' ranges", of, list(by_effect(outcome.scenarios))):
        yield from findings


def conditions(study: Study) -> Iterator[str]:
    """What must stay true for the result to hold."""
    yield from (source.condition() for source in study.sources)
    yield from (f"{wall.name} stands, and withstands the blast." for wall in study.barriers)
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
        if names := dict.fromkeys(people.column("name")[rows]):
            yield f'During "{situation}", nobody is at {listed(names)}.'

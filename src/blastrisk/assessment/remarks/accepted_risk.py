"""Broken distances that are accepted on risk, beside the risk of a quantity that would comply."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.outcome import Outcome, why_not_accepted
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.waivers import Waiver
from blastrisk.findings import Finding
from blastrisk.hazards.stores.store import Store
from blastrisk.numbers import round_down
from blastrisk.risk.people import People
from blastrisk.sentences import say
from blastrisk.study.edits import Edit, edits_of

_SHARES = np.geomspace(1e-6, 1.0, 2**14).tolist()


def on_acceptances(outcome: Outcome) -> Iterator[Finding]:
    stores = {store.name: store for store in outcome.study.stores}
    for waiver in outcome.study.waivers:
        terms, store = waiver.acceptance, stores.get(waiver.store)
        if terms is None or store is None or outcome.distances is None:
            continue
        if waiver in outcome.distances.used_waivers:
            by = f", by {terms.approved_by}" if terms.approved_by else ""
            yield Finding.of(
                "risk-accepted",
                waiver.site,
                waiver.store,
                up_to=terms.up_to,
                terms=by + (f", until {terms.expires}" if terms.expires else ""),
                comparison=_beside_compliance(outcome, waiver, store),
                reason=waiver.reason,
            )
        elif why := why_not_accepted(outcome.study, outcome.risk):
            yield Finding.of("acceptance-void", str(waiver), why=why)
        elif store.neq > terms.up_to:
            why = say("the store holds more than {up_to:kg}", up_to=terms.up_to)
            yield Finding.of("acceptance-void", str(waiver), why=why)


def _beside_compliance(outcome: Outcome, waiver: Waiver, store: Store) -> str:
    study, people = outcome.study, outcome.study.people
    places, areas = (rows.take(rows.name == waiver.site) for rows in (people.places, people.areas))
    named = sites_of(People(places, areas, people.routes.take(people.routes.name == waiver.site)))

    def edits(share: float) -> tuple[Edit, ...]:
        values = store.values_for(store.amount_parameter.key, round_down(store.neq * share, 3))
        return edits_of(store.KIND.section, store.name, values)

    def needs_it(share: float) -> bool:
        stores = study.edited(edits(share)).stores
        return waiver in check_distances(study.rule_sets, stores, named, [waiver]).used_waivers

    def risk_in(found: Outcome) -> float:
        rows = people.column("name") == waiver.site
        return float(found.risk.individual[rows if rows.any() else people.is_occupied()].max())

    where = "there" if waiver.site in people.column("name") else "of the most exposed"
    now = say(
        "The individual risk {where} is {risk:small} a year", where=where, risk=risk_in(outcome)
    )
    if not (first := bisect_left(_SHARES, True, key=needs_it)):
        return say("{now}; no quantity would comply.", now=now)
    complying = edits(_SHARES[first - 1])
    return say(
        "{now}; with the {neq:kg} that would comply, it would be {risk:small}.",
        now=now,
        neq=complying[0].value,
        risk=risk_in(Rerunner(outcome).run(complying)),
    )

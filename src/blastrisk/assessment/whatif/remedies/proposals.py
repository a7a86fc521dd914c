"""The protective changes that may be tried, each as edits to the study and a sentence."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.source import Measure, Source
from blastrisk.hazards.stock import joint_mce, scaled, stock_of
from blastrisk.hazards.stores.store import Store
from blastrisk.numbers import round_down
from blastrisk.rules.mixing import ASSUMED_MCE
from blastrisk.sentences import joined, say
from blastrisk.study.edits import Edit, edits_of, other_changes
from blastrisk.study.study import Study

# Burdens only rank the sets that pass: this project's judgement of what a site would rather do.
_OWN_BUILDING, _NEIGHBOURS_BUILDING, _FOR_EACH_FOLD = 4.0, 14.0, 3.0


@dataclass(frozen=True)
class Change:
    kind: str
    subjects: tuple[str, ...]
    """The names of the sources or buildings that it changes."""
    text: str
    """What to do, with every value that changes."""
    edits: tuple[Edit, ...]
    summary: str = ""
    """The text without its figures, to say that it did not help."""


@dataclass(frozen=True)
class Proposal:
    kind: str
    burden: float
    make: Callable[[Study], Change]
    """The change for the study as it then is, after any earlier ones."""
    kept: tuple[tuple[str, float], ...] = ()
    """For each source that it cuts, the share that is left."""
    rebuilds: bool = False


def measure_at(source: Source, measure: Measure) -> Proposal:
    edits = edits_of(source.KIND.section, source.name, measure.values)
    change = Change(measure.kind, (source.name,), measure.text, edits, measure.summary)
    return Proposal(measure.kind, measure.burden, lambda _: change, rebuilds=measure.rebuilds)


def lower(parameter: Parameter, names: Sequence[str], share: float) -> Proposal:
    """Cut a parameter of some sources of one kind to a share of what it is."""
    assert parameter.cut is not None
    kind, action = parameter.cut

    def make(study: Study) -> Change:
        amounts, besides, edits = [], list[str](), list[Edit]()
        for source in (each for each in study.sources if each.name in names):
            was, now = parameter.get(source), _lowered(parameter, source, share)
            words = {"was": parameter.in_words(was), "now": parameter.in_words(now)}
            amounts.append(say("{name} from {was} to {now}", name=source.name, **words))
            values = source.values_for(parameter.key, now)
            besides += other_changes(source, values, parameter.key)
            edits += edits_of(source.KIND.section, source.name, values)
        text = say("{action}: {amounts}.", action=action, amounts=joined(amounts, "; "))
        return Change(kind, tuple(names), joined([text, *besides]), tuple(edits))

    burden = len(names) * (1 - _FOR_EACH_FOLD * math.log(share))
    return Proposal(kind, burden, make, tuple((name, share) for name in names))


def move(name: str, share: float, receivers: Sequence[str]) -> Proposal:
    """A store keeps `share` of its stock, and the rest is shared evenly."""

    def make(study: Study) -> Change:
        stores = {store.name: store for store in study.stores}
        giver = stores[name]
        kept = _lowered(giver.licensed_amount().parameter, giver, share)
        part = (giver.neq - kept) / len(receivers)
        changed = {name: giver.values_for("neq", kept)}
        changed |= {each: _receiving(stores[each], giver, part) for each in receivers}
        then = [say("{of} (then {neq:kg})", of=of, neq=new["neq"]) for of, new in changed.items()]
        text = say(
            "Move {neq:kg}, in its present mix, from {giver} {evenly}to {receivers}.",
            neq=giver.neq - kept,
            giver=then[0],
            evenly="evenly " * (len(receivers) > 1),
            receivers=joined(then[1:], ", "),
        )
        besides = [s for of, new in changed.items() for s in other_changes(stores[of], new, "neq")]
        edits = tuple(e for of, new in changed.items() for e in edits_of("stores", of, new))
        summary = f"Move stock from {name} to other stores."
        return Change("move stock", tuple(changed), joined([text, *besides]), edits, summary)

    return Proposal("move stock", 1 - math.log(share), make, ((name, share),))


def empty(study: Study, row: int) -> Proposal:
    places = study.people.places
    name, heads = places.name[row], round(float(places.people[row]), 1)
    text = say("Take {name} ({heads:count person/people}) out of use.", name=name, heads=heads)
    change = Change("empty building", (name,), text, edits_of("places", name, {"ignore": True}))
    burden = _NEIGHBOURS_BUILDING if places.party[row] == 3 else _OWN_BUILDING
    return Proposal(change.kind, burden + heads / 10, lambda _: change)


def _lowered(parameter: Parameter, source: Source, share: float) -> float:
    was = parameter.get(source)
    amount = round_down(was * share, 2)
    return min(max(math.floor(amount), 1), was) if parameter.is_count else amount


def _receiving(store: Store, giver: Store, neq: float) -> dict[str, Any]:
    """The values of a store that takes so much of another's stock."""
    moved = scaled(giver.stock, neq / giver.neq)
    values = store.values_for("neq", store.neq + neq)
    if len(store.stock) > 1:
        values |= {f"stock.{division}": held for division, held in stock_of(*store.stock, *moved)}
    mce = joint_mce([(store.stock, store.mce), (moved, giver.mce)])
    return values | ({} if mce in (None, store.mce or ASSUMED_MCE) else {"mce": mce})

"""What must stay true of a store, in the words of a licence."""

from collections.abc import Iterator

from blastrisk.hazards.bearings import true_bearing
from blastrisk.hazards.stock import NITRATE
from blastrisk.hazards.stores.licensed_store import LicensedStore
from blastrisk.sentences import Sentence, joined, say

_NITRATES = {
    "ammonium-nitrate": "ammonium nitrate",
    "emulsion": "unsensitised ammonium nitrate emulsion",
}
_EITHER_NITRATE = "ammonium nitrate or its unsensitised emulsion"


def condition_of(store: LicensedStore) -> Sentence:
    held = (say("{neq:kg} of {what}", neq=neq, what=goods(store, of)) for of, neq in store.stock)
    said: list[str] = [joined([store.name, "holds at most", joined(held, " and ")])]
    if store.structure.traits.has_building:
        said.append(f"it stays as it is built ({', '.join(_built(store))})")
    if store.during:
        said.append(f"it is empty except during {' and '.join(store.during)}")
    if store.structure.contents == "uncased" and not store.is_only(NITRATE):
        said.append("it holds nothing in metal casings")
    if any(case.share is not None and (case.neq or store.neq) < store.neq for case in store.cases):
        said.append("its stock is as low for as much of the time as its scenarios say")
    if store.structure.traits.is_earth_covered:
        said.append("its earth cover is kept up")
    if store.structure.barricades:
        said.append("its barricades are kept up")
    how_often = "it explodes at most {yearly:small} times a year"
    if besides := sum(case.frequency or 0.0 for case in store.cases):
        how_often += ", and {besides:small} in the scenarios that come on top"
    said.append(say(how_often + ".", yearly=store.frequency.at(store.neq), besides=besides))
    return joined(said, "; ")


def _built(store: LicensedStore) -> Iterator[str]:
    at = store.structure
    yield at.type
    if store.construction != "other":
        yield store.construction
    if store.protective_roof:
        yield "protective roof"
    if at.size:
        yield "{:.4g} × {:.4g} m".format(*at.size)
    elif at.volume:
        yield f"{at.volume:,.0f} m³"
    if at.wall_thickness:
        yield f"walls {at.wall_thickness:.3g} m thick"
    if at.facing is not None:
        yield f"door facing {true_bearing(at.facing, store.north):.0f}° from true north"


def goods(store: LicensedStore, division: str) -> str:
    """Such as "division 1.1 (group D)" or "ammonium nitrate (division 5.1)"."""
    if division == NITRATE:
        return f"{_NITRATES.get(store.material, _EITHER_NITRATE)} (division {NITRATE})"
    groups = [letter or "unknown" for of, letter in store.compatibility if of == division]
    known = f" (compatibility group {', '.join(groups)})" if set(groups) - {"unknown"} else ""
    what = "ANFO of " * (store.recalled_equivalence == "anfo")
    what = "fireworks of " if store.structure.contents == "fireworks" else what
    return f"{what}division {division}{known}"

"""Our values for the tables on legal distances."""

import math

from blastrisk.rules import load_rule_set
from blastrisk.rules.distance_curves import tidy
from blastrisk.rules.requirement import required
from blastrisk.rules.rule_set import Aspect
from blastrisk.units import to_si


def between_stores(output: str, neq: str, exploding: str, exposed: str) -> float:
    """From a barricaded front to an unbarricaded store, under the DoD's rules."""
    dod, stock = load_rule_set("dod"), (("1.1", to_si(neq, "mass")),)
    front = Aspect(exploding, "front", barricaded=True)
    return required(dod, dod.rows_of_store(Aspect(exposed)), front, stock).at_least


def nato_table(output: str, formula: str, neq: str) -> float:
    """The tables round up to the metre."""
    found = load_rule_set("nato").curves[formula].at(to_si(neq, "mass"))
    return math.nan if found is None else math.ceil(tidy(found[0]))


def finnish_table(output: str, neq: str) -> float:
    """Uncased 1.1 in a light store. `output` is a class of site, or the row of another store."""
    row = output.removeprefix("class_").replace("_", "-")
    types = {"store-covered": "earth-covered"}
    store = Aspect(
        types.get(row, "light"),
        "side",
        barricaded=row == "store-barricaded",
        compliant_cover=True,
        contents="uncased",
    )
    need = required(load_rule_set("finland"), (row,), store, (("1.1", to_si(neq, "mass")),))
    # The table is of the formulas alone, without the least distances.
    return next(part.distance for part in need.parts if part.effect == "blast")

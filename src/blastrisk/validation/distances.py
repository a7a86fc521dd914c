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

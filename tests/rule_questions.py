"""Short ways to ask a rule set for a distance."""

from blastrisk.rules import load_rule_set
from blastrisk.rules.requirement import GapSource, required
from blastrisk.rules.rule_set import Aspect

LIGHT = Aspect("light")


def earth(face, **more):
    return Aspect("earth-covered", face, **more)


def site(kind="dwelling", party=3, people=4, traffic=0, occupants=1, protection=""):
    counts = {"people": people, "traffic": traffic, "travellers": traffic * occupants}
    return {"kind": kind, "party": party, "protection": protection, **counts}


def ask(name, stock, store=LIGHT, to=None, mce=None, gaps=None):
    """`stock` is kg of 1.1, or kg by division; `to` is a `site`, or the Aspect of another store."""
    by_division = stock if isinstance(stock, dict) else {"1.1": stock}
    filler = gaps and GapSource(*_rows(gaps, to))
    return required(*_rows(name, to), store, tuple(by_division.items()), mce, filler)


def _rows(name, to):
    rules = load_rule_set(name)
    rows = rules.rows_of_store(to) if isinstance(to, Aspect) else rules.rows_of_site(to or site())
    return rules, rows


def metres(*question, **more):
    need = ask(*question, **more)
    assert need.gap is None
    return need.at_least


def parts(*question, **more):
    return {part.effect: part.distance for part in ask(*question, **more).parts}

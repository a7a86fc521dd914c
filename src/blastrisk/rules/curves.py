"""What a cell of a table can hold: a curve of distance against quantity, or a choice of two.

Quantities and distances here are in the rule file's own units.
"""

from dataclasses import dataclass

from blastrisk.rules.conditions import Condition, Facts
from blastrisk.rules.formula import evaluate


@dataclass(frozen=True)
class Piece:
    low: float
    high: float
    formula: str


@dataclass(frozen=True)
class Curve:
    """Pieces that follow each other without a gap. With none, the rules ask for no distance."""

    name: str
    pieces: tuple[Piece, ...] = ()
    stepped: bool = False
    """Whether a join belongs to the piece below it, as in a printed table of steps."""

    def at(self, quantity: float) -> tuple[float, Piece] | None:
        """The distance and the piece that gives it; None past the end.

        Below the start it is the first value, and at a join of formulas the larger one.
        """
        quantity = max(quantity, self.pieces[0].low)
        found = [piece for piece in self.pieces if piece.low <= quantity <= piece.high]
        values = [(evaluate(piece.formula, quantity), piece) for piece in found]
        return max(values[:1] if self.stepped else values, key=lambda each: each[0], default=None)


@dataclass(frozen=True)
class Choice:
    conditions: tuple[Condition, ...]
    then: Curve
    otherwise: Curve


Cell = Curve | Choice


def possible_curves(cell: Cell, facts: Facts) -> tuple[Curve, ...]:
    """The curve that applies; both of a choice that turns on a fact that is not known."""
    if isinstance(cell, Curve):
        return (cell,)
    known = [each for each in cell.conditions if facts.get(each.fact) is not None]
    if not all(each.holds(facts[each.fact]) for each in known):
        return (cell.otherwise,)
    return (cell.then,) if len(known) == len(cell.conditions) else (cell.otherwise, cell.then)


def tidy(number: float) -> float:
    """Without the noise of floats, which would push 1,000 lb into the next step, or 8 m to 9."""
    return float(f"{number:.12g}")

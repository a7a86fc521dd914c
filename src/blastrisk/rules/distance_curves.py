"""What a cell of a table can hold: a curve of distance against quantity, or a choice of two.

Quantities and distances here are in the rule file's own units.
"""

from dataclasses import dataclass

from blastrisk.rules.conditions import Condition, Facts
from blastrisk.rules.formula import evaluate


@dataclass(frozen=True)
class CurvePiece:
    """A formula for the distance, and the quantities for which it holds."""

    low: float
    high: float
    formula: str


@dataclass(frozen=True)
class DistanceCurve:
    """Distance against quantity, in adjoining pieces. With no pieces, no distance is needed."""

    name: str
    pieces: tuple[CurvePiece, ...] = ()
    stepped: bool = False
    """Whether a join belongs to the piece below it, as in a printed table of steps."""

    def at(self, quantity: float) -> tuple[float, CurvePiece] | None:
        """The distance and the piece that gives it; None past the end.

        Below the start it is the first value, and at a join of formulas the larger one.
        """
        quantity = max(quantity, self.pieces[0].low)
        found = [piece for piece in self.pieces if piece.low <= quantity <= piece.high]
        values = [(evaluate(piece.formula, quantity), piece) for piece in found]
        return max(values[:1] if self.stepped else values, key=lambda each: each[0], default=None)


@dataclass(frozen=True)
class CurveChoice:
    """Two cells, of which `then` applies when all the conditions hold."""

    conditions: tuple[Condition, ...]
    then: "TableCell"
    otherwise: "TableCell"


TableCell = DistanceCurve | CurveChoice


def possible_curves(cell: TableCell, facts: Facts) -> tuple[DistanceCurve, ...]:
    """The curve that applies; both of a choice that turns on a fact that is not known."""
    if isinstance(cell, DistanceCurve):
        return (cell,)
    known = [each for each in cell.conditions if facts.get(each.fact) is not None]
    if not all(each.holds(facts[each.fact]) for each in known):
        return possible_curves(cell.otherwise, facts)
    also = possible_curves(cell.otherwise, facts) if len(known) < len(cell.conditions) else ()
    return also + possible_curves(cell.then, facts)


def tidy(number: float) -> float:
    """The number to 12 digits, so that rounding errors do not push 1,000 lb into the next step."""
    return float(f"{number:.12g}")

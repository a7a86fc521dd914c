"""Reads the curves, steps and choices of a rule file."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TypeVar

from blastrisk.rules.conditions import CHOICE_FACTS
from blastrisk.rules.curves import Cell, Choice, Curve, Piece
from blastrisk.rules.formula import evaluate
from blastrisk.rules.keys import Node
from blastrisk.rules.rule_set import NONE

_NO_DISTANCE = Curve(NONE)
_Named = TypeVar("_Named", bound=Cell)


def read_curves(file: Node) -> dict[str, Curve]:
    found = [(node, _curve(name, node)) for name, node in file["curves"].table().items()]
    found += [(node, curve) for node in file["steps"].table().values() for curve in _steps(node)]
    curves = {NONE: _NO_DISTANCE}
    for node, curve in found:
        if curve.name in curves:
            node.fault(f'The name "{curve.name}" is taken', "Give each curve its own name")
        curves[curve.name] = curve
    return curves


def read_choices(file: Node, curves: Mapping[str, Curve]) -> dict[str, Choice]:
    choices = {}
    for name, node in file["choices"].table().items():
        if name in curves:
            node.fault(f'The name "{name}" is taken by a curve', "Give the choice another")
        node.table(("if", "then", "else"))
        if not node["if"].value:
            node["if"].fault("It is missing", "Write a condition: { volume = { over = 20 } }")
        branches = (read_cell(node[key], curves) for key in ("then", "else"))
        choices[name] = Choice(node["if"].conditions(CHOICE_FACTS), *branches)
    return choices


def read_cell(node: Node, named: Mapping[str, _Named]) -> _Named | Curve:
    """A fixed distance, or one of the `named`."""
    if isinstance(node.value, int | float):
        return Curve("", (Piece(0.0, math.inf, f"{node.number():.12g}"),))
    return named.get(node.word(named, "curve"), _NO_DISTANCE)


def _curve(name: str, node: Node) -> Curve:
    pieces = []
    for each in node.items():
        if not isinstance(each.value, list) or len(each.value) != 3:
            each.fault("This is not a piece of a curve", 'Write [from, to, "formula"]')
            return Curve(name)
        low, high, formula = each.items()
        pieces.append(Piece(low.number(), high.number(endless=True), formula.text()))
        if isinstance(formula.value, str):
            _try_out(pieces[-1], formula)
    _check_order(pieces, node)
    return Curve(name, tuple(pieces))


def _try_out(piece: Piece, node: Node) -> None:
    if not piece.low < piece.high:
        return
    high = min(piece.high, max(1e6, 2 * piece.low))
    with node.problems.at(node.place):
        for quantity in (piece.low or high / 1e6, (piece.low + high) / 2, high):
            if not 0 <= evaluate(piece.formula, quantity) < math.inf:
                node.fault(
                    f'"{piece.formula}" gives no distance of zero or more at Q = {quantity:g}',
                    "Correct the formula, or the quantities that it covers",
                )
                return


def _steps(node: Node) -> Iterator[Curve]:
    node.table(("curves", "rows"))
    names = [each.text() for each in node["curves"].items()]
    rows = []
    for row in node["rows"].items():
        numbers = [each.number(endless=place == 0) for place, each in enumerate(row.items())]
        if len(numbers) != len(names) + 1:
            row.fault(
                f"It has {len(numbers)} numbers, not {len(names) + 1}",
                "Write the step's largest quantity, then a distance for each of the curves",
            )
        rows.append(numbers + [math.nan] * (len(names) + 1))
    spans = list(pairwise([0.0, *(row[0] for row in rows)]))
    _check_order([Piece(*span, "") for span in spans], node["rows"])
    for column, name in enumerate(names, 1):
        distances = (f"{row[column]:.12g}" for row in rows)
        pieces = tuple(Piece(*span, each) for span, each in zip(spans, distances, strict=True))
        yield Curve(name, pieces, stepped=True)


def _check_order(pieces: list[Piece], node: Node) -> None:
    if not pieces:
        node.fault("It is empty", "Give at least one line")
    for piece in pieces:
        if piece.low >= piece.high:
            node.fault(f"{piece.high:g} comes after {piece.low:g}", "List the quantities rising")
    for before, after in pairwise(pieces):
        if abs(before.high - after.low) > 0:
            node.fault(
                f"One piece ends at {before.high:g} and the next starts at {after.low:g}",
                "Let each piece start where the one before it ends",
            )

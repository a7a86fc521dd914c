"""Arithmetic on the quantity Q, as written in a rule file.

A rule file may come from anyone, so its text is never run: it is parsed, and only the numbers,
operators and functions listed here are turned into calls. All arithmetic is in floats, which
overflow at once where whole numbers would grow without end.
"""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache

from blastrisk.errors import InputError

Formula = Callable[[float], float]

LONGEST = 200
_REMEDY = "Use numbers, Q, + - * / **, brackets, and ln, log10, exp, sqrt, min or max"
_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_OF_ONE: dict[str, Formula] = {
    "ln": math.log,
    "log10": math.log10,
    "exp": math.exp,
    "sqrt": math.sqrt,
}
_OF_SEVERAL: dict[str, Callable[[list[float]], float]] = {"min": min, "max": max}
_POWERS = {"2": "²", "3": "³", "(1/2)": "^½", "(1/3)": "^⅓", "(2/3)": "^⅔", "(1/6)": "^⅙"}
_POWER = re.compile(r" *\*\* *(\(\d */ *\d\)|\d(?![\de]|\.\d))?")


def readable(text: str) -> str:
    """A formula, or a sentence around one, as people write it.

    >>> readable("BD31 = 22.2*Q**(1/3) m")
    'BD31 = 22.2·Q^⅓ m'
    """

    def raised(power: re.Match[str]) -> str:
        exponent = (power[1] or "").replace(" ", "")
        return _POWERS.get(exponent, f"^{exponent}")

    return re.sub(r" *\* *", "·", _POWER.sub(raised, text)).replace("sqrt(", "√(")


def evaluate(text: str, quantity: float) -> float:
    """The formula's value at Q = `quantity`; NaN where it has none."""
    formula = parse(text)
    try:
        return formula(quantity)
    except (ArithmeticError, ValueError):
        return math.nan


@lru_cache(maxsize=4096)
def parse(text: str) -> Formula:
    if len(text) > LONGEST:
        raise InputError(f"The formula is over {LONGEST} characters long", "Shorten it")
    if "^" in text:
        raise InputError(f'"{text}" has a ^', "Write a power with **, as in 22.2*Q**(1/3)")
    try:
        tree = ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f'"{text}" is not a formula', _REMEDY) from None
    return _build(tree.body)


def _build(node: ast.expr) -> Formula:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            number = float(value)
            return lambda _: number
        case ast.Name(id="Q"):
            return float
        case ast.UnaryOp(op=ast.USub()):
            operand = _build(node.operand)
            return lambda q: -operand(q)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            apply, left, right = _OPERATORS[type(node.op)], _build(node.left), _build(node.right)
            return lambda q: apply(left(q), right(q))
        case ast.Call(func=ast.Name(id=name), args=[only], keywords=[]) if name in _OF_ONE:
            argument = _build(only)
            return lambda q: _OF_ONE[name](argument(q))
        case ast.Call(func=ast.Name(id=name), args=[_, _, *_], keywords=[]) if name in _OF_SEVERAL:
            arguments = [_build(each) for each in node.args]
            return lambda q: _OF_SEVERAL[name]([each(q) for each in arguments])
    raise InputError(f'A formula cannot hold "{ast.unparse(node)}"', _REMEDY)

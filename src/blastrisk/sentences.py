"""Sentences with numbers and names in them, made from templates."""

from collections.abc import Callable, Collection, Iterable
from string import Formatter
from typing import Any

from blastrisk import numbers


class Sentence(str):
    """Plain text, with 2.5e-6, for the terminal and JSON. `typeset` has 2.5×10⁻⁶, for pages."""

    typeset: str


def say(template: str, /, **values: Any) -> Sentence:
    """Fill a template. A field's format is one of Python's, one of `_FORMATS`, or "count NOUN".

    >>> say("{rows:count row} at {risk:small}", rows=2, risk=2.5e-6)
    '2 rows at 2.5e-6'
    """
    parts = []
    for literal, field, form, _ in Formatter().parse(template):
        parts += [literal] if field is None else [literal, _formatted(values[field], form or "")]
    return joined(parts, "")


def joined(parts: Iterable[str], between: str = " ") -> Sentence:
    """As `str.join`, but the parts that are sentences keep their typeset form."""
    parts = list(parts)
    return _sentence(between.join(parts), between.join(map(typeset, parts)))


def typeset(text: str) -> str:
    """A sentence as pages show it. Other text, such as a user's, stays as it is."""
    return text.typeset if isinstance(text, Sentence) else text


def risk_text(value: float | None) -> Sentence:
    """`numbers.risk`, but with 2.5e-6 on the terminal."""
    for_pages = numbers.risk(value)
    return _sentence(numbers.e_notation(value) if value and value > 0 else for_pages, for_pages)


def in_short(names: Collection[str]) -> str:
    """Some names as "Farm", or "Farm and 2 others"."""
    others = f" and {numbers.counted(len(names) - 1, 'other')}" if len(names) > 1 else ""
    return next(iter(names)) + others


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(names: Iterable[str], between: str = ", ", most: int = 8) -> str:
    """The first few names, and a count of the rest."""
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return between.join(every[:most]) + more


def _formatted(value: Any, form: str) -> str:
    if form.startswith("count "):
        return numbers.counted(value, *form.removeprefix("count ").split("/"))
    if form in _FORMATS:
        return _FORMATS[form](value)
    return value if isinstance(value, str) and not form else format(value, form)


def _sentence(plain: str, for_pages: str) -> Sentence:
    sentence = Sentence(plain)
    sentence.typeset = for_pages
    return sentence


def _small(value: float) -> Sentence:
    plain = numbers.e_notation(value)
    return _sentence(plain, numbers.raised(plain))


def _unbroken(formatter: Callable[[float], str]) -> Callable[[float], Sentence]:
    """Only pages keep a number and its unit on one line."""
    return lambda value: _sentence(" ".join(formatter(value).split()), formatter(value))


_FORMATS: dict[str, Callable[[Any], str]] = {
    "small": _small,
    "risk": risk_text,
    "exact": numbers.exact,
    "kg": _unbroken(numbers.kilograms),
    "m": _unbroken(numbers.metres),
    "percent": _unbroken(numbers.percent),
    "beside": numbers.beside_limit,
    "some": in_short,
    "list": listed,
}

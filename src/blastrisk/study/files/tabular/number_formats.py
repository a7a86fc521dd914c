"""What a cell's number format says of its number: a unit, a percentage or a scale.

Formats are Excel's codes, such as `#,##0.0," t"`. Those of ODS are turned into such codes.
"""

import operator
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from blastrisk.study.files.cells import Doubtful, Labelled, WithUnit, as_text
from blastrisk.study.files.headers import UNIT_WORDS, without_explosive_words

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|\[\$(?P<symbol>[^\]-]*)[^\]]*\]'
    r"|\[(?P<comparison><>|[<>]=?|=)\s*(?P<bound>-?[\d.]+(?:e[+-]?\d+)?)\]|\[[^\]]*\]|[_*].|@"
    r"|(?P<digits>general|[0#?.,%]|e[+-]|/(?=[#?\d]))|(?P<next>;)|(?P<plain>.)",
    re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
# Each comma after the last digit divides what is shown by 1,000.
_SCALING_COMMAS = re.compile(r"[0#?]\.?(,+)(?![0#?,])")
_MULTIPLE = re.compile(r"k|K|M|mill?|mn|millions?|thousands?|tusen")


class _Section(NamedTuple):
    """The part of a format that serves some numbers."""

    condition: tuple[str, float] | None
    divisor: float
    is_percent: bool
    label: str


def as_formatted(number: float, code: str) -> object:
    """The cell as its format shows it: the number itself, if the format adds nothing."""
    for section in _sections(code):
        if section.condition is None:
            return _cell(number, section)
        comparison, bound = section.condition
        if _COMPARISONS[comparison](number, bound):
            return _cell(number, section)
    return number


def _cell(number: float, section: _Section) -> object:
    _, divisor, is_percent, label = section
    if is_percent and divisor == 1:
        return WithUnit(float(number), "%")
    if _is_unit(label) and not (divisor != 1 and _MULTIPLE.fullmatch(label)):
        return WithUnit(number / divisor, label.replace("%", "percent"))
    if divisor == 1:
        return Labelled.of(number, label) if label else number
    if _MULTIPLE.fullmatch(label) or number == 0:
        return number
    return Doubtful(
        as_text(number / divisor),
        f"The cell holds {as_text(number)}, but its format shows {as_text(number / divisor)}",
        "Give the cell a plain number format, and check the unit",
    )


@lru_cache(maxsize=1024)
def _is_unit(label: str) -> bool:
    return bool(re.fullmatch(UNIT_WORDS, label, re.IGNORECASE))


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token["next"]:
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts[:3]))


def _section(tokens: list[re.Match[str]]) -> _Section:
    condition, digits, texts = None, "", ["", ""]
    for token in tokens:
        if token["comparison"]:
            condition = token["comparison"], float(token["bound"])
        digits += token["digits"] or ""
        text = token["quoted"] or token["escaped"] or token["symbol"] or token["plain"] or ""
        texts[bool(digits)] += text
    before, after = (without_explosive_words(text).strip(" \xa0()[]+-:") for text in texts)
    # A word before the number, such as "about", is no unit unless it is a known one.
    label = after if re.search(r"[^\W\d]|[%‰°]", after) else before if _is_unit(before) else ""
    commas = sum(map(len, _SCALING_COMMAS.findall(digits)))
    return _Section(condition, 1000.0**commas, "%" in digits, label)


def ods_formats(styles: Iterable[Element]) -> dict[str, str]:
    """The format code of each cell style, from the style elements of an ODS workbook."""
    named = {(local_name(each), attribute(each, "name")): each for each in styles}

    def code_of(name: str) -> str:
        parts = named.get(("number-style", name), ())
        conditional = [
            f"[{attribute(part, 'condition').removeprefix('value()').replace('!=', '<>')}]"
            + _ods_section(named.get(("number-style", attribute(part, "apply-style-name")), ()))
            for part in parts
            if local_name(part) == "map"
        ]
        return ";".join([*conditional, _ods_section(parts)])

    def inherited_format(style: Element | None) -> str:
        for _ in named:  # Parents may form a circle.
            if style is None:
                break
            if name := attribute(style, "data-style-name"):
                return code_of(name)
            style = named.get(("style", attribute(style, "parent-style-name")))
        return ""

    return {name: inherited_format(each) for (kind, name), each in named.items() if kind == "style"}


def _ods_section(parts: Iterable[Element]) -> str:
    code = ""
    for part in parts:
        if local_name(part) == "text":
            code += '"' + (part.text or "").replace('"', "") + '"'
        elif local_name(part) in ("number", "scientific-number", "fraction"):
            code += "0" + "," * f"{float(attribute(part, 'display-factor') or 1):,.0f}".count(",")
    return code


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attribute(element: Element, name: str) -> str:
    """An XML attribute in any namespace, or ""."""
    return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), "")

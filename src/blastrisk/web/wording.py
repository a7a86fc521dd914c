"""The study's messages in the words of the forms, which show no TOML."""

import re
from collections.abc import Callable

from blastrisk.errors import Problem
from blastrisk.sentences import typeset
from blastrisk.study.keys.base import Keys, ListFileKeys
from blastrisk.study.keys.setting_keys import TopKeys
from blastrisk.study.listed_rows import LISTS
from blastrisk.study.schema import all_sections
from blastrisk.web.entries import SETTINGS

_LABELS = {
    "by": "Values by a column",
    "correct": "Corrected rows",
    "crs": "Coordinate system",
    "fn": "F-N lines",
    "ignore": "Leave it out",
    "mce": "MCE",
    "neq": "Net explosive quantity",
    "tnt_equivalence": "TNT equivalence",
    "x": "x (east)",
    "y": "y (north)",
}
_REMEDIES = {
    'crs is "local"': (
        'Give the study the same coordinate system under Settings, "Name, coordinates and '
        'situations", and then give each store its coordinates in it'
    ),
    "The store has no quantity": 'Give it, such as "10 t", or list its contents under Inventory',
}
_MODELS: tuple[type[Keys], ...] = (TopKeys, ListFileKeys, *all_sections().values())
_KEYS = "|".join({key for model in _MODELS for key in model.kinds()})
_TITLES = {name: name.title() for name in LISTS} | {
    str(path[0]): title for path, title in SETTINGS.items() if path
}
_SECTIONS = "|".join([*_TITLES, "situations"])
_VALUE = r'"[^"]*"|true|false|[\d.e-]*\d'


def label_of(key: str | int) -> str:
    return _LABELS.get(str(key)) or str(key).replace("_", " ").capitalize()


def is_missing(problem: Problem) -> bool:
    return problem.cause == "This key is missing"


def in_brief(problem: Problem) -> str:
    """To follow the name of its field."""
    return "Needed." if is_missing(problem) else in_words(problem)


def in_words(problem: Problem) -> str:
    """Without its place, which a form shows by where it puts the words."""
    is_in_file = re.search(r"\b(?:row|feature|column)s? [\d\"]", problem.place)
    own = (remedy for cause, remedy in _REMEDIES.items() if problem.cause.endswith(cause))
    said = Problem(problem.cause, next(own, problem.remedy), problem.place if is_in_file else "")
    return without_toml(str(said))


def without_toml(text: str) -> str:
    """A message that tells what to type in the file, as it applies to the fields."""
    text = typeset(text)
    for pattern, words in _REWORDINGS:
        text = pattern.sub(words, text)
    return text


def _setting(found: re.Match[str]) -> str:
    return f"{label_of(found[1])}: {({'true': 'yes', 'false': 'no'}).get(found[2], found[2])}"


def _points(found: re.Match[str]) -> str:
    pairs = re.findall(r"\[([^\[\]]*)\]", found[0])
    is_arc = pairs == ["300, 60"]
    return '"300 to 60"' if is_arc else '"' + "; ".join(pairs) + '"'


def _parts(found: re.Match[str]) -> str:
    return '"' + "; ".join(f"{key.split(' =')[0]}: …" for key in found[1].split(", ")) + '"'


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?:with |write )?columns = \{[^}]*\}", 'under "Match its columns"'),
    (r"beside `file`(?: in the study)?", "in the file's form"),
    (rf"such as (?:{_KEYS}) = ", "such as "),
    (r" \(in a cell, [^)]*\)", ""),
    (r"(?:\btrue, false|\btrue (?:or|nor) false)\b", lambda found: _yes_and_no(found[0])),
    (rf"\[\[?({_SECTIONS})\]\]?", lambda found: f'"{_TITLES.get(found[1], "Situations")}"'),
    (r"\[\[[^\]]*\](?:, \[[^\]]*\])*\]|\[(?:x|distance)[^\[\]]*\]", _points),
    (r"\{ ([^{}]+) \}", _parts),
    (rf"\b({_KEYS}) = ({_VALUE})", _setting),
    (rf"`({_KEYS}|by|correct)`", lambda found: f'"{label_of(found[1])}"'),
    (r"\bThis key\b", "This field"),
    (r"`", '"'),
]
_REWORDINGS = [(re.compile(pattern), words) for pattern, words in _RULES]


def _yes_and_no(text: str) -> str:
    return text.replace("true", "yes").replace("false", "no")

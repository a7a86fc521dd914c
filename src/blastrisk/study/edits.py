"""Edits: new values for a study's parameters, named as in "stores.M1.frequency"."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from blastrisk.errors import InputError, suggest
from blastrisk.hazards.model_settings import MODEL_PARAMETERS
from blastrisk.hazards.parameters import DefaultSwing, Parameter
from blastrisk.hazards.source import Source
from blastrisk.sentences import say
from blastrisk.study.keys.kinds import Kind, Text, shown, suggest_name
from blastrisk.study.schema import all_sections
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS

ALL = "*"
MODELS = "models"
PEOPLE = ("places", "areas", "routes")
IGNORE = Parameter("ignore", "Left out", moves_edges=True)
"""Any source or row of people has it. True takes it out of the study."""

Names = Mapping[str, Collection[str] | None]
"""The names in each list; None, or no entry, for a list that could not be read."""


class Target(NamedTuple):
    section: str
    name: str
    """Of a source or of rows, or `ALL`; empty for the models."""
    key: str

    def __str__(self) -> str:
        return ".".join(filter(None, self))

    def names(self, name: Any) -> Any:
        """Whether it names an entry of its section, or each of an array of them."""
        return (name == self.name) | (self.name == ALL)

    def overlaps(self, other: "Target") -> bool:
        """Whether the two name a value in common."""
        is_same_key = (self.section, self.key) == (other.section, other.key)
        return is_same_key and (self.names(other.name) or other.names(self.name))


class Times(NamedTuple):
    """As the value of an edit: so many times the value that there is."""

    factor: float


class Edit(NamedTuple):
    target: Target
    value: Any
    """As the study file would hold it, with a number in SI units; or as its key parses that."""


def edits_of(section: str, name: str, values: Mapping[str, Any]) -> tuple[Edit, ...]:
    return tuple(Edit(Target(section, name, key), value) for key, value in values.items())


def _column(key: str, noun: str, *, can_be_uncertain: bool = False) -> Parameter:
    """A column of people's rows. Its holder is the array of the rows that are named."""
    return Parameter(
        key,
        noun,
        getter=lambda cells: cells,
        setter=lambda _, value: value,
        can_be_uncertain=can_be_uncertain,
        swing=DefaultSwing(noun, 0.75, 1.25),
    )


_HEAD_COUNT = _column("people", "Head count", can_be_uncertain=True)
_OF_OTHERS = {
    "places": (_HEAD_COUNT, IGNORE),
    "areas": (_HEAD_COUNT, IGNORE),
    "routes": (_column("traffic", "Traffic"), IGNORE),
    MODELS: MODEL_PARAMETERS,
}


def parameters_in(section: str) -> tuple[Parameter, ...]:
    """The parameters that every entry of a section has."""
    return _OF_OTHERS.get(section) or (*SOURCE_SECTIONS[section].kind.PARAMETERS, IGNORE)


def section_parameters() -> dict[str, tuple[Parameter, ...]]:
    return {section: parameters_in(section) for section in (*SOURCE_SECTIONS, *_OF_OTHERS)}


def parameter_among(parameters: Iterable[Parameter], key: str) -> Parameter | None:
    return next((each for each in parameters if each.key == key), None)


def other_changes(source: Source, values: Mapping[str, Any], told: str) -> Iterator[str]:
    """A sentence for each value that differs from the source's own, but for the one `told`."""
    for key, value in values.items():
        parameter = parameter_among(source.parameters(), key)
        if parameter and key != told and parameter.get(source) != value:
            words = {"noun": parameter.noun, "value": parameter.in_words(value)}
            yield say("{noun} at {name}: {value}.", name=source.name, **words)


def kind_of(section: str, parameter: Parameter) -> Kind:
    """What parses a typed value of the parameter."""
    return all_sections()[section].kinds()[parameter.typed_as or parameter.key]


def parse_target(text: str, names: Names, *, uncertain: bool = False) -> tuple[Target, Parameter]:
    """A target that every entry of its section has. With `uncertain`, one that can be sampled."""
    section, _, rest = Text().parse(text).partition(".")
    name, _, key = rest.rpartition(".")
    offered = {
        section: fitting
        for section, parameters in section_parameters().items()
        if (fitting := [each for each in parameters if each.can_be_uncertain or not uncertain])
    }
    if section not in offered:
        raise InputError(f"{shown(text)} is not a target", suggest(section[:80], offered))
    parameter = parameter_among(offered[section], key)
    if parameter is None or bool(name) == (section == MODELS):
        start = section if section == MODELS else f"{section}.NAME"
        raise InputError(
            f"{shown(text)} is not a target",
            "Use one of: " + ", ".join(f"{start}.{each.key}" for each in offered[section]),
        )
    known = names.get(section)
    if known is not None and not (known if name == ALL else name in known):
        raise InputError(
            f"There is no {shown(name)} among the {section}", suggest_name(name, known)
        )
    return Target(section, name, key), parameter

"""The keys of a rule file as pydantic models, and the `RuleSet` that they describe.

Rows, columns and curves refer to each other by name. The names are gathered first and given to
the validators as context, so that a wrong reference is reported together with every other fault.
"""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from blastrisk.errors import InputError
from blastrisk.rules import conditions
from blastrisk.rules.conditions import Selector
from blastrisk.rules.distance_curves import CurveChoice, CurvePiece, DistanceCurve, TableCell
from blastrisk.rules.head_counts import CountRule
from blastrisk.rules.mixing import DIVISIONS, EXEMPT, LargestItem, Mixing, Mixture
from blastrisk.rules.rule_set import (
    EFFECTS,
    NONE,
    FileUnit,
    RecalledRule,
    RowEntry,
    RuleSet,
    StoreRule,
    TableRow,
    UnassessedBand,
)
from blastrisk.rules.rule_values import (
    NOT_EMPTY,
    UNWRITTEN,
    CurvePieces,
    DivisionName,
    NewName,
    Positive,
    QuantityOrInf,
    RowName,
    RuleSection,
    cell_of,
    checked_piece,
    defined,
    one_of,
    problem_of,
    read_number,
    selector_of,
    unit_of,
)

FORMAT = 1
_MOST_BRANCHES = 32
_ROW_KEYS = ("title", "note", "not_assessed")


def read_rule_file(
    keys: dict[str, Any], file: str, name: str, sha256: str, built_in: bool
) -> RuleSet:
    """The rule set in the parsed TOML of `file`. Raises an InputError with all its faults."""
    if keys.get("format") != FORMAT or "table" not in keys:
        raise InputError(
            f"This is not a rule file: it needs format = {FORMAT} and a [table]",
            "Start from a copy: blastrisk distance --rules nato --copy-to my-rules.toml",
            file,
        )
    try:
        checked = _RuleFile.model_validate(keys, context=_names_in(keys))
    except ValidationError as error:
        # A list whose only entry is wrong is also called too short, which would mislead.
        faults = [f for f in error.errors() if f["type"] != "too_short" or not f["input"]]
        raise InputError(dict.fromkeys(problem_of(fault, file) for fault in faults)) from None
    return checked.rule_set(name, sha256, built_in)


def _names_in(keys: dict[str, Any]) -> dict[str, list[str]]:
    """The names that a file defines, by what they name. The file is not yet checked."""

    def at(value: Any, *path: str) -> list[Any]:
        """Whatever lies along `path`, in which * is every entry of a table or a list."""
        if not path:
            return [value]
        if path[0] == "*" and isinstance(value, dict | list):
            inner = value.values() if isinstance(value, dict) else value
        else:
            inner = [value[path[0]]] if isinstance(value, dict) and path[0] in value else []
        return [found for each in inner for found in at(each, *path[1:])]

    def named(*path: str) -> list[str]:
        return [name for each in at(keys, *path) if isinstance(each, dict) for name in each]

    def texts(*path: str) -> list[str]:
        return [each for each in at(keys, *path) if isinstance(each, str)]

    def has_own(row: str, division: str) -> bool:
        return bool({*named("table", row, division)} & {*EFFECTS})

    curves = [NONE, *named("curves"), *texts("steps", "*", "curves", "*")]
    renamed = {each: name for each in DIVISIONS for name in texts("mixing", "counts_as", each)}
    listed = {each: Mixing(renamed).listed_as(each) for each in DIVISIONS}
    sited_as = [name for each in listed.items() if each[1] != EXEMPT for name in each]
    return {
        "division": list(DIVISIONS),
        "division in the table": sited_as,
        "effect": list(EFFECTS),
        "key": [*_ROW_KEYS, *sited_as],
        "row": named("table"),
        'row or "none"': [*named("table"), NONE],
        "column": texts("columns", "*", "column"),
        "curve": curves,
        "curve or choice": [*curves, *named("choices")],
    } | {_lenders(each): [row for row in named("table") if has_own(row, each)] for each in sited_as}


def _lenders(division: str) -> str:
    return f"row with its own distances for {division},"


_RowOrNone = Annotated[str, defined('row or "none"')]
_SiteRow: Any = selector_of(conditions.SITE_FACTS, row=_RowOrNone)
_StoreRow: Any = selector_of(conditions.STORE_FACTS, row=_RowOrNone)
_StoreColumn: Any = selector_of(conditions.STORE_FACTS, column=str)
_When: Any = selector_of(conditions.CHOICE_FACTS)
_WhenStore: Any = selector_of({**conditions.STORE_FACTS, "neq": None})
_WhenSite: Any = selector_of(conditions.SITE_FACTS)
_ALWAYS = Selector("", ())


def _giving(made: Callable[..., object]) -> AfterValidator:
    """Turns a checked section into the object that has the same fields."""
    return AfterValidator(lambda keys: made(**dict(keys)))


# ---- Curves


class _Steps(RuleSection):
    curves: tuple[NewName, ...] = ()
    rows: Annotated[tuple[tuple[QuantityOrInf, ...], ...], NOT_EMPTY]

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(self.curves) + 1:
                raise InputError(
                    f"Row {number} has {len(row)} numbers, not {len(self.curves) + 1}",
                    "Write the step's largest quantity, then a distance for each of the curves",
                )
        self.as_curves()
        return self

    def as_curves(self) -> dict[str, DistanceCurve]:
        spans = list(pairwise([0.0, *(row[0] for row in self.rows)]))
        curves = {}
        for column, name in enumerate(self.curves, 1):
            distances = (f"{read_number(row[column]):.12g}" for row in self.rows)
            pieces = (
                checked_piece((*span, each)) for span, each in zip(spans, distances, strict=True)
            )
            curves[name] = DistanceCurve(name, tuple(pieces), stepped=True)
        return curves


class _ChoiceKeys(RuleSection):
    when: _When = Field(alias="if")
    then: Annotated[float | str, cell_of("curve or choice")]
    otherwise: Annotated[float | str, cell_of("curve or choice")] = Field(alias="else")


def _in_order(choices: dict[str, _ChoiceKeys]) -> dict[str, _ChoiceKeys]:
    """A choice may name only those above it, so that none can lead back to itself."""
    below = set(choices)
    size: dict[float | str, int] = {}
    for name, keys in choices.items():
        if not below.isdisjoint((keys.then, keys.otherwise)):
            raise InputError(f'"{name}" names a choice that is not above it', "Move that one up")
        below.remove(name)
        size[name] = size.get(keys.then, 1) + size.get(keys.otherwise, 1)
        if size[name] > _MOST_BRANCHES:
            raise InputError(f'"{name}" has over {_MOST_BRANCHES} branches', "Use columns instead")
    return choices


def _look_up(cell: float | str, named: Mapping[str, Any]) -> Any:
    if isinstance(cell, str):
        return named[cell]
    return DistanceCurve("", (CurvePiece(0.0, math.inf, f"{cell:.12g}"),))


# ---- The table


def _by_column(line: dict[str, float | str], info: Any) -> dict[str, float | str]:
    """One effect's cell in each column, from keys that may name several columns."""
    if UNWRITTEN in line:
        return dict.fromkeys(info.context["column"], line[UNWRITTEN])
    cells = {}
    for names, cell in line.items():
        for column in names.split():
            if one_of(column, info.context["column"], "column") in cells:
                raise InputError(f'The column "{column}" is given twice', "Keep one")
            cells[column] = cell
    return cells


_Line = Annotated[
    dict[str, Annotated[float | str, cell_of("curve or choice")]],
    BeforeValidator(lambda line: line if isinstance(line, dict) else {UNWRITTEN: line}),
    AfterValidator(_by_column),
]


class _EntryKeys(RuleSection):
    like: str | None = None
    times: Positive = 1.0
    on_mce: tuple[Annotated[str, defined("effect")], ...] = ()
    blast: _Line | None = None
    debris: _Line | None = None
    projection: _Line | None = None
    thermal: _Line | None = None
    general: _Line | None = None

    @model_validator(mode="after")
    def _own_or_borrowed(self) -> Self:
        if bool(self.model_fields_set & {*EFFECTS}) == (self.like is not None):
            raise InputError("It needs either distances or `like`", 'Write { blast = "none" }')
        if self.like is None and self.times != 1:
            raise InputError("It has `times` without `like`", "Name the row to multiply")
        if self.like is not None and self.on_mce:
            raise InputError("It has `on_mce` with `like`", "Write it in the row that it is like")
        return self

    def entry(self, cells: Mapping[str, TableCell], times: float) -> RowEntry:
        effects = {
            effect: {column: _look_up(cell, cells) for column, cell in line.items()}
            for effect, line in self
            if effect in EFFECTS and line is not None
        }
        return RowEntry(effects, times, self.on_mce)


class _BandKeys(RuleSection):
    reason: str
    within: RowName
    times: Positive = 1.0
    divisions: tuple[DivisionName, ...] = ()


class _RowKeys(RuleSection):
    title: str | None = None
    note: str = ""
    not_assessed: _BandKeys | None = None
    entries: dict[Annotated[str, defined("key")], _EntryKeys] = Field(alias=UNWRITTEN)

    @model_validator(mode="before")
    @classmethod
    def _suggest_keys(cls, keys: Any) -> Any:
        """Every key that is not one of the row's own is a division."""
        if not isinstance(keys, dict):
            return keys
        entries = dict(keys)
        words = {key: entries.pop(key) for key in _ROW_KEYS if key in keys}
        return words | {UNWRITTEN: entries}

    @model_validator(mode="after")
    def _check_entries(self, info: ValidationInfo) -> Self:
        if not self.entries:
            raise InputError("This row cannot be used", "Give it a division's distances")
        for division, entry in self.entries.items():
            if entry.like is not None and info.context:
                one_of(entry.like, info.context[_lenders(division)], _lenders(division))
        return self


def _not_none(name: str) -> str:
    if name == NONE:
        raise InputError("This row cannot be used", f'Give it a name other than "{NONE}"')
    return name


class _MixtureKeys(RuleSection):
    holds: tuple[tuple[DivisionName, ...], ...] = ()
    total_as: tuple[DivisionName, ...] = ()
    apart: tuple[tuple[DivisionName, ...], ...] = ()
    warning: str = ""


class _LargestItemKeys(RuleSection):
    of: DivisionName
    sited_as: DivisionName = Field(alias="as")
    at_least: Positive


class _MixingKeys(RuleSection):
    counts_as: dict[DivisionName, str] = Field({})
    never_added: tuple[DivisionName, ...] = ()
    mce_as: DivisionName | None = None
    mixtures: tuple[Annotated[_MixtureKeys, _giving(Mixture)], ...] = ()
    largest_item: _LargestItemKeys | None = None
    added_share: dict[DivisionName, Positive] = Field({})

    def mixing(self, mass: FileUnit) -> Mixing:
        fields = dict(self)
        if item := self.largest_item:
            fields["largest_item"] = LargestItem(item.of, item.sited_as, item.at_least * mass.in_si)
        return Mixing(**fields)


# ---- Rules beside the table


class _RecalledKeys(RuleSection):
    rule: str
    asks_less: StrictBool = False
    rows: tuple[RowName, ...] = ()
    curves: tuple[Annotated[str, defined("curve")], ...] = ()
    divisions: tuple[DivisionName, ...] = ()
    never_added: StrictBool = False


class _StoreRuleKeys(RuleSection):
    rule: str
    divisions: tuple[DivisionName, ...] = ()
    when: _WhenStore = Field(_ALWAYS, alias="if")
    needs: Annotated[tuple[_WhenStore, ...], NOT_EMPTY]


class _CountKeys(RuleSection):
    reason: str
    within: RowName
    sites: _WhenSite = _ALWAYS
    at_least: Positive
    people_per_home: Positive | None = None


def _half_angle(degrees: float) -> float:
    if degrees >= 90:
        raise InputError(f"{degrees:g}° is too wide", "Give the angle from the door's normal")
    return degrees


class _RuleFile(RuleSection):
    format: Any
    title: str
    edition: str
    source: str = ""
    mass: Annotated[FileUnit, unit_of("mass")]
    length: Annotated[FileUnit, unit_of("length")]
    round_up: Positive | None = None
    close_stores_count_as_one: StrictBool = False
    too_close_is_violated: tuple[Annotated[str, defined("division in the table")], ...] = ()
    front_half_angle: Annotated[Positive, AfterValidator(_half_angle)] | None = None
    inhabited_row: RowName
    zones: tuple[RowName, ...] = ()
    arcs: dict[str, RowName] = Field({})
    site_rows: Annotated[tuple[_SiteRow, ...], NOT_EMPTY]
    store_rows: Annotated[tuple[_StoreRow, ...], NOT_EMPTY]
    columns: Annotated[tuple[_StoreColumn, ...], NOT_EMPTY]
    mixing: _MixingKeys = _MixingKeys()
    table: dict[Annotated[str, AfterValidator(_not_none)], _RowKeys]
    choices: Annotated[dict[NewName, _ChoiceKeys], AfterValidator(_in_order)] = Field({})
    curves: dict[NewName, CurvePieces] = Field({})
    steps: dict[str, _Steps] = Field({})
    recalled: tuple[Annotated[_RecalledKeys, _giving(RecalledRule)], ...] = ()
    store_rules: tuple[Annotated[_StoreRuleKeys, _giving(StoreRule)], ...] = ()
    counts: tuple[Annotated[_CountKeys, _giving(CountRule)], ...] = ()

    def rule_set(self, name: str, sha256: str, built_in: bool) -> RuleSet:
        curves = {NONE: DistanceCurve(NONE)}
        written: dict[str, Any] = self.curves
        curves |= {name: DistanceCurve(name, pieces) for name, pieces in written.items()}
        for steps in self.steps.values():
            curves |= steps.as_curves()
        cells: dict[str, TableCell] = dict(curves)
        for choice, keys in self.choices.items():
            branches = _look_up(keys.then, cells), _look_up(keys.otherwise, cells)
            cells[choice] = CurveChoice(keys.when.conditions, *branches)
        table = {row: self._row(row, cells) for row in self.table}
        fields = {key: value for key, value in self if key in RuleSet.__dataclass_fields__}
        fields |= {"mixing": self.mixing.mixing(self.mass), "table": table, "curves": curves}
        return RuleSet(name, sha256, built_in, **fields)

    def _row(self, name: str, cells: Mapping[str, TableCell]) -> TableRow:
        row, entries = self.table[name], {}
        for division, keys in row.entries.items():
            own = keys if keys.like is None else self.table[keys.like].entries[division]
            entries[division] = own.entry(cells, keys.times)
        band = None if row.not_assessed is None else UnassessedBand(**dict(row.not_assessed))
        return TableRow(name if row.title is None else row.title, entries, row.note, band)

"""Reads a rule file's keys into a `RuleSet`, with all its faults at once."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from blastrisk.rules.conditions import SITE_FACTS, STORE_FACTS, Case, Vocabulary
from blastrisk.rules.curves import Cell
from blastrisk.rules.keys import Node
from blastrisk.rules.mixing import DIVISIONS, Mixing, Mixture
from blastrisk.rules.read_cells import read_cell, read_choices, read_curves
from blastrisk.rules.rule_set import EFFECTS, NONE, Entry, Row, RuleSet, Unit
from blastrisk.units import Dimension, unit_factor

FORMAT = 1
_KEYS = (
    *("format", "title", "edition", "source", "mass", "length", "round_up", "inhabited_row"),
    *("close_stores_count_as_one", "site_rows", "store_rows", "columns", "arcs", "mixing"),
    *("table", "choices", "curves", "steps"),
)


def read_rules(file: Node, name: str, sha256: str, built_in: bool) -> RuleSet:
    if file["format"].value != FORMAT or "table" not in file.value:
        file.fault(
            f"This is not a rule file: it needs format = {FORMAT} and a [table]",
            "Start from a copy: blastrisk distance --rules nato --copy-to my-rules.toml",
        )
        file.problems.raise_if_any()
    file.table(_KEYS)
    curves = read_curves(file)
    mixing = _mixing(file["mixing"])
    columns = _cases(file["columns"], "column", STORE_FACTS, None)
    table = _table(
        file["table"],
        divisions=list(dict.fromkeys(mixing.counts_as.get(each, each) for each in DIVISIONS)),
        columns=[case.target for case in columns],
        cells={**curves, **read_choices(file, curves)},
    )
    rules = RuleSet(
        name=name,
        sha256=sha256,
        built_in=built_in,
        title=file["title"].text(),
        edition=file["edition"].text(),
        source=file["source"].text(""),
        mass=_unit(file["mass"], "mass"),
        length=_unit(file["length"], "length"),
        round_up=file["round_up"].positive() if file["round_up"].given else None,
        close_stores_count_as_one=file["close_stores_count_as_one"].flag(),
        mixing=mixing,
        site_rows=_cases(file["site_rows"], "row", SITE_FACTS, [*table, NONE]),
        store_rows=_cases(file["store_rows"], "row", STORE_FACTS, [*table, NONE]),
        columns=columns,
        table=table,
        inhabited_row=file["inhabited_row"].word(table, "row"),
        arcs={label: node.word(table, "row") for label, node in file["arcs"].table().items()},
        curves=curves,
    )
    file.problems.raise_if_any()
    return rules


def _unit(node: Node, dimension: Dimension) -> Unit:
    if node.value == "":
        node.fault("It is empty", "Name a unit")
    if name := node.text():
        with node.problems.at(node.place):
            return Unit(name, unit_factor(name, dimension))
    return Unit(name, 1.0)


def _cases(node: Node, key: str, facts: Vocabulary, rows: list[str] | None) -> tuple[Case, ...]:
    if not node.value:
        node.fault("It is missing or empty", f'List lines such as {{ {key} = "name", ... }}')
    return tuple(
        Case(
            each[key].text() if rows is None else each[key].word(rows, key),
            each.conditions(facts, beside=[key]),
        )
        for each in node.items()
    )


def _mixing(node: Node) -> Mixing:
    def divisions(listed: Node) -> tuple[str, ...]:
        return listed.words(DIVISIONS, "division")

    node.table(("counts_as", "never_added", "mce_as", "mixtures"))
    mixtures = []
    for each in node["mixtures"].items():
        each.table(("holds", "total_as", "apart", "warning"))
        mixtures.append(
            Mixture(
                holds=tuple(map(divisions, each["holds"].items())),
                total_as=divisions(each["total_as"]),
                apart=tuple(map(divisions, each["apart"].items())),
                warning=each["warning"].text(""),
            )
        )
    return Mixing(
        counts_as={key: each.text() for key, each in node["counts_as"].table(DIVISIONS).items()},
        never_added=divisions(node["never_added"]),
        mce_as=node["mce_as"].word(DIVISIONS, "division") if node["mce_as"].given else None,
        mixtures=tuple(mixtures),
    )


def _table(
    node: Node, divisions: list[str], columns: Collection[str], cells: Mapping[str, Cell]
) -> dict[str, Row]:
    written: dict[tuple[str, str], Node] = {}
    for name, row in node.table().items():
        keys = row.table(["title", "note", *divisions])
        if name == NONE or not keys.keys() & divisions:
            row.fault(
                "This row cannot be used",
                f'Give it a division\'s distances, and a name other than "{NONE}"',
            )
        written |= {(name, division): keys[division] for division in divisions if division in keys}
    own = {at: _entry(each, columns, cells) for at, each in written.items() if not _borrows(each)}
    entries = dict(own)
    for (name, division), each in written.items():
        if _borrows(each):
            each.table(("like", "times"))
            lenders = [row for row, has in own if has == division]
            if lender := each["like"].word(lenders, f"row with its own distances for {division},"):
                times = each["times"].positive() if each["times"].given else 1.0
                entries[name, division] = replace(own[lender, division], times=times)
    return {
        name: Row(
            row["title"].text(name),
            {each: entries[name, each] for each in divisions if (name, each) in entries},
            row["note"].text(""),
        )
        for name, row in node.table().items()
    }


def _borrows(entry: Node) -> bool:
    return entry["like"].given


def _entry(node: Node, columns: Collection[str], cells: Mapping[str, Cell]) -> Entry:
    if node.value == {}:
        node.fault("It is empty", f'Give a distance, such as {{ blast = "{NONE}" }}')
    effects: dict[str, dict[str, Cell]] = {}
    for effect, line in node.table(EFFECTS).items():
        if not isinstance(line.value, dict):
            effects[effect] = dict.fromkeys(columns, read_cell(line, cells))
            continue
        effects[effect] = {}
        for names, each in line.table().items():
            cell = read_cell(each, cells)
            for column in names.split():
                replace(each, value=column).word(dict.fromkeys(columns), "column")
                if column in effects[effect]:
                    each.fault(f'The column "{column}" is given twice', "Keep one")
                effects[effect][column] = cell
    return Entry(effects)

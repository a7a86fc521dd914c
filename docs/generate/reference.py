"""The tables of study keys, commands and finding codes, each read from the code that defines it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import typer

from blastrisk.cli.app import build_app
from blastrisk.findings import FINDING_KINDS, SEVERITIES
from blastrisk.study.edits import MODELS, section_parameters
from blastrisk.study.keys.base import Keys, ListFileKeys, ListKeys
from blastrisk.study.keys.setting_keys import TopKeys, UncertainKeys
from blastrisk.study.schema import all_sections
from blastrisk.study.text_edits import inline

Row = tuple[str, str]
_MOST_CHOICES = 12


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _without_repeats(header: Row, rows: Iterable[Row], shown: set[Row]) -> Iterator[str]:
    """A table of the rows that are not yet `shown` on the page, and the names of the others."""
    rows = list(rows)
    if new := [row for row in rows if row not in shown]:
        yield table(header, new)
    if repeated := [row[0] for row in rows if row in shown]:
        yield f"As above: {', '.join(repeated)}."
    shown.update(rows)


def study_keys() -> Iterator[str]:
    sections: dict[str, type[Keys]] = {"The top of the file": TopKeys}
    for name, keys in all_sections().items():
        is_list = issubclass(keys, ListKeys)
        sections[f"`[[{name}]]`, at most {keys.MOST:,}" if is_list else f"`[{name}]`"] = keys
    sections |= {"`[[uncertainty.inputs]]`": UncertainKeys, "Entries from a file": ListFileKeys}
    shown: set[Row] = set()
    for title, keys in sections.items():
        yield f"## {title}"
        rows = (
            (f"`{key}`" + " (required)" * (key in keys.REQUIRED), _meaning(schema))
            for key, schema in keys.json_schema()["properties"].items()
            if key != "ignore"
        )
        yield from _without_repeats(("Key", "Meaning"), rows, shown)
    yield "## Targets"
    yield table(("Target", "Can be uncertain", "Only in an edit"), _targets())


def _meaning(schema: dict[str, Any]) -> str:
    parts, choices = [schema["description"]], schema.get("enum", ())
    if 0 < len(choices) <= _MOST_CHOICES and isinstance(choices[0], str):
        parts.append(f"Values: {_codes(choices)}")
    if "default" in schema:
        parts.append(f"Default: {_as_typed(schema['default'])}")
    return ". ".join(parts)


def _as_typed(default: Any) -> str:
    """A pair of equal factors, as for TNT equivalence, is typed as one number."""
    if isinstance(default, list) and len(set(default)) == 1:
        default = default[0]
    return f"`{default:g}`" if isinstance(default, float) else f"`{inline(default)}`"


def _codes(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _targets() -> Iterator[tuple[str, str, str]]:
    for section, parameters in section_parameters().items():
        yield (
            "`models.KEY`" if section == MODELS else f"`{section}.NAME.KEY`",
            _codes(each.key for each in parameters if each.can_be_uncertain),
            _codes(each.key for each in parameters if not each.can_be_uncertain),
        )


def commands() -> Iterator[str]:
    shown: set[Row] = set()
    for name, command in _commands_under("blastrisk", typer.main.get_command(build_app())):
        yield f"## `{name}`"
        yield " ".join(command.help.partition("\n\n")[0].split())
        rows = ((_written(each), each.help or "") for each in command.params if not each.hidden)
        yield from _without_repeats(("Argument", "Meaning"), rows, shown)


def _commands_under(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
        return
    for word, each in command.commands.items():
        yield from _commands_under(f"{name} {word}", each)


def _written(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"`{(parameter.metavar or parameter.name).upper()}`"
    return _codes([*parameter.opts, *parameter.secondary_opts])


def finding_codes() -> Iterator[str]:
    for severity in SEVERITIES:
        yield f"## {severity.capitalize()}"
        kinds = (each for each in FINDING_KINDS.items() if each[1].severity == severity)
        yield table(("Code", "Says"), ((f"`{code}`", _gist(kind.template)) for code, kind in kinds))


def _gist(template: str) -> str:
    """What was found, without its consequence or remedy. Each field is its name in capitals."""
    text = template.removeprefix("{subject}: ").replace(" ({which})", "").replace("{others}", "")
    text = re.sub(r"\{\w+:count ([^}]+)\}", r"N \1(s)", text)
    text = re.sub(r'(\}"?)\{', r"\1 {", text)
    text = re.sub(r"\{(\w+)[^}]*\}", lambda field: field[1].upper(), text)
    opening = re.split(r"\. |, so ", text)[0].rstrip(".")
    return opening[0].upper() + opening[1:]

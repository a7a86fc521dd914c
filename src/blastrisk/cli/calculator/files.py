"""The tables that the calculators read: a curve, a pressure history, trials and damage curves."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.user_curve import UserCurve
from blastrisk.cli.output import warn
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.study.files import Table, read_table
from blastrisk.study.files.foreign_headers import foreign_column
from blastrisk.units import ATMOSPHERE, Dimension

if TYPE_CHECKING:
    from blastrisk.harm.fitting import Trials


class _Wanted(NamedTuple):
    dimension: Dimension | None
    required: bool = True
    least: float = 1e-30


def read_curve(path: Path) -> UserCurve:
    wanted = {
        "distance": _Wanted("length"),
        "pressure": _Wanted("pressure"),
        "duration": _Wanted("duration", required=False),
        "impulse": _Wanted("impulse", required=False),
    }
    (table, columns), problems = _read(path, wanted), Problems()
    with problems.at(table.where()):
        curve = UserCurve.from_columns(**columns)
    problems.raise_if_any()
    return curve


def read_history(path: Path) -> tuple[Array, Array]:
    """Times in s and overpressures in Pa."""
    wanted = {
        "time": _Wanted("duration", least=-np.inf),
        "pressure": _Wanted("pressure", least=-np.inf),
    }
    _, columns = _read(path, wanted)
    if columns["pressure"].min() > ATMOSPHERE / 2:
        warn("The pressure never comes near zero. It is read as overpressure, not absolute.")
    return columns["time"], columns["pressure"]


def read_damage_curves(path: Path) -> list[list[float]]:
    wanted = {
        "a": _Wanted("pressure", least=0),
        "b": _Wanted("impulse", least=0),
        "c": _Wanted(None),
        "lethality": _Wanted(None, least=0),
    }
    return np.column_stack(list(_read(path, wanted)[1].values())).tolist()


def read_trials(path: Path) -> "Trials":
    from blastrisk.harm.bowen import REFERENCE_MASS
    from blastrisk.harm.fitting import checked_trials

    wanted = {
        "pressure": _Wanted("pressure"),
        "duration": _Wanted("duration"),
        "exposed": _Wanted(None),
        "died": _Wanted(None, least=0),
        "body_mass": _Wanted("mass", required=False),
        "ambient_pressure": _Wanted("pressure", required=False),
    }
    (table, columns), problems = _read(path, wanted, text="species"), Problems()
    names = None
    if (species := table.find("species")) is not None:
        names = [name.strip() for name in species.texts(problems)]
        empty = Problem("The cell is empty", "Name the species")
        faults = [(row, empty) for row, name in enumerate(names) if not name]
        table.origin.report(faults, species.header, problems)
    with problems.at(table.where()):
        trials = checked_trials(
            columns["pressure"],
            columns["duration"],
            columns["exposed"],
            columns["died"],
            names,
            columns.get("body_mass", REFERENCE_MASS),
            columns.get("ambient_pressure", ATMOSPHERE),
            where=table.where,
        )
    problems.raise_if_any()
    return trials


def _read(
    path: Path, wanted: Mapping[str, _Wanted], text: str | None = None
) -> tuple[Table, dict[str, Array]]:
    try:
        return _read_columns(path, wanted, text)
    except InputError as error:
        # The reader points to keys of a study, and a calculator has none.
        remedy = "Save this table alone as a UTF-8 CSV file, with numbers written like 1250.5"
        raise InputError(
            replace(each, remedy=remedy) if "in the study" in each.remedy else each
            for each in error.problems
        ) from None


def _read_columns(
    path: Path, wanted: Mapping[str, _Wanted], text: str | None
) -> tuple[Table, dict[str, Array]]:
    """The wanted columns that the file has, in SI, with a number in every cell."""
    names = [*wanted, text] if text else list(wanted)
    table, problems, columns = read_table(path, expected=names), Problems(), {}
    found = {name: table.find(name) for name in names}
    if any(required and not found[name] for name, (_, required, _) in wanted.items()):
        found |= {name: found[name] or foreign_column(table, name) for name in wanted}
    for name, (dimension, required, least) in wanted.items():
        if (column := found[name]) is None:
            if required:
                has = ", ".join(f'"{each.header}"' for each in table.columns[:12])
                problems.add(f'There is no column "{name}"', f"It has {has}", table.where())
            continue
        columns[name] = column.numbers(problems, dimension)
        empty = Problem("The cell is empty", "Fill it in, or remove the row")
        small = Problem(f"The {name} is {'zero or ' if least > 0 else ''}negative", "Correct it")
        faults = [(int(row), empty) for row in np.flatnonzero(column.texts() == "")]
        faults += [(int(row), small) for row in np.flatnonzero(columns[name] < least)]
        table.origin.report(faults, column.header, problems)
    problems.raise_if_any()
    for notice in table.findings:
        warn(notice.text)
    if unused := [f'"{each.header}"' for each in table.columns if each not in found.values()]:
        warn(f"{table.where()}: not used: {', '.join(unused)}. Known are: {', '.join(names)}.")
    return table, columns

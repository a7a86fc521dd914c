"""Writes a plot, and its numbers, to the files that were asked for."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import warn
from blastrisk.errors import Problems
from blastrisk.report.atomic import write_atomically

if TYPE_CHECKING:
    from blastrisk.report.calculator.plot import Plot

Out = Annotated[
    list[Path] | None,
    typer.Option(help="A .png, .svg or .pdf file, or .csv for the numbers. May be repeated."),
]
_SUFFIXES = (".png", ".svg", ".pdf", ".csv")


def check_outputs(
    paths: Sequence[Path], inputs: Iterable[Path | None], problems: Problems
) -> Sequence[Path]:
    """The paths, if they and all that `problems` has seen are in order."""
    read = [each for each in inputs if each is not None and each.exists()]
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            problems.add(f"{path} has no known ending", f"Use {', '.join(_SUFFIXES)}", "--out")
        elif path.is_dir():
            problems.add(f"{path} is a folder", "Name a file", "--out")
        elif path.exists() and any(map(path.samefile, read)):
            problems.add(f"{path} is also the input", "Choose another name", "--out")
    problems.raise_if_any()
    return paths


def save(plot: "Plot", paths: Sequence[Path]) -> None:
    for text in plot.warnings:
        warn(text)
    for path in paths:
        write_atomically(path, plot.as_bytes(path.suffix.lower().removeprefix(".")))
        print(f"Wrote {path}", file=sys.stderr)

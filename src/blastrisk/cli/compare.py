"""`blastrisk compare`: two studies or results side by side."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import JsonFlag, print_json, print_table, warn
from blastrisk.cli.working import working
from blastrisk.errors import Problems

if TYPE_CHECKING:
    from blastrisk.assessment.comparison import Compared, StudyComparison
    from blastrisk.report.html.blocks import Cell, Table
    from blastrisk.risk.work_plan import WorkPlan
    from blastrisk.study.study import Study

_EITHER = "A study, a folder of results, or its results.json."
_MOST_ROWS = 20
_WIDEST_CELL = 80


def command(
    a: Annotated[Path, typer.Argument(metavar="A", help=_EITHER)],
    b: Annotated[Path, typer.Argument(metavar="B", help=_EITHER)],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a page with the map and F-N curves."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """What changes from A to B: inputs, verdict, contours, and who gains or loses."""
    from blastrisk.assessment.comparison import compare_results

    with working() as work:
        problems, inputs, read = Problems(), list[Path](), []
        for path in (a, b):
            with problems.at(str(path)):
                read.append(_read(path, inputs))
        if out is not None and out.suffix.lower() not in (".html", ".htm"):
            problems.add("The page is HTML", "End its name in .html", "--out")
        problems.raise_if_any()
        comparison = compare_results(
            *(_side(*each, work) for each in zip((a, b), read, strict=True))
        )
        if out is not None:
            from blastrisk.report.atomic import write_atomically
            from blastrisk.report.comparison.page import render_comparison

            write_atomically(out, render_comparison(comparison), inputs)
    if as_json:
        from blastrisk.report.comparison.as_json import comparison_json

        print_json(comparison_json(comparison))
        return
    _print(comparison)
    print(f"\nWrote {out}" if out else "\nAdd --out FILE.html for the map and the F-N curves.")


def _read(path: Path, inputs: list[Path]) -> "Compared | Study":
    """Adds to `inputs` the files that must not be overwritten."""
    from blastrisk.report.comparison.stored import read_side, stored_results
    from blastrisk.report.write import FILE_NAMES
    from blastrisk.study import load_study

    if results := stored_results(path):
        inputs += [results, *map(results.with_name, FILE_NAMES.values())]
        return read_side(results)
    study = load_study(path)
    inputs += [each.path for each in study.provenance.inputs]
    return study


def _side(path: Path, read: "Compared | Study", work: "WorkPlan") -> "Compared":
    from blastrisk.assessment.assessment import assess_with
    from blastrisk.assessment.comparison import Compared

    side = read if isinstance(read, Compared) else Compared.of(assess_with(read, work))
    # The page may be passed on, so it does not give away the folders above.
    return replace(side, origin="/".join(path.parts[-2:]) if len(path.parts) > 2 else str(path))


def _print(comparison: "StudyComparison") -> None:
    from blastrisk.numbers import shortened
    from blastrisk.report.comparison import tables

    _print_table(tables.results_table(comparison), with_second_lines=False)
    print()
    for letter, side in (("A", comparison.a), ("B", comparison.b)):
        print(f"{letter} is {side.origin}. Its scope: {shortened(side.scope, 200)}.")
    print("\nWhat differs in the inputs:" if comparison.inputs else "\nThe inputs are the same.")
    _print_table(tables.inputs_table(comparison, 2 * _MOST_ROWS))
    print(f"\n{tables.shifts_in_words(comparison)}")
    _print_table(tables.shifts_table(comparison, _MOST_ROWS))
    if comparison.new or comparison.cleared:
        print("\nLegal distances:")
        _print_table(tables.distances_table(comparison, _MOST_ROWS))
    for note in comparison.notes:
        warn(note)


def _print_table(table: "Table", with_second_lines: bool = True) -> None:
    from blastrisk.numbers import shortened

    def text(cell: "Cell | str") -> str:
        if not isinstance(cell, str):
            cell = f"{cell.text}, {cell.under}" if cell.under and with_second_lines else cell.text
        return shortened(cell, _WIDEST_CELL)

    if columns := table.columns:
        rows = [[text(row[index]) for index, _, _ in columns] for row in table.rows]
        print_table([title for _, title, _ in columns], rows)
    if table.note:
        print(table.note)

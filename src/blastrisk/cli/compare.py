"""`blastrisk compare`: two studies or results side by side."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import JsonFlag, print_blocks, print_json
from blastrisk.cli.working import working
from blastrisk.errors import Problems
from blastrisk.report.views.blocks import Heading

if TYPE_CHECKING:
    from blastrisk.assessment.comparison import Compared
    from blastrisk.risk.work_plan import WorkPlan
    from blastrisk.study.study import Study

_EITHER = "A study, a folder of results, or its results.json."
_ROWS_PRINTED, _ROWS_ON_THE_PAGE = 20, 60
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
    from blastrisk.report.views.comparison_view import comparison_sections, comparison_title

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
            from blastrisk.report.html import render_page

            sections = comparison_sections(comparison, _ROWS_ON_THE_PAGE)
            write_atomically(out, render_page(comparison_title(comparison), sections), inputs)
    if as_json:
        from blastrisk.report.exports.comparison_json import comparison_json

        print_json(comparison_json(comparison))
        return
    for section in comparison_sections(comparison, _ROWS_PRINTED, is_drawn=False):
        print_blocks([Heading(section.title), *section.blocks], _WIDEST_CELL)
    print(f"\nWrote {out}" if out else "\nAdd --out FILE.html for the map and the F-N curves.")


def _read(path: Path, inputs: list[Path]) -> "Compared | Study":
    """Adds to `inputs` the files that must not be overwritten."""
    from blastrisk.report.stored_results import read_side, stored_results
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

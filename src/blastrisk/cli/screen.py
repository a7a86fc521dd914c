"""blastrisk screen"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.app import BAD_INPUT
from blastrisk.cli.output import JsonFlag, print_blocks, print_json
from blastrisk.cli.run import NOT_A_PASS
from blastrisk.cli.working import SchedulerOption, WorkersOption, working
from blastrisk.numbers import counted

if TYPE_CHECKING:
    from blastrisk.assessment.screening.ranking import Screening

_MOST_LINES = 20


def command(
    studies: Annotated[
        list[Path],
        typer.Argument(metavar="STUDY...", help="Study files, or folders that hold study.toml."),
    ],
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of the hazards' files that names a site."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("screening"),
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 unless every site passes.")
    ] = False,
    as_json: JsonFlag = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Assess many sites: rank them, map them, and find people whom more than one exposes."""
    from blastrisk.assessment.screening.ranking import screen
    from blastrisk.report.exports.screening_files import FILE_NAMES, screening_json, write_screening
    from blastrisk.report.views.screening_view import screening_in_brief

    with working(workers, scheduler) as work:
        screening = screen(studies, by, out, work)
        write_screening(screening, out)
    if as_json:
        print_json(screening_json(screening))
    else:
        print_blocks(screening_in_brief(screening), widest_cell=60)
        if screening.reused:
            print(f"Reused {counted(screening.reused, 'result')} of an earlier run.")
        print(f"\nWrote {', '.join(FILE_NAMES)} in {out}")
    for line in _faults(screening):
        print(f"Error: {line}", file=sys.stderr)
    verdicts = {site.verdict for site in screening.sites}
    if "error" in verdicts:
        raise typer.Exit(BAD_INPUT)
    if strict and verdicts != {"pass"}:
        raise typer.Exit(NOT_A_PASS)


def _faults(screening: "Screening") -> list[str]:
    """A fault that many sites share, as one in a national layer is, is told once."""
    from blastrisk.report.views.screening_view import site_names

    sites_of: dict[str, list[str]] = {}
    for name, site in zip(site_names(screening), screening.sites, strict=True):
        for reason in site.reasons if site.verdict == "error" else ():
            sites_of.setdefault(reason, []).append(name)
    lines = [
        name + (f" and {counted(len(others), 'other site')}" if others else "") + f": {reason}"
        for reason, (name, *others) in sites_of.items()
    ]
    if (more := len(lines) - _MOST_LINES) > 0:
        lines[_MOST_LINES:] = [f"There are {more:,} more faults, in screening.json."]
    return lines

"""blastrisk screen"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.app import BAD_INPUT
from blastrisk.cli.output import JsonFlag, print_json, print_table
from blastrisk.cli.run import NOT_A_PASS
from blastrisk.cli.working import SchedulerOption, WorkersOption, working
from blastrisk.errors import counted

if TYPE_CHECKING:
    from blastrisk.assessment.screening.ranking import Screening

_MOST_SITES = 30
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
    from blastrisk.report.screening.words import findings
    from blastrisk.report.screening.write import FILE_NAMES, screening_json, write_screening

    with working(workers, scheduler) as work:
        screening = screen(studies, by, out, work)
        write_screening(screening, out)
    if as_json:
        print_json(screening_json(screening))
    else:
        _print_ranking(screening)
        print("", *findings(screening), *_over_together(screening), sep="\n")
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


def _print_ranking(screening: "Screening") -> None:
    from blastrisk.numbers import e_notation, shortened
    from blastrisk.report.screening.tables import site_names

    shown = zip(site_names(screening), screening.sites[:_MOST_SITES], strict=False)
    rows = []
    for rank, (name, site) in enumerate(shown, start=1):
        numbers = site.ratio, site.individual_risk, site.expected_fatalities
        cells = ["-" if each is None else e_notation(each) for each in numbers]
        cells += ["-" if site.distances_violated is None else f"{site.distances_violated:,}"]
        rows.append((str(rank), shortened(name, 40), site.verdict, *cells))
    measures = "Risk/limit", "Individual risk", "Fatalities a year", "Distances broken"
    print_table(("Rank", "Site", "Verdict", *measures), rows)
    if (more := len(screening.sites) - len(rows)) > 0:
        print(f"and {more:,} more, in screening.csv")


def _over_together(screening: "Screening") -> Iterator[str]:
    from blastrisk.numbers import e_notation, shortened
    from blastrisk.report.screening.tables import site_names

    names = site_names(screening)
    for place in [each for each in screening.shared if each.over_only_together][:5]:
        sites = " and ".join(names[k] for k in place.sites)
        said = f"{place.name}: {e_notation(place.individual_risk)} a year from {sites}"
        yield f"  - {shortened(said, 200)}"


def _faults(screening: "Screening") -> list[str]:
    """A fault that many sites share, as one in a national layer is, is told once."""
    from blastrisk.report.screening.tables import site_names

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

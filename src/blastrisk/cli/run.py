"""blastrisk run"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.working import SchedulerOption, StudyArgument, WorkersOption, working
from blastrisk.errors import InputError, Problems, counted
from blastrisk.findings import sentences

if TYPE_CHECKING:
    from blastrisk.assessment.assessment import Assessment

NOT_A_PASS = 3
_MOST_LINES = 6


def command(
    path: StudyArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write; by default `results` beside the study."),
    ] = None,
    formats: Annotated[
        str, typer.Option(help="Any of json, html, xlsx, gpkg, tif, geojson and kml.")
    ] = "json,html,xlsx,gpkg,tif",
    strict: Annotated[
        bool, typer.Option("--strict", help='Exit with status 3 unless the verdict is "pass".')
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Assess a study: write its risk map, verdict and report."""
    from blastrisk.assessment.assessment import assess_with
    from blastrisk.report.write import FILE_NAMES, checked_formats, write_results
    from blastrisk.study import load_study

    with working(workers, scheduler) as work:
        problems, study = Problems(), None
        with problems.at(""):
            study = load_study(path)
        with problems.at(""):
            chosen = checked_formats(formats, study)
        with problems.at(""):
            folder = out or _beside(path)
        problems.raise_if_any()
        assert study is not None
        assessment = assess_with(study, work)
        written = write_results(assessment, folder, chosen)
        summary = list(_summary(assessment, is_mapped=chosen != ["json"]))
    print("\n".join(summary))
    print(f"\nWrote {', '.join(each.name for each in written)} in {folder}")
    others = [name for name in FILE_NAMES.values() if folder / name not in written]
    if earlier := [name for name in others if (folder / name).exists()]:
        print(f"Warning: left from an earlier run: {', '.join(earlier)}", file=sys.stderr)
    if strict and assessment.verdict != "pass":
        raise typer.Exit(NOT_A_PASS)


def _beside(study: Path) -> Path:
    folder = (study if study.is_dir() else study.parent) / "results"
    # A study from someone else must not steer where its results are written.
    if folder.is_symlink():
        raise InputError("It is a link to somewhere else", "Name a folder with --out", str(folder))
    return folder


def _summary(assessment: "Assessment", is_mapped: bool) -> Iterator[str]:
    from blastrisk.numbers import e_notation

    study = assessment.study
    yield f"{study.name}: {assessment.verdict.upper()} ({assessment.scope})"
    yield from _listed(assessment.reasons)
    people = "among " + counted(round(study.people.head_count), "person", "people")
    if routes := len(study.people.routes):
        people = f"{people} and " * bool(study.people.head_count) + f"on {counted(routes, 'route')}"
    expected = e_notation(assessment.expected_fatalities)
    yield f"Expected fatalities: {expected} a year, {people}."
    if spread := assessment.uncertainty:
        yield f"Chance of failing, given the uncertainty: {100 * spread.chance_of_fail:.0f} %."
    if warnings := sentences(assessment.all_warnings) if is_mapped else assessment.warnings:
        yield f"\n{counted(len(warnings), 'warning')}:"
        yield from _listed(warnings)


def _listed(lines: Sequence[str]) -> Iterator[str]:
    for line in lines[:_MOST_LINES]:
        yield f"  - {line}"
    if len(lines) > _MOST_LINES:
        yield f"  - and {len(lines) - _MOST_LINES} more, in the results."

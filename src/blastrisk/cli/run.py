"""blastrisk run"""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from blastrisk.cli.output import print_blocks, warn
from blastrisk.cli.working import (
    ByDivisionFlag,
    SchedulerOption,
    StudyArgument,
    WorkersOption,
    working,
)
from blastrisk.errors import InputError, Problems
from blastrisk.findings import sentences

NOT_A_PASS = 3


def command(
    path: StudyArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write; by default `results` beside the study."),
    ] = None,
    formats: Annotated[
        str, typer.Option(help="Any of json, html, docx, xlsx, gpkg, tif, geojson and kml.")
    ] = "json,html,xlsx,gpkg,tif",
    strict: Annotated[
        bool, typer.Option("--strict", help='Exit with status 3 unless the verdict is "pass".')
    ] = False,
    by_division: ByDivisionFlag = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Assess a study: write its risk map, verdict and report."""
    from blastrisk.assessment.assessment import assess_with
    from blastrisk.report.views.summaries import run_summary
    from blastrisk.report.write import FILE_NAMES, REPORTS, checked_formats, write_results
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
        study = replace(study, wants_licence_table=by_division or study.wants_licence_table)
        assessment = assess_with(study, work)
        with assessment.working_ahead() if set(chosen) & set(REPORTS) else nullcontext():
            # The map's warnings need the map, which results.json alone does not.
            is_mapped = chosen != ["json"]
            warnings = sentences(assessment.all_warnings) if is_mapped else assessment.warnings
            summary = run_summary(assessment, warnings)
            # Last, so that a run which fails on the way leaves the earlier results.
            written = write_results(assessment, folder, chosen)
    print_blocks(summary)
    print(f"\nWrote {', '.join(each.name for each in written)} in {folder}")
    others = [name for name in FILE_NAMES.values() if folder / name not in written]
    if earlier := [name for name in others if (folder / name).exists()]:
        warn(f"left from an earlier run: {', '.join(earlier)}")
    if strict and assessment.verdict != "pass":
        raise typer.Exit(NOT_A_PASS)


def _beside(study: Path) -> Path:
    folder = (study if study.is_dir() else study.parent) / "results"
    # A study from someone else must not steer where its results are written.
    if folder.is_symlink():
        raise InputError("It is a link to somewhere else", "Name a folder with --out", str(folder))
    return folder

"""The options and the progress bar of commands that may take long."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from blastrisk.risk.work_plan import WorkPlan

StudyArgument = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, or a folder that holds study.toml.")
]
ByDivisionFlag = Annotated[
    bool,
    typer.Option(
        "--by-division", help="Give the licence table: the most of each division in each store."
    ),
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, max=1024, help="Cores to use; by default all.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="A Dask cluster for sites and uncertainty samples."
    ),
]


@contextmanager
def working(workers: int | None = None, scheduler: str | None = None) -> Iterator["WorkPlan"]:
    """Shows progress on a terminal, and leaves nothing of it behind."""
    from blastrisk.assessment.freed_memory import hold_little_freed_memory
    from blastrisk.risk.work_plan import WorkPlan

    hold_little_freed_memory()
    if not sys.stderr.isatty():
        yield WorkPlan(workers, scheduler, may_copy=True)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task, process = bar.add_task("Reading the study", total=None), os.getpid()

        def show(label: str, done: int, steps: int) -> None:
            # In a copy of the process the bar may be locked for ever, by a thread that it lacks.
            if os.getpid() != process:
                return
            bar.update(task, description=label.replace("[", r"\["), completed=done, total=steps)

        yield WorkPlan(workers, scheduler, show, may_copy=True)

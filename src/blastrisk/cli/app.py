"""Finds the command that was asked for, and turns bad input into exit status 2."""

import atexit
import codecs
import gc
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from blastrisk._version import __version__
from blastrisk.errors import InputError, has_room, within_memory

# Each is the function `command` of the module of its name. Only the one asked for is imported.
COMMANDS = {
    "Studies": ("init", "check", "run", "limit", "compare", "screen", "serve"),
    "Calculators": ("blast", "harm", "debris", "distance", "plot", "probit"),
    "Evidence": ("models", "criteria", "verify"),
}
BAD_INPUT = 2
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SPELLED = str.maketrans({"⅓": "(1/3)", "⅔": "(2/3)", "⅙": "(1/6)", "½": "(1/2)", "·": "*"})


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # NumPy and SciPy would each start threads that spin, on the cores that our own work needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At Python's own pace, the collector spends over a second of a large run on live objects.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Its last searches, as the process ends, would take a tenth of a small run.
    atexit.register(gc.freeze)
    # Dask logs tracebacks of what our own errors say.
    logging.getLogger("distributed.client").disabled = True
    codecs.register_error("spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a sign such as ⁻ must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spelled")
    try:
        with within_memory():
            asked = arguments[0] if arguments else ""
            # Without room for it, the library that SciPy loads first would try again for ever.
            if not has_room():
                raise MemoryError
            build_app(asked)(arguments, prog_name="blastrisk")
    except InputError as error:
        _refuse([str(problem) for problem in error.problems])
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _refuse([f"{place}{error.strerror or error}."])


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """What to print for signs that the console lacks: a formula's in ASCII, and else their code."""
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end].translate(_SPELLED)
    return signs.encode("ascii", "backslashreplace").decode(), error.end


def _refuse(messages: list[str]) -> None:
    for message in messages:
        print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)


def build_app(asked: str = "") -> typer.Typer:
    """The command line with the command that was asked for, or else with all of them."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top)
    commands = [(name, panel) for panel, names in COMMANDS.items() for name in names]
    for name, panel in [each for each in commands if each[0] == asked] or commands:
        command = import_module(f"blastrisk.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"blastrisk {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Are the people around an explosives store, process plant or firing range safe enough?

    Start with `blastrisk init my-site`, then `blastrisk run my-site`.
    """

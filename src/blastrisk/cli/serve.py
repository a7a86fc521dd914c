"""blastrisk serve"""

from importlib.util import find_spec
from typing import Annotated

import typer

from blastrisk.cli.working import StudyArgument
from blastrisk.errors import InputError


def command(
    path: StudyArgument,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Where to listen; by default a free port.")
    ] = None,
    tiles: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="A tile server to draw behind the map, with {z}, {x} and {y} in its address. "
            "It learns where the site is.",
        ),
    ] = None,
) -> None:
    """Build and explore a study on a map, in the browser. An empty folder starts a new one."""
    if find_spec("nicegui") is None:
        raise InputError(
            "The workbench needs the `web` extra, which is not installed",
            'Run `pip install ".[web]"` in the folder of blastrisk\'s source',
        )
    from blastrisk.web.server import serve

    serve(path, port or 0, tiles or "")

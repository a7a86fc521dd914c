"""blastrisk init"""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from blastrisk.errors import InputError, suggest

EXAMPLES = ("quarry", "depot", "plant", "range", "workbook")
_SCHEMA = "study.schema.json"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="quarry: two stores by a village. depot: mixed stock and legal distances. "
            "plant: gas clouds. range: a firing range. workbook: a spreadsheet to fill in.",
        ),
    ] = "quarry",
) -> None:
    """Start a study from an example, to run as it is and then make your own."""
    from blastrisk.report.atomic import replacing

    if example not in EXAMPLES:
        raise InputError(
            f'There is no example "{example}"', suggest(example, EXAMPLES), "--example"
        )
    contents = _contents(example)
    if taken := [name for name in contents if name != _SCHEMA and (folder / name).exists()]:
        raise InputError(
            f"It already holds {', '.join(taken)}, which would be lost",
            "Choose a new folder",
            str(folder),
        )
    with replacing(folder, list(contents)) as staging:
        for name, content in contents.items():
            (staging / name).write_bytes(content)
    print(f"Wrote {', '.join(contents)} in {folder}")
    print(f"Next: blastrisk run {shlex.quote(str(folder))}")


def _contents(example: str) -> dict[str, bytes]:
    package = files("blastrisk")
    shipped = sorted((package / "examples" / example).iterdir(), key=lambda file: file.name)
    contents = {file.name: file.read_bytes() for file in shipped if file.is_file()}
    if example == "workbook":
        from blastrisk.report.exports.blank_workbook import blank_workbook

        contents["site.xlsx"] = blank_workbook()
    return contents | {_SCHEMA: (package / "study" / _SCHEMA).read_bytes()}

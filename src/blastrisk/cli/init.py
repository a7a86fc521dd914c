"""blastrisk init"""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from blastrisk.errors import InputError, suggest

EXAMPLES = ("quarry", "depot", "supplier", "plant", "range", "workbook")
_SCHEMA = "study.schema.json"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="quarry: two stores by a village. depot: mixed stock and legal distances. "
            "supplier: nitrate, a loading bay and deliveries. "
            "plant: gas clouds. range: a firing range. workbook: a spreadsheet to fill in.",
        ),
    ] = "quarry",
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Start from an AMRISK export (.amr25)."),
    ] = None,
) -> None:
    """Start a study from an example, to run as it is and then make your own, or from AMRISK."""
    if source is not None:
        if example != "quarry":
            raise InputError("There is both --from and --example", "Keep one of them")
        _start_from(source, folder)
        return
    if example not in EXAMPLES:
        raise InputError(
            f'There is no example "{example}"', suggest(example, EXAMPLES), "--example"
        )
    _write(folder, _contents(example))
    print(f"Next: blastrisk run {shlex.quote(str(folder))}")


def _start_from(export: Path, folder: Path) -> None:
    from blastrisk.study.amrisk_import.study_draft import FILL_IN, draft_study

    draft = draft_study(export)
    _write(folder, {"study.toml": draft.text.encode()})
    for heading, items in (
        (f'To decide, where study.toml says "{FILL_IN}"', draft.to_fill_in),
        ("Assumed, for you to check", draft.assumed),
        ("Not carried over", draft.not_carried_over),
    ):
        print(f"\n{heading}:", *(f"  - {item}" for item in items), sep="\n")
    print(
        "\nThe file has no criteria, legal distances, barricades or models, so the defaults apply. "
        "The results will differ from AMRISK's."
    )
    print(f"Next: fill in study.toml, then blastrisk check {shlex.quote(str(folder))}")


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    from blastrisk.report.atomic import replacing

    contents = contents | {_SCHEMA: (files("blastrisk") / "study" / _SCHEMA).read_bytes()}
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


def _contents(example: str) -> dict[str, bytes]:
    package = files("blastrisk")
    shipped = sorted((package / "examples" / example).iterdir(), key=lambda file: file.name)
    contents = {file.name: file.read_bytes() for file in shipped if file.is_file()}
    if example == "workbook":
        from blastrisk.report.exports.blank_workbook import blank_workbook

        contents["site.xlsx"] = blank_workbook()
    return contents

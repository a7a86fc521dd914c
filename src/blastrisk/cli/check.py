"""`blastrisk check`: read a study, and say what was understood."""

import sys
from collections import Counter
from dataclasses import asdict, astuple
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blastrisk.cli.output import JsonFlag, print_blocks, print_json, warn
from blastrisk.errors import InputError
from blastrisk.findings import sentences, worst_first
from blastrisk.numbers import counted
from blastrisk.report.views.blocks import Facts

if TYPE_CHECKING:
    from blastrisk.study import Study

_TYPED_SHOWN = 20


def command(
    study: Annotated[
        Path | None, typer.Argument(help="A study file, or the folder that holds study.toml.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option("--map", help="Draw the site to this PNG, SVG or PDF file.")
    ] = None,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the study file's JSON Schema, for editors.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Read a study and its files, and say what was understood. Computes no risk."""
    from blastrisk.study import load_study
    from blastrisk.study.schema import shipped_schema

    if schema:
        sys.stdout.write(shipped_schema())
        return
    if study is None:
        raise InputError("No study was named", "Give its file or folder: blastrisk check my-site")
    loaded = load_study(study)
    if picture is not None:
        if any(each.path.resolve() == picture.resolve() for each in loaded.provenance.inputs):
            raise InputError("This is one of the study's inputs", "Name another file", str(picture))
        from blastrisk.report.figures.map_as_understood import draw_site

        draw_site(loaded, picture)
    if as_json:
        print_json(_as_json(loaded))
    else:
        _print(loaded)


def _counts(study: "Study") -> dict[str, int]:
    from blastrisk.study.sections.source_sections import SOURCE_SECTIONS

    people = study.people
    return {
        **{section: len(study.of(each.kind)) for section, each in SOURCE_SECTIONS.items()},
        "barriers": len(study.barriers),
        "places": len(people.places),
        "routes": len(people.routes),
        "areas": len(people.areas),
        "assets": len(study.assets),
    }


def _as_json(study: "Study") -> dict[str, object]:
    found = study.provenance
    understood = [
        {
            "section": entry.section,
            "name": entry.name,
            "values": [
                {"key": v.key, "text": v.text, "default": v.is_default} for v in entry.values
            ],
        }
        for entry in found.entries
    ]
    return {
        "format": 1,
        "name": study.name,
        "people": study.people.head_count,
        "counts": _counts(study),
        "files": [each.as_json() for each in found.files],
        "corrections": [asdict(each) for each in found.corrections],
        "understood": understood,
        "warnings": sentences(found.findings),
        "inputs": [{"file": each.file, "sha256": each.sha256} for each in found.inputs],
    }


def _print(study: "Study") -> None:
    found = study.provenance
    seen: Counter[str] = Counter()
    for entry in found.entries:
        seen[entry.section] += not entry.is_file
        if entry.is_file or seen[entry.section] <= _TYPED_SHOWN:
            values = [astuple(each) for each in entry.values]
            print_blocks([Facts(f"[{entry.section}] {entry.name}".rstrip(), values)])
    for section, count in seen.items():
        if count > _TYPED_SHOWN:
            print(f"[{section}] and {count - _TYPED_SHOWN:,} more, which --json lists")
    for (section, file), made in groupby(found.corrections, lambda each: (each.section, each.file)):
        values = [
            (f"{each.name}: {each.key}", f"{each.now}; was {each.was}", False) for each in made
        ]
        print_blocks([Facts(f"[{section}] corrections to {file}", values)])
    sys.stdout.flush()
    for text in sentences(worst_first(found.findings)):
        warn(text)
    held = [counted(count, name[:-1]) for name, count in _counts(study).items() if count]
    people = counted(round(study.people.head_count, 1), "person", "people")
    print(f"\nThe study can be run: {', '.join(held)}; {people} in places and areas.")

"""What commands print. Users' text is never read as markup."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI units.")]


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Plain aligned columns, never cut short, so that they can be copied or piped."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in (header, ["-" * width for width in widths], *lines[1:]):
        print("  ".join(map(str.ljust, line, widths)).rstrip())
